"""The table's steering and call matcher alone: their rules, random sequences, and mutants."""

from functools import cache

import numpy as np
import pytest
from amaranth import Signal
from amaranth.lib import wiring
from numba import njit

from cyclotone.design import SignalReceiverSpec, parse_table, preset_table
from cyclotone.hdl.parts.context import Context
from cyclotone.hdl.signalling.table.call_matcher import CallMatcher
from cyclotone.hdl.signalling.table.steering import SignalSteering
from cyclotone.sim.models.signalling.table import call_matcher, steering
from cyclotone.sim.models.signalling.table.call_matcher import machine_of, match
from cyclotone.sim.models.signalling.table.steering import Symbols, decide
from decisions import ANY, Bench, Script, flickering, held, recorded
from mutation import Mutants
from support import slow

PAGES = SignalReceiverSpec(
    parse_table("""
        version = 2
        duration_ms = 200
        length_ms = 300
        dropout_ms = 40
        [symbols]
        A = 600
        B = 900
        C = 1300
        beep = { tones = 1700, duration_ms = 90, length_ms = 100 }
        blast = { tones = 1700, duration_ms = 300, length_ms = 350 }
        hold = { tones = 1700, duration_ms = 900, length_ms = 1000 }
        [calls]
        ab = ["A", "B"]
        abc = ["A", "B", "C"]
        ba = ["B", "A"]
        busy = { symbols = ["C"], cadence_ms = [500, 500], repeats = 2 }
    """),
    calls=True,
)
SPECS = {
    "pages": PAGES,
    "pairs": SignalReceiverSpec("mf"),
    "fragments": SignalReceiverSpec("zvei1", fragments=True),
    "cadences": SignalReceiverSpec(preset_table("progress", "uk"), calls=True),
}


@njit
def run_model(state, symbols, steps):
    words, states = np.empty(len(steps), np.int64), np.empty(len(steps), state.dtype)
    for n, p in enumerate(steps):
        words[n], states[n] = decide(state[0], symbols, p.heard, p.strong > 0), state[0]
    return words, states


def script(spec, heard, strong, clear):
    """With the model's words and states. `heard` has a bit for each channel, and at most three."""
    rng, count = np.random.default_rng(0), len(heard)
    steps = recorded(heard=heard, strong=strong & clear)
    words, s = run_model(steering.start(), Symbols.of(spec), steps)
    told, peak = words != ANY, rng.integers(3, size=count)

    def noise():
        return {"heard_data": rng.integers(len(spec.table.tones), size=count), "clear": 1 - clear}

    sweep = [(noise() | {"sweeping": 1}, {})]
    for place in range(3):
        lowest, other = heard & -heard, noise()
        channel = np.where(lowest, np.log2(lowest + (lowest == 0)).astype(int), other["heard_data"])
        named = {
            "heard_valid": lowest > 0,
            "heard_data": channel,
            "strong": strong & (peak == place),
        }
        sweep.append((other | named | {"sweeping": 1}, {}))
        heard = heard - lowest
    offered = {"o_valid": told, "o_data": words, "active": s["active"], "on": is_on(s)}
    timed = np.append(0, s["timing"][:-1]) > 0
    decided = {"o_valid": 0, "telling": told, "same": np.where(timed, s["same"], ANY)}
    found = Script.of_steps(
        count,
        *sweep,
        *[(noise(), {})] * 2,
        ({"step": 1, "clear": clear}, decided),
        (noise() | {"step": told}, offered),
        (noise() | {"o_ready": 1}, offered),
    )
    return found, words, s


def is_on(s):
    return (s["active"] | s["rank"]) > 0


@njit
def run_matcher(state, machine, steps):
    return np.array(
        [match(state[0], machine, p.on > 0, p.tones, p.heard > 0, p.free > 0) for p in steps]
    )


def matcher_script(spec, on, tones, heard, free, paused=False):
    """With the model's words. `on` and `tones` change after each step.

    With `paused`, another line's `on` and `tones` show after each step.
    """
    steps = recorded(on=on, tones=tones, heard=heard, free=free)
    words = run_matcher(call_matcher.start(), machine_of(spec.machine), steps)
    now, rng = {"on": on, "tones": tones}, np.random.default_rng(0)
    before = {name: np.append(0, column[:-1]) for name, column in now.items()}
    noise = now | {name: rng.integers(2, size=len(on)) for name in ("heard", "free")}
    offered = {"o_valid": words != ANY, "o_data": words}
    found = Script.of_steps(
        len(on),
        (noise | before, {"o_valid": 0}),
        (before | {"step": 1, "heard": heard, "free": free}, {"o_valid": 0}),
        (noise, offered),
        (noise | {"o_ready": 1}, offered),
        *[(noise | {"o_ready": rng.integers(2, size=len(on))}, {"o_valid": 0})] * 6,
        *[({"paused": 1, "on": noise["free"], "tones": noise["heard"]}, {})] * paused,
    )
    return found, words


