"""The Touch-Tone receiver on radios, in rooms and on bad lines; and what it says of refusals."""

from dataclasses import replace

import numpy as np
import pytest

from cyclotone.design import DtmfReceiverSpec
from cyclotone.design.signalling.dtmf import q24
from cyclotone.design.signalling.dtmf.keypad import KEYPAD
from cyclotone.sim.line import Line, signals
from cyclotone.sim.signalling.dtmf import field
from cyclotone.sim.signalling.dtmf.refusals import Witness, traces
from cyclotone.sim.signalling.dtmf.signals import ALL_EXTREMES, Case, Press, column_cases, play
from cyclotone.tools.bench import corpus
from cyclotone.tools.bench.signalling.dtmf import errors, heard_keys, share_wrong
from support import field_case, peer, recording, save, slow

FILES = (
    "fm-over-ctcss fm-tilted over-ctcss hum over-prompt pink-noise dial-tone-425 dial-tone-uk room "
    "far-room scream late-echo rolled-keys repeats-with-echo laptop radio-speech vowel "
    "fast-over-ctcss scream-2"
).split()
LONG = Case("", (Press(bursts=(0.1,)),)).render()[0]


def sequence(*presses):
    """Each as (key, dBm0, seconds on, seconds off)."""
    rng = np.random.default_rng(0)
    parts = (play(key, Press((db, db), bursts=times), rng) for key, db, *times in presses)
    return signals.pcm(np.concatenate([burst for part in parts for burst in part]))


@slow
@pytest.mark.parametrize("name", FILES)
def test_a_field_file_gives_its_answer_on_both_engines(cli, name):
    arguments, answer = field_case(f"dtmf-{name}.wav")
    for engine in ("model", "rtl"):
        assert cli("decode", *arguments, "--engine", engine).strip() == answer
        assert cli.err == "" or not answer


@pytest.mark.parametrize("situation", field.SITUATIONS, ids=lambda situation: situation.name)
def test_at_most_two_keys_in_a_hundred_are_wrong(situation):
    voice = peer(corpus.voices) if situation.speech else None
    calls = [peer(situation.render, seed, voice) for seed in range(25)]
    assert share_wrong(heard_keys, calls) <= 0.02


@pytest.mark.parametrize("sound", [field.siren, field.scream])
def test_sirens_and_screams_give_no_key(sound):
    assert heard_keys(np.concatenate([sound(seed) for seed in range(200, 220)])) == ""


def test_speech_on_the_air_gives_no_key():
    """The receiver was not tuned on these voices."""
    speech = peer(corpus.speech, corpus.CZECH_OTHERS, slice(0, 300))
    assert len(speech) > 8000 * 60 * 12
    assert heard_keys(corpus.on_the_air(speech, seconds=20)) == ""


def test_few_held_vowels_that_lie_on_a_key_are_taken_for_it():
    heard = heard_keys(np.concatenate([field.vowels(seed) for seed in range(100, 105)]))
    assert len(heard) <= 8  # of 100


@pytest.mark.parametrize("hum", [Line(tones=((254.1, -20),)), Line(hum=(60, -20))])
def test_the_shortest_keys_are_heard_over_ctcss_and_hum(hum):
    audio, keys = Case("", (Press(bursts=(0.04,)),)).render()
    assert heard_keys(signals.pcm(hum(audio))) == keys


def test_a_short_key_is_heard_straight_after_speech():
    speech = corpus.on_the_air(peer(corpus.speech, corpus.CZECH_MALE_LEAD, slice(0, 16)))
    for key, words in zip(KEYPAD, np.array_split(speech, 16), strict=True):
        press = sequence((key, -14, 0.05, 0.1))
        assert heard_keys(np.concatenate([words, np.zeros(800, int), press])) == key


@pytest.mark.parametrize("second", [0.25, 0.5, 1, 2])
def test_a_held_note_and_its_octave_are_never_a_key(second):
    cycles = np.cumsum(np.linspace(660, 860, 320_000)) / 8000
    note = np.sin(2 * np.pi * cycles) + second * np.sin(4 * np.pi * cycles + 1)
    assert heard_keys(signals.pcm(5000 * note)) == ""


@pytest.mark.parametrize("preset", q24.COLUMNS)
def test_a_preset_meets_its_column_of_q24(preset):
    for case in column_cases(q24.COLUMNS[preset]):
        audio, keys = case.render(seed=1)
        wrong = errors(heard_keys(audio, DtmfReceiverSpec.preset(preset)), keys)
        # The docs state two limits: the echo clause holds only on its own, and Australia's column,
        # which rejects the longest tones, leaves up to one key in a hundred wrong.
        if case.name != ALL_EXTREMES:
            assert wrong <= (5 if preset == "q24-australia" else 0), case.name


def test_strict_turns_the_leniency_off():
    twisted = Case("", (Press(levels=(-26, -16), bursts=(0.15,)),)).render()[0]
    for audio in (twisted, signals.pcm(Line(tones=((151.4, -14),))(LONG))):
        assert heard_keys(audio) == KEYPAD
        assert heard_keys(audio, DtmfReceiverSpec(lenient=False)) == ""


