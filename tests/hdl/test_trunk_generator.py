"""One generator for many lines, and symbols that are held."""

import ctypes

import numpy as np
import pytest
from lines import as_sent

from cyclotone.design import (
    DtmfGeneratorSpec,
    SignalGeneratorSpec,
    SignalReceiverSpec,
    TrunkGeneratorSpec,
    TrunkSpec,
    parse_table,
)
from cyclotone.design.numbers import amplitude
from cyclotone.design.parts.g711 import LAWS, MU_LAW_BIAS, compressed
from cyclotone.design.signalling.dtmf import keypad
from cyclotone.hdl.catalogue import core_for
from cyclotone.hdl.parts.compressor import Compressor
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.gateware.compiled import CompiledPins
from cyclotone.tools.bench import peers
from support import slow

PCM = {"sample_rate": 8000, "pcm_level": -10}
R2_KEYS = "1234567890BCDEF"
BRIEF = parse_table("""version = 2
    duration_ms = 10
    length_ms = 10
    [symbols]
    a = { tones = 1700, pause_ms = 0 }
    b = { tones = [1100, 2900], pause_ms = 2 }
    c = { tones = 2300, pause_ms = 0 }
    [calls]
    abc = ["a", "b", "c"]
    ca = ["c", "a"]""")
BRIEF_TRUNKS = {
    "keys": TrunkGeneratorSpec(
        DtmfGeneratorSpec(tone=0.002, pause=0.001, hold=True, **PCM), 3, "ulaw"
    ),
    "calls": TrunkGeneratorSpec(SignalGeneratorSpec(BRIEF, calls=True, hold=True, **PCM), 2),
    "one": TrunkGeneratorSpec(DtmfGeneratorSpec(tone=0.001, pause=0.001, **PCM), 1, "alaw"),
}


def by_line(spec, words):
    """Each line's samples as PCM."""
    assert np.array_equal(words >> spec.sample_bits, np.arange(len(words)) % spec.lines)
    pcm = (
        np.array(LAWS[spec.companding])[words & 255] if spec.companding else words.astype(np.int16)
    )
    return [pcm[line :: spec.lines].astype(int) for line in range(spec.lines)]


def played(spec, numbers, frames, engine="model"):
    """`numbers` has a row for each line."""
    generator, lines = simulate(spec, engine), np.indices(np.shape(numbers))[0]
    first = generator.feed(spec.words(np.array(numbers), lines).T.ravel()).values
    return by_line(spec, np.append(first, generator.take(frames * spec.lines)))


