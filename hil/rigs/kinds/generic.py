"""The rig of a bench that names none."""

from hil.rigs.rig import Rig


class Generic(Rig):
    """Adds nothing. The bench has only the outputs and signals that its instruments declare."""

    kind = "generic"
