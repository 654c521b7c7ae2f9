"""The page of figures: each section's heading, its method, and what measures it."""

import logging
from collections.abc import Callable, Collection
from pathlib import Path

from cyclotone.sim.signalling.dtmf.field import HARSH_SITUATIONS
from cyclotone.tools.bench import bitstreams, corpus, false_alarms, hearing, identify, summary
from cyclotone.tools.bench.area import lines, repeater, rivals, sizes
from cyclotone.tools.bench.signalling import ctcss, dtmf, lean, modem, scanner, senders, signals

log = logging.getLogger(__name__)

_TOP = """\
# Figures

`make figures` measures everything here and rewrites this page; `cyclotone bench SECTION` redoes one
section. It needs the Debian packages that `.ci/run` lists, and those of the
[talk-off corpus](#false-alarms). Nothing here was measured on silicon.

In short, with the false alarms an hour in speech, plain / through simulated radios:

{summary}

Each section says what was tuned on its test, and has the rows in which a peer wins.
"""

_SIZES = """\
`cyclotone size CORE`: the exported Verilog, placed and routed alone with seed 1, on an iCE40
UP5K (an HX8K where that is too slow) and an ECP5 25F of speed grade 6. Clocks are the most per
sample, or per step for a bare core. Memory bits are those that the Verilog declares, programs
included. State bits (flip-flops and memory) and gates are those of the `--asic` export. Gates
are two-input NAND equivalents: Yosys's `abc -g cmos2`, with a half for an inverter, 6 for a
flip-flop, and 12 for a bit of memory, which is a flip-flop and two multiplexers. CI fails if a
core's iCE40 cells grow by more than 5% over this table."""

_LINES = """\
`dtmf-rx --lines N` with one lane, measured as above. G.711 input takes one more RAM, and fewer
cells. The second table's limits have no margin, and another seed may move them by a line."""

_E1 = """\
`--lines 30 --companding alaw --clock 65.536M`, on an ECP5 25F and measured as above. In the second
table each core is as wide as the clock needs, and the count of lines goes down by twos from 32, the
most that a core serves, until it fits and meets timing."""

_BANKS = """\
iCE40, order 12, 10 cycles, tones from 100 Hz up, 8 kHz samples. What growth there is comes from
counters and from the multiplexers between block RAMs."""

_REPEATER = """\
`examples/repeater.v` on a 48 kHz codec: a CTCSS squelch, keys, a 1750 Hz detector, a beep and their
control, placed and routed alone. In the second row the squelch and the keys have a decimator each,
and the detector is designed for 48 kHz."""

_BOARDS = """\
`cyclotone build DESIGN --board BOARD`: cells / block RAMs, and the highest clock."""

_BITSTREAMS = """\
Each `icestick` bitstream with `--input comparator` is unpacked to a netlist, and run in Verilator.
It must pass its self-test, tell its serial port what is played to its input pin, and send what
`decode` can read. Delays and analogue levels are not simulated."""

_DECIMATOR = """\
At 8 kHz, calculated from its taps; the tests measure the gateware up to 2400 Hz. Each alias is the
worst up to that frequency, beside a wanted tone there."""

_DETECTORS = f"""\
Each hears {rivals.FREQ} Hz in a block of {rivals.CYCLES} cycles, behind the same limiter, window
counter and threshold. It must accept a tone {rivals.ACCEPT:.0%} off and reject one
{rivals.REJECT:.0%} off. At the lowest SNR, over 300 to 3400 Hz, 99 of 100 bursts are one event.
Cells are iCE40's. Ours includes its divider, and saves 7 cells by comparing serially, as the
bit-serial Goertzel could. The Goertzel filters have one-bit input, a constant made of shifts and no
final multiplication. The one with no limiter takes 16 bits, and holds only at the test's level.

Most of order 6's lead over that one comes from the limiter, which any filter can use. The baselines
win at harmonics, and doing without a limiter wins in noise."""

_GENERATORS = f"""\
{rivals.FREQ} Hz within 100 ppm at 48 kHz, divider included. Cells are iCE40's. The table
lookup wins: it needs the same divider, whose phase already holds what our loop's words do."""

_ADDS = "The paper's measure (section VI), for the detectors above at 8 kHz."

_DRIFT = """\
4,000 cycles of a sine of 30 steps, from the same start. The second-order oscillator has a 12-bit
coefficient and rounds to nearest. It falls into limit cycles, which shift its level or pitch."""

