"""Front ends that bring PCM down to the few bits that a detector takes."""

from amaranth import Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.numbers import PCM_BITS
from cyclotone.hdl.parts.logic import at_least
from cyclotone.hdl.weighting import input_shape

PCM = signed(PCM_BITS)


class _FrontEnd(wiring.Component):
    """One output for each input, with no latency.

    Members
    -------
    i : In(stream(shape))
    o : Out(stream(input_shape(bits)))
    """

    def __init__(self, bits: int = 1, shape: Shape = PCM) -> None:
        super().__init__(
            {"i": In(stream.Signature(shape)), "o": Out(stream.Signature(input_shape(bits)))}
        )

    def _convert(self, m: Module, sample: Value, taken: Value) -> Value:
        raise NotImplementedError

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += [
            self.o.payload.eq(self._convert(m, self.i.payload, self.i.valid & self.o.ready)),
            self.o.valid.eq(self.i.valid),
            self.i.ready.eq(self.o.ready),
        ]
        return m


class Limiter(_FrontEnd):
    """The hard limiter: high from +dead_band up, low below -dead_band, unchanged in between.

    Silence and idle noise thus give a constant, at which no cyclotomic loop resonates.
    """

    def __init__(self, dead_band: int, shape: Shape = PCM) -> None:
        self._dead_band = dead_band
        super().__init__(shape=shape)

    def _convert(self, m: Module, sample: Value, taken: Value) -> Value:
        high = Signal()
        with m.If(taken):
            m.d.sync += high.eq(self.o.payload)
        return at_least(sample, self._dead_band) | (high & at_least(sample, -self._dead_band))


class DeltaModulator(_FrontEnd):
    """High while the input is at or above an estimate that follows it by +-step."""

    def __init__(self, step: int) -> None:
        self._step = step
        super().__init__()

    def _convert(self, m: Module, sample: Value, taken: Value) -> Value:
        estimate = Signal(signed(PCM_BITS + 1))
        with m.If(taken):
            m.d.sync += estimate.eq(estimate + Mux(self.o.payload, self._step, -self._step))
        return sample >= estimate


class Truncator(_FrontEnd):
    """Keeps the top `bits` bits."""

    def _convert(self, m: Module, sample: Value, taken: Value) -> Value:
        return sample[-len(self.o.payload) :]
