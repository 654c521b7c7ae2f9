from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cyclotone.design import FskStandard
from cyclotone.design.signalling.modem import baudot
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.modem.signals import frames, modulate
from support import field_case, on_a_terminal, program, run, save, slow

TEXT = "THE QUICK BROWN FOX JUMPS OVER 13 LAZY DOGS? 0-9 (2.4/5,67:8) $!\n"


@pytest.mark.parametrize(
    "ours, theirs",
    [
        (["rtty"], ["rtty", "-M", 2125, "-S", 2295]),
        (["rtty", "--reverse"], ["rtty", "-M", 2295, "-S", 2125]),
        (["rtty", "--mark", 1585, "--space", 1415], ["rtty"]),
        (["tdd"], ["tdd"]),
    ],
    ids=str,
)
def test_text_passes_both_ways_with_minimodem(cli, ours, theirs):
    minimodem = [program("minimodem"), "-q", "-f", "a.wav", *theirs]
    cli("encode", *ours, TEXT.lower(), "-o", "a.wav")
    assert run([*minimodem, "--rx"]).decode() == TEXT
    run([*minimodem, "--tx"], input=TEXT.encode())
    # minimodem sends no shift to letters after a space, even as a text telephone.
    assert cli("decode", *ours, "a.wav", "--unshift") == TEXT


@pytest.mark.parametrize("engine", ["model", pytest.param("rtl", marks=slow)])
def test_a_text_telephone_stays_in_figures_after_a_space(cli, engine):
    arguments, answer = field_case("tdd-figures.wav")
    assert cli("decode", *arguments, "--engine", engine) == answer


def test_each_mode_has_its_own_rule_for_a_space_and_takes_the_other(cli):
    codes = [baudot.FIGURES, 0b10111, baudot.SPACE, 0b10111]
    for mode, usual, option, other in (
        ("tdd", "1 1", "--unshift", "1 Q"),
        ("rtty", "1 Q", "--no-unshift", "1 1"),
    ):
        save("a.wav", modulate(frames(codes, framing="5N2"), FskStandard.named(mode)), 8000)
        assert (cli("decode", mode, "a.wav"), cli("decode", mode, "a.wav", option)) == (
            usual,
            other,
        )


@pytest.mark.parametrize("snr", [60, 20, 10])
@pytest.mark.parametrize("error", [-0.04, 0, 0.04])
def test_a_text_telephone_starts_each_character_from_silence(cli, error, snr):
    rng = np.random.default_rng(snr)
    sender = FskStandard(1400 * (1 + error), 1800 * (1 + error), 45.45)
    characters = [
        np.pad(modulate(frames([code], 0, tail, "5N1"), sender), (gap, 0))
        for code in baudot.encode(TEXT, "tdd")
        for gap, tail in [(rng.choice([0, 80, 300, 800, 4000]), rng.choice([1, 1, 8]))]
    ]
    audio = np.pad(np.concatenate(characters), 4000)
    save("a.wav", audio + signals.noise(-20 - snr, len(audio), 8000, rng), 8000)
    assert cli("decode", "tdd", "a.wav") == TEXT


def faded(places, rng):
    """TEXT in RTTY, with a fade of 20 ms at each of these places, which count in bits."""
    halves = replace(FskStandard.named("rtty"), baud=2 * 45.45)
    codes = (frames([code], 0, 0, "5N1") for code in baudot.encode(TEXT, "us"))
    bits = [half for code in codes for half in [*np.repeat(code, 2), 1]]
    audio = modulate([1] * 20 + bits + [1] * 6, halves)
    for place in places:
        audio[round((10 + place) * 8000 / 45.45) :][:160] = 0
    return save("a.wav", audio + signals.noise(-40, len(audio), 8000, rng), 8000)


def test_a_fade_over_a_stop_bit_loses_nothing(cli):
    rng = np.random.default_rng(0)
    places = [7.5 * n + rng.uniform(6.1, 6.6) for n in range(2, 70, 3)]
    assert (cli("decode", "rtty", faded(places, rng)), cli.err) == (TEXT, "")


@pytest.mark.parametrize("bit", [1, 2.5, 4, 5.2])
def test_a_fade_over_a_data_bit_gives_a_warning_and_no_wrong_character(cli, bit):
    text = cli("decode", "rtty", faded([7.5 * 5 + bit], np.random.default_rng(0)))
    assert text == TEXT.replace("Q", "") and "left out" in cli.err


def test_noise_gives_no_text(cli):
    rng = np.random.default_rng(0)
    save(
        "a.wav", np.concatenate([signals.noise(db, 160_000, 8000, rng) for db in (-40, -15)]), 8000
    )
    assert cli("decode", "tdd", "a.wav") == cli("decode", "rtty", "a.wav") == ""


def test_the_code_is_ita2():
    assert list(baudot.encode("RY 1=", "ita2")) == [31, 0b01010, 0b10101, 4, 27, 0b10111, 0b11110]


@given(st.text("AZ19 ?\n\r", max_size=200), st.sampled_from(list(baudot.ALPHABETS)), st.booleans())
def test_any_text_reads_back_whether_or_not_a_space_unshifts(text, alphabet, unshift):
    assert "".join(map(baudot.Decoder(alphabet, unshift), baudot.encode(text, alphabet))) == text


@given(st.lists(st.integers(0, 31)), st.sampled_from(list(baudot.ALPHABETS)))
def test_any_codes_are_text(codes, alphabet):
    assert "".join(map(baudot.Decoder(alphabet), codes)).isascii()


def test_a_file_from_windows_and_a_bell_on_a_terminal(cli):
    Path("a.txt").write_bytes("Café\a\r\n".encode("utf-16"))
    cli("encode", "rtty", "-i", "a.txt", "-o", "a.wav")
    assert cli("decode", "rtty", "a.wav") == "CAFE\a\r\n"
    assert on_a_terminal("decode", "rtty", "a.wav") == b"CAFE\\x07\r\n"


def test_refusals(cli):
    assert "has no '@'" in cli.refuses("encode", "tdd", "a@b", "-o", "a.wav")
    assert "5 data bits" in cli.refuses("encode", "rtty", "a", "--framing", "8N1", "-o", "a.wav")
    Path("a.txt").write_bytes(b"RIFF\0\xe9")
    assert "a.txt is not text" in cli.refuses("encode", "rtty", "-i", "a.txt", "-o", "a.wav")
