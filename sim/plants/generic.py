"""A bench with no rig has no physics beyond the `sim` keys of its declared signals."""

from sim.plant import Plant


class Generic(Plant):
    kind = "generic"
