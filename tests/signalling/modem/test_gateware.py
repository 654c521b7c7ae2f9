from dataclasses import replace

import numpy as np
import pytest
import soxr

from cyclotone.design import FskReceiverSpec, FskStandard, FskTransmitterSpec
from cyclotone.design.signalling.modem.fsk import BELL_202, STANDARDS
from cyclotone.hdl import FskReceiver
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.gateware.compiled import CompiledPins
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.modem.signals import frames, modulate, with_noise

ALL = [standard for bands in STANDARDS.values() for standard in bands.values()]


@pytest.mark.parametrize("standard", ALL, ids=str)
def test_the_receiver_equals_its_model(standard):
    rng = np.random.default_rng(0)
    burst = np.pad(modulate(frames(b"H", 4), standard), round(3 * 8000 / standard.baud))
    audio = signals.pcm(with_noise(burst, standard.baud, 30, rng))
    audio = np.append(audio, rng.choice([-32768, 32767], 30))
    words = cross_check(FskReceiverSpec(standard), audio, stalls=0.3, resets=[300], compiled=True)
    assert words == [ord("H")]


@pytest.mark.parametrize("standard", [*ALL, FskStandard(2125, 2295, 45.45)], ids=str)
def test_both_engines_agree_in_heavy_noise(standard):
    rng = np.random.default_rng(1)
    clean = modulate(frames(rng.bytes(round(standard.baud / 5))), standard)
    audio = signals.pcm(
        with_noise(np.pad(clean, 3000), standard.baud, 8 if standard.baud > 50 else 14, rng)
    )
    spec = FskReceiverSpec(standard)
    outputs = simulate(spec, "rtl").feed(audio)
    assert len(outputs.values) > standard.baud / 10
    assert np.array_equal(outputs, simulate(spec).feed(audio))


@pytest.mark.parametrize("framing", ["5O1.5", "sync:AB"])
def test_other_framings_equal_their_models(framing):
    standard, data = replace(BELL_202, framing=framing), [0xAB] * 3 + [5, 30]
    sender = FskTransmitterSpec(standard, sample_rate=28_800, lead_in=0)
    words = cross_check(sender, data, outputs=1300, stalls=0.3, resets=[5], compiled=True)
    audio = signals.pcm(soxr.resample(2000.0 * np.array(words), 28_800, 8000))
    heard = cross_check(FskReceiverSpec(standard), audio, stalls=0.3, compiled=True)
    assert heard[-3:] == [byte % (1 << standard.frame.data_bits) for byte in data[-3:]]

    # Random bits at the right pace break every rule of the framing.
    bits = frames(data, 20, 0, framing) + np.random.default_rng(0).integers(0, 2, 2000).tolist()
    audio = signals.pcm(modulate(bits, standard))
    outputs = simulate(FskReceiverSpec(standard)).feed(audio)
    assert len(outputs.values) > 100
    assert np.array_equal(simulate(FskReceiverSpec(standard), "rtl").feed(audio), outputs)


@pytest.mark.parametrize(
    "standard",
    [
        replace(BELL_202, framing="8N2"),
        FskStandard(2125, 2295, 75, "5N2"),
        FskStandard.named("same"),
    ],
    ids=str,
)
def test_both_engines_agree_on_streams_that_are_cut_fade_and_change_their_rate(standard):
    rng, parts, bit = np.random.default_rng(0), [], round(8000 / standard.baud)
    for _ in range(4 if standard.baud < 100 else 20):
        data = [0xAB] * 6 if standard.frame.sync else []
        bits = frames([*data, *rng.integers(97, 123, 12).tolist()], 0, 0, standard.framing)
        audio = modulate(bits, replace(standard, baud=standard.baud * rng.uniform(0.97, 1.03)))
        for start in rng.integers(len(audio), size=2):
            audio[start : start + bit] = 0
        parts.append(np.pad(audio[rng.integers(10 * bit) :], (rng.integers(30 * bit), 0)))
    audio, spec = np.concatenate(parts), FskReceiverSpec(standard)
    samples = signals.pcm(audio + signals.noise(-45, len(audio), 8000, rng))
    outputs = simulate(spec).feed(samples)
    assert len(outputs.values) > 30 and np.array_equal(simulate(spec, "rtl").feed(samples), outputs)