@pytest.mark.parametrize("name", BRIEF_TRUNKS)
def test_the_gateware_equals_its_model_with_full_queues_and_holds_in_any_clock(name):
    spec, rng = BRIEF_TRUNKS[name], np.random.default_rng(0)
    words = rng.integers(1 << spec.word_bits + spec.line_bits, size=22 * spec.lines + 20)
    holds = rng.integers(1 << spec.lines, size=101).tolist()

    def drive(cycle):
        return {"held": holds[cycle % 101] | holds[cycle // 3000 % 101]} if name != "one" else {}

    settings = {"stalls": 0.3, "resets": [2, 77, 301], "drive": drive, "compiled": True}
    assert len(set(cross_check(spec, words, outputs=3000, **settings))) > 20


def test_both_engines_give_the_same_words_for_the_same_chunks():
    spec, found = BRIEF_TRUNKS["keys"], []
    for engine in ("model", "rtl"):
        generator = simulate(spec, engine)
        parts = [*generator.feed([1, 18, 35]), *generator.feed([5] * 19), generator.take(100)]
        found.append(np.concatenate([*parts, *generator.feed([40]), generator.take(1500)]))
    assert np.array_equal(*found)


@pytest.mark.parametrize("law", LAWS)
def test_every_sample_is_compressed_as_libsndfile_does_it(law):
    samples = np.arange(-32768 + MU_LAW_BIAS, 32768 - MU_LAW_BIAS)
    pins = CompiledPins(Compressor(law))
    columns = {"sample": np.repeat(samples, 9), "load": np.tile(np.arange(9) == 0, len(samples))}
    rows = np.stack(np.broadcast_arrays(*(columns.get(name, 0) for name in pins.inputs)), 1)
    codes = pins.run(rows)[8::9, 0]
    assert np.array_equal(codes, compressed(samples, law))
    # G.711 leaves open where a negative step ends, so those are compared as mirror images.
    theirs, _ = as_sent(TrunkSpec(SignalReceiverSpec("mf"), 1, law), samples[samples >= 0])
    assert np.array_equal(codes[samples >= 0], theirs)
    assert np.array_equal(codes[samples < 0][::-1], theirs ^ 0x80)


def test_a_key_has_its_tones_level_and_length_and_little_else():
    spec = TrunkGeneratorSpec(DtmfGeneratorSpec(tone=1, pause=0.05, **PCM), 2)
    for audio, tones in zip(
        played(spec, [[1], [0]], 9000), [(697, 1209), (941, 1633)], strict=True
    ):
        sounding = np.flatnonzero(audio)
        assert sounding[-1] - sounding[0] == 8000 - 2  # its first sample is 0
        turns = 2 * np.pi * np.outer(np.arange(800) / 8000, tones)
        basis = np.hstack([np.sin(turns), np.cos(turns)])
        fit, (rest,), *_ = np.linalg.lstsq(basis, audio[sounding[0] :][:800])
        assert np.hypot(fit[:2], fit[2:]) == pytest.approx(amplitude(-10), rel=0.01)
        assert rest / 800 < 10 ** (-35 / 10) * amplitude(-10) ** 2


@pytest.mark.parametrize("law", [None, *LAWS])
@pytest.mark.parametrize("preset", ["dtmf", "mf", "r2-forward", "r2-backward"])
def test_spandsp_reads_every_line(preset, law):
    own = DtmfGeneratorSpec(**PCM) if preset == "dtmf" else SignalGeneratorSpec(preset, **PCM)
    spec = TrunkGeneratorSpec(own, 30, law)
    numbers = np.random.default_rng(0).integers(spec.numbers, size=(30, 8))
    keys = {"dtmf": keypad.KEYS, "mf": getattr(own, "words", "")}.get(preset, R2_KEYS)
    lines = played(spec, numbers, 12_000, "rtl" if law == "alaw" and preset == "dtmf" else "model")
    for audio, sent in zip(lines, numbers, strict=True):
        heard = (
            peers.spandsp_dtmf(audio) if preset == "dtmf" else peers.spandsp_signals(preset, audio)
        )
        assert heard == "".join(keys[number] for number in sent)


def test_one_lines_symbol_sounds_until_it_is_released():
    spec = SignalGeneratorSpec("r2-forward", hold=True, **PCM)
    usual = cross_check(spec, [3], compiled=True)
    clocks = 1500 * spec.clocks_per_sample
    held = cross_check(spec, [3], drive=lambda n: {"held": n < clocks}, stalls=0.2, compiled=True)
    lengths = [np.flatnonzero(words)[-1] + 1 for words in (usual, held)]
    assert lengths[0] == 640 and lengths[1] > 1400
    assert len(held) - lengths[1] == len(usual) - lengths[0] == 640


class Ours:
    """Our gateware at one end of 30 lines, a frame at a time."""

    def __init__(self, sends, hears):
        self._generator = TrunkGeneratorSpec(
            SignalGeneratorSpec(sends, hold=True, **PCM), 30, "alaw"
        )
        self._receiver = TrunkSpec(SignalReceiverSpec(hears), 30, "alaw").for_clock(65.536e6)
        self._pins, self._ears = (
            CompiledPins(core_for(self._generator)),
            simulate(self._receiver, "rtl"),
        )
        self._held, self._words, self._spoken = 0, [], []
        self.heard = [""] * 30

    def send(self, line, key):
        self._held = self._held & ~(1 << line) | bool(key) << line
        self._words += [self._generator.words(R2_KEYS.index(key), line)] if key else []

    def speak(self, frames):
        pins, period = self._pins, self._generator.clocks_per_sample
        while len(self._spoken) < 30 * frames or self._words:
            rows = np.zeros((3 * period if self._words else 30 * period, len(pins.inputs)), int)
            rows[:, [pins.inputs.index(name) for name in ("held", "o_ready")]] = self._held, 1
            if self._words:
                rows[0, [pins.inputs.index(n) for n in ("i_valid", "i_data")]] = (
                    1,
                    self._words.pop(0),
                )
            out = dict(zip(pins.outputs, pins.run(rows).T, strict=True))
            self._spoken += out["o_data"][out["o_valid"] > 0].tolist()
        words, self._spoken = self._spoken[: 30 * frames], self._spoken[30 * frames :]
        return by_line(self._generator, np.array(words))

    def hear(self, lines):
        codes = as_sent(self._receiver, np.column_stack(lines).ravel())[0].reshape(-1, 30)
        for word in self._ears.feed(codes).values.tolist():
            self.heard[word >> 5] = R2_KEYS[word >> 1 & 15] if word & 1 else ""


class Spandsp:
    """spandsp's sender and receiver at the other end."""

    def __init__(self, sends, hears):
        self._senders = [peers.Spandsp("r2_mf_tx", sends == "r2-forward") for _ in range(30)]
        self._ears = [
            peers.Spandsp("r2_mf_rx", hears == "r2-forward", None, None) for _ in range(30)
        ]
        self.heard = [""] * 30

    def send(self, line, key):
        self._senders[line].call("_put", ord(key or "\0"))

    def speak(self, frames):
        lines = np.zeros((30, frames), np.int16)
        for sender, line in zip(self._senders, lines, strict=True):
            sender.call("", line.ctypes.data_as(ctypes.c_void_p), frames)
        return lines.astype(int)

    def hear(self, lines):
        for line, (ear, audio) in enumerate(zip(self._ears, lines, strict=True)):
            ear.hear(audio)
            self.heard[line] = chr(ear.call("_get")).strip("\0")


@slow
@pytest.mark.parametrize("caller, called", [(Ours, Spandsp), (Spandsp, Ours)])
def test_a_compelled_exchange_of_ten_digits_on_every_line(caller, called):
    """Each digit sounds until it is answered, and each answer until the digit stops."""
    caller, called = caller("r2-forward", "r2-backward"), called("r2-backward", "r2-forward")
    rng = np.random.default_rng(0)
    numbers = ["".join(map(str, rng.integers(10, size=10))) for _ in range(30)]
    # One line's far end is slow to answer, so a signal of fixed length would have ended.
    delays, waited = [30 * (line == 7) for line in range(30)], [0] * 30
    got, answers, calling, answering = [""] * 30, [""] * 30, [False] * 30, [False] * 30
    for _ in range(700):
        for line, number in enumerate(numbers):
            answer, digit = caller.heard[line], called.heard[line]
            if calling[line] and answer:
                caller.send(line, "")
                calling[line], answers[line] = False, answers[line] + answer
            elif not (calling[line] or answer) and len(answers[line]) < 10:
                caller.send(line, number[len(answers[line])])
                calling[line] = True
            waited[line] = waited[line] + 1 if digit else 0
            if not answering[line] and waited[line] > delays[line] * (not got[line]):
                got[line] += digit
                called.send(line, "1" if len(got[line]) < 10 else "6")
                answering[line] = True
            elif answering[line] and not digit:
                called.send(line, "")
                answering[line] = False
        called.hear(caller.speak(80))
        caller.hear(called.speak(80))
        if all(len(each) == 10 for each in answers) and not any(caller.heard + called.heard):
            break
    assert got == numbers and set(answers) == {"1111111116"} and not any(caller.heard)


@pytest.mark.parametrize(
    "options, cause",
    [
        ("dtmf-tx --lines 33", "from 1 to 32"),
        ("dtmf-tx --lines 0", "from 1 to 32"),
        ("dtmf-tx --lines 2 --sample-rate 48k", "8 kHz"),
        ("dtmf-tx --lines 30 --clock 4M", "too slow"),
        ("signal-tx --preset eea --address 5 --lines 2", "for one line"),
    ],
)
def test_refusals(cli, options, cause):
    assert cause in cli.refuses("verilog", *options.split())
