"""A bench with no rig has no physics beyond the `sim` keys of its declared signals."""

from typing import Any

from sim.plant import Plant, PlantWorld


class Generic(Plant):
    """The plant of a bench with no rig. It advances the declared signals that have a lag."""

    kind = "generic"

    def __init__(self, world: PlantWorld, rig: Any, settings: Any) -> None:
        super().__init__(world, rig, settings)
        self._lagging = [signal for signal in world.declared.values() if signal.lag]
        self.advance(0.0)

    def advance(self, seconds: float) -> None:
        for signal in self._lagging:
            signal.advance(seconds)

    def state(self) -> dict[str, Any]:
        return {signal.name: signal.lagged for signal in self._lagging}

    def restore(self, state: dict[str, Any]) -> None:
        for signal in self._lagging:
            signal.lagged = state.get(signal.name, signal.lagged)
