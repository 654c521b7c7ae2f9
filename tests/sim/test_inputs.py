"""What a Python program hands to the engines, and to `decode`."""

import numpy as np
import pytest
import soundfile

from cyclotone import design
from cyclotone.design import ParameterError
from cyclotone.design.signalling.modem import baudot
from cyclotone.design.signalling.packet import ax25
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.line import signals
from cyclotone.tools import decode
from support import events

KEY = signals.pcm(
    np.pad(signals.sine(852, -12, 0.06, 8000) + signals.sine(1477, -12, 0.06, 8000), 700)
)
RECEIVER = design.DtmfReceiverSpec()


@pytest.mark.parametrize("engine", ["model", "rtl"])
@pytest.mark.parametrize("dtype", ["float64", "float32", "int32", "int16"])
def test_samples_as_soundfile_reads_them_in_chunks_of_any_size(tmp_path, engine, dtype):
    soundfile.write(tmp_path / "a.wav", KEY.astype(np.int16), 8000)
    samples = soundfile.read(tmp_path / "a.wav", dtype=dtype, always_2d=dtype == "int16")[0]
    receiver = simulate(RECEIVER, engine)
    outputs = [receiver.feed(part) for part in np.split(samples, [0, 1, 300, 701, 900])]
    assert np.array_equal(np.hstack(outputs), simulate(RECEIVER).feed(KEY))
    assert np.hstack(outputs)[1].tolist() == [16 + 9, 9]


@pytest.mark.parametrize(
    "samples",
    [
        KEY.astype(float),
        KEY.astype(np.int32),
        KEY.tolist(),
        np.stack([KEY, KEY], axis=1),
        KEY[None] / 32768,
        ((KEY >> 8) + 128).astype(np.uint8),
    ],
    ids=["PCM as floats", "PCM as int32", "a list", "mono in stereo", "one row", "8-bit"],
)
def test_other_forms_with_one_meaning(samples):
    assert simulate(RECEIVER).feed(samples).values.tolist() == [16 + 9, 9]


@pytest.mark.parametrize(
    "samples, cause",
    [
        (KEY.astype(np.uint16), "uint16"),
        (np.stack([KEY, 0 * KEY], axis=1), "one channel"),
        ((KEY << 8).astype(np.int32), "beyond 16 bits"),
        (KEY * 1e3, "beyond full scale"),
        (np.append(KEY, np.nan), "NaN"),
        (KEY.tobytes(), "not text or bytes"),
        ((KEY, 8000), "one array"),
        (KEY * 1j, "real numbers"),
        (None, "real numbers"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_the_rest_is_refused(samples, cause):
    for call in (simulate(RECEIVER).feed, lambda inputs: cross_check(RECEIVER, inputs)):
        with pytest.raises(ParameterError, match=cause):
            call(samples)


def test_the_cross_check_hears_floats():
    spec = design.ToneDetectorSpec(1000, sample_rate=8000, detector=design.DetectorSpec(4, 4))
    assert cross_check(spec, 0.3 * np.sin(np.pi / 4 * np.arange(60) + 0.3)) == [1]


@pytest.mark.parametrize(
    "spec, typed, words",
    [
        (design.DtmfGeneratorSpec(), "10#", [1, 10, 12]),
        (design.DtmfGeneratorSpec(), b"10#", [1, 10, 12]),
        (design.FskTransmitterSpec(), b"hi", [104, 105]),
        (design.FskTransmitterSpec(), "é", [0xC3, 0xA9]),
        (
            design.FskTransmitterSpec(design.FskStandard.named("rtty")),
            "RY",
            [*baudot.encode("RY", "us")],
        ),
        (design.PacketTransmitterSpec(), b"hi", [104, 105, 0x300]),
        (design.PacketTransmitterSpec(), "A>B:hi", [*ax25.compose("A>B:hi"), 0x300]),
        (design.SignalGeneratorSpec(design.preset_table("zvei1")), "12 E", [1, 2, 14]),
    ],
    ids=lambda each: repr(each)[:12],
)
def test_transmitters_take_text_and_bytes(spec, typed, words):
    assert np.array_equal(simulate(spec).feed(typed), simulate(spec).feed(words))


def test_words_that_a_core_cannot_take():
    for spec, words in (
        (design.DtmfGeneratorSpec(), [16]),
        (design.DtmfGeneratorSpec(), "1x"),
        (design.FskTransmitterSpec(), [0.5]),
        (design.DetectorSpec(), [2]),
        (design.GeneratorSpec(), [1]),
    ):
        with pytest.raises(ParameterError):
            simulate(spec).feed(words)
    with pytest.raises(ParameterError, match="use `feed`"):
        simulate(RECEIVER).take(1)


def test_decode_gives_the_commands_events_for_a_file_or_an_array(cli):
    cli("encode", "dtmf", "123", "--tone", 30, "--rate", 44_100, "-o", "a.flac")
    printed = events(cli("decode", "dtmf", "a.flac", "--min-tone", 25, "--json"))
    audio, rate = soundfile.read("a.flac")
    stereo = np.stack([0 * audio, audio * 2**31], axis=1).astype(np.int32)
    for found in (
        decode("dtmf", "a.flac", min_tone=25),
        decode("dtmf", audio, rate, min_tone="25ms", engine="rtl"),
        decode("dtmf", stereo, rate=rate, min_tone=25, channel=2),
    ):
        assert [event.text for event in found] == ["1", "2", "3"]
        assert [event.start for event in found] == pytest.approx(
            [e["start"] for e in printed], abs=1e-3
        )
    assert {event.fields["freq"] for event in decode("tone", KEY, 8000, freq=[852, 1477])} == {
        852,
        1477,
    }
    for arguments, options in (
        (("morse", "a.flac"), {}),
        (("dtmf", audio), {}),
        (("dtmf", "a.flac"), {"x": 1}),
    ):
        with pytest.raises(ParameterError):
            decode(*arguments, **options)