def test_both_engines_agree_on_a_text_telephone_in_noise():
    rng, spec = np.random.default_rng(0), FskReceiverSpec(FskStandard.named("tdd"))
    keyed = [np.pad(modulate(frames([n], 0, 1, "5N1"), spec.standard), 30 * n) for n in range(20)]
    audio = signals.pcm(with_noise(np.concatenate(keyed), 45.45, 18, rng))
    outputs = simulate(spec).feed(audio)
    assert len(outputs.values) > 10 and np.array_equal(simulate(spec, "rtl").feed(audio), outputs)


def test_framing_errors_and_overruns_are_flagged():
    spec = FskReceiverSpec()
    bits = frames(b"ab", 4, 0)
    bits[-1] = 0
    audio = signals.pcm(modulate(bits + frames(b"c", 3, 4), BELL_202))
    assert cross_check(spec, audio, compiled=True) == [ord("a"), 0x100 | ord("b"), ord("c")]

    audio = signals.pcm(modulate(frames(b"abc", 4, 4), BELL_202))
    # Nobody takes "a" until after "b" has come and gone.
    until = round(29 * 8000 / 1200) * spec.clocks_per_sample
    words = cross_check(spec, audio, compiled=True, drive=lambda n: {"o_ready": n > until})
    assert words == [ord("a"), 0x200 | ord("c")]


def test_raw_bits_come_out_for_other_framings():
    spec = FskReceiverSpec()
    # HDLC in NRZI: flags, then data with a change at least every sixth bit.
    line = (
        np.cumsum(1 - np.array([0, 1, 1, 1, 1, 1, 1, 0] * 6 + [0, 1, 1, 0, 1, 0, 0, 0, 1] * 9)) % 2
    )
    audio = signals.pcm(modulate(line.tolist(), FskStandard(1200, 2200, 1206)))
    pins = CompiledPins(FskReceiver(spec))
    rows = np.zeros((len(audio), spec.clocks_per_sample + 1, 4), np.int64)
    rows[:, :, 1], rows[:, 0, 2], rows[:, :, 3] = audio[:, None], 1, 1
    out = dict(zip(pins.outputs, pins.run(rows.reshape(-1, 4)).T, strict=True))
    heard = out["raw"][(out["raw_valid"] & out["carrier"]) == 1]
    assert bytes(line[40:-4].tolist()) in bytes(heard.tolist())


@pytest.mark.parametrize("standard", [BELL_202, STANDARDS["bell103"]["answer"]], ids=str)
def test_the_transmitter_equals_its_model_and_never_jumps(standard):
    spec = FskTransmitterSpec(standard, sample_rate=28_800, lead_in=4 / standard.baud)
    count = 45 * spec.bit_samples
    words = np.array(cross_check(spec, [0x41, 0, 0xFF], outputs=count, stalls=0.3, compiled=True))
    on = words[spec.bit_samples : 38 * spec.bit_samples]
    assert np.abs(np.diff(on)).max() == 1
    assert on[-spec.bit_samples :].any() and not words[38 * spec.bit_samples :].any()
    cross_check(spec, [0x55, 0x0F], outputs=30 * spec.bit_samples, stalls=0.3, resets=[2, 777])


def test_a_continuous_carrier_starts_at_once_and_never_stops():
    spec = FskTransmitterSpec(sample_rate=28_800, lead_in=4 / 1200, continuous=True)
    idle = simulate(spec, "rtl").take(50 * spec.bit_samples)[2 * spec.bit_samples :]
    assert np.abs(np.fft.rfft(idle)).argmax() == 48 and idle[-24:].any()
    words = cross_check(spec, list(b"Hi"), outputs=1400, stalls=0.3, resets=[5], compiled=True)
    audio = signals.pcm(soxr.resample(2000.0 * np.array(words), 28_800, 8000))
    assert (
        any(words[-24:])
        and bytes(simulate(FskReceiverSpec()).feed(audio).values[-1:].tolist()) == b"i"
    )
