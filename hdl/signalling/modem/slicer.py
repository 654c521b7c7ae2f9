"""From the mark and space envelopes to bits, a carrier and bytes."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import FskReceiverSpec
from cyclotone.design.signalling.modem.receiver import Frame, Level
from cyclotone.design.signalling.modem.tuning import Cold
from cyclotone.hdl.parts.logic import incremented
from cyclotone.hdl.signalling.modem.bit_clock import BitClock
from cyclotone.hdl.signalling.modem.carrier import CarrierDetect
from cyclotone.hdl.signalling.modem.frame_search import FrameSearch

BYTE = data.StructLayout({"byte": 8, "framing_error": 1, "overrun": 1})


class FskSlicer(wiring.Component):
    """Frames characters, with a bit clock and carrier detect. It acts in each clock of `step`.

    Any `state` goes to HUNTING when the carrier is lost, or a new signal begins::

          +---------------- a cold start -----------------+
          |                                               v
        HUNTING --a clear mark--> IDLE --an edge--> FRAMING --> o
          ^                        ^                  | |
          |                        +--- a stop bit ---+ |       (or a false start)
          +---------------- no stop bit ----------------+

    With `sync` framing there is no IDLE, and two sync bytes lead from HUNTING to FRAMING.

    Members
    -------
    step : In(1)
    mark : In(1)
        The envelopes are those of a mark.
    start : In(1)
        Space's is clearly above.
    tonal : In(1)
        One of them is as high as only a tone makes it.
    present, rising : In(1)
        The level is high enough, and has just risen.
    learn, long_marks : Out(1)
        For `Envelopes`: an edge of a real signal has come early or late.
    o, carrier, raw, raw_valid
        As on `FskReceiver`.
    """

    def __init__(self, spec: FskReceiverSpec) -> None:
        self._spec = spec
        inputs = dict.fromkeys(("step", "start", "tonal", "present", "rising"), In(1))
        inputs["mark"] = In(1, init=1)
        outputs = dict.fromkeys(("carrier", "raw", "raw_valid", "learn", "long_marks"), Out(1))
        super().__init__(inputs | outputs | {"o": Out(stream.Signature(BYTE))})
        self._clock, self._detect = BitClock(spec), CarrierDetect(spec)
        # The two flags cost less than a coded state: while framing, the second follows the data.
        self._framing = Signal(name="framing")
        self._after_mark = Signal(name="after_mark")
        self.state = Mux(self._framing, Frame.FRAMING, self._after_mark)
        self.level = self._detect.level

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, sync = self._spec, self._spec.standard.frame.sync
        m.submodules.bit_clock = clock = self._clock
        m.submodules.carrier_detect = detect = self._detect
        framing, middle = self._framing, clock.middle
        alive, faded = self._bridge(m) if spec.bridges else (0, Const(0))
        dropped = detect.lost | detect.afresh
        m.d.comb += [
            Cat(clock.step, detect.step).eq(self.step.replicate(2)),
            clock.mark.eq(self.mark),
            detect.tonal.eq(self.tonal),
            detect.rising.eq(self.rising),
            detect.audible.eq(self.present),
            detect.present.eq(self.present | alive),
            detect.middle.eq(middle),
            detect.framing.eq(framing),
            self.carrier.eq(detect.carrier),
            self.raw.eq(clock.raw),
            self.raw_valid.eq(clock.raw_valid),
            self.learn.eq(self.step & clock.nudging & detect.trusted & (not spec.narrow)),
            self.long_marks.eq(clock.long_marks),
        ]
        if sync is None:
            complete, character = self._start_and_stop(m, faded, dropped)
        else:
            complete, character = self._in_step(m, sync, dropped)

        # A voice's formant can pass for mark, and its gaps for start bits. So no character is
        # given until some bit has been a clear space tone.
        had_space = Signal()
        with m.If(self.step):
            m.d.sync += had_space.eq(~dropped & (had_space | (middle & self.tonal & ~self.mark)))
            with m.If(dropped):
                m.d.sync += framing.eq(0)

        # A byte that finds the last one untaken is lost, and the next that gets through says so.
        missed = Signal()
        word = Signal.like(self.o.payload, name="word", reset_less=True)
        m.d.comb += self.o.payload.eq(word)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(self.step & complete & self.carrier & had_space & ~detect.lost):
            m.d.sync += missed.eq(self.o.valid)
            with m.If(~self.o.valid):
                m.d.sync += [word.eq(Cat(character, missed)), self.o.valid.eq(1)]
        return m

    def _bridge(self, m: Module) -> tuple[Value, Value]:
        """Whether a fade is still short enough to bridge, and whether it has cost a data bit.

        A muted limiter reads as mark, so a stop bit comes through a fade unharmed.
        """
        framing, middle = self._framing, self._clock.middle
        alive = Signal()
        dipped = Signal()  # the signal has been gone since the last bit
        broken = Signal()  # it was gone for some of this one
        faded = Signal()
        with m.If(self.step):
            m.d.sync += [
                dipped.eq(~self.present & (dipped | middle)),
                alive.eq(self.present | (alive & ~(middle & dipped & ~framing))),
                faded.eq(framing & (faded | (middle & broken & ~self.tonal))),
                broken.eq(~self.present | (broken & ~middle)),
            ]
        return alive, faded

    def _starting(self, m: Module, dropped: Value) -> Value:
        """Whether a start bit begins in this step. If so, it sets the bit clock."""
        spec, clock, detect = self._spec, self._clock, self._detect
        framing, after_mark, settled = self._framing, self._after_mark, detect.level[0]
        # A start bit is normally the edge from mark to space. A sender with no lead-in has no such
        # edge, so a full-strength space tone can count as one too.
        emerging = (detect.level == Level.EMERGING) & self.rising
        cold = {Cold.NEVER: 0, Cold.RISING: emerging, Cold.ONLY: 1}[spec.cold]
        edge = Const(0) if spec.cold == Cold.ONLY else after_mark
        shows = edge | (self.tonal & cold)
        starting = ~framing & self.start & detect.present & shows & ~detect.afresh
        m.d.comb += [
            clock.restart.eq(starting | detect.afresh),
            clock.cold.eq(starting & ~edge),
            clock.forget.eq(~detect.present),
            # Between frames the bit clock runs free, and may sample the very edge of a start bit.
            # So there a bad bit counts only once the carrier is on, when a burst can spare it.
            detect.spared.eq(~framing & after_mark & ~self.carrier),
        ]
        clear_mark = self.mark & settled & (self.tonal | self.carrier)
        with m.If(self.step):
            with m.If(dropped):
                m.d.sync += after_mark.eq(0)
            with m.Elif(Mux(framing, clock.middle, clear_mark)):
                m.d.sync += after_mark.eq(self.mark)
        return starting

    def _start_and_stop(self, m: Module, faded: Value, dropped: Value) -> tuple[Value, Value]:
        """Whether a character is complete, and its eight bits with its error bit."""
        form, framing = self._spec.standard.frame, self._framing
        middle, first = self._clock.middle, self._clock.first
        starting = self._starting(m, dropped)
        # The register starts as all ones. When the start bit's 0 has shifted down to the bottom,
        # the next bit is the stop bit, so no bit counter is needed.
        frame = Signal(1 + form.checked_bits, reset_less=True)
        at_stop = framing & middle & ~frame[0]
        with m.If(self.step):
            with m.If(starting):
                m.d.sync += [frame.eq(Const(-1, len(frame))), framing.eq(1), first.eq(1)]
            with m.Elif(middle):
                m.d.sync += [frame.eq(Cat(frame[1:], self.mark)), first.eq(0)]
            with m.If(at_stop | (middle & first & self.mark)):
                m.d.sync += framing.eq(0)
        if self._spec.boundary:
            m.submodules.search = search = FrameSearch(self._spec)
            # A start bit before carrier detect had no lead-in, and may be any edge in a stream.
            doubtful = (first & ~self.carrier) | (at_stop & ~self.mark & ~search.searching)
            m.d.comb += [
                search.step.eq(self.step & middle),
                search.bit.eq(self.mark),
                search.first.eq(first),
                search.begin.eq(doubtful),
                search.clear.eq(self.step & dropped),
            ]
            with m.If(search.better):
                m.d.sync += [frame.eq((1 << form.checked_bits) - 1), framing.eq(1)]
        odd = frame[1:].xor()
        wrong = {"N": 0, "E": odd, "O": ~odd, "M": ~frame[-1], "S": frame[-1]}[form.parity]
        padding = Const(0, 8 - form.data_bits)
        return at_stop, Cat(frame[1:][: form.data_bits], padding, ~self.mark | wrong | faded)

    def _in_step(self, m: Module, sync: int, dropped: Value) -> tuple[Value, Value]:
        """Frame characters with no start and stop bits. Two sync bytes set the count of bits."""
        clock, framing = self._clock, self._framing
        # Without start bits, the pace that noise has left would keep the clock from locking.
        m.d.comb += [clock.restart.eq(self._detect.afresh), clock.forget.eq(dropped)]
        history = Signal(15)
        count = Signal(3)
        bits = Cat(history, self.mark)
        found = bits == sync << 8 | sync
        with m.If(self.step & clock.middle):
            m.d.sync += [
                history.eq(bits[1:]),
                count.eq(Mux(found, 0, incremented(count))),
                framing.eq(framing | found),
            ]
        return clock.middle & (found | (framing & count.all())), Cat(bits[8:], Const(0))
