"""The designer's promises about other signals, durations, gaps and noise."""

import json
import re
import sys

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from cyclotone.design import DetectorSpec, ParameterError, ToneDetectorSpec
from cyclotone.design.numbers import amplitude
from cyclotone.design.requirement import Requirement
from cyclotone.sim import cross_check, design_detector, simulate
from cyclotone.sim.designer import noise, propose
from cyclotone.sim.line import Line, signals, stimuli
from cyclotone.tools.bench import corpus
from cyclotone.tools.console import terminal
from support import events, field_case, peer, slow

BURST = ("--freq", 1750, "--accept", 25, "--reject", 75)


def keyed(spec, rng, freq, level, *seconds):
    """Silence and tone in turn, for these times. Each piece of tone has its own phase."""
    rate = spec.sample_rate
    return np.concatenate(
        [n % 2 * signals.sine(freq, level, s, rate, rng.random()) for n, s in enumerate(seconds)]
    )


def changes(spec, audio):
    engine, samples = simulate(spec), signals.pcm(audio)
    chunks = np.array_split(samples, len(samples) // 200_000 + 1)
    return np.concatenate([engine.feed(chunk).after for chunk in chunks]) / spec.sample_rate


@slow
@settings(max_examples=8, phases=[Phase.generate])
@given(st.integers(0, 2**32))
def test_every_design_keeps_its_promises_about_others_durations_and_gaps(seed):
    rng = np.random.default_rng(seed)
    freq = round(np.exp(rng.uniform(np.log(300), np.log(3400))))
    accept = round(freq * rng.uniform(0.01, 0.04))
    beside = [None, 30, round(rng.uniform(0, 30)), round(rng.uniform(0, 30))][rng.integers(4)]
    duration, gap = rng.uniform(0.03, 0.4), rng.uniform(0.005, 0.1)
    limits = {"beside": beside, "min_duration": duration, "min_gap": gap}
    chosen = propose(Requirement(freq, accept, accept * rng.integers(3, 7), **limits))
    spec, long, tail = chosen.spec, chosen.sure_duration, chosen.sure_gap + 0.05
    assert long < 2 * duration + 0.3 and chosen.sure_gap < gap + 0.3

    for trial in range(24):
        offset = accept * [-1, 1, rng.uniform(-1, 1)][trial % 3]
        level, lead = rng.uniform(-30, -(beside or 0)), rng.uniform(0.2, 0.3)
        other = [0, 50, 60, 100, *rng.uniform(0, 3900, 4)][trial % 8]
        other = other if beside is not None and abs(other - freq) >= spec.prefilter.reach else None

        def heard(*seconds, offset=offset, level=level, lead=lead, other=other):
            audio = keyed(spec, rng, freq + offset, level, lead, *seconds, tail)
            if other is not None:
                phases = 2 * np.pi * other * np.arange(len(audio)) / spec.sample_rate
                audio += amplitude(level + beside) * np.cos(phases)
            return changes(spec, audio) - lead

        start, _ = heard(long)
        assert start <= chosen.response
        assert len(heard(duration * 0.999)) == 0
        assert len(heard(long, gap * rng.choice([1, rng.random()]), long)) == 2
        assert len(heard(long, chosen.sure_gap, long + chosen.response)) == 4
        assert len(heard(2 * long, offset=rng.choice([-7, 7]) * accept)) == 0


@pytest.mark.parametrize("engine", ["model", "rtl"])
@pytest.mark.parametrize("name", ["tone-hum.wav", "tone-over-ctcss.wav", "tone-speech.wav"])
def test_the_field_cases(cli, name, engine):
    arguments, answer = field_case(name)
    found = events(cli("decode", *arguments, "--json", "--engine", engine))
    assert [f"one event, {event['freq']:g} Hz" for event in found] == [answer] * bool(answer)


@pytest.mark.parametrize(
    "freq, accept, reject, duration, shortest",
    [(1750, 25, 75, 0.3, 0.4), (1100, 38, 120, 0.3, 0.425)],
    ids=["repeater burst", "fax calling tone"],
)
def test_a_burst_is_heard_on_a_bad_line_and_never_in_speech_or_music(
    freq, accept, reject, duration, shortest
):
    spec = design_detector(freq, accept, reject, beside=20, min_duration=duration)
    line = Line(hum=(50, -10), dc=0.05, noise=-40)
    for seed, offset in enumerate(np.linspace(-accept, accept, 9)):
        rng = np.random.default_rng(seed)
        burst = keyed(spec, rng, freq + offset, -25, 0.5, shortest, 0.3)
        found = changes(spec, line(burst, 8000, seed)) - spec.delays
        assert found == pytest.approx([0.5, 0.5 + shortest], abs=0.07)
    for package in list(corpus.FOLDERS)[:3]:
        assert len(changes(spec, peer(corpus.load, package))) == 0, package


def test_a_9_per_cent_pilot_under_a_stereo_programme():
    spec, rng = (
        design_detector(19_000, 10, 500, beside=20),
        np.random.default_rng(0),
    )
    rate, count = spec.sample_rate, 96_000
    mono, side = (signals.noise(-9, count, rate, rng, (30, 15_000)) for _ in range(2))
    programme = mono + side * np.sin(2 * np.pi * 38_000 * np.arange(count) / rate)
    programme = np.clip(programme, -0.9 * 32767, 0.9 * 32767)
    pilot = keyed(spec, rng, 19_002, 3.14 + 20 * np.log10(0.09), 0.3, 0.4, 0.3)
    assert changes(spec, programme + pilot) == pytest.approx([0.3, 0.7], abs=0.03)


@pytest.mark.parametrize("seed", range(6))
def test_a_smoke_alarm_in_a_room(seed):
    spec = design_detector(3100, 200, 600, beside=10, min_duration=0.15, min_gap=0.05)
    rng = np.random.default_rng(seed)
    # ISO 8201's pattern: three beeps of half a second, half a second apart.
    beeps = keyed(spec, rng, rng.uniform(2900, 3300), -20, *[0.5] * 6, 1.5)
    room = Line(room=rng.uniform(0.3, 0.6), direct=5, hum=(60, -20), noise=-50)
    found = changes(spec, room(beeps, spec.sample_rate, seed))
    assert found[::2] == pytest.approx([0.8, 1.8, 2.8], abs=0.2)


@pytest.mark.parametrize(
    "wanted",
    [
        Requirement(3100, 100, 400),
        Requirement(3100, 100, 400, response=0.005),
        Requirement(1000, 60, 300),
        Requirement(3100, 200, 600, beside=20, response=0.02),
    ],
    ids=["block", "sliding", "low", "filtered"],
)
def test_the_false_rate_in_noise_is_an_upper_bound_and_not_a_wild_one(wanted):
    spec, rng = propose(wanted).spec, np.random.default_rng(7)
    rate = spec.sample_rate
    counts = [
        len(changes(spec, signals.noise(-15, 1 << 21, rate, rng, band))) / 2
        for band in ((300, 3410), (0, 4000), None)
    ]
    expected = noise.false_rate(spec) * (1 << 21) / rate
    assert expected / 40 < max(counts) <= expected


def test_the_report_names_its_weaknesses_and_the_advice_works(cli):
    options = ("design", "--freq", 3100, "--accept", 100, "--reject", 400)
    text = cli(*options)
    assert re.search(r"noise alone .* at most \d+ a minute, for 300 to 3410 Hz or wider", text)
    assert "try --beside" in text and "try --min-gap" in text
    (ms,) = re.findall(r"a day of noise; try --min-duration (\d+)", text)
    assert "a day of noise" not in cli(*options, "--min-duration", ms)
    assert json.loads(cli(*options, "--min-duration", ms, "--json"))["false_events_per_hour"] < 0.05


def test_only_a_core_that_needs_dc_free_input_says_so(cli):
    assert "free of DC" in cli("verilog", "detector", *BURST)
    assert "free of DC" in cli("verilog", "bank", "--freq", 700, "--freq", 900)
    assert "free of DC" not in cli("verilog", "detector", *BURST, "--beside", 20)


@pytest.mark.parametrize(
    "limits",
    [
        {"min_duration": 0.006, "min_gap": 0.002},
        pytest.param({"beside": 0, "min_duration": 0.02}, marks=slow),
    ],
    ids=["timer", "filter"],
)
def test_the_gateware_equals_its_model(limits):
    spec = design_detector(3100, 200, 600, **limits)
    samples = stimuli.tone_detector(spec).inputs
    assert cross_check(spec, samples, stalls=0.2) == [1, 0]
    cross_check(spec, samples[:40], stalls=0.2, resets=[150, 333])


@pytest.mark.parametrize(
    "options, cause",
    [
        ("--beside 31", "beside"),
        ("--beside nan", "beside"),
        ("--min-duration -1", "duration"),
        ("--min-gap 1e9", "gap"),
        ("--min-gap 30 --max-freq 2000", "retuned"),
    ],
)
def test_bad_conditions_are_refused(cli, options, cause):
    assert cause in cli.refuses("verilog", "detector", *BURST, *options.split())


def test_a_filter_suits_only_the_tone_that_it_was_made_for():
    prefilter = design_detector(3100, 200, 600, beside=10).prefilter
    with pytest.raises(ParameterError, match="another tone"):
        ToneDetectorSpec(3000, sample_rate=16_000, detector=DetectorSpec(6, 5), prefilter=prefilter)


def test_a_long_search_shows_its_progress_on_a_terminal_and_wipes_it(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_PATIENCE", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with terminal.tally("Designs tried") as count:
        chosen = propose(Requirement(1750, 25, 75), count)
    shown = f"Designs tried: {chosen.tried}"
    assert capsys.readouterr().err.endswith(f"\r{shown}\r{' ' * len(shown)}\r")
