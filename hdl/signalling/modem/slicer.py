"""From the mark and space envelopes to bits, a carrier and bytes."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import FskReceiverSpec
from cyclotone.design.signalling.modem import receiver
from cyclotone.design.signalling.modem.tuning import Cold
from cyclotone.hdl.parts.logic import at_least, incremented, lookup
from cyclotone.hdl.signalling.modem.frame_search import FrameSearch

BYTE = data.StructLayout({"byte": 8, "framing_error": 1, "overrun": 1})


class FskSlicer(wiring.Component):
    """Bit timing, carrier detection and framing. It acts in each clock in which `step` is high.

    The bit clock wraps in the middle of each bit. It is set by each start bit, and nudged by a step
    at every other change of bit. Nudges that keep going one way also change its pace.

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

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, sync = self._spec, self._spec.standard.frame.sync
        framing = Signal()
        alive = Signal()
        present = self.present | alive if spec.bridges else self.present
        after_mark = Signal()
        settled = Signal()
        score = Signal(range(receiver.SCORE_MAX + 1))
        trusted = at_least(score, receiver.SCORE_RISING)
        # When the level rises, a real signal has begun, so any frame that noise started is dropped.
        # The windows hold some of that noise until the middle of the next bit; `settled` waits.
        risen = Signal()
        afresh = self.rising & (~trusted | (~risen & ~self.carrier & spec.narrow))
        # A start bit is normally the edge from mark to space. A sender with no lead-in has no such
        # edge, so a full-strength space tone can count as one too.
        hushed = Signal(init=1)  # the level is rising out of silence, and not out of noise
        cold = {Cold.NEVER: 0, Cold.RISING: hushed & self.rising & settled, Cold.ONLY: 1}[spec.cold]
        edge = Const(0) if spec.cold == Cold.ONLY else after_mark
        shows = edge | (self.tonal & cold) if sync is None else 0
        starting = ~framing & self.start & present & shows & ~afresh
        first = Signal()
        forget = Signal()
        middle = self._time_bits(m, starting | afresh, starting & ~edge, first, trusted, forget)
        faded = self._bridge(m, alive, framing, middle) if spec.bridges else Const(0)

        # A bit with no clear tone counts against the carrier. Between frames the bit clock runs
        # free, and may sample the very edge of a start bit, so there it counts only once the
        # carrier is on, when a burst can spare the points.
        counted = framing | ~after_mark | self.carrier if sync is None else 1
        bad = middle & ~self.tonal & ~self.rising & settled & counted
        if spec.bridges:
            bad &= self.present
        coarse = score[receiver.SCORE_LOST.bit_length() - 1 :]
        lost = ~present | (bad & ~coarse.any())
        # Without start bits, the pace that noise has left would keep the clock from locking.
        m.d.comb += forget.eq(~present if sync is None else lost | afresh)
        # A voice's formant can pass for mark, and its gaps for start bits. So no character is
        # given until some bit has been a clear space tone.
        had_space = Signal()
        with m.If(self.step):
            # A pause keeps the top bit, since the next burst may come too soon to count as a rise.
            # The noise after a burst comes and goes with no carrier, and that loses the bit.
            # In a narrow band a burst's own end can do so too.
            paused = self.carrier | ~settled | spec.narrow
            with m.If(lost):
                m.d.sync += [score[:-1].eq(0), score[-1].eq(score[-1] & paused)]
            with m.Elif(afresh):
                m.d.sync += score.eq(receiver.SCORE_RISING)
            with m.Elif(bad):
                m.d.sync += coarse.eq(~incremented(~coarse))
            with m.Elif(middle & self.tonal & ~score.all()):
                m.d.sync += score.eq(incremented(score))
            m.d.sync += [
                self.carrier.eq(~lost & (self.carrier | at_least(score, spec.carrier_score))),
                # `rising` may flicker as it ends, which must not drop the first character.
                risen.eq(self.rising | (risen & framing)),
                hushed.eq(~present | (hushed & (self.rising | ~settled))),
                settled.eq(present & ~afresh & (settled | middle)),
                had_space.eq(~(lost | afresh) & (had_space | (middle & self.tonal & ~self.mark))),
            ]
            with m.If(lost | afresh):
                m.d.sync += after_mark.eq(0)
            with m.Elif(Mux(framing, middle, self.mark & settled & (self.tonal | self.carrier))):
                m.d.sync += after_mark.eq(self.mark)

        if sync is None:
            complete, character = self._start_and_stop(
                m, framing, starting, middle, first, faded, lost | afresh
            )
        else:
            complete, character = self._in_step(m, framing, sync, middle)
        with m.If(self.step & (lost | afresh)):
            m.d.sync += framing.eq(0)

        # A byte that finds the last one untaken is lost, and the next that gets through says so.
        missed = Signal()
        word = Signal.like(self.o.payload, name="word", reset_less=True)
        m.d.comb += self.o.payload.eq(word)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(self.step & complete & self.carrier & had_space & ~lost):
            m.d.sync += missed.eq(self.o.valid)
            with m.If(~self.o.valid):
                m.d.sync += [word.eq(Cat(character, missed)), self.o.valid.eq(1)]
        return m

    def _bridge(self, m: Module, alive: Signal, framing: Value, middle: Value) -> Value:
        """Hold `alive` through a short fade. The result says that this character has lost a bit.

        A muted limiter reads as mark, so a stop bit comes through a fade unharmed.
        """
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
        return faded

    def _start_and_stop(
        self,
        m: Module,
        framing: Signal,
        starting: Value,
        middle: Value,
        first: Signal,
        faded: Value,
        ended: Value,
    ) -> tuple[Value, Value]:
        """Whether a character is complete, and its eight bits with its error bit."""
        form = self._spec.standard.frame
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
                search.clear.eq(self.step & ended),
            ]
            with m.If(search.better):
                m.d.sync += [frame.eq((1 << form.checked_bits) - 1), framing.eq(1)]
        odd = frame[1:].xor()
        wrong = {"N": 0, "E": odd, "O": ~odd, "M": ~frame[-1], "S": frame[-1]}[form.parity]
        padding = Const(0, 8 - form.data_bits)
        return at_stop, Cat(frame[1:][: form.data_bits], padding, ~self.mark | wrong | faded)

    def _in_step(self, m: Module, framing: Signal, sync: int, middle: Value) -> tuple[Value, Value]:
        """Frame characters with no start and stop bits. Two sync bytes set the count of bits."""
        history = Signal(15)
        count = Signal(3)
        bits = Cat(history, self.mark)
        found = bits == sync << 8 | sync
        with m.If(self.step & middle):
            m.d.sync += [
                history.eq(bits[1:]),
                count.eq(Mux(found, 0, incremented(count))),
                framing.eq(framing | found),
            ]
        return middle & (found | (framing & count.all())), Cat(bits[8:], Const(0))

    def _time_bits(
        self, m: Module, restart: Value, cold: Value, first: Value, trusted: Value, forget: Value
    ) -> Value:
        """The bit clock. The result is high in the middle of each bit."""
        spec, clock = self._spec, self._spec.bit_clock
        phase = Signal(clock.fraction_bits)
        nudging = Signal()
        at_edge = Signal()
        behind = Signal(reset_less=True)
        # If the clock keeps having to wait, the sender is slow, and the clock takes a slower pace.
        waits = Signal(range(len(spec.paces)), init=len(spec.paces) // 2)
        pace = lookup(dict(enumerate(spec.paces)), waits, max(spec.paces).bit_length())
        total = phase + Mux(nudging, Mux(behind, 2 * clock.increment, 0), pace)
        middle = total[len(phase)] & ~restart
        m.d.sync += self.raw_valid.eq(self.step & middle)
        with m.If(self.step):
            m.d.sync += [
                phase.eq(Mux(restart, Mux(cold, *reversed(spec.start_phases)), total)),
                nudging.eq(middle & (self.mark != self.raw) & ~first),
            ]
            with m.If(~at_least(phase, spec.edge_phase)):
                m.d.sync += at_edge.eq(self.mark)
            with m.If(middle):
                m.d.sync += [self.raw.eq(self.mark), behind.eq(at_edge == self.mark)]
            with m.If(forget):
                m.d.sync += waits.eq(waits.init)
            with m.Elif(nudging & Mux(behind, waits.any(), ~waits.all())):
                m.d.sync += waits.eq(Mux(behind, ~incremented(~waits), incremented(waits)))
        m.d.comb += [
            self.learn.eq(self.step & nudging & trusted & (not spec.narrow)),
            self.long_marks.eq(behind == self.raw),
        ]
        return middle
