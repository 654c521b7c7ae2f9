"""The CTCSS squelch. Times are scaled below 100 Hz, so that 25 cycles read as 0.25 s."""

from itertools import cycle, pairwise

import numpy as np
import pytest

from cyclotone.design import CtcssReceiverSpec
from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES
from cyclotone.sim import simulate
from cyclotone.sim.line import Line, signals
from cyclotone.sim.signalling.ctcss.signals import high_passed, transmission
from cyclotone.tools.bench import corpus
from cyclotone.tools.bench.signalling.ctcss import LEVEL, openings, squelch_trial, under_speech
from support import events, field_case, peer, recording, save

FREQS = (60, 150, 260, *CTCSS_TONES)


def words(freq, audio):
    return simulate(CtcssReceiverSpec(freq)).feed(signals.pcm(audio)).values.tolist()


@pytest.mark.parametrize("name, freq", [("half-second", 100), ("150", 150), ("under-page", 186.2)])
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


def test_it_opens_and_closes_in_time_under_a_page_35_db_louder():
    rng = np.random.default_rng(0)
    for freq, page in zip(FREQS, cycle([600, 660, 928, 1500, 2000])):
        line = Line(tones=((page, LEVEL + 35),))
        opens, closes, cuts = squelch_trial(freq, line, rng, gain=10 ** (-12 / 20))  # to -38 dBm0
        assert 0 < opens < 0.25 and 0 < closes < 0.25 and not cuts, freq


@pytest.mark.parametrize("codec", [None, "ulaw"])
def test_no_full_scale_tone_opens_it_by_aliasing(codec):
    """The channels answer to these harmonics, and the limiter makes a third one of anything."""
    for freq in FREQS[::4]:
        spec = CtcssReceiverSpec(freq, min_level=-42 if codec is None else -38)
        aliases = [h * freq / k for h in (11, 13, 23, 25) for k in (1, 3)]
        tones = [transmission(f, 3, 0.6) for f in aliases if 300 <= f <= 3900]
        assert not openings(spec, signals.pcm(Line(codec=codec)(np.concatenate(tones)))), freq


@pytest.mark.parametrize("response", [0.3, 0.5, 1.2])
def test_a_slower_squelch_takes_its_time_to_open_and_none_more_to_close(response):
    rng, noisy = np.random.default_rng(0), Line(noise=LEVEL + 6, noise_band=signals.VOICE_BAND)
    for freq in [f for f in FREQS if f >= 100][::3]:
        opens, closes, cuts = squelch_trial(freq, noisy, rng, response=response)
        assert response - 0.08 < opens < response and 0 < closes < 0.25 and not cuts, freq
        assert 0 < squelch_trial(freq, Line(), rng, 1 / 2, response).closes < 0.1, freq


@pytest.mark.parametrize("freq", [241.8, 254.1])
def test_vowels_and_noise_that_open_the_default_do_not_open_a_slower_squelch(freq):
    speech = high_passed(peer(corpus.speech, corpus.CZECH_MALE_LEAD, slice(0, 150)))
    noise = signals.noise(-5, 1 << 21, 8000, np.random.default_rng(0))
    audio = signals.pcm(np.append(speech, noise))
    quick, slow = (openings(CtcssReceiverSpec(freq, response=r), audio) for r in (0.25, 0.5))
    assert quick > 0 and slow == 0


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


def test_a_slower_squelch_on_both_engines_reports_the_same_start(cli):
    bursts = [np.pad(transmission(123, -20, seconds), (4000, 0)) for seconds in (0.35, 0.8)]
    save("a.wav", np.pad(np.concatenate(bursts), (0, 2000)), 8000)
    arguments = "decode", "ctcss", "a.wav", "--freq", 123, "--response", 500, "--json"
    (event,) = events(text := cli(*arguments))
    assert event["start"] == pytest.approx(1.35, abs=0.03) and 1.75 < event["heard_at"] < 1.85
    assert cli(*arguments, "--engine", "rtl") == text


def test_refusals(cli):
    save("a.wav", np.zeros(100), 8000)
    assert "from 60 to 260" in cli.refuses("decode", "ctcss", "a.wav", "--freq", 300)
    assert "--freq" in cli.refuses("decode", "ctcss", "a.wav", "--min-level", -30)
    assert "--response is the squelch's" in cli.refuses(
        "decode", "ctcss", "a.wav", "--response", 500
    )
    assert "from 250 to 2000 ms" in cli.refuses(
        "size", "ctcss-rx", "--freq", 100, "--response", 100
    )
    assert "--freq" in cli.refuses("verilog", "ctcss-rx")
    assert "level" in cli.refuses("verilog", "ctcss-tx", "--freq", 100, "--level", 0)
