"""The Python interface against its page. `test_manual.py` runs the page's examples."""

import io
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
import soundfile

from cyclotone import design, sim, tools
from cyclotone.design import (
    Cadence,
    DtmfReceiverSpec,
    FskReceiverSpec,
    FskStandard,
    ParameterError,
    SignalReceiverSpec,
    SignalTable,
    Symbol,
)
from cyclotone.tools import decode, listen
from support import ROOT

PAGE = re.sub(r"(?ms)^```.*?^```", "", (ROOT / "docs/python.md").read_text(encoding="utf-8"))
SIGNATURES = re.findall(r"`([\w.]+)\((.*?)\)`", PAGE)
NAMES = {name: getattr(each, name) for each in (design, sim, tools) for name in each.__all__}
TABLE_TEXT = (ROOT / "examples/paging.toml").read_text(encoding="utf-8")
KEY = np.sin(np.outer(np.arange(800), [697, 1209]) * 2 * np.pi / 8000).sum(axis=1) / 8
KEYS = np.tile(np.pad(KEY, 800), 3)

# A value for each parameter that the page names. The second table overrides the first.
VALUES = {
    **{"mode": "dtmf", "audio": KEYS, "chunks": [KEYS], "rate": 8000, "order": 12, "cycles": 8},
    **{"weighting": "auto", "window": "block", "input_bits": 1, "threshold": 0.5, "release": 0.4},
    **{"accuracy": 8, "freq": 100, "sample_rate": 48_000, "max_freq": 200, "level": -20},
    **{"detector": design.DetectorSpec(12, 8), "generator": design.GeneratorSpec(12)},
    **{"freqs": [697, 770], "min_tone": 0.03, "min_pause": 0.03, "twist": 6, "min_level": -30},
    **{"rate_in": 44_100, "rate_out": 8000},
    **{"tone": 0.05, "pause": 0.05, "pcm_level": -10, "hold": True, "standard": "bell202"},
    **{"lead_in": 0.1, "continuous": True, "baud": 1200, "mark": 1200, "space": 2200},
    **{"min_bytes": 15, "response": 0.5, "burst": 0.1, "burst_phase": 180, "calls": True},
    **{"table": design.parse_table(TABLE_TEXT), "fragments": True, "receiver": DtmfReceiverSpec()},
    **{"keep": [1], "scale": 2, "framing": "7E1", "symbols": [Symbol("a", 1000, 0.1)]},
    **{"name": "progress", "tones": [350, 440], "duration": 0.1, "call": "c", "times": [0.2, 0.2]},
    **{"country": "de", "text": TABLE_TEXT, "spec": DtmfReceiverSpec(), "engine": "model"},
    **{"inputs": KEY[:3], "outputs": 0, "stalls": 0.2, "resets": [9], "vcd": "a.vcd", "count": 5},
    **{"accept": 25, "reject": 75, "beside": None, "min_duration": 0.1},
    **{"asic": True, "axi": True, "clock": 12e6},
    **{"lines": 8, "companding": "ulaw", "samples": np.array([0, 255])},
    **{"bus": "wishbone", "fifo": 4, "pcm": True, "tunable": True, "address": 5, "group": True},
    **{"lanes": 2, "numbers": np.array([0, 15])},
}
PCM_KEYS = design.DtmfGeneratorSpec(sample_rate=8000, pcm_level=-10)
OWN_VALUES = {
    "to_verilog": {"spec": design.GeneratorSpec(12)},
    "Cadence": {"symbols": ["a"]},
    "design_detector": {"freq": 1000},
    "FskReceiverSpec": {"sample_rate": 8000},
    "CtcssTransmitterSpec": {"sample_rate": 8000},
    "SignalReceiverSpec": {"table": "zvei1"},
    "SignalGeneratorSpec": {"table": "zvei1"},
    "TrunkGeneratorSpec": {"generator": PCM_KEYS},
}


def as_written(name, listed):
    """The function, and arguments that are positional wherever the page shows no `=`."""
    values, arguments, keywords = VALUES | OWN_VALUES.get(name, {}), [], {}
    for word in filter(None, listed.split(", ")):
        if word.startswith('"'):
            arguments.append(word.strip('"'))
        elif "=" in word:
            keywords[word.partition("=")[0]] = values[word.partition("=")[0]]
        elif word != "**options":
            arguments.append(values[word])
    if name in ("feed", "take"):
        core = DtmfReceiverSpec() if name == "feed" else design.GeneratorSpec(12)
        return getattr(sim.simulate(core), name), arguments, keywords
    owner, _, method = name.partition(".")
    if name == "TrunkSpec.words":
        arguments = [design.TrunkSpec(DtmfReceiverSpec(), 9), *arguments]
    if name == "TrunkGeneratorSpec.words":
        arguments = [design.TrunkGeneratorSpec(PCM_KEYS, 9), *arguments]
    return getattr(NAMES[owner], method) if method else NAMES[owner], arguments, keywords


