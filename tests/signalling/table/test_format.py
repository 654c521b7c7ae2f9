"""A user's own signal table."""

from pathlib import Path

import numpy as np
import pytest
import soxr
from hypothesis import given
from hypothesis import strategies as st

from cyclotone.design import (
    Cadence,
    ParameterError,
    SignalGeneratorSpec,
    SignalReceiverSpec,
    SignalTable,
    Symbol,
    parse_table,
)
from cyclotone.design.numbers import amplitude
from cyclotone.sim import simulate
from cyclotone.sim.line import Line, signals
from support import ROOT, events, recording

PAGING = ROOT / "examples" / "paging.toml"
HI_LOW = (
    "version = 1\nduration_ms = 180\ntolerance_percent = 1.5\n[symbols]\nlow = 807\nhigh = 1506\n"
)


@pytest.mark.parametrize("engine", ["model", "rtl"])
def test_real_pages_give_their_answers_and_the_speech_nothing(cli, engine):
    options = "--json", "--engine", engine, "--table"
    pages = events(cli("decode", "signal", recording("paging/two-tone.wav"), *options, PAGING))
    assert [page["name"] for page in pages] == ["Station 1", "Station 2"]
    assert [page["end"] - page["start"] for page in pages] == pytest.approx([4, 4], abs=0.1)
    Path("a.toml").write_text(HI_LOW)
    tones = events(cli("decode", "signal", recording("paging/hi-low.wav"), *options, "a.toml"))
    assert [tone["name"] for tone in tones] == ["low", "high"] * 6


def test_every_setting_of_version_1_keeps_its_meaning():
    text = """version = 1
        twist_db = 4
        level_dbm0 = -20
        snr_db = 3
        repeat = "R"
        duration_ms = 100
        tolerance_percent = 2
        [symbols]
        1 = [900, 700]
        R = 1500
        [symbols.long]
        tones = [700]
        duration_ms = 500
        dropout_ms = 20
        length_ms = 600
        pause_ms = 50
        tolerance_hz = 8
        [calls]
        both = [1, "long"]"""
    own = {"dropout": 0.02, "length": 0.6, "pause": 0.05, "tolerance": 0, "tolerance_hz": 8}
    symbols = (
        Symbol("1", (700, 900), duration=0.1, tolerance=0.02),
        Symbol("R", (1500,), duration=0.1, tolerance=0.02),
        Symbol("long", (700,), duration=0.5, **own),
    )
    calls = (("both", ("1", "long")),)
    assert parse_table(text) == SignalTable(
        symbols, twist=4, level=-20, snr=3, repeat="R", calls=calls
    )


