"""The presets that are signal tables. R1's older tests are in test_mf.py."""

import numpy as np
import pytest
import soundfile

from cyclotone.design import SignalReceiverSpec, preset_table
from cyclotone.design.signalling.table.presets import PRESETS
from cyclotone.design.signalling.table.progress import COUNTRIES
from cyclotone.sim import simulate
from cyclotone.sim.line import Line, Radio, signals
from cyclotone.sim.signalling.table.limits import ROWS
from cyclotone.sim.signalling.table.signals import chord
from cyclotone.tools import decode
from cyclotone.tools.bench import corpus, peers
from cyclotone.tools.bench.signalling.signals import SELCAL_CASES, heard, selcal_share
from support import events, field_case, peer, save, slow

R2 = "1234567890BCDEF"
ENGINES = ["model", pytest.param("rtl", marks=slow)]


def played(*bursts, seed=0):
    """Tones, seconds on and seconds off, through a noisy line."""
    rng = np.random.default_rng(seed)
    parts = [np.pad(chord(f, (-20, -20), on, rng), (0, round(8000 * off))) for f, on, off in bursts]
    return Line(noise=-40)(np.pad(np.concatenate(parts), 2000), seed=seed) / 32768


def names(audio, mode="progress", **options):
    return [event.text.split()[0] for event in decode(mode, audio, 8000, **options)]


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


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "name, lines",
    [
        ("selcal-20hz-high", ["CM-DL"]),
        ("selcal-new-tone", ["AT-RS"]),
        ("progress-china-busy", ["busy", "busy"]),
        ("progress-sit-long", ["no-circuit"]),
        ("progress-beep", []),
    ],
)
def test_the_field_cases(cli, name, lines, engine):
    printed = cli("decode", *field_case(f"{name}.wav")[0], "--engine", engine)
    assert [line.split()[0] for line in printed.splitlines()] == lines


def test_a_call_with_a_new_tone_is_not_taken_for_one_of_the_old():
    rng, table = np.random.default_rng(0), preset_table("selcal32")
    old, new = "ABCDEFGHJKLMPQRS", "TUVWXYZ123456789"
    # The quantiser mixes neighbours into the tone beyond them.
    pairs = [a + b for a, b in (*zip(old, new, strict=True), *zip(old[1:], new, strict=False))]
    pairs += [rng.choice([*old]) + rng.choice([*new]) for _ in range(9)]
    pulses = [(table.symbol(name).tones, 1, 0.2) for name in pairs]
    assert heard("selcal", 32768 * played(*pulses)) == []
    calls = [f"{first}-{second}" for first, second in zip(pairs[::2], pairs[1::2], strict=True)]
    assert names(played(*pulses), "selcal32") == calls


def test_an_offset_moves_every_tone(cli):
    audio = played(((312.6 - 60, 977.2 - 60), 1, 0.2), ((426.6 - 60, 881.0 - 60), 1, 0))
    assert names(audio, "selcal", offset=-60) == ["AM-DL"] and not names(audio, "selcal")
    cli("encode", "selcal", "AM-DL", "--offset", -60, "-o", "a.wav")
    assert cli("decode", "selcal", "a.wav", "--offset", "-60Hz", "--call", "ma-dl") == "AM-DL\n"


@pytest.mark.parametrize(
    "name, first, second",
    [
        ("intercept", (913.8, 0.274), (1370.6, 0.274)),
        ("no-circuit", (913.8, 0.38), (1370.6, 0.38)),
        ("no-circuit", (985.2, 0.38), (1428.5, 0.38)),
        ("vacant", (985.2, 0.38), (1370.6, 0.274)),
        ("system-busy", (985.2, 0.274), (1370.6, 0.38)),
        ("system-busy", (913.8, 0.274), (1428.5, 0.38)),
        ("sit", (950, 0.33), (1400, 0.33)),
    ],
)
def test_special_information_tones_are_named_by_their_lengths_too(name, first, second):
    third = (1800, 0.33) if name == "sit" else (1776.7, 0.38)
    for seed, (speed, pitch) in enumerate([(0.95, 0.994), (1, 1), (1.05, 1.006)]):
        bursts = (((pitch * hz,), speed * on, 0) for hz, on in (first, second, third))
        assert names(played(*bursts, seed=seed)) == [name]


