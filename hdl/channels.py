"""Many detectors on one serial datapath, with their state in block RAM."""

from dataclasses import replace

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.channels import ChannelsSpec
from cyclotone.hdl.logic import at_least, incremented
from cyclotone.hdl.loop import tap_and_add
from cyclotone.hdl.serial import Serial, select, serial_bit

# A channel's last word holds its flags, in columns whose other words never change.
_FLAGS = {
    "heard": "increment",
    "seen": "last_step",
    "armed": "threshold",  # block windows only
    "turn": "threshold",  # this and the next: sliding windows only
    "full": "last_in_cycle",
}
# Nothing is ever read at the address that is being written, so no bypass logic is needed.
_NO_BYPASS = {"no_rw_check": 1}


def change_layout(channels: int) -> data.StructLayout:
    return data.StructLayout({"heard": 1, "channel": range(channels)})


def _constants(spec: ChannelsSpec) -> list[dict[str, int]]:
    """Each channel's fixed numbers. The levels are one short, as the comparison is "above"."""
    numbers = []
    for channel in spec.channels:
        divider, detector = channel.divider, channel.detector
        numbers.append(
            {
                "increment": divider.increment << (spec.planes - divider.fraction_bits),
                "last_step": detector.steps - 1,
                "threshold": detector.threshold_level - 1,
            }
            | ({"release": detector.release_level - 1} if spec.hysteresis else {})
            | ({"last_in_cycle": detector.order - 1} if spec.sliding else {})
        )
    return numbers


