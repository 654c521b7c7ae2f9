"""The lean Touch-Tone receiver: what it hears and refuses, and its gateware beside its model."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from cyclotone.design import LeanDtmfReceiverSpec
from cyclotone.design.signalling.dtmf import lean
from cyclotone.design.signalling.dtmf.keypad import KEYPAD, KEYS
from cyclotone.hdl.signalling.dtmf.lean_steering import LeanSteering
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.line import Line, signals
from cyclotone.sim.models.signalling.dtmf import lean as model
from cyclotone.sim.signalling.dtmf.signals import CASES, Case, Press, play
from cyclotone.tools.bench import corpus, peers
from cyclotone.tools.bench.signalling.dtmf import errors, heard_by_lean
from decisions import ANY, Bench, Script, flickering, held
from mutation import Mutants
from support import events, peer, recording, save, slow

SPEC = LeanDtmfReceiverSpec()
SIX = signals.pcm(signals.sine(770, -10, 0.045, 8000) + signals.sine(1477, -10, 0.045, 8000))
CLEAN = [case for case in CASES if case.noise is None and case.dial_tone is None]
# With every limit at its extreme at once, it may miss this share of the keys.
AT_THE_EXTREMES = {"40 ms pause": 0.01, "10 ms dropout": 0.003, "40 ms, ": 0.015, "The same": 0.015}


def wrong(case):
    audio, keys = case.render()
    return errors(heard_by_lean(audio), keys)


@pytest.mark.parametrize("case", CLEAN, ids=lambda case: case.name)
def test_the_limits_of_q24_on_a_clean_line(case):
    share = sum(share for name, share in AT_THE_EXTREMES.items() if case.name.startswith(name))
    assert wrong(case) <= share * 16 * len(case.presses) * case.heard


@pytest.mark.parametrize("levels", [(-6, -26), (-16, -36), (-26, -6), (-36, -16)])
def test_too_much_twist_is_refused_however_long_the_key(levels):
    assert wrong(Case("", (Press(levels, bursts=(0.3,)),), heard=0, repeats=3)) == 0


@pytest.mark.parametrize("noise", [-70, -55, -40])
def test_the_shortest_keys_are_heard_over_a_lines_idle_noise(noise):
    assert wrong(Case("", (Press(bursts=(0.04, 0.04, 0.04)),), 2, repeats=4, noise=noise)) == 0


def test_a_long_key_with_clicks_is_one_press():
    audio = np.pad(
        signals.pcm(signals.sine(941, -10, 2, 8000) + signals.sine(1336, -12, 2, 8000)), 500
    )
    audio[1000:16_000:701] = 32767
    assert heard_by_lean(audio) == "0"


@slow
def test_it_passes_more_rows_than_spandsp():
    rendered = [case.render() for case in CASES]
    ours = sum(heard_by_lean(audio) == keys for audio, keys in rendered)
    assert ours > sum(peer(peers.spandsp_dtmf, audio) == keys for audio, keys in rendered)


@slow
def test_speech_by_radio_gives_no_more_keys_than_in_multimon_ng():
    speech = peer(corpus.speech, corpus.CZECH_MALE_LEAD)
    for audio in (speech, corpus.on_the_air(speech, seed=5)):
        theirs = sum(len(peer(peers.multimon_dtmf, part)) for part in corpus.blocks(audio, 1 << 23))
        assert len(heard_by_lean(audio)) <= theirs


@pytest.mark.parametrize(
    "name, keys",
    [
        ("0-9-8Khz.wav", "0123456789"),
        ("123.wav", "123"),
        ("12345678.mp3", "12345678"),
        ("all-characters.wav", "0123456789ABCD*#"),
        ("one-8kHz.wav", "1111"),
        ("two.wav", "2"),
    ],
)
def test_a_clean_recording(cli, name, keys):
    assert cli("decode", "dtmf", "--lean", recording(f"dtmf/{name}")) == f"{keys}\n"


def test_decode_tells_when_each_key_was_down_and_plots_why(cli, tmp_path):
    rng, press = np.random.default_rng(0), Press(bursts=(0.12, 0.08))
    save("a.wav", np.concatenate([part for key in "19#" for part in play(key, press, rng)]), 8000)
    found = events(cli("decode", "dtmf", "a.wav", "--json", "--lean", "--plot", "why.png"))
    assert [event["key"] for event in found] == list("19#")
    for n, event in enumerate(found):
        assert event["start"] == pytest.approx(0.2 * n, abs=0.003)
        assert event["end"] == pytest.approx(0.2 * n + 0.12, abs=0.015)
    assert (tmp_path / "why.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    "words, cause",
    [
        ("verilog dtmf-rx --twist 6", "leave --twist out"),
        ("verilog dtmf-rx --preset radio", "leave --preset out"),
        ("verilog dtmf-rx --strict", "leave --strict out"),
        ("verilog dtmf-rx --lines 2", "need the full receiver"),
        ("verilog dtmf-rx --sample-rate 48k", "8 kHz"),
        ("verilog dtmf-rx --clock 600k", "too slow"),
        ("decode dtmf a.wav --lines", "one line"),
    ],
)
def test_refusals(cli, words, cause):
    cli("encode", "dtmf", "1", "-o", "a.wav")
    assert cause in cli.refuses(*words.split(), "--lean")


def test_it_equals_its_model_through_a_key():
    audio = np.pad(SIX, (10, 400))
    assert cross_check(SPEC, audio, stalls=0.3, resets=[5, 777], compiled=True) == [16 + 6, 6]
    cross_check(SPEC, SIX[:8], stalls=0.5, resets=[200])


@pytest.mark.parametrize("feedback", [(5 / 4, -1 / 2), (3 / 4, -5 / 8)], ids=["low", "high"])
def test_the_worst_input_overflows_no_filter(feedback):
    """The model's integers have no limit, so it would differ from gateware that wrapped."""
    poles = [1, -feedback[0], -feedback[1]]
    response = lfilter([1], poles, np.arange(60) == 0)
    assert np.abs(response).sum() < 1 << lean.FILTER_BITS - lean.INPUT_BITS
    worst = np.where(response[::-1] > 0, 32767, -32768)
    cross_check(SPEC, [*worst, *~worst], compiled=True)