@pytest.mark.parametrize("country", COUNTRIES)
def test_each_country_reads_its_own_tones_and_no_other_call(cli, country):
    for name, _ in preset_table("progress", country).calls:
        cli("encode", "progress", name, name, "--country", country, "-o", "a.wav")
        audio = Line(noise=-30)(32768 * soundfile.read("a.wav")[0]) / 32768
        assert set(names(audio, country=country)) == {name}


@pytest.mark.parametrize(
    "country, bursts, name",
    [
        ("de", [((425,), 0.5, 0.5)] * 4, "busy"),
        ("de", [((440,), 0.25, 0.25)] * 4, "reorder"),
        ("de", [((425,), 6, 0)], "dial"),
        ("uk", [((400, 450), 0.4, 0.2), ((400, 450), 0.4, 2)] * 2, "ringing"),
        ("uk", [((400,), 0.4, 0.35), ((400,), 0.225, 0.525)] * 2, "reorder"),
        ("it", [((425,), 0.2, 0.2), ((425,), 0.6, 1)] * 2, "dial"),
        ("de", [((425,), 0.48, 3)], None),
        ("cn", [((450,), 0.35, 0.7)] * 4, None),
    ],
)
def test_cadences_as_exchanges_send_them(country, bursts, name):
    assert set(names(played(*bursts), country=country)) == {name} - {None}


@pytest.mark.parametrize("country, carrier, rate, on", [("in", 400, 25, 0.4), ("jp", 400, 16, 1)])
def test_modulated_ringing_is_heard_by_its_carrier(country, carrier, rate, on):
    time = np.arange(round(8000 * on)) / 8000
    ring = 0.05 * np.sin(2 * np.pi * carrier * time) * (1 + 0.9 * np.sin(2 * np.pi * rate * time))
    rings = [ring, np.zeros(1600), ring] if country == "in" else [ring]
    assert names(np.pad(np.concatenate(rings), 2000), country=country) == ["ringing"]


def test_a_vowel_with_two_harmonics_on_a_pair_is_no_mf_symbol():
    rng = np.random.default_rng(0)
    pair = chord((1110, 1295), (-15, -15), 0.2, rng)
    assert heard("mf", pair) == ["6"]
    for others in ((370, 555), (2220, 2405)):
        assert heard("mf", pair + chord(others, (-24, -24), 0.2, rng)) == []


def test_mf_is_heard_in_more_noise_than_r1_allows():
    keys = preset_table("mf").symbols
    audio = 32768 * played(*((key.tones, key.sent, key.pause) for key in keys))
    assert heard("mf", Line(noise=-32, noise_band=signals.VOICE_BAND)(audio)) == [
        *"1234567890*#ABC"
    ]


@slow
def test_speech_on_the_radio_gives_few_mf_symbols():
    speech = Line(radio=Radio())(peer(corpus.speech, corpus.CZECH_MALE_LEAD, slice(0, 100)))
    assert len(heard("mf", speech)) <= 10


@pytest.mark.parametrize("preset", PRESETS)
def test_noise_and_silence_give_nothing(preset):
    noise = signals.noise(-20, 160_000, 8000, np.random.default_rng(0), signals.VOICE_BAND)
    assert heard(preset, np.pad(noise, 8000)) == []


def test_refusals(cli):
    assert "such as AB-CD" in cli.refuses("encode", "selcal", "AB-CI", "-o", "a.wav")
    assert "'G' is not a symbol" in cli.refuses("encode", "ccir", "12G", "-o", "a.wav")
    assert "no symbols" in cli.refuses("encode", "r2-forward", " ", "-o", "a.wav")
    assert "--preset" in cli.refuses("verilog", "signal-rx")
    for options, message in (
        ("--preset mf --country de", "only the preset progress"),
        ("--preset progress --country xx", "us"),
        ("--preset selcal --tone-length 50", "only five-tone calls"),
        ("--preset ccir --tone-length 5", "from 20"),
        ("--preset selcal --offset -200", "from 200"),
        ("--preset zvei1 --calls", "--call"),
        ("--preset progress --call 123", "list calls in the table"),
        ("--preset zvei1 --call 12G45", "'G' is not a symbol"),
    ):
        assert message in cli.refuses("verilog", "signal-rx", *options.split())
