"""A KISS TNC: everything between a board's pins for packet radio."""

from amaranth import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from cyclotone.boards import audio
from cyclotone.boards.designs import Design
from cyclotone.boards.packet.channel_access import ChannelAccess
from cyclotone.boards.packet.kiss import FrameQueue, KissReader, KissWriter
from cyclotone.boards.shell import Shell
from cyclotone.boards.uart import UartReceiver, UartSender
from cyclotone.design import PacketReceiverSpec, ParameterError
from cyclotone.design.signalling.packet import kiss


class Tnc(Shell):
    """::

        rx --> KISS --> queue --> channel access --> transmitter --> audio_out, ptt
        tx <-- KISS <-- queue <--------------------- receiver <----- data_in

    LED 0 is as on a `Station`. LED 1 is on while the channel is busy, and LED 2 with `ptt`.
    """

    def __init__(
        self, design: Design, clock: float, input: str = "comparator", gain_db: int = 0
    ) -> None:
        if input == "serial":
            raise ParameterError("a TNC's serial port carries KISS; give another --input")
        super().__init__(design, clock, input, gain_db, {"ptt": Out(1)})
        assert isinstance(design.receiver, PacketReceiverSpec)
        self._baud = design.receiver.baud

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.uart_in = uart_in = UartReceiver(self.bit_clocks)
        m.submodules.uart_out = uart_out = UartSender(self.bit_clocks)
        m.submodules.reader = reader = KissReader()
        m.submodules.writer = writer = KissWriter()
        m.submodules.to_send = to_send = FrameQueue(kiss.SEND_QUEUE)
        m.submodules.received = received = FrameQueue(kiss.RECEIVE_QUEUE)
        m.submodules.access = access = ChannelAccess(self._baud)
        receiver, transmitter, parts = self._receiver, self._transmitter, self._parts(m)
        samples = round(self._design.receiver.sample_rate / kiss.TICK_HZ)
        self._feed_receiver(m, parts.sample, parts.tick)

        for source, sink in (
            (reader, to_send),
            (to_send, access),
            (received, writer),
            (writer, uart_out),
        ):
            wiring.connect(m, source.o, sink.i)
        m.d.comb += [
            uart_in.line.eq(self.rx),
            self.tx.eq(uart_out.line),
            *(
                getattr(reader, name).eq(getattr(uart_in, name))
                for name in ("byte", "arrived", "broken")
            ),
            receiver.o.ready.eq(1),
            received.i.payload.eq(receiver.o.payload),
            received.i.valid.eq(receiver.o.valid & parts.tested),
            access.settings.eq(reader.settings),
            access.tick.eq(audio.pulse_every(m, "timer", samples, parts.tick & parts.tested)),
            access.stir.eq(uart_in.arrived | receiver.o.valid),
            access.busy.eq(receiver.carrier),
            access.keyed.eq(transmitter.carrier),
            access.o.ready.eq(transmitter.i.ready),
            self.ptt.eq(access.ptt),
            self.leds.eq(Cat(parts.leds, self.ptt)),
        ]
        # The self-test plays flags, bytes and then an end, each for a quarter of its time. It
        # never keys the radio.
        quarter = parts.elapsed[-2:]
        playing = ~parts.played & ~parts.tested
        word = Mux(quarter[1], self._design.expected, self._design.word)
        m.d.comb += [
            transmitter.hold.eq(access.hold | (playing & ~quarter.any())),
            transmitter.i.payload.eq(Mux(playing, word, access.o.payload.as_value())),
            transmitter.i.valid.eq(access.o.valid | (playing & quarter.any())),
        ]
        return m
