"""When a TNC transmits: KISS's p-persistent carrier sense, its delays, and the time-out."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.boards.packet.kiss import SETTINGS
from cyclotone.design.signalling.packet import kiss
from cyclotone.hdl.parts.logic import StepCounter, at_least
from cyclotone.hdl.signalling.packet.hdlc import FRAME_WORD


class ChannelAccess(wiring.Component):
    """Stands between the queue and the transmitter, and stops the frames only between two.

    Members
    -------
    i, o : stream(FRAME_WORD)
    settings : In(SETTINGS)
    tick : In(1)
        Pulse it every 10 ms.
    stir : In(1)
        Any pulses that differ from station to station, so that two do not draw the same numbers.
    busy, keyed : In(1)
        The receiver's `carrier` and the transmitter's.
    hold : Out(1)
        To the transmitter.
    ptt : Out(1)
    """

    def __init__(self, baud: float = 1200) -> None:
        self._time_out = kiss.time_out(baud)
        frames = stream.Signature(FRAME_WORD)
        super().__init__(
            {"i": In(frames), "o": Out(frames), "settings": In(SETTINGS)}
            | dict.fromkeys(("tick", "stir", "busy", "keyed"), In(1))
            | dict.fromkeys(("hold", "ptt"), Out(1))
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings = self.settings
        m.submodules.random = random = StepCounter(255, wraps=False)
        timer = Signal(8)
        on_air = Signal(range(self._time_out + 1))
        due, late = ~timer.any(), at_least(on_air, kiss.LAST_START)
        timed_out = at_least(on_air, self._time_out)
        m.d.comb += [random.advance.eq(self.tick | self.stir), self.o.payload.eq(self.i.payload)]
        with m.If(self.tick):
            m.d.sync += [timer.eq(timer - ~due), on_air.eq(on_air + ~timed_out)]

        with m.FSM() as fsm:
            with m.State("waiting"):
                m.d.sync += on_air.eq(0)
                duplex = settings.full_duplex.any()
                with m.If(self.tick & due & self.i.valid & (duplex | ~self.busy)):
                    with m.If(duplex | (random.state <= settings.persistence)):
                        m.d.sync += timer.eq(settings.tx_delay)
                        m.next = "leading"
                    with m.Else():
                        m.d.sync += timer.eq(settings.slot_time)
            with m.State("leading"):
                m.d.comb += self.hold.eq(1)
                with m.If(due):
                    m.next = "sending"
            with m.State("sending"):
                m.d.comb += [self.o.valid.eq(self.i.valid), self.i.ready.eq(self.o.ready)]
                with m.If(self.i.valid & self.o.ready & self.i.payload.end):
                    m.next = "closing"
            with m.State("closing"), m.If(self.o.ready):
                m.d.sync += timer.eq(settings.tx_tail)
                m.next = "trailing"
            with m.State("trailing"):
                m.d.comb += self.hold.eq(~due)
                with m.If(self.i.valid & ~late & self.keyed):
                    m.next = "sending"
                with m.Elif(~self.keyed):
                    m.d.sync += timer.eq(Mux(late, kiss.REST, 0))
                    m.next = "waiting"
        m.d.sync += self.ptt.eq(self.keyed & ~timed_out & ~fsm.ongoing("waiting"))
        return m