def test_every_setting_of_version_2_keeps_its_meaning():
    text = """version = 2
        duration_ms = 100
        gap_ms = 200
        spelling = "keys"
        alone = false
        [symbols]
        1 = 700
        2 = { tones = 900, longest_ms = 400, gap_ms = 50, alone = true }
        [calls]
        typed = "12"
        twice = { symbols = [1], cadence_ms = [200, 300], repeats = 2, tolerance_percent = 20 }
        either = [{ symbols = "2", cadence_ms = [150] }, { symbols = [1], cadence_ms = [900] }]"""
    assert parse_table(text) == SignalTable(
        (
            Symbol("1", (700,), duration=0.1, gap=0.2, alone=False),
            Symbol("2", (900,), duration=0.1, gap=0.05, longest=0.4),
        ),
        calls=(("typed", ("1", "2")), ("twice", ("1",)), ("either", ("2",))),
        cadences=(
            Cadence("twice", ("1",), (0.2, 0.3), repeats=2, tolerance=0.2),
            Cadence("either", ("2",), (0.15,)),
            Cadence("either", ("1",), (0.9,)),
        ),
        spelling="keys",
    )
    for old, new, message in (
        ("[200, 300]", "[200]", "needs 2 times"),
        ("[200, 300]", "[50, 300]", "less than the duration"),
        ("repeats = 2", "repeats = 2.5", "whole number"),
        ("cadence_ms = [150]", "cadence = [150]", "did you mean cadence_ms"),
        ('"12"', '"13"', "call 'typed': '3' is not a symbol"),
    ):
        with pytest.raises(ParameterError, match=message):
            parse_table(text.replace(old, new))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_table_as_windows_saves_it(cli, encoding):
    Path("a.toml").write_bytes(
        HI_LOW.replace("low", '"Süd"')
        .replace("\n", "\r\n")
        .replace("= ", "=\xa0", 1)
        .encode(encoding)
    )
    cli("encode", "signal", "SÜD", "high", "high", "--table", "a.toml", "-o", "a.wav")
    found = events(cli("decode", "signal", "a.wav", "--table", "a.toml", "--json"))
    assert [event["name"] for event in found] == ["Süd", "high", "high"]
    assert ("Windows-1252" in cli.err) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("version = 1", "", "version = 1"),
        ("version = 1", "version = 3", "reads version 1 to 2"),
        ("duration_ms", "duration", "did you mean duration_ms"),
        ("duration_ms = 180", "", "'low': give its duration_ms"),
        ("807", '"807 Hz"', "'low': a tone must be a number"),
        ("807", "807,5", "line 5"),
        ("807", "[1, 2, 3]", "'low' needs one tone"),
        ("807", "8070", "a tone of symbol 'low'"),
        ("807", "nan", "'low'"),
        ("807", "1500", "'low': 1500 Hz is too close to 1506 Hz"),
        ("807", "1506", "has the tones of"),
        ("1506", "1506\ndropout_ms = 5", "must come before [symbols]"),
        ("1506", '1506\n[calls]\nx = ["hi"]', "call 'x': there is no symbol 'hi'"),
        ("low = 807", "330.5 = 330.5", 'needs quotes: write "330.5"'),
        ("high = 1506", "low.5 = 1506", 'write "low.5" in quotes'),
        ("low = 807", "A330.5 = { tones = 330.5 }", 'write "A330.5"'),
        ("1506", '1506\n[calls]\nSt.Mary = ["low"]', 'write "St.Mary"'),
        ("low = 807", "low = { tone = 807 }", "did you mean tones"),
        ("[symbols]", "gap_ms = 5\n[symbols]", "needs the first line: version = 2"),
        ("version = 1", "version = 2\nlongest_ms = 100", "the longest length of symbol 'low'"),
        ("version = 1", 'version = 2\nspelling = "digits"', "must have one character"),
        ("version = 1", 'version = 2\nalone = "no"', "true or false"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(cli, old, new, message):
    Path("a.toml").write_text(HI_LOW.replace(old, new))
    line = cli.refuses("verilog", "signal-rx", "--table", "a.toml")
    assert "a.toml: " in line and message in line


VALUES = st.sampled_from(
    ["1", "-1", "900", "1e300", "true", '"low"', "[]", "[700, 900]", "{}", "[[1]]"]
)
KEYS = st.sampled_from(
    [
        "version",
        "repeat",
        "symbols",
        "calls",
        "symbols.a",
        "calls.a",
        "symbols.a.tones",
        "pause_ms",
        "spelling",
        "alone",
        "gap_ms",
        "calls.b.symbols",
        "calls.b.cadence_ms",
        "calls.b.repeats",
    ]
)


@given(st.dictionaries(KEYS, VALUES, max_size=4))
def test_any_settings_make_a_receiver_or_one_line(entries):
    entries = {"version": 2, "duration_ms": 100, "symbols.low": 807} | entries
    try:
        table = parse_table("\n".join(f"{key} = {value}" for key, value in entries.items()))
        assert SignalReceiverSpec(table, calls=bool(table.calls)).clocks_per_sample > 0
    except ParameterError as error:
        assert "\n" not in str(error)


HELD_BY_NOISE = 56, 699


def random_table(seed):
    rng = np.random.default_rng(seed)
    count, tolerance = rng.integers(1, 9), rng.choice([0.003, 0.01, 0.02])
    tones = np.round(np.exp(rng.uniform(np.log(250), np.log(3300), count)), 1).tolist()
    shortest, symbols = rng.choice([0.03, 0.06, 0.15, 0.4]), []
    for number in range(rng.integers(1, 9)):
        own = rng.choice(tones, rng.integers(1, min(count, 2) + 1), replace=False).tolist()
        duration = shortest * rng.choice([1, 1, 3])
        dropout = rng.choice([0, 0.2]) * duration
        symbols.append(
            Symbol(str(number), own, duration=duration, dropout=dropout, tolerance=tolerance)
        )
    return symbols, {"twist": rng.choice([2, 6]), "snr": rng.choice([3, 10, 20])}, rng


def reads_back(seed):
    """Whether the table is accepted. If so, it must read its generator through a noisy line."""
    symbols, options, rng = random_table(seed)
    try:
        receiver = SignalReceiverSpec(table := SignalTable(symbols, **options))
    except ParameterError:
        return False
    numbers = [*range(len(symbols)), *rng.integers(len(symbols), size=4).tolist()]
    level = rng.uniform(table.level + 1, -8)
    words = simulate(SignalGeneratorSpec(table)).feed(numbers).values
    # The last symbol's end is reported late, by up to half a second for a long one.
    late = round(96_000 * max(timing.delays[1] for timing in receiver.timings))
    audio = soxr.resample(
        np.pad(words, (9600, 9600 + late)) * amplitude(level) / 2.15, 96_000, 8000
    )
    line = Line(
        noise=level - table.snr - 3, noise_band=signals.VOICE_BAND, hum=(50, level - 25), dc=0.02
    )
    heard = simulate(receiver).feed(signals.pcm(line(audio, seed=rng.integers(1000)))).values
    assert heard.tolist() == [
        word for number in numbers for word in (2 * number + 1, 2 * number)
    ], table
    return True


def test_a_table_that_is_accepted_reads_back_its_generator_through_a_noisy_line():
    # Hypothesis would mix constants from our source into the seeds, which then change with it.
    assert sum(reads_back(seed) for seed in range(140) if seed not in HELD_BY_NOISE) >= 60


@pytest.mark.parametrize("seed", [235, 1319, 1624])
def test_a_pair_does_not_start_as_the_lone_symbol_that_has_one_of_its_tones(seed):
    assert reads_back(seed)


@pytest.mark.xfail(strict=True, reason="this limit is in docs/signals.md")
@pytest.mark.parametrize("seed", HELD_BY_NOISE)
def test_noise_at_the_tables_limit_does_not_hold_a_lone_symbol_on(seed):
    reads_back(seed)
