"""The generator for a signal table."""

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import SignalGeneratorSpec
from cyclotone.design.sine import sum_bits
from cyclotone.design.tone import check_clock
from cyclotone.hdl.generator import Oscillator
from cyclotone.hdl.parts.logic import StepCounter, at_least, incremented, lookup
from cyclotone.hdl.signalling.table.address import address_port, symbol_at


class SignalGenerator(wiring.Component):
    """For each symbol, the samples of its tones and then of its pause.

    Take them at `spec.sample_rate`; each is ready within `spec.clocks_per_sample` clocks of the
    last. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream)
        A symbol's place in the table, from 0. Its calls, if the core knows any, are numbered on
        from the last symbol. A number beyond those is ignored.
    o : Out(stream(signed))
        The tone or tones. Between symbols nothing is offered, and the word is 0.
    held : In(1)
        While it is high, a symbol's tones go on beyond their usual length.
    address : In
        The symbols' numbers of the one call, the first highest, each in `spec.port.symbol_bits`
        bits. The core puts in the repeat tone. Each is read as it starts, and a number that is no
        symbol's ends the call there.
    """

    def __init__(self, spec: SignalGeneratorSpec, *, clock: float | None = None) -> None:
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self.spec = spec
        names, divider = ("low", "high")[: 1 + spec.table.has_pairs], [*spec.dividers.values()][-1]
        self._voices = {name: Oscillator(spec.generator, divider) for name in names}
        self._sounding = Signal(name="sounding")
        self.probes: dict[str, Value] = {}
        number = stream.Signature(range(max(2, len(spec.words))))
        word = signed(sum_bits(spec.generator))
        address = address_port(spec.port) if spec.address else {}
        held = {"held": In(1)} if spec.hold else {}
        super().__init__({"i": In(number), "o": Out(stream.Signature(word)), **held, **address})

    def _address(self, m: Module, symbol: Value, busy: Value, ended: Value) -> Value:
        """Load the address's symbols in turn, and then silence. The result is high as one ends."""
        port, silence = self.spec.port, len(self.spec.table.symbols)
        sent = Signal(range(port.length + 1))
        digit = Signal(port.symbol_bits)
        m.d.comb += digit.eq(symbol_at(port, self.address, sent))
        over = (sent == port.length) | at_least(digit, silence)
        played = digit if port.repeat is None else Mux(busy & (digit == symbol), port.repeat, digit)
        goes_on = ended & sent.any()
        with m.If(Mux(busy, goes_on, self.i.valid & (self.i.payload == silence))):
            m.d.sync += [
                symbol.eq(Mux(over, silence, played)),
                self._sounding.eq(~over),
                busy.eq(1),
                sent.eq(Mux(over, 0, incremented(sent))),
            ]
        return goes_on

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, sounds = self.spec, dict(enumerate(self.spec.sounds))
        symbols = {n: spec.table.symbols[each.symbol] for n, each in sounds.items()}
        m.submodules.samples = samples = StepCounter(spec.tick_samples)
        timer = StepCounter(max(each.ticks[1] for each in spec.sounds) + 1, wraps=False)
        m.submodules.timer = timer
        symbol = Signal(range(max(2, len(sounds))), reset_less=True)
        busy = Signal()
        sounding = self._sounding

        def due(part: int) -> Value:
            limits = {n: each.ticks[part] - 1 for n, each in sounds.items() if each.ticks[part]}
            return timer.at_limit(limits, symbol)

        following = {n: each.then for n, each in sounds.items() if each.then is not None}
        ended = timer.advance & due(1)
        goes_on = ended & lookup({n: n in following for n in sounds}, symbol, 1)
        with m.If(~busy):
            known = self.i.valid & ~at_least(self.i.payload, len(spec.words))
            m.d.sync += [symbol.eq(self.i.payload), busy.eq(known), sounding.eq(known)]
        with m.Elif(goes_on):
            m.d.sync += [symbol.eq(lookup(following, symbol, len(symbol))), sounding.eq(1)]
        with m.Else():
            m.d.sync += [sounding.eq(sounding & ~(timer.advance & due(0))), busy.eq(~ended)]
        if spec.address:
            goes_on = self._address(m, symbol, busy, ended)

        # A lone tone is played by the first voice. The second follows it, unheard.
        taken = self.o.valid & self.o.ready
        total, valid, tones = Const(0), busy, spec.table.tones
        increments = dict(enumerate(divider.increment for divider in spec.dividers.values()))
        paired = lookup({n: len(each.tones) > 1 for n, each in symbols.items()}, symbol, 1)
        for place, (name, voice) in enumerate(self._voices.items()):
            m.submodules[name] = voice
            places = {n: tones.index(each.tones[-place]) for n, each in symbols.items()}
            # Without a signal here, each branch of the second table would repeat the first.
            tone = Signal(range(max(2, len(tones))), name=f"{name}_tone")
            m.d.comb += [
                tone.eq(lookup(places, symbol, len(tone))),
                voice.increment.eq(lookup(increments, tone, len(voice.increment))),
                voice.o.ready.eq(taken),
            ]
            total += Mux(paired, voice.o.payload, 0) if place else voice.o.payload
            valid &= voice.o.valid
        held = self.held & sounding & samples.last & due(0) if spec.hold else Const(0)
        m.d.comb += [
            self.i.ready.eq(~busy),
            self.o.payload.eq(Mux(sounding, total, 0)),
            self.o.valid.eq(valid),
            samples.advance.eq(taken & ~held),
            timer.restart.eq(~busy | goes_on),
            timer.advance.eq(~busy | (samples.advance & samples.last)),
        ]
        return m
