"""The CTCSS squelch. Times are scaled below 100 Hz, so that 25 cycles read as 0.25 s."""

from itertools import pairwise

import numpy as np
import pytest

from cyclotone.design import CtcssReceiverSpec
from cyclotone.design.signalling.ctcss import CTCSS_TONES
from cyclotone.sim import simulate
from cyclotone.sim.line import Line, signals
from cyclotone.sim.signalling.ctcss import transmission
from cyclotone.tools.bench import corpus
from cyclotone.tools.bench.ctcss import LEVEL, squelch_trial, under_speech
from support import events, field_case, peer, recording, save

FREQS = (60, 150, 260, *CTCSS_TONES)


def words(freq, audio):
    return simulate(CtcssReceiverSpec(freq)).feed(signals.pcm(audio)).values.tolist()


@pytest.mark.parametrize("name, freq", [("half-second", 100), ("150", 150)])
def test_a_field_file_is_one_event_on_both_engines(cli, name, freq):
    arguments, _ = field_case(f"ctcss-{name}.wav")
    text = cli("decode", *arguments, "--json")
    assert [event["freq"] for event in events(text)] == [freq]
    assert cli("decode", *arguments, "--json", "--engine", "rtl") == text


@pytest.mark.parametrize(
    "line",
    [Line(), Line(noise=LEVEL + 6, noise_band=signals.VOICE_BAND), Line(dc=0.05)],
    ids=["clean", "noise", "dc"],
)
def test_it_always_opens_and_closes_in_time(line):
    rng = np.random.default_rng(0)
    for freq in FREQS:
        opens, closes, cuts = squelch_trial(freq, line, rng)
        assert 0 < opens < 0.25 and 0 < closes < 0.25 and not cuts, freq


def test_under_speech_it_is_in_time_nine_times_in_ten_and_low_tones_are_never_cut():
    rng, voice, freqs = np.random.default_rng(0), peer(corpus.voices), np.array(CTCSS_TONES * 3)
    opens, closes, cuts = np.transpose(
        [squelch_trial(f, under_speech(voice, rng), rng) for f in freqs]
    )
    assert np.mean(opens < 0.25) >= 0.9 and np.mean(closes < 0.25) >= 0.9
    assert not cuts[freqs < 190].any() and np.mean(cuts > 0) < 0.015


@pytest.mark.parametrize("degrees", [120, -120, 150, 180])
def test_a_reverse_burst_closes_it_at_once_and_for_good(degrees):
    rng = np.random.default_rng(degrees % 360)
    for freq in FREQS:
        assert 0 < squelch_trial(freq, Line(), rng, degrees / 360).closes < 0.1, freq
        ending = transmission(freq, LEVEL, 0.6, jump=degrees / 360, burst=0.25)
        assert words(freq, np.pad(ending, (0, 3000))) == [1, 0], freq


def test_a_standard_neighbour_never_opens_it_even_half_a_per_cent_nearer():
    for pair in pairwise(CTCSS_TONES):
        for own, other in (pair, pair[::-1]):
            for sent in (other, other * (1 + 0.005 * np.sign(own - other))):
                bursts = (np.pad(transmission(sent, -20, s), 800) for s in (0.16, 0.2, 0.7))
                assert words(own, np.concatenate(list(bursts))) == [], (own, sent)
    assert words(150, transmission(151.4, -20, 1)) == []


@pytest.mark.parametrize("freq", [60, 100, 254.1])
def test_levels_and_other_tones(freq):
    assert [words(freq, transmission(freq, db, 0.6)) for db in (3, -38, -48)] == [[1], [1], []]
    for other in (freq / 3, freq / 2, *(h * freq for h in (2, 3, 5, 7, 11, 13))):
        assert words(freq, transmission(other, 0, 0.7)) == [], other


def test_a_filter_that_rings_on_in_silence_does_not_open_it():
    rng = np.random.default_rng(0)
    for freq in CTCSS_TONES:
        assert words(freq, np.pad(signals.noise(-10, 400, 8000, rng), (0, 5000))) == []


@pytest.mark.parametrize("dbm0", [0, -8, -20])
def test_the_noise_of_a_lost_carrier_closes_it(dbm0):
    rng = np.random.default_rng(0)
    for freq in CTCSS_TONES:
        roar = signals.noise(dbm0, round(0.6 * 8000 * max(1, 100 / freq)), 8000, rng)
        assert words(freq, np.append(transmission(freq, -26, 0.6), roar)) == [1, 0], freq


def test_times_and_the_plot(cli):
    save("a.wav", np.pad(transmission(123, -20, 1), 4000), 8000)
    (event,) = events(cli("decode", "ctcss", "a.wav", "--freq", 123, "--json", "--plot", "a.png"))
    assert [event["start"], event["end"]] == pytest.approx([0.5, 1.5], abs=0.03)
    assert 0.6 < event["heard_at"] < 0.75 and 1.55 < event["lost_at"] < 1.75
    assert cli("decode", "ctcss", recording("paging/two-tone.wav"), "--freq", 107.2) == ""


def test_refusals(cli):
    save("a.wav", np.zeros(100), 8000)
    assert "from 60 to 260" in cli.refuses("decode", "ctcss", "a.wav", "--freq", 300)
    assert "--freq" in cli.refuses("decode", "ctcss", "a.wav", "--min-level", -30)
    assert "--freq" in cli.refuses("verilog", "ctcss-rx")
    assert "level" in cli.refuses("verilog", "ctcss-tx", "--freq", 100, "--level", 0)
