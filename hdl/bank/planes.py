"""The RAM of bit planes in which a bank keeps its channels, and the order in which it is read."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import product

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from cyclotone.hdl.bank.packed_planes import PackedPlanes
from cyclotone.hdl.parts.context import common, is_wide
from cyclotone.hdl.parts.logic import incremented
from cyclotone.hdl.parts.ram import Ram
from cyclotone.hdl.parts.target import is_asic


def _used_planes(
    bits: int,
    constants: Sequence[Mapping[str, int]],
    columns: Iterable[str],
    counts: Mapping[str, str],
) -> dict[str, range]:
    """For each column that is not constant, the planes in which some channel can have a 1."""
    lowest = min((each["increment"] & -each["increment"]).bit_length() - 1 for each in constants)
    used = {"phase": range(lowest, bits)} | dict.fromkeys(columns, range(bits))
    for name, limit in counts.items():
        used[name] = range(max(each[limit] for each in constants).bit_length() or 1)
    return used


class Planes:
    """Builds, in `m`, a RAM whose word b of a channel holds bit b of each of its numbers.

    Reading a channel's words in turn thus feeds all its serial adders at once. Each word is read
    as `old` and written back, a clock later, as `new`; a column that nobody drives keeps its
    value. A visit to a channel is one or two passes over its words::

        first pass    phase += increment; the carry says whether a step is due
        second pass   the step, if it is due (or `always`, but then only to read)

    A pass ends with one more word, which holds the channel's flags in columns that are otherwise
    constant. After a reset, one first pass over all channels clears everything but the constants.

    Parameters
    ----------
    bits
        The planes of each channel.
    constants
        Each channel's fixed numbers, "increment" among them.
    columns
        The shapes of the other columns.
    flags
        The constant column in which each flag lives.
    run
        Words go by only while this is high.
    pause_after
        A sweep also ends after this channel, and the next one goes on from there.
    counts
        For each column that counts, the constant column that it never exceeds.
    given
        Constants that come from outside instead, each as the bit of the present plane and channel.
        `constant` has them and the others.
    own
        The columns that depend on the audio. The lanes of a wide trunk share the others.
    """

    def __init__(
        self,
        m: Module,
        platform: object,
        bits: int,
        constants: Sequence[Mapping[str, int]],
        columns: Mapping[str, object],
        flags: Mapping[str, str],
        run: Value,
        always: bool = False,
        pause_after: int | None = None,
        counts: Mapping[str, str] | None = None,
        given: Mapping[str, Value] | None = None,
        own: Collection[str] = (),
    ) -> None:
        self._m, self._platform = m, platform
        self._flags = flags
        self.plane = plane = Signal(range(bits + 1))
        self.channel = channel = Signal(range(len(constants)))
        self.at_flags = at_flags = Signal()
        self.second = second = Signal()
        self.stepping = Signal(name="stepping") if always else second
        self.cleared = Signal()
        self.advance = advance = Signal()
        clearing = ~self.cleared
        self.primed = primed = Signal()  # the RAM's output has caught up with a reset
        due = Signal()
        sequence = plane, channel, at_flags, second, self.cleared, primed, due
        self.control = control = common(m, platform, *sequence)

        given = given or {}
        layout = data.StructLayout({**dict.fromkeys([*constants[0], "phase"], 1), **columns})
        init = [
            {name: number >> bit & (name not in given) for name, number in numbers.items()}
            for numbers in constants
            for bit in range(1 << len(plane))
        ]
        notes = {
            index << len(plane): f"Channel {index}: "
            + ", ".join(f"{name} {number}" for name, number in numbers.items() if name not in given)
            for index, numbers in enumerate(constants)
        }
        homes = ", ".join(f"{flag} in {column}" for flag, column in flags.items())
        notes[0] = (
            f"Word b of a channel holds bit b of each of its numbers, for b below {bits}. "
            f"Word {bits} holds its flags: {homes or 'none'}.\n{notes[0]}"
        )
        # A trunk's lines lie end to end, so a wide one puts the words that are unused last.
        by_plane = (
            is_wide(platform) and not is_asic(platform) and (bits + 1) << len(channel) < len(init)
        )
        if is_asic(platform):
            used = _used_planes(bits, constants, columns, counts or {})
            ram = PackedPlanes(layout, init, notes, bits, used, list(flags.values()))
        else:
            if by_plane:
                places = product(range(bits + 1), range(1 << len(channel)))
                init = [init[(n << len(plane) | bit) % len(init)] for bit, n in places]
                notes = {0: "\n".join(["The channels' words are interleaved.", *notes.values()])}
            mask = sum((1 << f.width) - 1 << f.offset for name, f in layout if name in own)
            ram = Ram(shape=layout, depth=len(init), init=init, notes=notes, own=mask)
        m.submodules.state = ram
        read, write = ram.read_port(), ram.write_port()
        self.old, self.new = old, new = read.data, write.data
        self.constant = {name: old[name] for name in constants[0]} | dict(given)

        leaving = at_flags & (second | clearing | (0 if always else ~due))
        last_channel = (channel & len(constants) - 1) == len(constants) - 1
        self.end_of_pass = advance & at_flags
        self.end_of_visit = advance & leaving
        pauses = last_channel if pause_after is None else last_channel | (channel == pause_after)
        self.end_of_sweep = self.end_of_visit & pauses & self.cleared
        self.next_plane = next_plane = Mux(at_flags | ~primed, 0, incremented(plane))
        next_channel = Mux(leaving, Mux(last_channel, 0, incremented(channel)), channel)

        def address(plane: Value, channel: Value) -> Value:
            return Cat(channel, plane) if by_plane else Cat(plane, channel)

        m.d.comb += [
            advance.eq(Mux(clearing, primed, run)),
            # The RAM takes a clock to answer, so it is asked for the next word.
            read.addr.eq(address(next_plane, next_channel)),
            read.en.eq(advance | ~primed),
            write.addr.eq(address(plane, channel)),
            write.en.eq(advance),
            new.eq(old),
        ]
        control.d.sync += primed.eq(1)
        with control.If(advance):
            control.d.sync += address(plane, channel).eq(read.addr)
            control.d.sync += at_flags.eq(~at_flags & ((plane & bits - 1) == bits - 1))
        with control.If(self.end_of_pass):
            control.d.sync += second.eq(~leaving)
            if always:
                control.d.sync += self.stepping.eq(~leaving & due)
        with control.If(self.end_of_visit & last_channel):
            control.d.sync += self.cleared.eq(1)

        differ = old.phase ^ self.constant["increment"]
        control.d.sync += due.eq(advance & ~at_flags & Mux(differ, due, old.phase))
        m.d.comb += new.phase.eq(~clearing & Mux(second, old.phase, differ ^ due))

    def update(self, new: Value, old: Value, value: Value, zero: Value | int = 0) -> None:
        """In a step, a column takes `value`, or zero."""
        emptied = ~self.cleared | (self.stepping & zero)
        self._m.d.comb += new.eq(Mux(emptied, 0, Mux(self.stepping, value, old)))

    def stored_flag(self, name: str) -> Value:
        """A flag, in the last clock of a pass."""
        return self.old[self._flags[name]]

    def flag(self, name: str) -> Signal:
        """A flag, throughout the second pass."""
        latched = Signal(name=name, reset_less=True)
        with self._m.If(self.at_flags):
            self._m.d.sync += latched.eq(self.stored_flag(name))
        return latched

    def set_flag(self, name: str, value: Value) -> None:
        with self._m.If(self.at_flags):
            self.update(self.new[self._flags[name]], self.stored_flag(name), value, Const(0))

    def count(self, name: str, limit: str, restart: Value | None = None) -> Value:
        """Count steps from 0 to a constant, and round again. High in the step that wraps."""
        bit = self.old[name]
        # It needs no reset, since the clearing pass sets it before any step.
        last = Signal(reset_less=True, name=f"last_{name}")
        carry = Signal(reset_less=True, name=f"{name}_carry")
        m = common(self._m, self._platform, last, carry)
        m.d.sync += carry.eq(self.at_flags | (carry & bit))
        with m.If(self.advance):
            m.d.sync += last.eq(
                self.end_of_visit | (last & (self.at_flags | (bit == self.constant[limit])))
            )
        wraps = last if restart is None else last | restart
        self.update(self.new[name], bit, bit ^ carry, wraps)
        return wraps
