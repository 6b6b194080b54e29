"""An instrument that takes no time, like the soft signals that the peers are measured with."""

import hil


class NoLink:
    async def open(self):
        pass

    async def close(self):
        pass


class Instant(hil.Driver):
    kind = "instant"

    def __init__(self, name, settings):
        super().__init__(name, settings)
        self.level = 0.0
        self.outputs["voltage"] = hil.Output("V", self.write)
        self.signals["current"] = hil.Signal("A", self.read)

    def make_link(self):
        return NoLink()

    async def identify(self):
        return "instant"

    async def write(self, level):
        self.level = level

    async def read(self):
        return hil.Reading(self.level / 10)
