"""The errors that links and drivers raise."""


class LinkFault(Exception):
    """One exchange failed. The link must be opened again before the next one."""


class BadReply(LinkFault):
    """A reply came, but it does not have the expected form."""


class InstrumentError(Exception):
    """A fault that a retry cannot correct. The message names the instrument."""


class LinkLost(InstrumentError):
    """The instrument could not be reached for the whole of the bench's `retry_for`."""


class Unanswered(InstrumentError):
    """The link works again, but one request has no usable answer and is not sent again."""


class OutputsLost(InstrumentError):
    """The instrument lost its settings.

    The engine must restore them, in the rig's order and at their slew.
    """
