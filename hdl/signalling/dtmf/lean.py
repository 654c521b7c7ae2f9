"""The lean Touch-Tone receiver."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import enum, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import LeanDtmfReceiverSpec
from cyclotone.design.signalling.dtmf import lean
from cyclotone.design.signalling.dtmf.lean import CHANNELS, HIGH, LOOP, LOW
from cyclotone.design.tone import check_clock
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.multiplexed import Frame, MultiplexedLoops, Ring
from cyclotone.hdl.parts.logic import StepCounter, at_least, lookup
from cyclotone.hdl.serial import select
from cyclotone.hdl.signalling.dtmf.lean_bands import LeanBands
from cyclotone.hdl.signalling.dtmf.lean_steering import LeanSteering
from cyclotone.hdl.signalling.dtmf.steering import KEY_EVENT


class _Work(enum.Enum):
    """What is being done with a sample. Each of the last two takes a frame."""

    IDLE = 0
    WAITING = 1
    STEPPING = 3
    FILTERING = 2


class LeanDtmfReceiver(wiring.Component):
    """From PCM to key events, for a clean line, with no program and no RAM.

    ::

                 +- low band  -> limiter -+
        PCM -----+                        +-> four loops: columns, then rows -> steering -> o
                 +- high band -> limiter -+
                          +-> guards: regular half cycles, twist -----------------^

    A key is a window in which a column's loop reaches the threshold, and then one in which a
    row's does. An irregular half cycle starts the search again, so the first window opens as the
    key begins, and both tones must last until the second closes.

    A sample takes at most `spec.clocks_per_sample` clocks; `i.ready` is high exactly while the
    core is idle. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream(signed(16)))
        It must be free of DC and hum. The low five bits are not used.
    o : Out(stream({key: 4, down: 1}))
        A word as a key is pressed (bit 4 high) and as it is released. The key, in bits 3 to 0, is
        1 to 9, then 10 for "0", 11 "*", 12 "#", 13 to 15 "A" to "C", and 0 for "D". The core
        waits until each word is taken.
    q : Out(4)
        The last key that was pressed, as on an MT8870. To use only these pins, tie `o.ready` high.
    est : Out(1)
        Early steering: the last window heard its tone.
    std : Out(1)
        Delayed steering: high from a key's press to its release. `q` is valid as it rises.
    """

    def __init__(self, spec: LeanDtmfReceiverSpec, *, clock: float | None = None) -> None:
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self.spec = spec
        self._frame = Frame(LOOP.word_length, CHANNELS)
        self._bands, self._loops = LeanBands(self._frame), MultiplexedLoops(LOOP, CHANNELS)
        self.probes = {"band": self._bands.y, "levels": self._loops.ahead[1]}
        streams = {"i": In(stream.Signature(PCM)), "o": Out(stream.Signature(KEY_EVENT))}
        super().__init__(streams | {"q": Out(4), "est": Out(1), "std": Out(1)})

    def _take_samples(self, m: Module) -> Signal:
        work = Signal(_Work)
        m.d.comb += self.i.ready.eq((work == _Work.IDLE) & ~self.o.valid)
        with m.If(work == _Work.IDLE):
            m.d.sync += self._bands.sample.eq(self.i.payload[-lean.INPUT_BITS :])
            with m.If(self.i.valid & self.i.ready):
                m.d.sync += work.eq(_Work.WAITING)
        with m.Elif(self._frame.ends), m.Switch(work):
            with m.Case(_Work.WAITING):
                m.d.sync += work.eq(_Work.STEPPING)
            with m.Case(_Work.STEPPING):
                m.d.sync += work.eq(_Work.FILTERING)
            with m.Default():
                m.d.sync += work.eq(_Work.IDLE)
        m.d.comb += self._bands.running.eq(work == _Work.FILTERING)
        return work

    def _step_loops(self, m: Module, stepping: Value, rows: Value, channel: Value) -> Value:
        """Step each loop six times in a cycle of its tone. Returns whether one is at its threshold.

        In a channel's slot its phase is advanced, and a carry steps its loop in the next slot. The
        columns but the lowest need more than a step per sample, and get it while the filters run.
        """
        frame, loops = self._frame, self._loops
        m.submodules.phases = phases = Ring(lean.FRAME)
        increments = dict(enumerate(lean.INCREMENTS[LOW] + lean.INCREMENTS[HIGH]))
        *fraction, whole = lookup(increments, Cat(channel, ~rows), LOOP.word_length + 1)
        added = frame.serial(fraction) & stepping
        carry = Signal()
        carry_out = Mux(added == carry, carry, phases.bits[0])
        m.d.sync += carry.eq(carry_out & ~frame.word_ends)
        with m.If(frame.word_ends):
            m.d.sync += loops.step.eq(carry_out | (whole & self._bands.running))
        # The input is 0 or 1 in place of -1 or +1. No loop resonates at DC, and it saves a bit.
        limited = Mux(rows, self._bands.limited[LOW], self._bands.limited[HIGH])
        m.d.comb += [
            phases.entering.eq(phases.bits[0] ^ added ^ carry),
            loops.u.eq(limited & loops.step & frame.where(lambda n: n == 0)),
            loops.word_ends.eq(frame.word_ends),
        ]
        x = loops.ahead[1][: LOOP.word_length].as_signed()
        reached = [at_least(x, level) for level in lean.THRESHOLDS]
        return stepping & frame.word_ends & select(reached, channel)

    def _check_twist(self, m: Module, steering: LeanSteering) -> Value:
        """Count the peaks of the band whose loops are not running. Returns whether they suffice."""
        low, high = lean.LOW_PEAKS, lean.HIGH_PEAKS
        m.submodules.peaks = peaks = StepCounter(max(low, *high) + 1, wraps=False)
        of_high = peaks.at_limit(dict(enumerate(high)), steering.column)
        enough = Mux(steering.rows, of_high, peaks.at(low))
        counts = self._bands.peak & (self._frame.slot[1] == steering.rows) & ~enough
        m.d.comb += [peaks.advance.eq(steering.closes | counts), peaks.restart.eq(steering.closes)]
        return enough

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.frame = frame = self._frame
        m.submodules.bands = bands = self._bands
        m.submodules.loops = loops = self._loops
        m.submodules.window = window = StepCounter(max(lean.WINDOWS), wraps=False)
        m.submodules.steering = steering = LeanSteering()
        work, channel = self._take_samples(m), ~frame.slot

        found = Signal()
        with m.If(self._step_loops(m, work == _Work.STEPPING, steering.rows, channel)):
            m.d.sync += [found.eq(1), steering.channel.eq(channel)]
        with m.If(steering.closes):
            m.d.sync += found.eq(0)

        done, broken = frame.ends & bands.running, bands.irregular & steering.guarded
        over = Mux(steering.rows, *(window.at(samples - 1) for samples in lean.WINDOWS))
        between_samples = (work == _Work.IDLE) | (work == _Work.WAITING)
        wiring.connect(m, steering.o, wiring.flipped(self.o))
        m.d.comb += [
            window.advance.eq(done),
            window.restart.eq(steering.closes),
            loops.clear.eq(between_samples & (window.state == window.states[0])),
            steering.closes.eq(done & (broken | over)),
            steering.heard.eq(found & self._check_twist(m, steering) & ~broken),
            Cat(self.q, self.est, self.std).eq(Cat(steering.q, steering.est, steering.std)),
        ]
        return m
