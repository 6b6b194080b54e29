"""A bench with no rig: only what its instruments declare."""

from hil.rigs.rig import Rig


class Generic(Rig):
    kind = "generic"
