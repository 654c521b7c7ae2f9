"""One generator that plays each of many lines its own symbols."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from cyclotone.design.numbers import PCM_BITS
from cyclotone.design.signalling.player import (
    MIXING_CLOCKS,
    PHASE_BITS,
    QUEUE,
    QUEUING_CLOCKS,
    SINE_BITS,
    TrunkGeneratorSpec,
)
from cyclotone.design.tone import check_clock
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.parts.compressor import Compressor
from cyclotone.hdl.parts.logic import at_least, incremented, wrapped_step
from cyclotone.hdl.parts.ram import Ram, Rom
from cyclotone.hdl.serial import select

# A line's first words in the RAM, before its queue, and a note's words in the ROM.
_PLACE, _TIMER, _LOW, _HIGH = range(4)
_LENGTH = 1  # after the link, and before the same two voices
# The clocks of queuing and of mixing. Each voice has three: read its words, step it, add its sine.
_FIND, _LOAD, _APPEND, _STORE = range(QUEUING_CLOCKS)
_READ, _TEST, _COUNT, _PEEK, _POP, _SAVE, _START = range(2, 9)
_VOICES = {_LOW: 9, _HIGH: 12}


class TrunkGenerator(wiring.Component):
    """For each line in turn, a sample of the symbol that it is playing, or of silence.

    A line's place, timer, phases and queue are words of one RAM. The notes and a sine are one ROM,
    and one adder works through both, in the same clocks for every sample::

        +-> queuing: find and load the place of the waiting word's line, append the word, store
        |      |  ^__ again, until the last sample has been taken
        +-- mixing: find and load this line's place; count its timer down or, at 0, follow the
                    note's link or pop the queue; step each voice, and add its sine

    Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream({word, line}))
        Each line queues 16 words. A further one waits, and holds up the words for other lines but
        no samples. A number that the core lacks is ignored.
    o : Out(stream({sample, line}))
        Lines come in order, from 0, for ever.
    held : In(lines)
        A bit for each line. While it is high, that line's tone goes on beyond its usual length.
    busy : Out(lines)
        A bit for each line: high while it has a symbol to play, or the pause after one.
    """

    def __init__(self, spec: TrunkGeneratorSpec, *, clock: float | None = None) -> None:
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self.spec = spec
        self.probes: dict[str, Value] = {}
        word = range(max(2, spec.numbers))
        numbered = {"line": spec.line_bits} if spec.lines > 1 else {}
        words = data.StructLayout({"word": word} | numbered) if numbered else word
        samples = data.StructLayout({"sample": 8 if spec.companding else PCM} | numbered)
        streams = {"i": In(stream.Signature(words)), "o": Out(stream.Signature(samples))}
        held = {"held": In(spec.lines)} if spec.generator.hold else {}
        super().__init__(streams | held | {"busy": Out(spec.lines)})

    def _tables(self, width: int, note_bits: int) -> Rom:
        """Four words for each note, and in the upper half the sine."""
        spec, half = self.spec, 1 << max(SINE_BITS, note_bits + 2)
        words: list[int] = []
        for note in spec.notes:
            words += [note.then | note.holds << note_bits, note.samples - 1, *note.increments]
        words += [0] * (half - len(words)) + [value % (1 << PCM_BITS) for value in spec.sine]
        notes = {0: "Each note: the next, below whether it holds; its samples less one; its steps"}
        return Rom(shape=width, init=words, notes=notes | {half: "A period of the sine"})

    def _sequence(self, m: Module) -> tuple[Value, Value]:
        """A bit for each clock of queuing, and one for each of mixing. One of them is high."""
        queuing = Signal(QUEUING_CLOCKS, init=1)
        mixing = Signal(MIXING_CLOCKS + self.spec.compressing)
        again = queuing[-1] & self.o.valid & ~self.o.ready
        m.d.sync += [
            queuing.eq(Cat(again | mixing[-1], queuing)),
            mixing.eq(Cat(queuing[-1] & ~again, mixing)),
            self.o.valid.eq(mixing[-1] | (self.o.valid & ~self.o.ready)),
        ]
        return queuing, mixing

    def _take(self, m: Module, stored: Value) -> tuple[Value, Value, Value]:
        """Whether a word waits for its queue, its number, and its line."""
        spec, given = self.spec, Value.cast(self.i.payload)
        waiting = Signal()
        word = Signal.like(given, reset_less=True)
        number, line = given[: spec.word_bits], given[spec.word_bits :]
        known = ~at_least(number, spec.numbers) & ~at_least(line, spec.lines)
        m.d.comb += self.i.ready.eq(~waiting)
        m.d.sync += waiting.eq(Mux(waiting, ~stored, self.i.valid & known))
        with m.If(~waiting):
            m.d.sync += word.eq(given)
        return waiting, word[: spec.word_bits], word[spec.word_bits :]

    def _give(self, m: Module, total: Value, mixing: Value) -> Value:
        """Offer the sum. Returns the line whose turn it is."""
        turn = Signal(range(self.spec.lines))
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += turn.eq(wrapped_step(turn, self.spec.lines))
        if self.spec.companding:
            m.submodules.compressor = compressor = Compressor(self.spec.companding)
            m.d.comb += [compressor.sample.eq(total), compressor.load.eq(mixing[MIXING_CLOCKS])]
            total = compressor.code
        m.d.comb += self.o.payload.eq(Cat(total, turn))
        return turn

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, note_bits, queue_bits = self.spec, ceil_log2(len(self.spec.notes)), ceil_log2(QUEUE)
        # The place: which note is playing, and the ends of the queue, with a bit to tell it full.
        note = Signal(note_bits, reset_less=True)
        head = Signal(queue_bits + 1, reset_less=True)
        tail = Signal(queue_bits + 1, reset_less=True)
        place = Cat(note, head, tail)
        width = max(PHASE_BITS, len(place), ceil_log2(max(each.samples for each in spec.notes)))
        m.submodules.tables = rom = self._tables(width, note_bits)
        m.submodules.lines = ram = Ram(shape=width, depth=2 * QUEUE * spec.lines)
        table, read, write = rom.read_port(), ram.read_port(), ram.write_port()

        adding = Signal()  # a word goes into its queue in this round
        over = Signal(reset_less=True)  # the note has had its time
        begins = Signal(reset_less=True)  # so another follows
        was_idle = Signal(reset_less=True)  # then the line's words may hold anything
        from_zero = Signal(reset_less=True)
        total = Signal(PCM, reset_less=True)
        queuing, mixing = self._sequence(m)
        waiting, number, wanted = self._take(m, adding & queuing[_STORE])
        line = Signal(spec.line_bits)
        mixes = Signal()
        m.d.sync += mixes.eq(Mux(mixes, ~mixing[-1], queuing[-1] & (~self.o.valid | self.o.ready)))
        m.d.comb += line.eq(Mux(mixes, self._give(m, total, mixing), wanted))
        reads, steps, adds = (Cat(mixing[n + k] for n in _VOICES.values()) for k in range(3))

        was_busy = Signal(reset_less=True)
        m.d.sync += was_busy.eq(select(list(self.busy), line))
        with m.If(queuing[_LOAD] | mixing[_LOAD]):
            m.d.sync += place.eq(Mux(was_busy, read.data, 0))
        appends = queuing[_APPEND] & adding & ((head ^ tail) != QUEUE)
        with m.If(queuing[_FIND] | queuing[_APPEND]):
            m.d.sync += adding.eq(Mux(queuing[_FIND], waiting, appends))
        with m.If(appends):
            m.d.sync += tail.eq(incremented(tail))
        saves = (queuing[_STORE] & adding) | mixing[_SAVE]
        for each, busy in enumerate(self.busy):
            with m.If(saves & (line == each)):
                m.d.sync += busy.eq(queuing[_STORE] | note.any())

        held = (
            select(list(self.held), line) & table.data[note_bits]
            if spec.generator.hold
            else Const(0)
        )
        with m.If(mixing[_TEST]):
            m.d.sync += [was_idle.eq(note == 0), over.eq((note == 0) | (read.data == 0))]
        with m.If(mixing[_COUNT]):
            m.d.sync += begins.eq(over & ~held)
            with m.If(over & ~held):
                m.d.sync += note.eq(table.data)
        with m.If(mixing[_POP] & (note == 0) & (head != tail)):
            m.d.sync += [note.eq(read.data), head.eq(incremented(head))]

        # A voice's phase starts at 0, and stays there while it is silent.
        m.d.sync += from_zero.eq(mixing[_SAVE] | (reads.any() & (was_idle | (table.data == 0))))
        old = Mux(from_zero, 0, read.data)
        summed = old + (table.data | mixing[_COUNT].replicate(width))
        with m.If(mixing[_FIND] | adds.any()):
            m.d.sync += total.eq(Mux(mixing[_FIND], 0, total + table.data))

        def chosen(words: dict[int, Value]) -> Value:
            """The number of the word whose condition holds, or else 0."""
            return Cat(
                Cat(when for n, when in words.items() if n >> bit & 1).any() for bit in (0, 1)
            )

        voices = {word: reads[n] | steps[n] for n, word in enumerate(_VOICES)}
        own = chosen({_TIMER: mixing[_READ] | mixing[_COUNT] | mixing[_START], **voices})
        queued = Cat(Mux(mixing[_PEEK], head, tail)[:queue_bits], 1)
        address = Cat(Mux(mixing[_PEEK] | queuing[_APPEND], queued, own), line)
        entry = chosen({_LENGTH: mixing[_SAVE], **{w: mixing[n - 1] for w, n in _VOICES.items()}})
        phase = old[PHASE_BITS - SINE_BITS : PHASE_BITS] | 1 << len(table.addr) - 1
        m.d.comb += [
            read.addr.eq(address),
            read.en.eq(
                queuing[_FIND] | mixing[_FIND] | mixing[_READ] | mixing[_PEEK] | reads.any()
            ),
            write.addr.eq(address),
            write.data.eq(Mux(saves, place, Mux(queuing[_APPEND], number + 1, summed))),
            write.en.eq(
                appends | saves | (mixing[_COUNT] & ~over) | (mixing[_START] & begins) | steps.any()
            ),
            table.addr.eq(Mux(steps.any(), phase, Cat(entry, note))),
            table.en.eq(mixing[_READ] | entry.any() | steps.any()),
        ]
        return m