@pytest.mark.parametrize("name, listed", SIGNATURES, ids=[name for name, _ in SIGNATURES])
def test_every_signature_works_as_it_is_written(name, listed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function, arguments, keywords = as_written(name, listed)
    result = function(*arguments, **keywords)
    if name in ("decode", "listen"):
        assert [event.text for event in result] == ["1"] * 3
    elif name == "identify":
        assert [(each.mode, each.result) for each in result] == [("dtmf", "111")]
    elif isinstance(function, type):
        assert {key: getattr(result, key) for key in keywords} == keywords
        assert hash(result) == hash(function(*arguments, **keywords))
    else:
        assert result is not None or Path("a.vcd").exists()


@pytest.mark.parametrize(
    "name, listed", [s for s in SIGNATURES if isinstance(NAMES.get(s[0]), type)]
)
def test_a_parameter_of_the_wrong_kind_is_refused_by_its_name(name, listed):
    kind, arguments, keywords = as_written(name, listed)
    good = vars(kind(*arguments, **keywords))
    good = {each.name: good[each.name] for each in fields(kind) if each.init}
    for key, value in good.items():
        wrong = ["no"] if isinstance(value, bool) else [object(), [[None]], 1j]
        for each in wrong:
            with pytest.raises(ParameterError, match=rf"^{name}: {key} must be [^\n]*$"):
                kind(**good | {key: each})


def test_what_has_one_meaning_is_accepted():
    assert Symbol("a", 1000, 0.1) == Symbol("a", (1000,), duration=0.1)
    assert Symbol(1, np.array([900, 700]), np.float64(0.1)) == Symbol("1", (700, 900), 0.1)
    assert FskReceiverSpec("bell202") == FskReceiverSpec(FskStandard(1200, 2200, 1200))
    assert SignalReceiverSpec("mf").table == design.preset_table("mf")
    assert DtmfReceiverSpec(dial_tone=425).dial_tone == (425,)
    assert design.DetectorSpec(np.int64(6), 7.0) == design.DetectorSpec(6, 7)
    assert Cadence("c", ["a"], 0.2).times == (0.2,)
    table = SignalTable(Symbol("a", 1000, 0.1), calls={"twice": ["a", "a"]})
    assert table.calls == (("twice", ("a", "a")),)
    with pytest.raises(ParameterError, match="one of bell202"):
        FskReceiverSpec("bell")
    with pytest.raises(ParameterError, match="whole number"):
        design.DetectorSpec(6, 7.5)


@pytest.mark.parametrize("suffix", ["wav", "flac"])
def test_a_file_may_be_open_or_in_memory(tmp_path, suffix):
    soundfile.write(path := tmp_path / f"a.{suffix}", KEYS, 8000)
    expected, data = decode("dtmf", path), path.read_bytes()
    assert len(expected) == 3
    for opener in (lambda: path.open("rb"), path.open, lambda: soundfile.SoundFile(path)):
        with opener() as file:
            assert decode("dtmf", file) == expected
            assert not file.closed
        with pytest.raises(ParameterError, match="not open for reading"):
            decode("dtmf", file)
    assert decode("dtmf", io.BytesIO(data)) == decode("dtmf", data) == expected
    with pytest.raises(ParameterError, match="all bytes"):
        decode("dtmf", io.StringIO("text"))


@pytest.mark.parametrize("as_bytes", [False, True])
def test_a_stream_gives_each_event_before_the_next_key_is_fetched(as_bytes):
    samples, fetched = np.rint(32768 * KEYS).astype("<i2"), []
    stream = samples.tobytes() if as_bytes else samples

    def chunks():
        yield stream[:0]
        for start in range(0, len(stream), 133):
            fetched.append(start / len(stream) * len(samples) / 8000)
            yield stream[start : start + 133]

    heard = [(event, fetched[-1]) for event in listen("dtmf", chunks(), 8000)]
    assert [event for event, _ in heard] == decode("dtmf", samples, 8000)
    assert len(heard) == 3 and all(time < event.end + 0.1 for event, time in heard)


def test_a_pipe_is_heard_while_it_is_open():
    copy = "import os\nwhile data := os.read(0, 999): os.write(1, data)"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", copy], **pipes) as radio:
        radio.stdin.write(np.rint(32768 * KEYS).astype("<i2").tobytes())
        radio.stdin.flush()
        assert next(listen("dtmf", radio.stdout, 8000)).text == "1"
        radio.kill()


@pytest.mark.parametrize(
    "chunks, rate, cause",
    [
        ([KEY], None, "give rate="),
        ([KEY + 0j], 8000, "demodulate"),
        ([KEY, np.zeros((99, 2))], 8000, "2 channels, after 1"),
        ([b"\0" * 99, KEY], 8000, "all bytes"),
        ([KEY[:0]], 8000, "no samples"),
        (None, 8000, "not NoneType"),
    ],
)
def test_a_stream_with_no_one_meaning_is_refused(chunks, rate, cause):
    with pytest.raises(ParameterError, match=cause):
        list(listen("dtmf", chunks, rate))
