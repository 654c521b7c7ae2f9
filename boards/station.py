"""A design's cores behind the serial link."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import fifo, memory, stream

from cyclotone.boards import audio
from cyclotone.boards.designs import Design
from cyclotone.boards.link import LinkReceiver, LinkSender
from cyclotone.boards.shell import Parts, Shell
from cyclotone.design import link
from cyclotone.design.link import Source, ToBoard, ToHost
from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES
from cyclotone.hdl.parts.logic import register


class Station(Shell):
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
        super().__init__(design, clock, input, gain_db, {})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, receiver, parts = self._design, self._receiver, self._parts(m)
        tested, passed, word = parts.tested, parts.passed, Value.cast(receiver.o.payload)
        m.submodules.commands = commands = LinkReceiver(self.bit_clocks)
        m.submodules.replies = replies = LinkSender(self.bit_clocks)
        m.d.comb += [commands.line.eq(self.rx), self.tx.eq(replies.line)]

        def command(kind: ToBoard) -> Value:
            return commands.arrived & (commands.message.kind == kind)

        taken, queue_overrun = self._queue(m, command(ToBoard.SEND), commands.message.value, parts)
        sample, arrived = parts.sample, parts.tick
        if self._input == "serial":
            sample = Mux(tested, commands.message.value, sample)
            arrived = Mux(tested, command(ToBoard.SAMPLE), arrived)
        sample_overrun = self._feed_receiver(m, sample, arrived)

        # A recording takes the whole link, so no events are sent meanwhile. A status request ends
        # it.
        recorded = Signal(Source)
        records = self._input != "serial"
        if records:
            with m.If(command(ToBoard.ASK_STATUS)):
                m.d.sync += recorded.eq(Source.NONE)
            with m.If(command(ToBoard.RECORD)):
                m.d.sync += recorded.eq(commands.message.value)
        recording = recorded != Source.NONE
        events = stream.Signature(len(word)).create()
        m.d.comb += receiver.o.ready.eq(~events.valid)
        reports = receiver.o.valid & ~events.valid & tested & ~recording
        register(m, events, word, reports)
        heard: ToHost | Value = ToHost.HEARD
        if design.identity:
            called = events.payload[1:] >= len(receiver.spec.table.symbols)
            heard = Mux(called, ToHost.CALLED, ToHost.HEARD)

        # Replies are listed by priority. Events come before the status, so a status tells the host
        # that it has all the earlier events.
        overrun = Signal()
        damaged = Signal()
        identity = Const(link.INPUTS.index(self._input) << 4 | link.DESIGNS.index(design.name), 8)
        tunes = hasattr(receiver, "tone")
        knows = Cat(Const(records, 1), Const(bool(design.identity), 1), Const(tunes, 2))
        status = Cat(tested, passed & tested, overrun, damaged, knows, identity)
        rate = round(design.receiver.sample_rate / link.RATE_UNIT)
        answers = {
            ToBoard.ASK_STATUS: (ToHost.STATUS, status),
            ToBoard.ASK_RATE: (ToHost.RATE, rate),
        }
        if records:
            answers[ToBoard.ASK_PIN_SCALE] = ToHost.PIN_SCALE, self._decimator.duty_scale
        if design.identity:
            answers[ToBoard.ASK_SYMBOLS] = ToHost.SYMBOLS, design.identity.symbols
            answers[ToBoard.ASK_CALLS] = ToHost.CALLS, design.identity.calls
        if tunes:
            self._tune(m, command(ToBoard.TUNE) & tested, commands.message.value)
            answers[ToBoard.ASK_TONE] = ToHost.TONE, receiver.tone
        asked = {kind: stream.Signature(0).create() for kind in answers}
        for kind, request in asked.items():
            register(m, request, Const(0, 0), command(kind))
        news = [(heard, events, events.payload), (ToHost.TAKEN, taken, 0)]
        if design.identity:
            stamp, now = self._times(m, reports, command(ToBoard.ASK_STATUS), tested)
            news = [(ToHost.TIME, stamp, stamp.payload), *news, (ToHost.TIME, now, now.payload)]
        news += [(reply, asked[kind], value) for kind, (reply, value) in answers.items()]
        if records:
            due, stride = (
                stream.Signature(0).create(),
                link.record_stride(design.receiver.sample_rate),
            )
            tick = audio.pulse_every(m, "stride", stride, parts.tick) if stride > 1 else parts.tick
            sample_overrun |= register(m, due, Const(0, 0), tick & recording)
            value = Mux(recorded == Source.PIN, self._decimator.duty, parts.sample)
            news.append((ToHost.SAMPLE, due, value))
        earlier = Const(0)
        for reply, source, value in news:
            with m.If(source.valid & ~earlier):
                m.d.comb += [replies.i.payload.kind.eq(reply), replies.i.payload.value.eq(value)]
                m.d.comb += [replies.i.valid.eq(1), source.ready.eq(replies.i.ready)]
            earlier |= source.valid
        reported = asked[ToBoard.ASK_STATUS].ready
        m.d.sync += [
            overrun.eq(overrun & ~reported | sample_overrun | queue_overrun),
            damaged.eq(damaged & ~reported | commands.damaged),
        ]

        m.d.comb += self.leds.eq(Cat(parts.leds, events.payload))
        return m

    def _tune(self, m: Module, told: Value, value: Value) -> None:
        """Keep the tone of both cores. With no tone, the generator stands still."""
        receiver, generator = self._receiver, self._transmitter
        with m.If(told):
            m.d.sync += receiver.tone.eq(value)
        init, depth = [*map(generator.spec.increment_for, CTCSS_TONES)], 1 << len(receiver.tone)
        rom = memory.Memory(shape=len(generator.increment), depth=depth, init=init)
        m.submodules.increments = rom
        port = rom.read_port()
        m.d.comb += [port.addr.eq(receiver.tone), generator.increment.eq(port.data)]

    def _times(
        self, m: Module, reports: Value, asked: Value, tested: Value
    ) -> tuple[stream.Interface, stream.Interface]:
        """The count of the receiver's samples: as it gave a word, and for a status."""
        count = Signal(link.TIME_BITS)
        samples = self._receiver.i
        with m.If(samples.valid & samples.ready & tested):
            m.d.sync += count.eq(count + 1)
        stamp, now = (stream.Signature(link.TIME_BITS).create(path=(n,)) for n in ("stamp", "now"))
        register(m, stamp, count, reports)
        m.d.comb += now.payload.eq(count)
        m.d.sync += now.valid.eq(asked | (now.valid & ~now.ready))
        return stamp, now

    def _queue(
        self, m: Module, send: Value, value: Value, parts: Parts
    ) -> tuple[stream.Interface, Value]:
        """Feed the transmitter. Returns a stream with a word for each it takes, and an overrun."""
        taken, transmitter = stream.Signature(0).create(), self._transmitter
        if self._design.word is None:
            return taken, Const(0)
        width = len(transmitter.i.payload)
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=width, depth=link.QUEUE + 1)
        first = Signal(init=1)
        tester = self._tester
        offered = parts.tested & queue.r_rdy & ~taken.valid
        m.d.comb += [
            queue.w_data.eq(value),
            queue.w_en.eq(send),
            queue.r_en.eq(offered & transmitter.i.ready),
            transmitter.i.payload.eq(queue.r_data),
            transmitter.i.valid.eq(offered),
        ]
        with m.If(first):
            m.d.comb += [tester.i.payload.eq(self._design.word), tester.i.valid.eq(1)]
        m.d.sync += first.eq(first & ~(parts.played if self._design.repeats else tester.i.ready))
        register(m, taken, Const(0, 0), queue.r_en)
        return taken, send & ~queue.w_rdy
