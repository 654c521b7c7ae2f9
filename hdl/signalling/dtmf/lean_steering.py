"""The lean Touch-Tone receiver's steering."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import enum, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.signalling.dtmf.keypad import CODES
from cyclotone.hdl.serial import select
from cyclotone.hdl.signalling.dtmf.steering import KEY_EVENT


class Seeking(enum.Enum):
    """What the present window listens for. Bit 2 is set while a key is down."""

    COLUMN = 0b000
    ROW = 0b001
    HELD_COLUMN = 0b100
    HELD_ROW = 0b101
    MISSED_ONCE = 0b110
    MISSED_TWICE = 0b111


class LeanSteering(wiring.Component):
    """From each window's verdict to key events. A window that hears its tone moves to the right::

        COLUMN <-> ROW -> press -> HELD_COLUMN <-> HELD_ROW
          ^                            | missed       ^
          |                        MISSED_ONCE -------+
          |                            | missed       |
          +------- release <------ MISSED_TWICE ------+

    A missed row counts as a missed column does, and another row or column releases a key at once.

    Members
    -------
    closes : In(1)
        A window ends. It must not while a word waits.
    heard : In(1)
    channel : In(2)
        Whether it heard a tone and passed the guards, and which of its group's tones that was.
    rows : Out(1)
        High if the present window is for the rows.
    guarded : Out(1)
        High if an irregular half cycle closes it. Otherwise a click could split a key.
    column : Out(2)
        While `rows` is high, the column that was heard.
    o, q, est, std : Out
        The receiver's.
    """

    def __init__(self) -> None:
        super().__init__(
            {"closes": In(1), "heard": In(1), "channel": In(2), "column": Out(2), "q": Out(4)}
            | dict.fromkeys(("rows", "guarded", "est", "std"), Out(1))
            | {"o": Out(stream.Signature(KEY_EVENT))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        heard, rows = self.heard, self.rows
        seeking = Signal(Seeking)
        key = Signal(4, init=CODES.index(0))  # its column, then its row
        with m.If(~rows):
            m.d.sync += self.column.eq(self.channel)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        with m.If(self.closes & ~self.std):
            m.d.sync += seeking.eq(Mux(heard, Seeking.ROW, Seeking.COLUMN))
            with m.If(heard & rows):
                m.d.sync += [key.eq(Cat(self.column, self.channel)), self.o.valid.eq(1)]
                m.d.sync += seeking.eq(Seeking.HELD_COLUMN)
        with m.Elif(self.closes):
            another = self.channel != Mux(rows, key[2:], key[:2])
            with m.If(Mux(heard, another, seeking == Seeking.MISSED_TWICE)):
                m.d.sync += [seeking.eq(Seeking.COLUMN), self.o.valid.eq(1)]
            with m.Elif(heard):
                m.d.sync += seeking.eq(Mux(rows, Seeking.HELD_COLUMN, Seeking.HELD_ROW))
            with m.Elif(seeking == Seeking.MISSED_ONCE):
                m.d.sync += seeking.eq(Seeking.MISSED_TWICE)
            with m.Else():
                m.d.sync += seeking.eq(Seeking.MISSED_ONCE)

        second, missed, down = Value.cast(seeking)
        m.d.comb += [
            rows.eq(second & ~missed),
            self.guarded.eq(second | ~down),
            self.q.eq(select([Const(code, 4) for code in CODES], key)),
            self.std.eq(down),
            self.est.eq(~missed & (second | down)),
            self.o.payload.eq(Cat(self.q, down)),
        ]
        return m