_FALSE = f"""\
Each receiver and its peer, with their defaults unless shown, on audio that holds no signal. Speech
is the held-out half of the talk-off corpus: a game's Czech actors, less its male lead, and five
readers of Tux Paint's stamps. An actor may also have a role in the tuning half. The `dtmf` and `mf`
rows are not blind: their guards were revised after a first measurement here. Radio is that speech
through another simulated [transmitter](commands.md#the-line-simulator) each minute, at -26 to
-8 dBm0, de-emphasised one time in three; `tools/bench/corpus.py` has the ranges. Noise is white, at
{false_alarms.NOISE_LEVEL} dBm0, for {false_alarms.NOISE_MINUTES} minutes.

multimon-ng's calls count from {false_alarms.FEWEST_TONES} tones, as ours do. 254.1 Hz is the tone
that a voice imitates most. A modem's bytes have no checksum.

The corpus needs these Debian packages: {", ".join(f"`{name}`" for name in corpus.PACKAGES)}."""

_DTMF = """\
Keys missed, added or wrong, by edit distance, against [AT&T's limits](touch-tone.md#presets) with a
wider range of levels. All receivers have their defaults. Each row plays all 16 keys at random
phases and times, at -20 dBm0 and for 50 ms unless it says otherwise. Rejections, pauses and
dropouts take the extremes of level and twist, and the last three key rows use 40 ms keys. Our
guards were tuned on this music, and on other seeds of the synthetic sounds. `--lean` was tuned on
other seeds of the key rows, and on some of these sirens and screams."""

_48K = f"""\
The same rows through `dtmf-rx --sample-rate 48000`, alone and with white noise from 4 to 24 kHz at
{dtmf.ABOVE_4_KHZ} dBm0."""

_Q24 = """\
Wrong keys, for each administration's [limits and preset](touch-tone.md#presets); a dash is a clause
that it lacks. Each row takes the extremes of level, twist and frequency together, except the first
two on echo. The clause on speech is not tested, as it asks for each country's own calls."""

_FIELD = f"""\
Each row is {dtmf.FIELD_CALLS} calls of 16 keys through the line simulator, heard with defaults. A
call draws its keys, level (-26 to -14 dBm0 a tone), frequency errors (up to 0.75%) and settings, as
in `sim/signalling/dtmf/field.py`. Keys and pauses last 100 ms unless the row says otherwise. The
receiver was tuned on other seeds. The last {len(HARSH_SITUATIONS)} rows are beyond its promises."""

_MF = """\
Signals missed, added or wrong. Each row plays every signal twice running, at every combination of
the extremes that it names; refusals take both extremes of frequency too. The limits are those that
spandsp's source quotes, except R1's pause and refused lengths, and R2's 40 ms, which are ours."""

_SIGNALS = f"""\
Each entry is {signals.CALLS} random calls. The first table is against SNR in 300 to 3400 Hz. The
second is at 20 dB, with one dropout anywhere in each call, or at a multiple of the usual speed."""

_FSK = """\
1,000 lines of twelve characters, sent back to back at 8 kHz in white noise. The limit is that of
orthogonal tones detected bit by bit with perfect timing."""

_LEAN = f"""\
The modem's table is measured as [above](#the-modem-in-noise), with other seeds. The audio is
resampled to the core's own rate, as a comparator would see it. In the second table each entry is
{16 * lean.REPEATS} keys of 100 ms, with one thing changed. The receivers were tuned on other seeds.
Touch-Tone's [conformance](#touch-tone-conformance) and [field](#touch-tone-in-the-field) tables
have a column for `--lean`, and [Sizes](#sizes) has its rows."""

_LEAN_FALSE = """\
As under [False alarms](#false-alarms), which has the full receivers and minimodem. The Touch-Tone
receiver was tuned on the other half of the corpus, and the modem on no speech."""

_CHIPS = """\
What `cyclotone tapeout` prints: the gates of the whole project, counted as under [Sizes](#sizes).
Tiles are an estimate, at 2,500 gates each. No project has been through layout."""

_MODEM = f"""\
Each entry is {modem.TRIALS} trials of 240 random bytes, scored by edit distance. A trial draws its
own levels, gaps and burst lengths; `sim/signalling/modem/field.py` has the ranges. The second table
is {modem.CALLS} caller ID messages on each of two distorting lines. One has an echo 0.3 to 2 ms
late and 7 dB down. The other has a resonance at 950 to 1250 Hz with a Q of 2 to 3.2, and a sender
up to 1.5% off rate. The receivers were tuned on other seeds, but these decided between Bell 202's
last two settings, and one rule for close tones."""

_PACKETS = """\
The file from Dire Wolf's `gen_packets -n 100`, whose noise grows from frame to frame, copies of it
through a radio's emphasis, and the one from `-B 300`. Dire Wolf is `atest` with its defaults. The
second table has de-emphasised frames of 26 bytes, 9 dB above the noise in 900 to 2500 Hz. The
satellite AO-27 is imitated with 1209 and 2089 Hz at 1192 baud. The receiver's band and equalisers
were chosen with the first file, among others. All else was tuned on other noise."""

_SENDERS = """\
Single bursts of an alert header, and frames of 66 bytes after 12 flags, from senders that are so
much too fast. In the second table a stream is joined at a random sample, and must be right from
the fifth character after the one that was cut. White noise is 20 dB down. No seed was tuned on."""

