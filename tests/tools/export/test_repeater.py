"""`examples/repeater.v` and `gateway.v`, each built by the commands in its own comment."""

import re
from pathlib import Path

from cyclotone.tools.bench.area.repeater import commands
from support import ROOT, program, run, slow


def simulated(cli, example):
    program("verilator")
    Path("examples").symlink_to(ROOT / "examples")
    for name, *words in map(str.split, commands(Path("examples", example).read_text())):
        printed = cli(*words) if name == "cyclotone" else run([name, *words]).decode()
    return printed


@slow
def test_the_gateway_sends_and_hears_keys_and_r2_on_every_line(cli):
    assert simulated(cli, "gateway.v").splitlines()[:2] == [
        "line 15 is in the slots 00020000",
        "90 signals were heard, from the slots fffefffe",
    ]


@slow
def test_the_repeater_wakes_repeats_mutes_keys_beeps_and_sleeps(cli):
    printed = simulated(cli, "repeater.v")
    pattern = r"(.*): ptt (\d), key (\d+), repeated (\d+) ms, beeped (\d+) cycles"
    found = [(what, *map(int, rest)) for what, *rest in re.findall(pattern, printed)]

    # The squelch opens within 250 ms, and a key is muted within 40. The beep is 4096 samples of
    # 1000 Hz. The burst lasts 600 ms, and one of 300 ms or less must not wake it.
    none, muted = range(1), range(1, 40)
    expected = [
        ("speech while asleep", 0, 0, none, none),
        ("burst", 1, 0, range(150, 300), none),
        ("speech", 1, 0, range(198, 201), none),
        ("key 5", 1, 5, muted, none),
        ("end of the over", 1, 5, none, range(85, 87)),
        ("quiet", 0, 5, none, none),
        ("speech with no CTCSS", 0, 5, none, none),
        ("speech", 1, 5, range(150, 300), none),
        ("key #", 0, 12, muted, none),
        ("speech while asleep", 0, 12, none, none),
    ]
    for (*state, repeated, beeped), (*wanted, times, cycles) in zip(found, expected, strict=True):
        assert state == wanted and repeated in times and beeped in cycles, printed
