"""The clocks of a core whose frames never stop."""

from cyclotone.sim.models.base import Clocks, Model, Pins


class MultiplexedModel(Model):
    """A model that counts its clocks, because its core starts work only as a frame starts."""

    def __init__(self, frame: int, **levels: int) -> None:
        super().__init__(**levels)
        self._frame, self._position = frame, 0

    def _clock(self, **signals: int) -> Clocks[Pins]:
        pins = yield from super()._clock(**signals)
        self._position = (self._position + 1) % self._frame
        return pins

    def _finish_frame(self) -> Clocks[None]:
        """Wait from this clock, even if it is a frame's first, to the end of its frame."""
        yield from self._wait(self._frame - self._position)
