"""The channels of a squelch whose tone is chosen at run time, and the ROM of all 50 tones."""

from functools import partial
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from cyclotone.design import CtcssReceiverSpec
from cyclotone.design.signalling.ctcss.receiver import ABOVE, BELOW, CENTRE, TRACE, TUNED_BITS
from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES, TONE_BITS
from cyclotone.hdl.bank.channels import Channels
from cyclotone.hdl.bank.shared_loop import SharedLoop
from cyclotone.hdl.parts.ram import Rom
from cyclotone.hdl.serial import Serial, select, serial_bit

_COLUMNS = "increment", "spread", "last_step", "opens", "holds", "below", "above", "trace"
# A tone's words after its bit planes each hold one whole number.
_SETTING, _SETTLE, _CONFIRM = range(TUNED_BITS, TUNED_BITS + 3)
_WORD_BITS = 4


def _words(spec: CtcssReceiverSpec) -> list[int]:
    """One tone's words. As in a bank's RAM, word b has bit b of each number in `_COLUMNS`."""
    increments, rows = spec.channels.increments, [c.detector for c in spec.channels.channels]
    levels = [rows[CENTRE].threshold_level, rows[CENTRE].release_level]
    levels += [rows[channel].threshold_level for channel in (BELOW, ABOVE, TRACE)]
    numbers = [increments[CENTRE], increments[ABOVE] - increments[CENTRE], rows[CENTRE].steps - 1]
    numbers += [level - 1 for level in levels]  # the test is "above"
    planes = (
        sum((number >> bit & 1) << column for column, number in enumerate(numbers))
        for bit in range(TUNED_BITS)
    )
    limits = (ticks >> spec.timer_shift for ticks in (spec.settle_ticks, spec.confirm_ticks))
    return [*planes, spec.setting, *limits]


class TunedChannels(Channels):
    """The squelch's four channels, with their rates, windows and levels in a ROM.

    The side channels' rates and windows are the centre's, less and plus a little. Between sweeps
    the ROM is free, and gives the program and the steering their numbers. So a sweep takes one
    clock more, in which its first word is fetched.

    Members
    -------
    tone : In(6)
        Reset the channels as it changes. A number beyond the tones reads zeros, and never steps.
    swept, settled : In(1)
        This sample's sweep is over, and the steering is in one of its settled states.
    number : Out(8)
        Before the sweep, the resonator's setting. After it, the limit of the steering's timer.
    """

    def __init__(self, spec: CtcssReceiverSpec) -> None:
        super().__init__(spec.widest_channels)
        self._tuned = [spec.retuned(tone) for tone in range(len(CTCSS_TONES))]
        self.tone = Signal(TONE_BITS)
        self.swept = Signal()
        self.settled = Signal()
        self.number = Signal(len(_COLUMNS))

    def _loop(
        self,
        m: Module,
        platform: object,
        sources: Value | None = None,
        ready: Value | None = None,
        **options: Any,
    ) -> SharedLoop:
        names = "increment", "last_step", "threshold", "release"
        given = {name: Signal(name=name) for name in names}
        fetched = Signal()
        m.d.sync += fetched.eq(self.i.valid & ~self.i.ready)
        loop = super()._loop(m, platform, ready=fetched, given=given, **options)
        planes, channel = loop.planes, loop.planes.channel

        init = [word for spec in self._tuned for word in _words(spec)]
        notes = {n << _WORD_BITS: f"Tone {n}: {s.freq:g} Hz" for n, s in enumerate(self._tuned)}
        notes[0] = (
            f"Word b of a tone holds bit b of each of these, for b below {TUNED_BITS}: "
            f"{', '.join(_COLUMNS)}. Then come the resonator's setting, and the timer's limits "
            f"for settling and for confirming.\n{notes[0]}"
        )
        init += [0] * ((1 << TONE_BITS + _WORD_BITS) - len(init))
        m.submodules.tones = rom = Rom(shape=len(_COLUMNS), init=init, notes=notes)
        port = rom.read_port()
        bits = data.StructLayout(dict.fromkeys(_COLUMNS, 1))(port.data)
        between = Mux(self.swept, Mux(self.settled, _CONFIRM, _SETTLE), _SETTING)
        word = Mux(self.i.valid, Mux(fetched, planes.next_plane, 0), between)

        side, serial = channel[0] ^ channel[1], Serial(m, fetched & ~planes.at_flags)
        moved = partial(serial.add_or_subtract, subtract=channel[0])  # BELOW is the odd one
        cycle = serial_bit(Value.cast(self._spec.detector.order), planes.plane, TUNED_BITS)
        m.d.comb += [
            port.addr.eq(Cat(word[:_WORD_BITS], self.tone)),
            self.number.eq(port.data),
            given["increment"].eq(moved(bits.increment, side & bits.spread)),
            given["last_step"].eq(moved(bits.last_step, side & cycle)),
            given["threshold"].eq(
                select([bits.opens, bits.below, bits.above, bits.trace], channel)
            ),
            given["release"].eq(Mux(channel == CENTRE, bits.holds, given["threshold"])),
        ]
        return loop
