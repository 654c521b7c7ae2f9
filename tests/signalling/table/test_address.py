"""The receiver and the generator whose address comes from a port."""

from functools import cache

import numpy as np
import pytest
from numba import njit

from cyclotone.design import SignalGeneratorSpec, SignalReceiverSpec, TrunkSpec, preset_table
from cyclotone.design.signalling.table.codes import as_sent, at_length, with_codes
from cyclotone.hdl.signalling.table.address import AddressMatcher
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.line import Line, signals
from cyclotone.sim.models.signalling.table.address import Wanted, is_called, start
from cyclotone.sim.signalling.table.signals import chord, receiver_stimulus
from decisions import Bench, Script, recorded
from mutation import Mutants
from support import slow

PLAIN = SignalReceiverSpec("zvei1", address=3)
GROUPS = SignalReceiverSpec("zvei1", address=3, group=True)
PAIRS = SignalReceiverSpec("selcal", address=2)


@njit
def run_model(state, wanted, steps):
    return np.array([is_called(state[0], wanted, p.on > 0, p.tones, p.free > 0) for p in steps])


def script(spec, parts, shy=0.0):
    """Each part is an address, a symbol and the gap after it. With the count of calls told."""
    rng, state, columns = np.random.default_rng(0), start(), []
    for address, tones, gap in parts:
        on = np.repeat([1, 0], [2, gap])
        tones = np.where(on, tones, rng.integers(len(spec.table.symbols), size=len(on)))
        free = rng.random(len(on)) >= shy
        steps = recorded(on=on, tones=tones, free=free)
        told = run_model(state, Wanted.of(spec, address), steps)
        columns.append([on, tones, free, told, np.full(len(on), address)])
    on, tones, free, told, address = np.concatenate(columns, axis=1)

    def noise():
        sizes = {"on": 2, "free": 2, "tones": 16, "address": 1 << spec.port.bits}
        return {name: rng.integers(size, size=len(on)) for name, size in sizes.items()}

    found = Script.of_steps(
        len(on),
        (noise() | {"load": 1, "address": address}, {"o_valid": 0}),
        (noise(), {}),
        (noise() | {"step": 1, "on": on, "tones": tones, "free": free}, {"o_valid": 0}),
        (noise(), {"o_valid": told}),
        (noise() | {"o_ready": 1}, {"o_valid": told, "o_data": len(spec.table.symbols)}),
    )
    return found, told.sum()


@cache
def random_script(spec):
    """Mostly the address as it is sent, with symbols that are lost, doubled or changed."""
    rng, port, most, parts = np.random.default_rng(1), spec.port, spec.address_gap, []
    some = [0, 1, 10, port.repeat or 2]
    for _ in range(1500):
        numbers = rng.choice(some, port.length)
        address = sum(int(n) << k * port.symbol_bits for k, n in enumerate(numbers[::-1]))
        sent = as_sent(spec.table, [spec.table.names[n] for n in numbers])
        for number in np.repeat(sent, rng.choice([1] * 8 + [0, 2], port.length)):
            tones = rng.choice(some) if rng.random() < 0.2 else spec.table.names.index(number)
            parts.append((address, tones, rng.choice([1] * 20 + [most, most + 1])))
        parts[-1] = (*parts[-1][:2], rng.choice([1, most, most + 1, most + 5, 3 * most]))
    found, calls = script(spec, parts, shy=0.2)
    assert calls > 50
    return found


@cache
def bench(spec):
    return Bench(AddressMatcher(spec))


@pytest.mark.parametrize("spec", [PLAIN, GROUPS, PAIRS], ids=["plain", "groups", "pairs"])
def test_gateware_and_model_agree_on_random_sequences(spec):
    assert bench(spec).difference(random_script(spec)) is None


# The address, the bursts with a space for each long gap, and the calls that are told.
RULES = {
    "the address is its symbols in turn": (PLAIN, "123", "123 132 123", 2),
    "it must stand alone": (PLAIN, "123", "0123 1230 123123 12", 0),
    "a long gap parts it": (PLAIN, "123", "1 23 12 3", 0),
    "a fade does not": (PLAIN, "123", "112233", 1),
    "a digit that comes again is the repeat tone": (PLAIN, "112", "1E2", 1),
    "and not itself": (PLAIN, "112", "112 E12", 0),
    "the repeat tone is not repeated": (PLAIN, "111", "1E1 1EE", 1),
    "the group tone is only itself": (PLAIN, "123", "12A", 0),
    "unless it is to stand for any digit": (GROUPS, "123", "12A A23 1AE AEA 123", 5),
    "the other digits must still match": (GROUPS, "123", "13A 1A4 12AE", 0),
}


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_of_the_manual(rule):
    spec, code, heard, calls = RULES[rule]
    parts = [
        (int(code, 16), spec.table.names.index(name), 1 + spec.address_gap * (n + 1 == len(run)))
        for run in heard.split()
        for n, name in enumerate(run)
    ]
    found, told = script(spec, parts)
    assert bench(spec).difference(found) is None
    assert told == calls


