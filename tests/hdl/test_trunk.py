"""One receiver for many lines, against a receiver for each."""

import io
from functools import cache

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import PAGER, RATE, as_sent, audio_for

from cyclotone import hdl
from cyclotone.design import (
    CtcssReceiverSpec,
    DtmfReceiverSpec,
    FskReceiverSpec,
    FskStandard,
    ParameterError,
    SignalReceiverSpec,
    TrunkSpec,
    preset_table,
)
from cyclotone.design.parts.g711 import LAWS
from cyclotone.design.signalling.dtmf.keypad import COLUMNS, ROWS
from cyclotone.hdl.catalogue import core_for
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.catalogue import stimulus_for
from cyclotone.sim.gateware.compiled import CompiledPins
from cyclotone.sim.line import signals
from support import slow

TRUNKS = {
    "keys": lambda: TrunkSpec(DtmfReceiverSpec(), 3),
    "eight": lambda: TrunkSpec(DtmfReceiverSpec(), 8, "ulaw"),
    "calls": lambda: TrunkSpec(SignalReceiverSpec(PAGER, calls=True), 3),
    "pairs": lambda: TrunkSpec(SignalReceiverSpec(preset_table("mf")), 2, "alaw"),
    "five-tone": lambda: TrunkSpec(SignalReceiverSpec(preset_table("eea"), fragments=True), 2),
    "squelch": lambda: TrunkSpec(CtcssReceiverSpec(203.5), 3),
}


def cases(*names):
    return [name if name == "keys" else pytest.param(name, marks=slow) for name in names or TRUNKS]


@cache
def built(name):
    """The parameter object, and the compiled gateware. Each use starts with a reset."""
    spec = TRUNKS[name]()
    return spec, CompiledPins(core_for(spec))


def at_the_pins(spec, pins, words, rng, stalls, resets):
    """Offer each word for a few clocks, with nonsense between, and reset during those in `resets`.

    Yields, for the time between any two resets, the indices that were taken and the words out,
    each with the index that was taken last.
    """
    slot, taken, given = spec.clocks_per_sample + 8, [], []
    pins.clock(dict.fromkeys(pins.inputs, 0) | {"rst": 1})
    for index, word in enumerate(words):
        offered = np.arange(slot) < rng.integers(1, 8)
        row = {
            "rst": np.arange(slot) == (rng.integers(slot) if index in resets else -1),
            "i_valid": offered,
            "i_data": np.where(offered, word, rng.integers(1 << spec.sample_bits + spec.line_bits)),
            # A long stall makes the core miss the next sample, which then counts for no line.
            "o_ready": (rng.random(slot) >= stalls) & (rng.random() >= stalls),
        }
        found = pins.run(np.column_stack([row[name] for name in pins.inputs]))
        out = dict(zip(pins.outputs, found.T, strict=True))
        takes, gives = offered & (out["i_ready"] > 0), row["o_ready"] & (out["o_valid"] > 0)
        for clock in np.flatnonzero(takes | gives | row["rst"]):
            if row["rst"][clock]:
                yield taken, given
                taken, given = [], []
            elif gives[clock]:
                given.append((taken[-1], int(out["o_data"][clock])))
            else:
                taken.append(index)
    yield taken, given