_SQUELCH = """\
Two seconds of each of the 50 tones, at -26 dBm0 (-36 under the louder tone), on frequency or 0.5%
off. Times are the median, the ninth decile and the slowest; below 100 Hz they are scaled so that 25
cycles read as 250 ms. Speech is Asterisk's English and Spanish, through a Butterworth high-pass at
300 Hz, and goes on after the tone. The tunable squelch gets the same trials. The second table has
the [held-out speech](#false-alarms). Each tone's neighbours are played at -36, -26 and -6 dBm0."""

_CTCSS = """\
The time until a tone is named. Conditions are the squelch's, but tones last three seconds and are
up to 0.5% off; under unfiltered speech they last eight or more, on frequency. The guards were tuned
on these voices. The last line is for the held-out speech, with no tone."""

_IDENTIFY = """\
Each recording is a random mode with random options, in held-out speech, and 15 to 35 dB above
noise; `tools/bench/unknowns.py` has the other faults. A twin is another standard with the very
tones that were sent. Speech and radio are the held-out part of [False alarms](#false-alarms).
Speed is by processor time on one core, without start-up; the machine is shared."""

_SPEED = """\
Whole runs, start-up included, with 8 kHz PCM on a pipe and the caches warm. The audio has eight
keys a second. The two simulators' rows leave out start-up and compiling; Verilator has `-O3`.
The machine is shared, so another run can take half as long again."""


def _sections(page: Path) -> dict[str, tuple[str, str, Callable[[], str]]]:
    return {
        "sizes": ("Sizes", _SIZES, sizes.cores),
        "lines": ("Many lines", _LINES, lines.lines),
        "e1": ("A whole E1", _E1, lambda: lines.e1(page.parent.parent / "examples" / "gateway.v")),
        "banks": ("Banks", _BANKS, sizes.banks),
        "repeater": (
            "A shared decimator",
            _REPEATER,
            lambda: repeater.sizes(page.parent.parent / "examples" / "repeater.v"),
        ),
        "boards": ("Boards", _BOARDS, sizes.boards),
        "bitstreams": ("Bitstreams", _BITSTREAMS, bitstreams.every_design),
        "decimator": ("The pin decimator", _DECIMATOR, sizes.decimator),
        "detectors": ("Detectors beside the usual ones", _DETECTORS, rivals.detectors),
        "generators": ("Generators beside a table lookup", _GENERATORS, rivals.generators),
        "adds": ("Adds per second", _ADDS, rivals.adds),
        "drift": ("Exact against rounded", _DRIFT, rivals.drift),
        "false": ("False alarms", _FALSE, false_alarms.false_alarms),
        "dtmf": ("Touch-Tone conformance", _DTMF, dtmf.conformance),
        "48k": ("Touch-Tone at 48 kHz", _48K, dtmf.at_48_khz),
        "q24": ("The columns of Q.24", _Q24, dtmf.columns),
        "field": ("Touch-Tone in the field", _FIELD, dtmf.field),
        "mf": ("R1 and R2 conformance", _MF, signals.conformance),
        "signals": (
            "Calls in noise and under damage",
            _SIGNALS,
            lambda: f"{signals.in_noise()}\n\n{signals.damaged()}",
        ),
        "fsk": ("The modem in noise", _FSK, lambda: hearing.fsk(page.with_name("fsk.png"))),
        "modem": ("The modem in the field", _MODEM, modem.field),
        "lean": ("The lean receivers", _LEAN, lean.hearing),
        "lean-false": ("Lean false alarms", _LEAN_FALSE, false_alarms.lean_false_alarms),
        "tapeout": ("Tiny Tapeout projects", _CHIPS, lean.chips),
        "packets": ("Packet radio", _PACKETS, modem.packets),
        "senders": ("Following a sender", _SENDERS, senders.following),
        "squelch": ("The CTCSS squelch", _SQUELCH, ctcss.squelch),
        "ctcss": ("The CTCSS scanner", _CTCSS, scanner.scanner),
        "identify": ("Identifying recordings", _IDENTIFY, identify.figures),
        "speed": ("Speed", _SPEED, hearing.speed),
    }


def names() -> list[str]:
    return list(_sections(Path()))


def rewritten(page: Path, redo: Collection[str]) -> str:
    """The page, with these sections measured again and the others as they are."""
    old = page.read_text(encoding="utf-8").split("\n## ")[1:] if page.exists() else []
    kept = {text.partition("\n")[0]: text for text in old}
    parts = []
    for name, (heading, method, measure) in _sections(page).items():
        if name in redo:
            log.info("Measuring: %s", name)
            kept[heading] = f"{heading}\n\n{method}\n\n{measure()}\n"
        parts += [kept[heading]] if heading in kept else []
    return "\n## ".join([_TOP.format(summary=summary.summary(kept)), *parts])