def test_short_bursts_do_not_add_up_to_a_long_key():
    assert heard_keys(sequence(*[("5", -10, 0.023, 0.04)] * 30)) == ""


def test_a_key_that_grows_weaker_is_still_one_press():
    audio = sequence(("8", -10, 2, 0.1))
    assert heard_keys(signals.pcm(audio * np.where(np.arange(len(audio)) < 800, 1, 0.2))) == "8"


def test_only_a_recent_key_is_taken_for_an_echo_and_only_for_a_while():
    loud = ("1", -8, 0.06, 0.06)
    assert heard_keys(sequence(loud, ("1", -28, 0.06, 0.1))) == "1"
    assert heard_keys(sequence(loud, ("2", -28, 0.06, 0.1))) == "12"
    assert heard_keys(sequence(("1", -8, 0.06, 0.35), ("1", -28, 0.06, 0.1))) == "11"
    assert heard_keys(sequence(("1", -8, 0.06, 0.15), ("1", -17, 0.06, 0.1))) == "11"
    assert (
        heard_keys(
            sequence(("1", -8, 0.06, 0.15), ("1", -28, 0.06, 0.1)), DtmfReceiverSpec(echo=30)
        )
        == "11"
    )


def test_an_echo_that_returns_after_two_more_keys():
    audio = sequence(*((key, -10, 0.05, 0.05) for key in KEYPAD))
    assert heard_keys(signals.pcm(Line(echoes=((0.25, 20),))(np.pad(audio, (0, 3000))))) == KEYPAD


@pytest.mark.parametrize(
    "press, line, reason, option",
    [
        (Press(levels=(-45, -45), bursts=(0.1,)), Line(), "too weak", "--min-level -45"),
        (Press(levels=(-10, -23)), Line(), "the high tone is too weak", "--twist 12"),
        (Press(levels=(-22, -10)), Line(), "the low tone is too weak", "--reverse-twist 12"),
        (Press(bursts=(0.1,)), Line(tones=((570, -16),)), "speech, hum or noise", "--guard 0"),
    ],
)
def test_a_refusal_is_explained_and_its_advice_works(cli, press, line, reason, option):
    save("a.wav", line(Case("", (press,)).render()[0]), 8000)
    heard = cli("decode", "dtmf", "a.wav").strip()
    assert len(heard) <= 8
    assert cli.err.startswith(f"warning: refused {16 - len(heard)} steady tone pairs, the first at")
    assert reason in cli.err and cli.err.endswith(f"try {option}\n") and cli.err.count("\n") == 1
    assert cli("decode", "dtmf", "a.wav", *option.split()) == KEYPAD + "\n"
    assert cli.err == ""


def test_the_gateware_engine_explains_too(cli):
    save("a.wav", Line(hum=(50, -14))(LONG[:2000]), 8000)
    assert cli("decode", "dtmf", "a.wav", "--strict", "--engine", "rtl") == ""
    assert "a steady tone pair at 0.1" in cli.err and "leaving --strict out" in cli.err


def test_silence_noise_and_a_voice_need_no_explanation(cli):
    for line in (Line(), Line(noise=-20), Line(hum=(60, -10))):
        cli("decode", "dtmf", save("a.wav", line(np.zeros(80_000)), 8000))
        assert cli.err == ""
    cli("decode", "dtmf", recording("speech/voice.wav"))
    assert cli.err == ""


def test_refusals_do_not_depend_on_the_chunks():
    spec, audio = DtmfReceiverSpec(lenient=False), signals.pcm(Line(hum=(50, -12))(LONG))
    whole, pieces = Witness(spec), Witness(spec)
    whole.feed(audio)
    for start in range(0, len(audio), 97):
        pieces.feed(audio[start : start + 97])
    assert len(whole.refusals()) == 16 and whole.refusals() == pieces.refusals()


def test_the_plot_marks_a_guard_only_during_the_key_that_it_refused():
    good, bad = Press(bursts=(0.1, 0.2)), Press(levels=(-10, -23), bursts=(0.05, 0.2))
    rng = np.random.default_rng(0)
    audio = signals.pcm(np.concatenate([*play("1", good, rng), *play("3", bad, rng)]))
    marks = traces(DtmfReceiverSpec(), audio).objections
    marked = np.flatnonzero(marks.pop("twist")) / 8000
    assert 0.3 < marked[0] < 0.33 and 0.34 < marked[-1] < 0.38
    assert not np.any(list(marks.values()))


def test_bad_settings(cli):
    assert "tolerance" in cli.refuses("verilog", "dtmf-rx", "--tolerance", "4%")
    assert "level to reject" in cli.refuses("verilog", "dtmf-rx", "--reject-level", -35)
    assert "at most three" in cli.refuses("verilog", "dtmf-rx", "--dial-tone", "350,400,425,450")
    assert replace(DtmfReceiverSpec.preset("q24-ntt"), min_level=-20).limits.floor == -24.5
