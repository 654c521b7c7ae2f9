"""The lean FSK receiver: what it reads, and its gateware beside its model."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soxr

from cyclotone.design import FskStandard, LeanFskReceiverSpec, ParameterError
from cyclotone.hdl.signalling.modem.lean_slicer import LeanSlicer
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.line import signals
from cyclotone.sim.models.signalling.modem.lean import LeanSlicerModel
from cyclotone.sim.signalling.modem.field import off_rate
from cyclotone.sim.signalling.modem.signals import frames, modulate
from cyclotone.tools.bench import peers
from cyclotone.tools.bench.signalling.lean import lines_intact
from cyclotone.tools.bench.signalling.modem import MODEMS
from decisions import Bench, Script, flickering, held
from mutation import Mutants
from support import peer, slow

EVERY_BYTE = bytes(range(256))
BELL_103 = FskStandard.named("bell103")
ERROR = 0x100


def signs(spec, bits, sender=None):
    """What a comparator gives."""
    return modulate(bits, sender or spec.standard, rate=spec.sample_rate) >= 0


def read(spec, bits, sender=None):
    return simulate(spec).feed(signs(spec, bits, sender)).values.tolist()


@pytest.mark.parametrize("name", MODEMS)
@pytest.mark.parametrize("rate", [8000, 48_000])
def test_it_reads_minimodem(cli, name, rate):
    peer(peers.minimodem_write, Path("a.wav"), MODEMS[name], EVERY_BYTE, rate)
    mode, _, band = name.partition(" ")
    cli("decode", mode, "a.wav", "--lean", "--band", band or "originate")
    assert cli.raw == EVERY_BYTE and cli.err == ""


@slow
@pytest.mark.parametrize("name", MODEMS)
@pytest.mark.parametrize("eb_n0", [14, 16])
def test_in_noise_it_keeps_as_many_lines_as_minimodem(name, eb_n0):
    ours, theirs = peer(lines_intact, MODEMS[name], eb_n0, 500, 1)
    assert ours >= theirs > 0


@pytest.mark.parametrize("name", MODEMS)
def test_a_sender_may_be_three_per_cent_off_rate(name):
    spec = LeanFskReceiverSpec(MODEMS[name])
    for share in (-0.03, 0.03):
        sender = off_rate(spec.standard, share, tones_too=False)
        assert read(spec, frames(EVERY_BYTE), sender) == list(EVERY_BYTE)


@pytest.mark.parametrize("name", MODEMS)
@pytest.mark.parametrize("rate", [9600, 20_000, 44_100])
def test_other_sample_rates(name, rate):
    spec = LeanFskReceiverSpec(MODEMS[name], sample_rate=rate)
    assert read(spec, frames(EVERY_BYTE)) == list(EVERY_BYTE)


@pytest.mark.parametrize("framing", ["7E1", "7O1", "7M2", "7S1", "5N1.5", "8E1"])
def test_a_wrong_parity_and_a_missing_stop_bit_are_flagged(framing):
    spec = LeanFskReceiverSpec(replace(BELL_103, framing=framing))
    bits = spec.standard.frame.checked_bits
    whole = replace(spec.standard, framing=f"{framing[:2]}1")
    good = frames([0x15], 12, 4, whole.framing)
    assert read(spec, good, whole) == [0x15]
    for place in (bits + 1, bits)[: 1 + (framing[1] != "N")]:  # the stop bit, and the parity
        bad = np.array(good)
        bad[12 + place] ^= 1
        assert read(spec, bad.tolist(), whole) == [ERROR + 0x15]


@pytest.mark.parametrize("name", MODEMS)
def test_silence_and_a_steady_mark_give_nothing(name):
    spec = LeanFskReceiverSpec(MODEMS[name])
    quiet = np.zeros(20_000, int)
    samples = np.concatenate([quiet, signs(spec, [1] * 100), 1 - quiet])
    assert simulate(spec).feed(samples).values.tolist() == []


@pytest.mark.parametrize("name", MODEMS)
def test_bursts_out_of_noise_lose_no_character(name):
    spec, rng = LeanFskReceiverSpec(MODEMS[name], pcm=True), np.random.default_rng(0)
    sent = rng.bytes(240)
    bursts = (modulate(frames(sent[n : n + 8], 12, 1), spec.standard) for n in range(0, 240, 8))
    audio = np.concatenate([np.pad(burst, rng.integers(80, 800)) for burst in bursts])
    audio += signals.noise(-45, len(audio), 8000, rng)
    words = simulate(spec).feed(signals.pcm(soxr.resample(audio, 8000, spec.sample_rate))).values
    heard = iter(words.tolist())
    assert all(byte in heard for byte in sent)  # in order, with any stray ones between them
    assert sum(words < ERROR) <= 1.1 * len(sent)


@pytest.mark.parametrize("name", MODEMS)
def test_out_of_silence_two_bits_of_lead_in_are_enough(name):
    spec = LeanFskReceiverSpec(MODEMS[name])
    for pause, byte in enumerate(range(256)):
        samples = np.pad(signs(spec, frames([byte], 2 + byte % 3, 2)), (pause, 0))
        assert simulate(spec).feed(samples).values.tolist() == [byte]


SPECS = {
    "bell103": LeanFskReceiverSpec(BELL_103),
    "bell202 from 20 kHz PCM": LeanFskReceiverSpec("bell202", sample_rate=20_000, pcm=True),
    "v21 answer 7E1 from 48 kHz": LeanFskReceiverSpec(
        replace(MODEMS["v21 answer"], framing="7E1"), sample_rate=48_000
    ),
}


def inputs(spec, audio):
    return signals.pcm(audio) if spec.pcm else audio >= 0


@pytest.mark.parametrize("name", SPECS)
def test_it_equals_its_model(name):
    spec = SPECS[name]
    bits = frames(b"Hi", 8, 3, spec.standard.framing)
    samples = inputs(spec, modulate(bits, spec.standard, rate=spec.sample_rate))
    assert cross_check(spec, samples, stalls=0.3, resets=[3, 100], compiled=True) == [*b"Hi"]
    cross_check(spec, samples[:20], stalls=0.5, resets=[50])


@pytest.mark.parametrize("name", SPECS)
def test_both_engines_agree_as_a_signal_sinks_into_noise(name):
    """The loops' own tones come first. They are the worst case, and would show an overflow."""
    spec, rng = SPECS[name], np.random.default_rng(0)
    rate, (window, cycles, _) = spec.sample_rate, spec.plan
    own = [signals.sine(n * spec.tick_rate / window, -3, 0.05, rate, 0.1) for n in cycles * 2]
    audio = modulate(frames(rng.bytes(150), 8, 3, spec.standard.framing), spec.standard, rate=rate)
    audio += rng.normal(size=len(audio)) * np.linspace(0, 4 * audio.max(), len(audio))
    samples = inputs(spec, np.concatenate([*own, audio]))
    outputs = simulate(spec).feed(samples)
    assert 20 < len(outputs.values) < 150
    assert np.array_equal(simulate(spec, "rtl").feed(samples), outputs)