@pytest.mark.parametrize("name", cases())
@settings(max_examples=4)
@given(seed=st.integers(0, 1 << 32), stalls=st.sampled_from([0.3, 0]), in_turn=st.booleans())
def test_each_line_gives_the_words_of_a_core_of_its_own(name, seed, stalls, in_turn):
    (spec, pins), rng = built(name), np.random.default_rng(seed)
    count = 6000 if name == "squelch" else 3000
    lines = np.tile(np.arange(spec.lines), count)
    if not in_turn:
        lines = rng.permutation(np.append(lines, rng.integers(1 << spec.line_bits, size=50)))
    samples = rng.integers(-32768, 32768, len(lines))
    for line in range(spec.lines):
        samples[lines == line] = audio_for(spec.receiver, rng, sum(lines == line))
    sent, heard = as_sent(spec, samples)
    resets = set(rng.integers(len(lines) * 2 // 3, len(lines), size=2))

    speaking = set()
    for taken, words in at_the_pins(spec, pins, spec.words(sent, lines), rng, stalls, resets):
        # A reset may cut the last sample short.
        last, taken = max(taken, default=0), np.array(taken[:-1], int)
        expected = []
        for line in range(spec.lines):
            own = taken[lines[taken] == line]
            after, values = simulate(spec.receiver).feed(heard[own])
            expected += zip(own[after], values | line << spec.receiver.word_bits, strict=True)
        assert [each for each in words if each[0] != last] == sorted(expected, key=lambda e: e[0])
        speaking |= {word >> spec.receiver.word_bits for _, word in expected}
    assert len(speaking) > 1


@pytest.mark.parametrize("name", cases("keys", "calls"))
def test_an_overloaded_line_never_disturbs_another(name):
    spec, rng = TRUNKS[name](), np.random.default_rng(1)
    quiet = stimulus_for(spec.receiver).inputs // 4
    square = np.where(np.arange(len(quiet)) % 11 < 5, 32767, -32768)
    frames = np.column_stack([square, quiet, rng.choice([-32768, 32767], len(quiet))])
    after, words = simulate(spec, "rtl").feed(frames)
    own = words >> spec.receiver.word_bits == 1
    alone = simulate(spec.receiver, "rtl").feed(quiet)
    assert len(alone.values)
    assert (after[own] // 3).tolist() == alone.after.tolist()
    assert (words[own] % (1 << spec.receiver.word_bits)).tolist() == alone.values.tolist()


def test_each_line_remembers_its_own_keys_against_an_echo():
    """Two keys and then their echoes, which a line without its own memory would report."""
    late, columns = 1500, []
    for line in range(3):
        keys = [
            signals.sine(ROWS[line], -8, 0.06, RATE) + signals.sine(column, -8, 0.06, RATE)
            for column in COLUMNS[:2]
        ]
        direct = np.pad(np.concatenate(keys), (1100 * line, 1100 * (3 - line) + late))
        columns.append(signals.pcm(direct + 0.1 * np.roll(direct, late)))
    words = simulate(TRUNKS["keys"](), "rtl").feed(np.column_stack(columns)).values
    presses = [(word >> 5, word & 15) for word in words if word & 16]
    assert presses == [(0, 1), (0, 2), (1, 4), (1, 5), (2, 7), (2, 8)]


@pytest.mark.parametrize("name", cases("keys", "calls"))
def test_the_gateware_equals_its_model_through_a_reset_in_every_phase(name):
    spec = TRUNKS[name]()
    inputs = stimulus_for(spec).inputs
    assert np.array_equal(simulate(spec, "rtl").feed(inputs), simulate(spec).feed(inputs))
    # Each run between two resets is a clock longer, from within the clearing to the first sample.
    first = spec.lines * (spec.receiver.front.clearing + 6)
    runs = [*range(first - 12, first + 12), *range(first, first + 2000, 97)]
    cross_check(spec, inputs[:60], stalls=0.3, resets=set(np.cumsum(runs)), compiled=True)


@pytest.mark.parametrize("name", cases("keys", "calls", "squelch"))
def test_strobes_at_the_slowest_clock_are_all_taken_from_one_sample_period_after_a_reset(name):
    spec, pins = built(name)
    words = stimulus_for(spec).inputs
    rows = np.zeros((spec.lines + len(words), spec.clocks_per_sample, len(pins.inputs)), int)
    rows[..., pins.inputs.index("o_ready")] = 1
    rows[0, 0, pins.inputs.index("rst")] = 1
    rows[spec.lines :, 0, pins.inputs.index("i_valid")] = 1
    rows[spec.lines :, 0, pins.inputs.index("i_data")] = words
    ready = [pins.run(slot)[0, pins.outputs.index("i_ready")] for slot in rows]
    assert all(ready[spec.lines :])


@pytest.mark.parametrize("law", LAWS)
def test_g711_bytes_mean_what_they_do_to_libsndfile(law):
    raw = {"samplerate": RATE, "channels": 1, "subtype": law.upper(), "format": "RAW"}
    expected, _ = soundfile.read(io.BytesIO(bytes(range(256))), dtype="int16", **raw)
    assert list(LAWS[law]) == expected.tolist()


def test_the_model_takes_columns_bytes_or_words_in_chunks_of_any_size():
    spec, rng = TrunkSpec(DtmfReceiverSpec(), 4, "ulaw"), np.random.default_rng(2)
    codes = np.column_stack([as_sent(spec, audio_for(spec.receiver, rng, 2000))[0] for _ in "1234"])
    whole = simulate(spec).feed(codes)
    assert set(whole.values >> 5) == {0, 1, 2, 3}
    assert np.array_equal(simulate(spec).feed(codes.astype(np.uint8).tobytes()), whole)
    model, words = simulate(spec), spec.words(codes.ravel(), np.arange(codes.size) % 4)
    parts = [model.feed(part) for part in np.split(words, [1, 2, 999, 5001])]
    assert np.array_equal(np.concatenate(parts, axis=1), whole)


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: TrunkSpec(DtmfReceiverSpec(), 33), "from 1 to 32"),
        (lambda: TrunkSpec(DtmfReceiverSpec(), 2, "mp3"), "ulaw, alaw"),
        (lambda: TrunkSpec(FskReceiverSpec(FskStandard.named("bell202")), 2), "be a Dtmf"),
        (lambda: simulate(TRUNKS["keys"]()).feed(np.eye(2)), "each of the 3 lines"),
        (lambda: simulate(TRUNKS["keys"]()).feed([5, -5]), "each of the 3 lines"),
        (lambda: simulate(TRUNKS["eight"]()).feed(b"12345"), "whole frames"),
    ],
)
def test_what_has_no_meaning_is_refused(make, cause):
    with pytest.raises(ParameterError, match=cause):
        make()


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_a_clock_that_is_too_slow_for_all_lines_is_refused(cli):
    with pytest.raises(ParameterError, match="too slow"):
        hdl.Trunk(hdl.DtmfReceiver(DtmfReceiverSpec(), clock=12e6), 3, lanes=1, clock=12e6)
    assert "5.504 MHz" in cli.refuses("verilog", "dtmf-rx", "--lines", 8, "--clock", "5M")
    assert "8 kHz" in cli.refuses("verilog", "dtmf-rx", "--lines", 8, "--sample-rate", "48k")
    assert "from 1 to 32" in cli.refuses("size", "signal-rx", "--preset", "mf", "--lines", 33)
