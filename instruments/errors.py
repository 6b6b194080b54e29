"""What can go wrong between us and an instrument."""


class LinkFault(Exception):
    """One exchange failed. The link must be reopened before it is trusted again."""


class BadReply(LinkFault):
    """An answer came, but not of the form that was asked for."""


class InstrumentError(Exception):
    """A fault that trying again will not mend. The message names the instrument."""


class LinkLost(InstrumentError):
    """The instrument stayed out of reach for the whole retry budget."""


class Unanswered(InstrumentError):
    """The link works again, but one request has no usable answer and is not sent again."""


class OutputsLost(InstrumentError):
    """The instrument forgot its outputs, which have to come back in the rig's order and at their slew."""
