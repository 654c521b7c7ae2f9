"""The Touch-Tone generator."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import DtmfGeneratorSpec
from cyclotone.design.signalling.dtmf.keypad import CODES
from cyclotone.design.sine import sum_bits
from cyclotone.design.tone import check_clock
from cyclotone.hdl.generator import Oscillator
from cyclotone.hdl.parts.logic import StepCounter, narrow_sum
from cyclotone.hdl.serial import select


class DtmfGenerator(wiring.Component):
    """For each key, the samples of its two tones and then of the pause.

    Take them at `spec.sample_rate`; each is ready within `spec.clocks_per_sample` clocks of the
    last. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream(4))
        A key: 1 to 9, then 10 for "0", 11 "*", 12 "#", 13 to 15 "A" to "C", and 0 for "D".
    o : Out(stream(signed))
        The two tones. Between keys nothing is offered, and the word is 0.
    held : In(1)
        While it is high, a tone goes on beyond its usual length. For a keypad, drive both this
        and `i.valid` with "a key is down".
    """

    def __init__(self, spec: DtmfGeneratorSpec, *, clock: float | None = None) -> None:
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self.spec = spec
        self._low, self._high = (Oscillator(spec.generator, group[0]) for group in spec.dividers)
        self.probes: dict[str, Value] = {}
        word = signed(sum_bits(spec.generator))
        streams = {"i": In(stream.Signature(4)), "o": Out(stream.Signature(word))}
        super().__init__(streams | ({"held": In(1)} if spec.hold else {}))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        m.submodules.low = low = self._low
        m.submodules.high = high = self._high
        m.submodules.timer = timer = StepCounter(spec.key_samples)

        row = Signal(2, reset_less=True)
        column = Signal(2, reset_less=True)
        busy = Signal()
        sounding = Signal()
        with m.If(~busy):
            places = [Const(CODES.index(code), 4) for code in range(16)]
            m.d.sync += Cat(column, row).eq(select(places, self.i.payload))
            m.d.sync += [busy.eq(self.i.valid), sounding.eq(self.i.valid)]
        taken, ending = self.o.valid & self.o.ready, timer.at(spec.tone_samples - 1)
        held = self.held & sounding & ending if spec.hold else Const(0)
        with m.If(timer.advance & ending):
            m.d.sync += sounding.eq(0)
        with m.If(timer.advance & timer.last):
            m.d.sync += busy.eq(0)

        for oscillator, index, group in zip((low, high), (row, column), spec.dividers, strict=True):
            increments = [Const(setting.increment, len(oscillator.increment)) for setting in group]
            m.d.comb += [
                oscillator.increment.eq(select(increments, index)),
                oscillator.o.ready.eq(taken),
            ]
        total = narrow_sum(low.o.payload, high.o.payload, len(self.o.payload))
        m.d.comb += [
            self.i.ready.eq(~busy),
            self.o.payload.eq(Mux(sounding, total, 0)),
            self.o.valid.eq(busy & low.o.valid & high.o.valid),
            timer.advance.eq(taken & ~held),
        ]
        return m