def test_pcm_is_not_taken_for_bits():
    with pytest.raises(ParameterError, match="from -1 to 1"):
        simulate(SPECS["bell103"]).feed([0, 1000, -1000])


@pytest.mark.parametrize(
    "options, cause",
    [
        ("--lean --standard rtty", "has no window"),
        ("--lean --standard same", "start and stop bits"),
        ("--lean --min-level -30", "leave --min-level out"),
        ("--lean --sample-rate 8000", "9600"),
        ("--lean --clock 1M", "too slow"),
        ("--pcm", "goes with --lean"),
    ],
)
def test_refusals(cli, options, cause):
    assert cause in cli.refuses("verilog", "fsk-rx", *options.split())


def test_the_header_says_that_samples_keep_its_time(cli):
    header = cli("verilog", "fsk-rx", "--lean", "--standard", "bell103").split("\n\n")[0]
    assert "7800 Hz" in header and "The samples keep its time" in header


def sliced(spec, mark, clear):
    """The script and the words for a slicer that gets these verdicts. Each word waits a clock."""
    slicer, rows = LeanSlicerModel(spec), []
    for lead in np.where(mark, 1, -1) * np.where(clear, 2 * spec.clear_level, spec.hysteresis + 1):
        reads = slicer.reads
        (word,), (ended,) = slicer(np.array([lead]))
        rows.append([reads, word >= 0, word, ended, *slicer.pins.values()])
    reads, *columns = np.array(rows, int).T
    after = dict(zip(("o_valid", "o_data", "waiting", *slicer.pins), columns, strict=True))
    still = {name: after[name] for name in ("o_valid", "o_data", *slicer.pins)}
    noise = np.random.default_rng(0).integers(2, size=len(mark))
    script = Script.of_steps(
        len(mark),
        ({"step": 1, "mark": mark, "clear": clear}, {"raw_valid": reads, "waiting": 0}),
        ({"mark": noise}, after | {"raw_valid": 0}),
        ({"o_ready": 1}, still | {"waiting": after["o_valid"]}),
    )
    return script, after["o_data"][after["o_valid"] > 0].tolist()


