"""Everything between a board's pins: cores, audio input and output, self-test, link and LEDs."""

import math

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.boards import audio
from cyclotone.boards.designs import Design
from cyclotone.boards.link import LinkReceiver, LinkSender
from cyclotone.design import ParameterError, link
from cyclotone.design.errors import check_choice
from cyclotone.design.link import ToBoard, ToHost
from cyclotone.design.tone import check_clock
from cyclotone.hdl.catalogue import core_for
from cyclotone.hdl.limiter import PCM

_LEDS = 8
_BLINK_HZ = 4


def _register(m: Module, o: stream.Interface, value: Value, load: Value) -> Value:
    """Offer `value` from the clock after `load`. The result is high if that loses a word."""
    with m.If(o.ready):
        m.d.sync += o.valid.eq(0)
    full = o.valid & ~o.ready
    with m.If(load & ~full):
        m.d.sync += [o.payload.eq(value), o.valid.eq(1)]
    return load & full


class Station(wiring.Component):
    """::

        rx ----> link --+--> queue --> transmitter --> sigma-delta --+--> audio_out
                        |                                            | (self-test, loopback)
                        |    data_in --> front end --> decimator <---+
                        |                                  |
                        +-------- (serial input) --------> receiver --> link --> tx, leds

    LED 0 is steady once the self-test has passed and blinks if it has failed. LED 1 is on while
    a tone, a key or a carrier is heard. The others show the low bits of the last word heard.
    """

    def __init__(
        self, design: Design, clock: float, input: str = "serial", gain_db: int = 0
    ) -> None:
        check_choice("the input", input, link.INPUTS)
        check_choice("the gain in dB", gain_db, range(0, 43, 6))
        self._design, self._clock, self._input, self._gain_db = design, clock, input, gain_db
        receiver = design.receiver
        self._sample_clocks = round(clock / receiver.sample_rate)
        if (
            self._sample_clocks * receiver.sample_rate != clock
            or receiver.sample_rate % link.RATE_UNIT
        ):
            raise ParameterError(
                f"the sample rate must be a multiple of {link.RATE_UNIT} Hz that divides the "
                f"board's {clock / 1e6:g} MHz clock"
            )
        transmitter, self._output_clocks = design.timed_by(clock)
        for spec in (receiver, transmitter):
            check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self._receiver, self._transmitter = core_for(receiver), core_for(transmitter)
        outputs = dict.fromkeys(("audio_out", "clock_out", "word_select", "master_clock"), Out(1))
        super().__init__(
            {"rx": In(1, init=1), "data_in": In(1), "tx": Out(1), "leds": Out(_LEDS)} | outputs
        )

    @property
    def test_clocks(self) -> int:
        """How long the self-test takes: the tone, then as long again for it to be gone."""
        return 2 * self._test_samples * self._sample_clocks

    @property
    def _test_samples(self) -> int:
        return math.ceil(self._design.seconds * self._design.receiver.sample_rate)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, period = self._design, round(self._clock / link.BAUD)
        m.submodules.receiver = receiver = self._receiver
        m.submodules.transmitter = transmitter = self._transmitter
        m.submodules.commands = commands = LinkReceiver(period)
        m.submodules.replies = replies = LinkSender(period)
        m.d.comb += [commands.line.eq(self.rx), self.tx.eq(replies.line)]
        tick = audio.pulse_every(m, self._sample_clocks)

        def command(kind: ToBoard) -> Value:
            return commands.arrived & (commands.message.kind == kind)

        # The self-test: play into the receiver, then give it silence.
        elapsed = Signal(range(self._test_samples))
        played, tested, passed = Signal(), Signal(), Signal()
        word, heard = Value.cast(receiver.o.payload), getattr(receiver, design.indicator)
        with m.If(~tested & receiver.o.valid & (word == design.expected)):
            m.d.sync += passed.eq(1)
        with m.If(~tested & tick):
            m.d.sync += elapsed.eq(elapsed + 1)
            with m.If(elapsed == self._test_samples - 1):
                m.d.sync += [elapsed.eq(0), played.eq(1), tested.eq(played)]
                with m.If(played & heard):
                    m.d.sync += passed.eq(0)

        level = Signal(transmitter.o.payload.shape())
        m.d.comb += transmitter.o.ready.eq(audio.pulse_every(m, self._output_clocks))
        with m.If(transmitter.o.ready):
            m.d.sync += level.eq(transmitter.o.payload)
        m.d.comb += self.audio_out.eq(audio.sigma_delta(m, level))
        taken, queue_overrun = self._queue(m, command(ToBoard.SEND), commands.message.value, tested)

        sample, arrived = self._listen(m, tick, played, tested)
        if self._input == "serial":
            sample = Mux(tested, commands.message.value, sample)
            arrived = Mux(tested, command(ToBoard.SAMPLE), arrived)
        samples = stream.Signature(PCM).create()
        wiring.connect(m, samples, receiver.i)
        sample_overrun = _register(m, samples, sample, arrived)

        events = stream.Signature(len(word)).create()
        m.d.comb += receiver.o.ready.eq(~events.valid)
        _register(m, events, word, receiver.o.valid & ~events.valid & tested)

        # Replies, most urgent first. A status thus follows all that was heard before it was asked.
        overrun, damaged = Signal(), Signal()
        asked = {
            kind: stream.Signature(0).create() for kind in (ToBoard.ASK_STATUS, ToBoard.ASK_RATE)
        }
        for kind, request in asked.items():
            _register(m, request, Const(0, 0), command(kind))
        identity = Const(link.INPUTS.index(self._input) << 4 | link.DESIGNS.index(design.name), 8)
        status = Cat(tested, passed & tested, overrun, damaged, Const(0, 4), identity)
        rate = Const(round(design.receiver.sample_rate / link.RATE_UNIT), 16)
        earlier = Const(0)
        for reply, source, value in (
            (ToHost.HEARD, events, events.payload),
            (ToHost.TAKEN, taken, Const(0)),
            (ToHost.STATUS, asked[ToBoard.ASK_STATUS], status),
            (ToHost.RATE, asked[ToBoard.ASK_RATE], rate),
        ):
            with m.If(source.valid & ~earlier):
                m.d.comb += [replies.i.payload.kind.eq(reply), replies.i.payload.value.eq(value)]
                m.d.comb += [replies.i.valid.eq(1), source.ready.eq(replies.i.ready)]
            earlier |= source.valid
        reported = asked[ToBoard.ASK_STATUS].ready
        m.d.sync += [
            overrun.eq(overrun & ~reported | sample_overrun | queue_overrun),
            damaged.eq(damaged & ~reported | commands.damaged),
        ]

        blink = Signal(range(round(design.receiver.sample_rate / _BLINK_HZ)))
        with m.If(tick & tested):
            m.d.sync += blink.eq(blink + 1)
        m.d.comb += self.leds.eq(Cat(tested & (passed | blink[-1]), heard & tested, events.payload))
        return m

    def _queue(
        self, m: Module, send: Value, value: Value, tested: Value
    ) -> tuple[stream.Interface, Value]:
        """Feed the transmitter. Returns a stream with a word for each it takes, and an overrun."""
        taken, transmitter = stream.Signature(0).create(), self._transmitter
        if self._design.word is None:
            return taken, Const(0)
        width = len(transmitter.i.payload)
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=width, depth=link.QUEUE + 1)
        first = Signal(init=1)
        offered = tested & queue.r_rdy & ~taken.valid
        m.d.comb += [
            queue.w_data.eq(value),
            queue.w_en.eq(send),
            queue.r_en.eq(offered & transmitter.i.ready),
            transmitter.i.payload.eq(Mux(first, self._design.word, queue.r_data)),
            transmitter.i.valid.eq(first | offered),
        ]
        m.d.sync += first.eq(first & ~transmitter.i.ready)
        _register(m, taken, Const(0, 0), queue.r_en)
        return taken, send & ~queue.w_rdy

    def _listen(self, m: Module, tick: Value, played: Value, tested: Value) -> tuple[Value, Value]:
        """PCM from the pins or, in the self-test, from our own output; and when it is new."""
        m.submodules.decimator = decimator = audio.Decimator(
            self._sample_clocks, self._gain_db // 6
        )
        bit, toggle = self.audio_out, Signal()
        if self._input in audio.FRONT_ENDS:
            m.submodules.front_end = front_end = audio.FRONT_ENDS[self._input](self._clock)
            m.d.comb += front_end.data_in.eq(self.data_in)
            for name in ("clock_out", "word_select", "master_clock"):
                m.d.comb += getattr(self, name).eq(getattr(front_end, name))
            bit = front_end.bit
        # The gain is for faint microphones. So that it does not clip the self-test, that gets
        # the output for as small a share of the clocks, and silence for the rest.
        share = Signal(self._gain_db // 6 and self._gain_db // 6 + 6)
        m.d.sync += share.eq(share + 1)
        loud = ~share[6:].any() & ~played
        with m.If(~loud):
            m.d.sync += toggle.eq(~toggle)
        m.d.comb += [
            decimator.tick.eq(tick),
            decimator.bit.eq(Mux(tested, bit, Mux(loud, self.audio_out, toggle))),
        ]
        return decimator.pcm, tick
