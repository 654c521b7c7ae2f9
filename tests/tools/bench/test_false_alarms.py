"""The table of false alarms must be able to count: real signals show in it."""

import numpy as np
import pytest
import soundfile

from cyclotone.tools.bench import false_alarms
from cyclotone.tools.modes import DECODERS
from support import peer


def test_real_signals_are_counted_by_the_hour_on_both_sides(cli):
    parts = []
    for mode, text in (("dtmf", "123"), ("zvei1", "12345"), ("zvei1", "67")):
        cli("encode", mode, text, "--rate", 8000, "-o", f"{text}.wav")
        parts.append(np.pad(soundfile.read(f"{text}.wav", dtype="int16")[0], 8000))
    audio = np.concatenate(parts)
    audio = np.pad(audio, (0, 80_000 - len(audio)))  # ten seconds, so one event is 360 an hour
    contests = [each for each in false_alarms.CONTESTS if each.mode in ("dtmf", "zvei1")]
    for each in contests:
        peer(each.theirs, audio)
    text = false_alarms.compared(contests, {"Signals": audio, "Silence": 0 * audio})
    keys, calls = ([cell.strip() for cell in row.split("|")[3:8]] for row in text.splitlines()[2:])
    assert keys == ["1080", "0", "spandsp", "1080", "0"]
    assert calls == ["360", "0", "multimon-ng", "360", "0"]


@pytest.mark.parametrize("mode", ["v23", "v21", "rtty", "tdd", "same"])
def test_a_modem_and_its_peer_count_the_same_things(cli, mode):
    header = "ZCZC-WXR-RWT-020103+0030-3650000-KEAX/NWS-"
    cli("encode", mode, header if mode == "same" else "HELLO", "--rate", 8000, "-o", "a.wav")
    audio = soundfile.read("a.wav", dtype="int16")[0]
    [contest] = [each for each in false_alarms.CONTESTS if each.mode == mode]
    if mode == "same":  # multimon-ng prints each of the three ends
        assert len(contest.ours(audio)) == len(set(peer(contest.theirs, audio))) == 2
    else:
        assert len(contest.ours(audio)) == len(peer(contest.theirs, audio)) == len("HELLO")


def test_every_row_is_a_mode_with_options_that_it_takes():
    decoders = {decoder.name: decoder for decoder in DECODERS}
    for each in false_alarms.CONTESTS:
        assert decoders[each.mode].options.from_keywords(dict(each.options))
