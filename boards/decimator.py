"""The filter that makes PCM of one bit per clock. `DecimatorSpec` has its mathematics."""

from enum import IntEnum

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.numbers import FULL_SCALE, PCM_BITS, signed_bits
from cyclotone.design.parts.decimator import CLOCKS_TO_NEXT_TAP, DecimatorSpec
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.parts.logic import StepCounter, incremented
from cyclotone.hdl.parts.ram import Ram

# Once DC is removed, a step from one rail to the other is twice full scale, and the filter
# overshoots beyond that.
_HEADROOM_BITS = 2


class _Op(IntEnum):
    WAIT = 0
    NEXT = 1  # go on to the sample before
    ADD = 2
    SUBTRACT = 3


def _by_state(counter: StepCounter, words: list[int]) -> list[int]:
    """The contents of a memory that gives these words in turn, when `counter` addresses it."""
    contents = [0] * (1 << len(counter.state))
    for state, word in zip(counter.states, words, strict=False):
        contents[state] = word
    return contents


class Decimator(wiring.Component):
    """From one bit in each clock to PCM.

    ::

        bit --> moving sum --> sum --> sample RAM --> add or subtract --> gain, clip --> pcm
                (the CIC filter)                      (FIR, less DC)

    A sine that swings the bit from always low to always high reads as full scale.

    Members
    -------
    bit : In(1)
    tick : In(1)
        Pulse it every `ratio` clocks, for instance with `due`.
    due : Out(1)
    unity : In(1)
        Leaves out the gain.
    priming : In(1)
        Only with `primed`, which leaves the RAMs without initial contents. Hold it high for
        `priming_ticks`, with `bit` alternating, to fill them with silence.
    pcm : Out(PCM)
        Without DC, times 2**gain_bits, and clipped. It changes in the clock after a tick.
    duty : Out
        The bit's recent mean, DC included: `duty_scale` if it was always high, or minus that.
    """

    def __init__(
        self, ratio: int, gain_bits: int = 0, leak_bits: int = 6, primed: bool = False
    ) -> None:
        self._primed = primed
        self.spec = DecimatorSpec(ratio, leak_bits)
        self._gain_bits = gain_bits
        self.duty_scale = self.spec.stages.span // 2
        stages = self.spec.stages
        # There is room for the samples that arrive while the others are being read.
        self._depth = 1 << (len(stages.steps) + stages.factor).bit_length()
        self.priming_ticks = self._depth // stages.factor + 3
        inputs = dict.fromkeys(("bit", "tick", "unity", "priming"), In(1))
        duty = Out(signed(signed_bits(self.duty_scale + 2)))
        super().__init__(inputs | {"due": Out(1), "pcm": Out(PCM), "duty": duty})

    def _cic(self, m: Module) -> tuple[Value, Value]:
        """The CIC filter's output, and the pulse at which that is complete."""
        span = self.spec.stages.span
        m.submodules.place = place = StepCounter(span)
        # The delay line starts out holding silence, which in a one-bit stream is alternating ones
        # and zeros.
        silence = _by_state(place, [n % 2 for n in range(span)])
        m.submodules.past = past = Ram(
            shape=1, depth=len(silence), init=() if self._primed else silence
        )
        read, write = past.read_port(), past.write_port()
        # The moving sum counts the ones in that RAM, which a reset does not clear.
        moving = Signal.like(self.duty, reset_less=True)
        total = Signal(signed(self.spec.cic_bits))
        started = Signal(reset_less=True)
        m.d.comb += [
            place.advance.eq(1),
            place.restart.eq(self.tick),
            read.addr.eq(place.state),
            write.data.eq(self.bit),
            write.en.eq(started),
            self.duty.eq(moving),
        ]
        m.d.sync += [write.addr.eq(place.state), started.eq(1)]
        with m.If(self.priming):
            m.d.sync += moving.eq(0)
        with m.Elif(started & (self.bit != read.data)):
            m.d.sync += moving.eq(moving + Cat(1, ~self.bit).as_signed())
        m.d.sync += total.eq(Mux(place.last, 0, total) + moving)
        return total[self.spec.dropped_bits :].as_signed(), place.last

    def _program(self, m: Module) -> Value:
        ops: list[int] = []
        for step in self.spec.stages.steps.tolist():
            ops += [_Op.ADD if step > 0 else _Op.SUBTRACT] * abs(step)
            ops += [_Op.NEXT] + [_Op.WAIT] * (CLOCKS_TO_NEXT_TAP - 1)
        m.submodules.counter = counter = StepCounter(self.spec.ratio)
        words = _by_state(counter, ops)
        m.submodules.program = program = memory.Memory(shape=2, depth=len(words), init=words)
        read = program.read_port()
        m.d.comb += [
            counter.advance.eq(1),
            counter.restart.eq(self.tick),
            read.addr.eq(counter.state),
            self.due.eq(counter.last),
        ]
        return read.data

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        (sample, complete), op = self._cic(m), self._program(m)

        m.submodules.samples = samples = Ram(shape=sample.shape(), depth=self._depth)
        read, write = samples.read_port(), samples.write_port()
        m.d.comb += [write.data.eq(sample), write.en.eq(complete)]
        with m.If(complete):
            m.d.sync += write.addr.eq(incremented(write.addr))
        tap = Signal.like(read.addr)
        m.d.comb += read.addr.eq(tap)
        with m.If(self.tick):
            m.d.sync += tap.eq(write.addr)
        with m.Elif(op == _Op.NEXT):
            m.d.sync += tap.eq(~incremented(~tap))

        total = Signal(signed(spec.full_scale_bit + 1 + _HEADROOM_BITS))
        term = Signal.like(total)
        subtract = self.tick | (op == _Op.SUBTRACT)
        m.d.comb += term.eq(Mux(self.tick, total >> spec.leak_bits, read.data << spec.guard_bits))
        with m.If(self.priming):
            m.d.sync += total.eq(0)
        with m.Elif(subtract | (op == _Op.ADD)):
            m.d.sync += total.eq(total + (term ^ subtract.replicate(len(term))) + subtract)

        def scaled(gain_bits: int) -> Value:
            return total.shift_right(spec.full_scale_bit - (PCM_BITS - 1) - gain_bits)

        word = Mux(self.unity, scaled(0), scaled(self._gain_bits)) if self._gain_bits else scaled(0)
        spare = word[PCM_BITS - 1 :]
        with m.If(self.tick):
            clipped = Mux(total[-1], -FULL_SCALE, FULL_SCALE - 1)
            m.d.sync += self.pcm.eq(Mux(spare.all() | ~spare.any(), word, clipped))
        return m