def test_both_engines_agree_on_keys_at_the_edge_of_every_guard():
    rng = np.random.default_rng(0)
    presses = (
        Press(
            tuple(rng.uniform(-38, -12) + rng.uniform(-8, 8, 2)),
            tuple(rng.uniform(-0.03, 0.03, 2)),
            tuple(rng.uniform((0.03, 0), (0.12, 0.06))),
        )
        for _ in range(400)
    )
    keys = [part for press in presses for part in play(rng.choice(list(KEYPAD)), press, rng)]
    audio = signals.pcm(Line(noise=-50, loss=0.03)(np.concatenate(keys)))
    outputs = simulate(SPEC).feed(audio)
    assert len(set(outputs.values)) == 32 and 200 < len(outputs.values) < 700
    assert np.array_equal(simulate(SPEC, "rtl").feed(audio), outputs)


def test_it_hears_again_after_an_overload():
    square = np.where(signals.sine(830, 0, 0.05, 8000) > 0, 32767, -32768)
    audio, keys = replace(CASES[6], repeats=1).render()
    assert heard_by_lean(np.concatenate([square, audio])) == keys


def steered(windows):
    """The script and the words for windows that each hear a channel, or miss as `~channel`."""
    state, rows = model.start()[0], []
    for window in windows:
        word = model.steer(state, window >= 0, max(window, ~window))
        for_row = state["group"] == lean.LOW
        rows.append(
            model.pins(state)
            | {"rows": for_row, "guarded": model.guarded(state), "o_valid": word >= 0}
            | {"o_data": word, "column": state["column"] if for_row else ANY}
        )
    after = {name: np.array([row[name] for row in rows], int) for name in rows[0]}
    windows, noise = np.array(windows), np.random.default_rng(0).integers(2, size=len(rows))
    verdict = {"heard": windows >= 0, "channel": np.maximum(windows, ~windows)}
    script = Script.of_steps(
        len(rows),
        (verdict | {"closes": 1}, {"o_valid": 0}),
        ({"heard": noise, "channel": 3 * noise}, after),
        ({"o_ready": 1}, after),
    )
    return script, [(KEYS[w & 15], w >> 4) for w in after["o_data"].tolist() if w >= 0]


def random_script():
    rng = np.random.default_rng(0)
    channels, heard = held(rng, 3000, range(4), 1, 12), flickering(rng, 3000, (0.3, 0.9), 10)
    return steered(np.where(heard, channels, ~channels).tolist())[0]


@pytest.fixture(scope="module")
def bench():
    return Bench(LeanSteering())


MISS, DOWN, UP = -1, ("6", 1), ("6", 0)
RULES = {
    "a column and then a row press a key": ([MISS, 2, 1], [DOWN]),
    "they must come one after the other": ([2, MISS, 1, MISS], []),
    "two misses leave it down": ([2, 1, MISS, MISS, 2, MISS, MISS, 2, 1], [DOWN]),
    "three release it": ([2, 1, 2, MISS, MISS, MISS, 2, 1], [DOWN, UP, DOWN]),
    "another column releases it at once": ([2, 1, 0], [DOWN, UP]),
    "so does another row": ([2, 1, 2, 3, 2, 3], [DOWN, UP, ("#", 1)]),
}


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_of_the_steering(bench, rule):
    script, words = steered(RULES[rule][0])
    assert words == RULES[rule][1]
    assert bench.difference(script) is None


def test_the_steering_equals_its_model(bench):
    assert bench.difference(random_script()) is None


@slow
def test_no_term_of_the_steering_can_be_dropped():
    mutants = Mutants(LeanSteering)
    assert mutants.survivors([(mutants.LeanSteering(), [random_script()])]) == []
