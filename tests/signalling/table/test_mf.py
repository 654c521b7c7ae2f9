import numpy as np
import pytest
import soundfile

from cyclotone.design import BankSpec
from cyclotone.design.signalling.table.mf import MF_SIGNALS, MF_TONES
from cyclotone.sim import simulate
from cyclotone.sim.line import signals
from cyclotone.tools.bench.peers import Spandsp
from support import events, peer, save

ALL_MF = "*1234567890#ABC"


def test_spandsp_reads_our_mf(cli):
    cli("encode", "mf", "KP 1234567890 st ST' ST'' ST'''", "-o", "a.wav")
    audio = soundfile.read("a.wav", dtype="int16")[0]
    assert peer(Spandsp, "bell_mf_rx", None, None).read_digits(audio) == ALL_MF


@pytest.mark.parametrize("engine", ["model", "rtl"])
def test_we_read_spandsps_mf(cli, engine):
    sender = peer(Spandsp, "bell_mf_tx")
    sender.call("_put", (ALL_MF + "55").encode(), -1)
    save("a.wav", sender.speak(), 8000)
    assert cli("decode", "mf", "a.wav", "--engine", engine) == ALL_MF + "55\n"
    first = events(cli("decode", "mf", "a.wav", "--json"))[0]
    assert first["name"] == "KP" and first["end"] - first["start"] == pytest.approx(0.1, abs=0.012)


@pytest.mark.parametrize(
    "levels, error, seconds, heard",
    [
        ((-7, -13), 0, 0.05, True),
        ((-28, -22), 0, 0.05, True),
        ((-3, -6), 0.015, 0.05, True),
        ((-7, -7), -0.015, 0.035, True),
        ((-7, -7), 0, 0.01, False),
        ((-7, -99), 0, 0.1, False),
        ((-60, -60), 0, 0.1, False),
    ],
)
def test_mf_limits(cli, levels, error, seconds, heard):
    rng = np.random.default_rng(0)
    parts = []
    for key in ALL_MF:
        tones = zip(MF_SIGNALS[key], levels, strict=True)
        pair = sum(
            signals.sine(f * (1 + error), db, seconds, 8000, rng.random()) for f, db in tones
        )
        parts += [pair, signals.silence(0.04, 8000)]
    assert cli("decode", "mf", save("a.wav", np.concatenate(parts), 8000)).strip() == ALL_MF * heard


def test_the_mf_core_reports_nothing_in_silence():
    assert not len(simulate(BankSpec.preset("mf")).feed(np.zeros(4000, np.int64)).values)


def test_the_mf_core_holds_only_the_two_tones_sent_for_10_ms():
    rng = np.random.default_rng(0)
    for pair in [*MF_SIGNALS.values()] * 8:
        tones = sum(signals.sine(f, rng.uniform(-13, -7), 0.068, 8000, rng.random()) for f in pair)
        audio = signals.pcm(np.pad(tones, (rng.integers(200, 500), 300)))
        after, words = simulate(BankSpec.preset("mf")).feed(audio)
        held = [
            freq
            for channel, freq in enumerate(MF_TONES)
            for start, end in after[words >> 1 == channel].reshape(-1, 2)
            if end - start >= 80
        ]
        assert held == list(pair)


def test_refusals(cli):
    assert "not an MF signal" in cli.refuses("encode", "mf", "12D", "-o", "a.wav")
    assert "--cycles" in cli.refuses("verilog", "bank", "--preset", "mf", "--cycles", 9)
    assert "--preset" in cli.refuses("verilog", "bank")