@slow
def test_no_term_of_the_matcher_can_be_dropped():
    mutants = Mutants(AddressMatcher)
    cases = ((mutants.AddressMatcher(s), [random_script(s)]) for s in (PLAIN, GROUPS, PAIRS))
    assert mutants.survivors(cases) == []


def random_code(table, length, rng):
    if table.spelling == "pairs":
        return [str(name) for name in rng.choice(table.names, 2, replace=False)]
    return [str(digit) for digit in rng.choice(rng.integers(10, size=3), length)]


@pytest.mark.parametrize(
    "preset, length", [("zvei1", 5), ("ccir", 6), ("eea", 5), ("eia", 5), ("selcal", 2)]
)
def test_the_port_gives_the_words_that_a_fixed_call_does(preset, length):
    table, rng, calls = preset_table(preset), np.random.default_rng(length), 0
    ported = SignalReceiverSpec(table, address=length)
    for seed in range(3):
        own, parts = random_code(table, length, rng), []
        others = [random_code(table, length, rng), own[1:], own + own[:1], own[::-1]]
        for code in [own, *others, own, own]:
            for symbol in map(table.symbol, as_sent(table, code)):
                tones = chord(symbol.tones, (-16, -16), symbol.sent, rng)
                parts.append(np.pad(tones, (0, round(8000 * (symbol.pause or 0)))))
            parts.append(np.zeros(round(8000 * (0.3 + 2 * table.gap_after(symbol)))))
        audio = signals.pcm(Line(noise=-24)(np.concatenate(parts), 8000, seed))
        fixed = simulate(SignalReceiverSpec(with_codes(table, ["".join(own)]), calls=True))
        receiver = simulate(ported)
        receiver.address = ported.port.value("".join(own))
        words = receiver.feed(audio).values.tolist()
        assert words == fixed.feed(audio).values.tolist()
        calls += words.count(2 * len(table.symbols) + 1)
    assert calls >= 8


def test_the_first_symbol_is_highest():
    assert SignalReceiverSpec("ccir", address=5).port.value("90125") == 0x90125
    names = PAIRS.table.names
    assert PAIRS.port.value("DC-AB") == names.index("CD") << 7 | names.index("AB")


@slow
@pytest.mark.parametrize("lines", [1, 2])
def test_the_receiver_equals_its_model_whenever_the_address_changes(lines):
    spec = SignalReceiverSpec(at_length(preset_table("eea"), 0.02), address=2, group=True)
    rng = np.random.default_rng(0)
    audio, glitches = receiver_stimulus(spec).inputs, rng.random(10_007) < 0.01

    def drive(cycle):
        return {"address": cycle & 255 if glitches[cycle % 10_007] else spec.port.initial}

    if lines > 1:
        spec_of_all = TrunkSpec(spec, lines)
        audio = np.stack([audio] * lines, axis=1)
    words = cross_check(spec_of_all if lines > 1 else spec, audio, drive=drive, compiled=True)
    assert [word % 64 for word in words].count(2 * len(spec.table.symbols) + 1) == lines


@pytest.mark.parametrize("preset, code", [("zvei1", "11120"), ("selcal", "AB-CD")])
def test_the_generator_plays_what_a_fixed_call_does(preset, code):
    table, pcm = preset_table(preset), {"sample_rate": 8000, "pcm_level": -10}
    fixed = SignalGeneratorSpec(with_codes(table, [code]), calls=True, **pcm)
    ported = SignalGeneratorSpec(table, address=len(fixed.table.calls[0][1]), **pcm)
    generator, word = simulate(ported), [len(table.symbols)]
    generator.address = ported.port.value(code)
    played = simulate(fixed).feed(word).values
    assert np.array_equal(generator.feed(word).values, played) and played.any()


def test_the_generator_equals_its_model_whenever_the_address_changes():
    spec = SignalGeneratorSpec("eia", address=3, sample_rate=8000)
    count, rng = len(spec.table.symbols), np.random.default_rng(0)
    addresses = rng.choice([0x111, 0x112, 0x1F2, 0xF11, 0x225], 1009).tolist()

    def drive(cycle):
        return {"address": addresses[cycle % 1009]}

    words = [count, 1, count, count, 2, *[count] * 6]
    assert any(cross_check(spec, words, stalls=0.2, resets=[900], drive=drive, compiled=True))


@pytest.mark.parametrize(
    "options, cause",
    [
        ("--preset mf --address 3", "only five-tone calls and SELCAL"),
        ("--preset zvei1 --address 1", "number of symbols in an address"),
        ("--preset zvei1 --address 5 --call 123", "not an address of 5 symbols"),
        ("--preset zvei1 --address 3 --call 123 --call 124", "one call"),
        ("--preset zvei1 --group", "for an address"),
        ("--preset selcal --address 2 --group", "no group tone"),
    ],
)
def test_refusals(cli, options, cause):
    assert cause in cli.refuses("verilog", "signal-rx", *options.split())