@cache
def random_scripts(name, paused=False, count=100_000):
    """For the steering and, if the table has calls, for the matcher."""
    spec, rng = SPECS[name], np.random.default_rng(list(name.encode()))
    masks = [mask for mask in Symbols.of(spec).masks if mask]
    others = [int((1 << rng.integers(len(spec.table.tones), size=3)).sum()) for _ in range(20)]
    others = [mask for mask in others if mask < 1 << len(spec.table.tones)][:3]
    runs = sorted({timing.run for timing in spec.timings})
    heard = held(rng, count, [*masks, *masks, *[0] * len(masks), *others], 2, *runs, 2 * runs[-1])
    heard = heard * flickering(rng, count, [0, 0.7, *[1] * 20], 2, 10)
    strong, clear = (flickering(rng, count, [0, 0.7, *[1] * 20], 2, 10) for _ in range(2))
    found, words, s = script(spec, heard, strong, clear)
    assert (words != ANY).sum() > 50
    if not spec.calls:
        return [found]
    free = (words == ANY) & (rng.random(count) < 0.7)
    calls, words = matcher_script(spec, is_on(s), s["symbol"], s["same"] & is_on(s), free, paused)
    assert name != "pages" or len(set(words)) > 2
    return [found, calls.cut(*range(1000, 20_000, 1000))]


@cache
def benches(name):
    spec = SPECS[name]
    return [Bench(kind(spec)) for kind in (SignalSteering, CallMatcher)[: 1 + spec.calls]]


@pytest.mark.parametrize("name", SPECS)
def test_gateware_and_model_agree_on_random_sequences(name):
    for bench, each in zip(benches(name), random_scripts(name), strict=True):
        assert bench.difference(each) is None


# Each part is the ms for which the channels hear some tones. WEAK ones are not the main sound.
WEAK = -1
A, B, C, D = 600, 900, 1300, 1700
RULES = {
    "a symbol that lasts its duration is heard": ("pages", [(200, A)], "A"),
    "one of under half of that is not": ("pages", [(95, A)], ""),
    "a dropout does not split it": ("pages", [(200, A), (40,), (200, A)], "A"),
    "a pause does": ("pages", [(200, A), (150,), (200, A)], "A A"),
    "dropouts do not count": ("pages", [(45, A), (40,), (20, A), (40,), (30, A)], ""),
    "it needs exactly its tones": ("pages", [(500, A, B)], ""),
    "they must be the main sound": ("pages", [(20, A), (500, A, WEAK)], ""),
    "symbols that share tones are told by length": (
        "pages", [(100, D), (200,), (350, D), (200,), (1000, D)], "beep blast hold"),
    "a call is its symbols in turn": ("pages", [(300, B), (300, A)], "B A ba"),
    "a long gap parts them": ("pages", [(300, B), (1000,), (300, A)], "B A"),
    "so does a first tone of over twice its length": ("pages", [(800, B), (300, A)], "B A"),
    "of calls that overlap, the longest wins": (
        "pages", [(300, A), (300, B), (300, C)], "A B C abc"),
    "the shorter waits until that has failed": ("pages", [(300, A), (300, B)], "A B ab"),
    "the first to start wins": ("pages", [(300, B), (300, A), (300, B)], "B A ba B"),
    "pages may be stacked": ("pages", [(300, A), (600, B), (300, A)], "A B A ab ba"),
    "a cadence must repeat": ("pages", [(500, C), (500,), (500, C)], "C C busy"),
    "within its tolerance": ("pages", [(500, C), (800,), (500, C)], "C C"),
    "a pair is two tones and no third": (
        "pairs", [(90, 700, 900, 1100), (90,), (60, 700, 900)], "1"),
    "its splatter does not end it": (
        "pairs", [(60, 700, 900), (3, 700, 1100), (60, 700, 900)], "1"),
}  # fmt: skip


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_of_the_manual(rule):
    name, parts, expected = RULES[rule]
    spec, parts = SPECS[name], [(50,), *parts, (2000,)]
    steps = [round(part[0] / 1000 / spec.tick) for part in parts]
    masks = [sum(1 << spec.table.tones.index(t) for t in part[1:] if t != WEAK) for part in parts]
    strong = np.repeat([int(WEAK not in part) for part in parts], steps)
    found, words, s = script(spec, np.repeat(masks, steps), strong, np.ones_like(strong))
    assert benches(name)[0].difference(found) is None
    if spec.calls:
        found, calls = matcher_script(spec, is_on(s), s["symbol"], s["same"], words == ANY)
        assert benches(name)[1].difference(found) is None
        words = np.where(calls == ANY, words, 2 * calls + 1)
    starts = words[(words != ANY) & (words % 2 == 1)] // 2
    assert " ".join(spec.table.words[number] for number in starts) == expected


@slow
def test_no_term_of_the_steering_can_be_dropped():
    mutants = Mutants(SignalSteering)
    cases = (
        (mutants.SignalSteering(spec), random_scripts(name)[:1]) for name, spec in SPECS.items()
    )
    assert mutants.survivors(cases) == []


@slow
def test_no_term_of_the_matcher_can_be_dropped():
    mutants = Mutants(CallMatcher)

    class OneOfManyLines(mutants.CallMatcher):
        context = Context(None, 2, Signal(name="line"), 4)
        paused = context.paused

        @property
        def signature(self):
            return wiring.Signature({**super().signature.members, "paused": wiring.In(1)})

        def elaborate(self, platform):
            return super().elaborate(self.context)

    cases = [
        (mutants.CallMatcher(PAGES), random_scripts("pages")[1:]),
        (OneOfManyLines(PAGES), random_scripts("pages", paused=True)[1:]),
    ]
    assert mutants.survivors(cases) == []
