"""The presets that are signal tables. R1's older tests are in test_mf.py."""

import numpy as np
import pytest
import soundfile

from cyclotone.design import SignalReceiverSpec, preset_table
from cyclotone.design.signalling.table_presets import PRESETS
from cyclotone.sim import simulate
from cyclotone.sim.line import Line, signals
from cyclotone.sim.signalling.signal import chord
from cyclotone.sim.signalling.signal_limits import ROWS
from cyclotone.tools.bench import peers
from cyclotone.tools.bench.signals import (
    FIVE_TONE,
    SELCAL_CASES,
    five_tone_shares,
    heard,
    selcal_share,
)
from support import events, peer, save

R2 = "1234567890BCDEF"


@pytest.mark.parametrize(
    "preset, row",
    [(preset, row) for preset, rows in ROWS.items() for row in rows],
    ids=lambda each: getattr(each, "label", each),
)
def test_the_limits_of_r1_and_r2(preset, row):
    audio, keys = row.render(preset_table(preset), seed=2)
    assert "".join(heard(preset, audio)) == keys


@pytest.mark.parametrize("preset", ["r2-forward", "r2-backward"])
def test_r2_passes_both_ways_with_spandsp(cli, preset):
    cli("encode", preset, R2.lower(), "55", "-o", "a.wav")
    audio = soundfile.read("a.wav", dtype="int16")[0]
    assert peer(peers.spandsp_signals, preset, audio) == R2 + "55"
    save("b.wav", peers.spandsp_r2_write(preset, R2 + "55"), 8000)
    assert cli("decode", preset, "b.wav") == R2 + "55\n"


@pytest.mark.parametrize("preset", ["r2-forward", "r2-backward"])
def test_r2_operates_and_releases_within_80_ms_together(preset):
    rng, spec = np.random.default_rng(0), SignalReceiverSpec(preset_table(preset))
    for symbol in spec.table.symbols:
        for levels in ((-5, -5), (-35, -30)):
            audio = signals.pcm(np.pad(chord(symbol.tones, levels, 0.1, rng), (0, 800)))
            operated, released = simulate(spec).feed(audio).after
            assert operated + released - 800 <= 640


@pytest.mark.parametrize("preset", FIVE_TONE)
def test_multimon_reads_our_calls_and_hears_in_no_more_noise(cli, preset):
    cli("encode", preset, "0123456789ABCDF 11100", "-o", "a.wav")
    audio = soundfile.read("a.wav", dtype="int16")[0]
    assert peer(peers.multimon, preset.upper(), audio) == ["0123456789ABCDF1E10E"]
    assert cli("decode", preset, "a.wav") == "0123456789ABCDF11100\n"
    for snr in (2, 0, -2):
        ours, theirs = five_tone_shares(preset, snr, 20, seed=2)
        assert ours >= theirs and (ours >= 0.9 or snr < 0)


@pytest.mark.parametrize("case", SELCAL_CASES)
def test_selcal_reads_nine_calls_in_ten_at_0_db(case):
    assert selcal_share(0, *SELCAL_CASES[case], count=50, seed=2) >= 0.9


def test_selcal_that_fades_and_is_some_hertz_off(cli):
    rng = np.random.default_rng(0)
    pulses = [
        chord([f + 5 for f in pair], (-20, -24), 1, rng)
        for pair in ((312.6, 1479.1), (473.2, 524.8))
    ]
    audio = np.concatenate([np.pad(pulse, 800) for pulse in pulses])
    audio *= 1 + 0.7 * np.sin(np.arange(len(audio)) / 700)
    save("a.wav", Line(noise=-24, noise_band=(300, 2700))(np.pad(audio, 4000)), 8000)
    assert cli("decode", "selcal", "a.wav") == "AS-EF\n"
    cli("encode", "selcal", "sa-fe", "-o", "b.wav")
    (call,) = events(cli("decode", "selcal", "b.wav", "--json", "--plot", "b.png"))
    assert (call["call"], call["end"] - call["start"]) == ("AS-EF", pytest.approx(2.2, abs=0.05))


def test_progress_tones_are_told_apart_and_timed(cli):
    names = ["dial", "reorder", "reorder", "busy", "busy", "425", "intercept", "ringing"]
    names += ["fax-calling", "vacant", "fax-answer"]
    cli("encode", "progress", *names, "-o", "a.wav")
    audio = Line(noise=-30, hum=(60, -30))(32768 * soundfile.read("a.wav")[0])
    found = events(cli("decode", "progress", save("b.wav", audio, 8000), "--json"))
    assert [event["name"] for event in found] == names
    lengths = [event["end"] - event["start"] for event in found[:4]]
    assert lengths == pytest.approx([2, 0.25, 0.25, 0.5], abs=0.07)


@pytest.mark.parametrize("preset", PRESETS)
def test_noise_and_silence_give_nothing(preset):
    noise = signals.noise(-20, 160_000, 8000, np.random.default_rng(0), signals.VOICE_BAND)
    assert heard(preset, np.pad(noise, 8000)) == []


def test_refusals(cli):
    assert "such as AB-CD" in cli.refuses("encode", "selcal", "AB-CI", "-o", "a.wav")
    assert "'G' is not a symbol" in cli.refuses("encode", "ccir", "12G", "-o", "a.wav")
    assert "no symbols" in cli.refuses("encode", "r2-forward", " ", "-o", "a.wav")
    assert "--preset" in cli.refuses("verilog", "signal-rx")
