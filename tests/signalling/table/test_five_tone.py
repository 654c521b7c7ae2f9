"""Five-tone calls: every standard, and what a bad channel makes of them."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

from cyclotone.design import preset_table
from cyclotone.design.signalling.table.presets import FIVE_TONE
from cyclotone.sim.line import Line, Radio
from cyclotone.sim.signalling.table.signals import chord, five_tone_call
from cyclotone.tools import decode
from cyclotone.tools.bench import corpus, peers
from cyclotone.tools.bench.signalling.signals import (
    five_tone_calls,
    five_tone_printed,
    five_tone_shares,
)
from support import field_case, peer, recording, save, slow

ENGINES = ["model", pytest.param("rtl", marks=slow)]
ZVEI = preset_table("zvei1")


def call(code, length=0.07):
    return five_tone_call(ZVEI, code, -20, length, np.random.default_rng(0))


def printed(cli, *parts, options=()):
    save("a.wav", Line(noise=-45)(np.pad(np.concatenate(parts), 3000)), 8000)
    return cli("decode", "zvei1", "a.wav", *options).split()


@pytest.mark.parametrize("preset", FIVE_TONE)
def test_multimon_reads_our_calls(cli, preset):
    code, sent = "0123456789ABCDF11100", "0123456789ABCDF1E10E"
    if preset == "pzvei":  # multimon-ng gives its repeat tone the frequency of 0, and hears neither
        code = sent = "123456789ABCDF"
    cli("encode", preset, code, "-o", "a.wav")
    assert cli("decode", preset, "a.wav") == code + "\n"
    audio = soundfile.read("a.wav", dtype="int16")[0]
    assert peer(peers.multimon, preset.upper(), audio) == [sent]


@pytest.mark.parametrize("preset", ["zvei1", "ccir", "eea"])
def test_we_hear_in_as_much_noise_as_multimon(preset):
    for snr in (2, 0, -2):
        ours, theirs = peer(five_tone_shares, preset, snr, 20, 2)
        assert ours >= theirs and (ours >= 0.9 or snr < 0)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "name",
    "eea-radio-speech zvei1-then-siren zvei1-dropout-10ms zvei1-dropout-15ms zvei2-repeat "
    "ccir-20ms ccir-50ms".split(),
)
def test_the_field_cases(cli, name, engine):
    arguments, answer = field_case(f"{name}.wav")
    assert " | ".join(cli("decode", *arguments, "--engine", engine).split()) == answer


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "name, calls",
    [("ccir", "00532 00501 4444"), ("zvei1-ident", "50545C76845"), ("zvei1-rings", "50545576845")],
)
def test_real_recordings(cli, name, calls, engine):
    file = recording(f"five-tone/{name}.wav")
    assert cli("decode", name.split("-")[0], file, "--engine", engine).split() == calls.split()


@pytest.mark.parametrize("preset, least", [("zvei1", 49), ("ccir", 49), ("eea", 45)])
def test_calls_survive_a_dropout_of_20_ms(preset, least):
    right, wrong = five_tone_printed(preset, *five_tone_calls(preset, 20, 50, 3, dropout=0.02))
    assert right >= least and not wrong


@pytest.mark.parametrize("preset", ["zvei1", pytest.param("ccir", marks=slow)])
def test_no_dropout_or_speed_makes_another_call(preset):
    cases = [{"dropout": ms / 1000} for ms in range(30, 130, 10)]
    cases += [{"speed": speed} for speed in (0.4, 0.7, 1.4, 1.7, 1.9, 2.1, 2.3, 2.5, 3, 4)]
    calls = (five_tone_calls(preset, 20, 10, seed, **case) for seed, case in enumerate(cases))
    assert sum(five_tone_printed(preset, *each)[1] for each in calls) <= 2


@pytest.mark.parametrize("lost", [1, 2, 3])
def test_a_call_that_has_lost_a_tone_gets_a_warning(cli, lost):
    audio = call("12134")
    audio[560 * lost :][:560] = 0
    assert printed(cli, audio) == [] and "a damaged call at 0.3" in cli.err


def test_short_calls_long_first_tones_and_calls_in_a_row(cli):
    pause, preamble = np.zeros(3000), call("1", 0.7)
    assert printed(cli, call("123"), pause, call("9876"), pause, preamble, call("2345")) == [
        "123",
        "9876",
        "12345",
    ]
    assert printed(cli, call("12345"), np.zeros(600), call("54321")) == ["12345", "54321"]
    assert cli.err == ""


def test_a_sixth_tone_that_is_out_of_time_makes_no_call_of_six(cli):
    assert printed(cli, call("123456")) == ["123456"]
    assert printed(cli, call("12345"), call("B", 0.045)) == [] and "damaged" in cli.err


def test_a_tone_that_rings_on_adds_no_digit(cli):
    ring = chord([1530], [-40], 0.06, np.random.default_rng(1))
    assert printed(cli, call("12345"), np.zeros(80), ring) == ["12345"]


def test_the_core_tells_only_its_own_addresses(cli):
    others = ["11221", "112203", "911220", "1122", "12220"]
    parts = [np.pad(call(code), 600) for code in (*others, "11220", *others, "54321")]
    broken = np.pad(call("11220"), 600)
    broken[1900:][:160] = 0
    options = "--call", "11220", "--call", "54321"
    assert printed(cli, *parts, broken, options=options) == ["11220", "54321", "11220"]
    assert "17 54321" in cli("verilog", "signal-rx", "--preset", "zvei1", *options)


def test_your_own_table_is_typed_and_printed_as_calls(cli):
    tones = "\n".join(f"{digit} = {700 + 150 * n}" for n, digit in enumerate("0123456789R"))
    settings = 'spelling = "digits"\nrepeat = "R"\nduration_ms = 50\nlength_ms = 80\npause_ms = 0'
    Path("a.toml").write_text(f"version = 2\n{settings}\n[symbols]\n{tones}\n")
    for options in (("--table", "a.toml"), ("--table", "a.toml", "--tone-length", 40)):
        cli("encode", "signal", "90011", *options, "-o", "a.wav")
        assert cli("decode", "signal", "a.wav", *options) == "90011\n"


@slow
@pytest.mark.parametrize("preset", ["zvei1", "ccir", "eea"])
def test_speech_on_the_radio_makes_no_call(preset):
    speech = Line(radio=Radio())(peer(corpus.speech, corpus.CZECH_MALE_LEAD, slice(0, 100)))
    assert decode(preset, speech / 32768, 8000) == []