def random_script(spec):
    rng, ticks = np.random.default_rng(0), spec.plan.bit_ticks
    clear = flickering(rng, 20_000, (0.1, 0.5, 1), 20 * ticks)
    return sliced(spec, held(rng, 20_000, (0, 1), 4, 2 * ticks), clear)[0]


A = frames(b"A", 0, 0)
# Each rule has parts, of which each has its bits, their length in bits, and whether they are clear.
RULES = {
    "a character needs a carrier": ([([1] * 3 + A, 1, 0)], []),
    "its own bits can bring that": ([([1, *A], 1, 1)], [65]),
    "three unclear bits leave the carrier on": ([([1] * 9 + A[:7], 1, 1), (A[7:], 1, 0)], [65]),
    "four turn it off": ([([1] * 8 + A[:6], 1, 1), (A[6:], 1, 0)], []),
    "a short start bit is a glitch": ([([1] * 8, 1, 1), ([0, 1, 1], 0.3, 1), (A, 1, 1)], [65]),
    "an unclear bit without one is noise": ([([1, 0, 0], 1, 0), ([1, 1, *A], 1, 1)], [65]),
    "every edge corrects the clock": ([([1] * 8 + frames(b"U", 0, 1), 1.15, 1)], [85]),
    "a break is one flagged character": ([([1] * 8 + [0] * 40 + [1] + A, 1, 1)], [ERROR, 65]),
}


@pytest.fixture(scope="module")
def bench():
    return Bench(LeanSlicer(SPECS["bell103"]))


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_of_the_slicer(bench, rule):
    spec, (parts, expected) = SPECS["bell103"], RULES[rule]
    ticks = [
        (bit, clear)
        for bits, length, clear in parts
        for bit in np.repeat(bits, round(length * spec.plan.bit_ticks))
    ]
    script, words = sliced(spec, *np.array(ticks).T)
    assert words == expected
    assert bench.difference(script) is None


@pytest.mark.parametrize("parity", "EOMS")
@slow
def test_the_slicer_equals_its_model(parity):
    spec = LeanFskReceiverSpec(replace(BELL_103, framing=f"7{parity}1"))
    assert Bench(LeanSlicer(spec)).difference(random_script(spec)) is None


@slow
def test_no_term_of_the_slicer_can_be_dropped():
    mutants, spec = Mutants(LeanSlicer), LeanFskReceiverSpec(replace(BELL_103, framing="7E1"))
    assert mutants.survivors([(mutants.LeanSlicer(spec), [random_script(spec)])]) == []