class Channels(wiring.Component):
    """For each input, visits every channel, and steps those whose divider says so.

    The RAM holds bit planes: word b of a channel has bit b of each of its numbers, side by side.
    Reading the words in turn thus feeds all the serial adders at once, and each is written back
    a clock later. A visit is one or two passes of `spec.planes` + 1 words::

        divide   phase += increment; its carry says whether a step is due
        step     loop (two, taking turns, for a sliding window), counters, threshold

    The input is read in place, and taken in the last clock of the last visit.

    Members
    -------
    i : In(stream)
        A limiter bit for each source.
    o : Out(stream(change_layout))
        Each change of a channel's verdict.
    cleared : Out(1)
        Low after a reset, for one pass over every channel and one clock.
    serial : Out(1)
        x_n of the channel that is being stepped, a bit at a time.
    """

    def __init__(self, spec: ChannelsSpec) -> None:
        self._spec = spec
        super().__init__(
            {
                "i": In(stream.Signature(max(spec.sources) + 1)),
                "o": Out(stream.Signature(change_layout(len(spec.channels)))),
                "cleared": Out(1),
                "serial": Out(1),
            }
        )

    def _ram(self) -> memory.Memory:
        spec, constants = self._spec, _constants(self._spec)
        words = data.ArrayLayout(spec.detector.filter.memory, 2 if spec.sliding else 1)
        counters = ["phase", "step", *(["in_cycle"] if spec.sliding else [])]
        layout = data.StructLayout(dict.fromkeys([*constants[0], *counters], 1) | {"loops": words})
        init = [
            {name: number >> plane & 1 for name, number in numbers.items()}
            for numbers in constants
            for plane in range(1 << spec.planes.bit_length())
        ]
        return memory.Memory(shape=layout, depth=len(init), init=init, attrs=_NO_BYPASS)

    def _window(self, m: Module, address: Value, u: Value, now: Value, stepping: Value) -> Value:
        """The window memory: read after a channel's first pass, and written after its second."""
        depth = len(self._spec.channels) << (len(address) - len(self.o.payload.channel))
        m.submodules.inputs = inputs = memory.Memory(shape=1, depth=depth, init=[])
        read, write = inputs.read_port(), inputs.write_port()
        m.d.comb += [
            read.addr.eq(address),
            read.en.eq(now & ~stepping),
            write.addr.eq(address),
            write.data.eq(u),
            write.en.eq(now & stepping),
        ]
        return read.data

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self._spec
        m.submodules.state = ram = self._ram()
        read, write = ram.read_port(), ram.write_port()
        old, new = read.data, write.data

        plane = Signal(range(spec.planes + 1))
        channel = Signal(range(len(spec.channels)))
        at_flags = Signal()
        stepping = Signal()
        due = Signal()
        primed = Signal()  # the RAM's output has caught up with a reset
        clearing = ~self.cleared

        advance = Signal()
        end_of_pass = advance & at_flags
        leaving = at_flags & (stepping | ~due | clearing)
        end_of_visit = advance & leaving
        last_channel = (channel & len(spec.channels) - 1) == len(spec.channels) - 1
        next_plane = Mux(at_flags | ~primed, 0, incremented(plane))
        next_channel = Mux(leaving, Mux(last_channel, 0, incremented(channel)), channel)
        m.d.comb += [
            advance.eq(Mux(clearing, primed, self.i.valid) & ~(self.o.valid & ~self.o.ready)),
            self.i.ready.eq(end_of_visit & last_channel & self.cleared),
            # The RAM takes a clock to answer, so it is asked for the next word.
            read.addr.eq(Cat(next_plane, next_channel)),
            read.en.eq(advance | ~primed),
            write.addr.eq(Cat(plane, channel)),
            write.en.eq(advance),
            new.eq(old),
        ]
        m.d.sync += primed.eq(1)
        with m.If(advance):
            m.d.sync += Cat(plane, channel).eq(read.addr)
            m.d.sync += at_flags.eq(~at_flags & ((plane & spec.planes - 1) == spec.planes - 1))
        with m.If(end_of_pass):
            m.d.sync += stepping.eq(~end_of_visit)
        with m.If(end_of_visit & last_channel):
            m.d.sync += self.cleared.eq(1)

        def flag(name: str) -> Signal:
            """A flag of the channel, from the end of its first pass on."""
            latched = Signal(name=name, reset_less=True)
            with m.If(at_flags):
                m.d.sync += latched.eq(old[_FLAGS[name]])
            return latched

        def stepped(before: Value, after: Value, zero: Value) -> Value:
            return Mux(clearing | (stepping & zero), 0, Mux(stepping, after, before))

        def count(name: str, limit: Value) -> Signal:
            """Count the steps in a column. The result is high in the step that wraps."""
            last = Signal(init=1, name=f"last_{name}")
            carry = Signal(reset_less=True, name=f"{name}_carry")
            m.d.sync += carry.eq(at_flags | (carry & old[name]))
            with m.If(advance):
                m.d.sync += last.eq(end_of_visit | (last & (at_flags | (old[name] == limit))))
            m.d.comb += new[name].eq(stepped(old[name], old[name] ^ carry, last))
            return last

        differ = old.phase ^ old.increment
        m.d.sync += due.eq(advance & ~at_flags & Mux(differ, due, old.phase))
        m.d.comb += new.phase.eq(~clearing & Mux(stepping, old.phase, differ ^ due))

        u = select([self.i.payload[source] for source in spec.sources], channel)
        last_step = count("step", old.last_step)
        serial = Serial(m, stepping & ~at_flags)

        def run_loop(index: int, value: Value, clear: Value) -> Signal:
            bit = Signal(name=f"u_{index}")
            m.d.comb += bit.eq(serial_bit(value, plane, spec.planes))
            loop = replace(spec.detector.loop, word_length=spec.planes)
            x, terms = tap_and_add(m, serial, loop, bit, old.loops[index])
            after = Cat(term.bit for term in terms)
            m.d.comb += new.loops[index].eq(stepped(old.loops[index], after, clear))
            return x

        flags = {}
        if spec.sliding:
            # As in SlidingWindow: two loops take turns, and the one that speaks is cleared next.
            turn, full = flag("turn"), flag("full")
            position = Signal(range(max(c.detector.steps for c in spec.channels)), reset_less=True)
            with m.If(advance & ~at_least(plane, len(position))):
                m.d.sync += position.eq(Cat(position[1:], old.step))
            dropped = self._window(m, Cat(position, channel), u, end_of_pass, stepping)
            outputs = []
            for index in range(2):
                speaking = turn == index
                slid = Mux(u == dropped, 0, Mux(u, 2, -2))
                value = Mux(speaking & full, slid, Mux(u, 1, -1))
                outputs.append(run_loop(index, value, speaking & last_step))
            m.d.comb += self.serial.eq(select(outputs, turn))
            end_of_span = count("in_cycle", old.last_in_cycle)
            flags = {"turn": turn ^ last_step, "full": full | last_step}
        else:
            m.d.comb += self.serial.eq(run_loop(0, Mux(u, 1, -1), last_step))
            end_of_span = last_step

        # Taken as unsigned, a negative x is above any level, and so is ~x if x is not negative.
        # So |x| is above the level exactly if x is above it and ~x is not below it.
        heard = flag("heard")
        level = Mux(heard, old.release, old.threshold) if spec.hysteresis else old.threshold
        above, not_below = Signal(reset_less=True), Signal(reset_less=True)
        with m.If(end_of_pass):
            m.d.sync += [above.eq(0), not_below.eq(1)]
        with m.Elif(~at_flags & (self.serial != level)):
            m.d.sync += above.eq(self.serial)
        with m.Elif(~at_flags):
            m.d.sync += not_below.eq(~self.serial)

        seen = old[_FLAGS["seen"]] | (above & not_below)
        armed = Const(1)
        if spec.confirm:
            armed = old[_FLAGS["armed"]]
            flags["armed"] = Mux(end_of_span, seen, armed)
        flags["heard"] = Mux(heard, seen | ~end_of_span, seen & armed)
        flags["seen"] = seen & ~end_of_span
        with m.If(at_flags):
            for name, value in flags.items():
                m.d.comb += new[_FLAGS[name]].eq(stepped(old[_FLAGS[name]], value, Const(0)))
        m.d.comb += [
            self.o.payload.heard.eq(~heard),
            self.o.payload.channel.eq(channel),
            self.o.valid.eq(stepping & at_flags & (flags["heard"] != heard)),
        ]
        return m
