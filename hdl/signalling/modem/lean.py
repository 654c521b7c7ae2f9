"""The lean FSK receiver."""

import math

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import LeanFskReceiverSpec
from cyclotone.design.signalling.modem.lean import DEAD_BAND, ORDER
from cyclotone.design.tone import check_clock
from cyclotone.hdl.divider import Divider
from cyclotone.hdl.limiter import PCM, Limiter
from cyclotone.hdl.multiplexed import Frame, MultiplexedLoops, Ring
from cyclotone.hdl.parts.logic import StepCounter, at_least, lookup
from cyclotone.hdl.serial import Serial
from cyclotone.hdl.signalling.modem.lean_slicer import LeanSlicer
from cyclotone.hdl.signalling.modem.slicer import BYTE


class LeanFskReceiver(wiring.Component):
    """From a comparator's bits to characters, for a clean line, with no program and no RAM.

    ::

                                 +-> mark loop  -> size -(+)-+
        bit -> u[n] - u[n - N] --+                           +-> smoothing -> sign -> UART -> o
                                 +-> space loop -> size -(-)-+       +-> carrier

    A sample takes at most `spec.clocks_per_sample` clocks; `i.ready` is high exactly while the
    core is idle. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream(1)), or In(stream(signed(16))) with `spec.pcm`
        The audio, free of DC and hum. A single bit is its sign, either way up.
    o : Out(stream({byte: 8, framing_error: 1, overrun: 1}))
        Bit 8 says that the stop bit was missing or the parity wrong. The core waits until each
        word is taken, so bit 9 is always low.
    carrier : Out(1)
        Carrier detect. Without it, no character is given.
    raw : Out(1)
        The raw bits, 1 for mark, for a framing of your own.
    raw_valid : Out(1)
        High for one clock in the middle of each bit, carrier or not.
    """

    def __init__(self, spec: LeanFskReceiverSpec, *, clock: float | None = None) -> None:
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self.spec = spec
        self._frame = Frame(spec.loop.word_length, 2)
        self._loops, self._lead = MultiplexedLoops(spec.loop, 2), Ring(spec.loop.word_length)
        self.probes = {"lead": self._lead.ahead, "levels": self._loops.ahead[1]}
        super().__init__(
            {"i": In(stream.Signature(PCM if spec.pcm else 1)), "o": Out(stream.Signature(BYTE))}
            | dict.fromkeys(("carrier", "raw_valid"), Out(1))
            | {"raw": Out(1, init=1)}
        )

    def _step_loops(self, m: Module, bit: Value, running: Value, done: Value) -> None:
        """Slide the window by a tick. The input is 0 or 1: no loop resonates at DC."""
        frame, loops, plan = self._frame, self._loops, self.spec.plan
        history = Signal(plan.window)
        with m.If(done):
            m.d.sync += history.eq(Cat(bit, history))

        # A loop makes ORDER * cycles steps in a window, in a pattern that soon repeats.
        period = plan.window // math.gcd(plan.window, ORDER)
        m.submodules.pattern = pattern = StepCounter(period)
        steps = {
            2 * state + slot: (tick + 1) * ORDER * cycles % plan.window < ORDER * cycles
            for tick, state in enumerate(pattern.states)
            for slot, cycles in enumerate(plan.cycles)
        }
        change = (bit != history[-1]) & (history[-1] | frame.where(lambda n: n == 0))
        m.d.comb += [
            pattern.advance.eq(done),
            loops.step.eq(running & lookup(steps, Cat(frame.slot, pattern.state), 1)),
            loops.u.eq(running & change),
            loops.word_ends.eq(frame.word_ends),
        ]

    def _compare(self, m: Module, running: Value) -> None:
        """Add the size of the mark's loop to its lead, and take the space's away.

        A size is that of both words together, which are a sixth of a cycle apart.
        """
        frame, loops, lead = self._frame, self._loops, self._lead
        top, shift = self.spec.loop.word_length - 1, self.spec.leak_bits
        sign = Signal()  # it stands in for the bits that the shift lacks
        with m.If(frame.word_ends):
            m.d.sync += sign.eq(lead.entering)
        leak = Mux(frame.where(lambda n: n > top - shift), sign, lead.bits[shift])
        total = Serial(m, ~frame.word_ends).subtract(lead.bits[0], leak & ~frame.slot)
        for n, bit in enumerate(loops.words):
            negated = Signal(name=f"negated_{n + 1}")
            carry = Signal(name=f"carry_{n + 1}")
            term = bit ^ negated
            m.d.sync += carry.eq(Mux(total == term, term, carry))
            with m.If(frame.word_ends):  # To subtract the next word, add its inverse and 1.
                m.d.sync += [
                    each.eq(loops.ahead[n][top] == frame.slot) for each in (negated, carry)
                ]
            total = total ^ term ^ carry
        m.d.comb += lead.entering.eq(Mux(running, total, lead.bits[0]))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.frame = frame = self._frame
        m.submodules.loops = self._loops
        m.submodules.lead = self._lead
        m.submodules.ticks = ticks = Divider(self.spec.divider, 1)
        bits = wiring.flipped(self.i)
        if self.spec.pcm:
            m.submodules.limiter = limiter = Limiter(DEAD_BAND)
            wiring.connect(m, bits, limiter.i)
            bits = limiter.o

        running = Signal()
        done = running & frame.ends
        self._step_loops(m, ticks.o.payload, running, done)
        self._compare(m, running)

        m.submodules.slicer = slicer = LeanSlicer(self.spec)
        lead, waiting = self._lead.ahead.as_signed(), slicer.waiting
        level, margin = self.spec.clear_level, self.spec.hysteresis
        wiring.connect(m, slicer.o, wiring.flipped(self.o))
        with m.If(frame.ends):
            m.d.sync += running.eq(ticks.o.valid & ~running & ~waiting)
        m.d.comb += [
            ticks.i.payload.eq(bits.payload),
            ticks.i.valid.eq(bits.valid & ~waiting),
            bits.ready.eq(ticks.i.ready & ~waiting),
            ticks.o.ready.eq(done),
            slicer.step.eq(done),
            slicer.mark.eq(Mux(slicer.raw, at_least(lead, -margin), at_least(lead, margin))),
            slicer.clear.eq(at_least(lead, level) | ~at_least(lead, -level)),
            self.carrier.eq(slicer.carrier),
            self.raw.eq(slicer.raw),
            self.raw_valid.eq(slicer.raw_valid),
        ]
        return m
