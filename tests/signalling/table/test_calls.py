"""A table's calls, which the core matches by their tones, lengths and gaps."""

from dataclasses import replace

import numpy as np
import pytest

from cyclotone.design import Cadence, SignalGeneratorSpec, SignalReceiverSpec, SignalTable, Symbol
from cyclotone.sim import simulate
from cyclotone.sim.line import Line, signals
from cyclotone.sim.signalling.table.signals import chord
from cyclotone.tools import decode
from support import ROOT, field_case, slow

TONES = {"p": 600.9, "q": 669.9, "r": 788.5, "s": 928.1}
# Two-tone paging at ten times its speed: each tone is a first tone, a second and a group call.
PAGERS = SignalTable(
    tuple(
        Symbol(kind + name, (hz,), duration=duration, length=length, pause=0, dropout=0.01, gap=0.1)
        for name, hz in TONES.items()
        for kind, duration, length in (("A", 0.07, 0.1), ("B", 0.2, 0.3), ("G", 0.6, 0.8))
    ),
    calls=(("pr", ("Ap", "Br")), ("rs", ("Ar", "Bs")), ("all", ("Gr",))),
)


def lines(table, *bursts):
    """What is printed for tones, each given as its name and its tenths of a second."""
    rng = np.random.default_rng(0)
    parts = [
        chord([TONES[burst[0]]], [-20], int(burst[1:]) / 10, rng)
        if burst[0] in TONES
        else np.zeros(800 * int(burst[1:]))
        for burst in bursts
    ]
    audio = Line(noise=-40)(np.pad(np.concatenate(parts), 2000)) / 32768
    return [event.fields["name"] for event in decode("signal", audio, 8000, table=table)]


@pytest.mark.parametrize("engine", ["model", pytest.param("rtl", marks=slow)])
@pytest.mark.parametrize(
    "name, expected",
    [("stacked", ["S0", "S1"]), ("group", ["G788.5"]), ("not-ours", ["A600.9", "B788.5"])],
)
def test_the_field_cases(cli, name, expected, engine):
    mode, _, table, file = field_case(f"page-{name}.wav")[0]
    printed = cli("decode", mode, file, "--table", file.with_name(table), "--engine", engine)
    assert [line.split()[0] for line in printed.splitlines()] == expected


@pytest.mark.parametrize(
    "bursts, expected",
    [
        ("p1 r3", "pr"),
        ("p1 r4 s3", "pr rs"),
        ("p1 r11", "pr all"),
        ("r9 s3", "all rs"),
        ("r16", "all all"),
        ("p1 r3 s8", "pr Gs"),
        ("p3 r3", "Bp Br"),
        ("p3 r8", "Bp all"),
        ("p1 r1", "Ap Ar"),
        ("p1 _3 r3", "Ap Br"),
        ("p1 q1 r3", "Ap Aq Br"),
        ("q1 p1 r3", "Aq pr"),
    ],
)
def test_lengths_and_gaps_decide(bursts, expected):
    assert lines(PAGERS, *bursts.split()) == expected.split()


def test_the_longer_of_two_calls_that_start_alike_wins():
    calls = (("two", ("Ap", "Aq")), ("three", ("Ap", "Aq", "Ar")), ("other", ("As", "Ap")))
    table = replace(PAGERS, calls=calls)
    assert lines(table, "p1", "q1", "r1") == ["three"]
    assert lines(table, "p1", "q1") == ["two"]
    assert lines(table, "p1", "q1", "s1", "p1") == ["two", "other"]


def test_a_longest_length_holds_for_the_last_symbol_and_a_held_tone_is_one_call():
    first, last = (Symbol(name, (TONES[name],), duration=0.07) for name in "pq")
    table = SignalTable((first, last), calls=(("both", ("p", "q")), ("held", ("q",))))
    assert lines(table, "q20") == ["held"]
    table = SignalTable((first, replace(last, longest=0.2)), calls=table.calls[:1])
    assert lines(table, "p9", "q2") == ["both"] and lines(table, "p1", "q3") == ["p", "q"]


def test_a_call_may_run_on_into_itself():
    table = replace(PAGERS, calls=(("round", ("Ap", "Aq", "Ap")),))
    assert lines(table, "p1", "q1", "p2", "q1", "p1") == ["round", "round"]


def test_a_first_tone_that_may_last_for_ever_makes_a_small_machine():
    symbols = [replace(symbol, length=None) for symbol in PAGERS.symbols]
    table = SignalTable(symbols, calls=(("page", ("Gp", "Aq")), ("all", ("Gp",))))
    assert len(SignalReceiverSpec(table, calls=True).machine) < 100
    assert lines(table, "p12", "q1") == ["page"]


def test_the_core_gives_the_same_symbols_with_calls_as_without(cli):
    sender = SignalGeneratorSpec(PAGERS, calls=True, sample_rate=8000, pcm_level=-10)
    audio = np.pad(simulate(sender).feed("pr rs all Aq").values, 800)
    plain, whole = (simulate(SignalReceiverSpec(PAGERS, calls=on)).feed(audio) for on in (0, 1))
    symbols = whole.values < 2 * len(PAGERS.symbols)
    assert np.array_equal(np.array(whole)[:, symbols], plain)
    assert whole.values[~symbols].tolist() == [25, 27, 29]
    export = "verilog", "signal-rx", "--table", ROOT / "examples" / "paging.toml"
    assert ".called" not in cli(*export) and "add --calls" in cli.err
    assert "5 Station 2" in cli(*export, "--calls") and cli.err == ""


def drawn_table(rng):
    """Pages with group calls, runs of single tones, or cadences."""
    count, unit = rng.integers(3, 7), rng.choice([0.06, 0.1])
    tones = np.round(rng.uniform(500, 700) * 1.2 ** rng.permutation(8)[:count], 1).tolist()
    kind, calls, cadences = rng.choice(["pages", "runs", "cadences"]), {}, []
    sizes = {"A": (0.7, 1), "B": (2, 3), "G": (6, 8)} if kind == "pages" else {"A": (0.7, 1)}
    symbols = [
        Symbol(f"{size}{n}", (hz,), duration=unit * least, length=unit * length, pause=0)
        for n, hz in enumerate(tones)
        for size, (least, length) in sizes.items()
    ]
    steps = rng.integers(2, 4)
    for _ in range(rng.integers(2, 9)):
        run = rng.choice(count, steps if kind == "runs" else 2, replace=False)
        names = [f"A{n}" for n in run]
        if kind == "pages":
            names = [f"G{run[0]}"] if rng.random() < 0.3 else [names[0], f"B{run[1]}"]
        calls[" ".join(names) + "!"] = tuple(names)
    if kind == "cadences":
        for name, run in calls.items():
            times = (unit * rng.choice([1, 2, 4], 4)).tolist()
            cadences.append(Cadence(name, run, times, repeats=int(rng.integers(1, 3))))
    return SignalTable(symbols, calls=tuple(calls.items()), cadences=cadences)


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(n, marks=slow) for n in range(12, 60))]
)
def test_a_table_reads_back_any_sequence_of_its_calls_with_no_gap_and_no_other(seed):
    rng = np.random.default_rng(seed)
    table = drawn_table(rng)
    first = len(table.symbols)
    numbers = np.append(range(first, len(table.words)), rng.integers(first, len(table.words), 12))
    sender = SignalGeneratorSpec(table, calls=True, sample_rate=8000, pcm_level=-15)
    audio = Line(noise=-32)(np.pad(simulate(sender).feed(numbers).values, 8000), seed=seed)
    words = simulate(SignalReceiverSpec(table, calls=True)).feed(signals.pcm(audio)).values
    assert [word >> 1 for word in words if word >> 1 >= first] == numbers.tolist()
    events = decode("signal", audio / 32768, 8000, table=table)
    assert [event.fields["name"] for event in events] == [table.words[n] for n in numbers]
