import numpy as np
import pytest
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

from cyclotone.design import PacketReceiverSpec, PacketTransmitterSpec
from cyclotone.design.signalling.packet.frames import BAD_END, GOOD_END
from cyclotone.hdl import PacketReceiver
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.gateware.compiled import CompiledPins
from cyclotone.sim.line import signals
from cyclotone.sim.models.signalling.packet.slicer import frame_check
from cyclotone.sim.signalling.packet.signals import FLAG, nrzi_audio, stuffed, transmission, words
from cyclotone.tools.modes.packet.mode import good_frames

RECEIVER = PacketReceiverSpec(min_bytes=2)
SENDER = PacketTransmitterSpec(sample_rate=28_800, lead_in=0.03)
BIT = SENDER.modem.bit_samples


def frames_in(values):
    return [data for _, _, data in good_frames((0, word) for word in values)]


def sent_in(samples):
    audio = soxr.resample(2000.0 * np.pad(samples, 100), SENDER.sample_rate, 8000)
    return frames_in(simulate(RECEIVER).feed(signals.pcm(audio)).values.tolist())


def test_the_frame_check_has_its_published_value():
    assert frame_check(b"123456789") == (0x906E).to_bytes(2, "little")


def test_the_receiver_equals_its_model():
    audio = signals.pcm(nrzi_audio(transmission([b"\xff~"], 3) + "00"))
    audio = np.append(audio, np.random.default_rng(0).choice([-32768, 32767], 30))
    found = cross_check(RECEIVER, audio, stalls=0.5, resets=[300], compiled=True)
    assert found == [0xFF, 0x7E, GOOD_END]


@pytest.fixture(scope="module")
def receivers():
    """They keep their state from one example to the next."""
    return simulate(RECEIVER), simulate(RECEIVER, "rtl")


PIECES = st.one_of(
    st.sampled_from([FLAG, "1" * 7, FLAG[1:]]),
    st.text("01", max_size=30),
    st.binary(max_size=4).map(stuffed),
)


@settings(max_examples=25)
@given(st.lists(PIECES, max_size=8), st.binary(min_size=2, max_size=6))
def test_after_any_bits_the_next_frame_is_read(receivers, pieces, frame):
    audio = signals.pcm(
        np.pad(nrzi_audio(FLAG * 2 + "".join(pieces) + transmission([frame], 4)), 20)
    )
    model, gateware = (receiver.feed(audio) for receiver in receivers)
    assert np.array_equal(model, gateware)
    assert frames_in(model.values.tolist())[-1] == frame


@pytest.mark.parametrize("spec", [RECEIVER, PacketReceiverSpec(baud=300)], ids=["1200", "300"])
def test_both_engines_agree_while_the_balance_and_the_drift_move(spec):
    # In noise the tones are often level, so that the smallest difference changes a bit.
    noise = signals.pcm(np.random.default_rng(0).normal(0, 3000, 40_000))
    model, gateware = (simulate(spec, engine).feed(noise) for engine in ("model", "rtl"))
    assert np.array_equal(model, gateware) and len(model.values) > spec.baud / 24


def test_no_damaged_frame_is_good():
    bits = stuffed(b"abc")
    damaged = [bits[:n] + "10"[int(bits[n])] + bits[n + 1 :] for n in range(len(bits))]
    damaged += [bits + "0", bits[:-1], bits + "1" * 7, stuffed(b"a")]
    audio = nrzi_audio(FLAG * 4 + FLAG.join([*damaged, bits]) + FLAG * 2)
    values = simulate(RECEIVER).feed(signals.pcm(audio)).values.tolist()
    assert frames_in(values) == [b"abc"] and values.count(BAD_END) >= len(damaged) - 4


def test_carrier_sense_follows_a_signal_and_ignores_noise_and_a_steady_tone():
    rng = np.random.default_rng(0)
    frame = nrzi_audio(transmission([rng.bytes(40)], 20))
    frame += signals.noise(-30, len(frame), 8000, rng)
    others = [signals.noise(-10, 24_000, 8000, rng), signals.sine(1200, -10, 0.3, 8000)]
    audio = signals.pcm(np.concatenate([frame, *others, np.zeros(2000)]))
    pins = CompiledPins(PacketReceiver(RECEIVER))
    rows = np.zeros((len(audio), 4), np.int64)
    rows[:, 1], rows[:, 2:] = audio, 1
    carrier = pins.run(rows, RECEIVER.clocks_per_sample)[:, pins.outputs.index("carrier")]
    assert carrier[800 : len(frame)].all()
    assert carrier[len(frame) + 400 :].mean() < 0.005


def test_the_transmitter_equals_its_model_and_is_read():
    frames = [b"\xff\xff\xf8", b"~\x1f"]
    samples = cross_check(SENDER, words(frames), outputs=190 * BIT, stalls=0.3, compiled=True)
    cross_check(SENDER, words(frames), stalls=0.3, resets=[2, 777, 9000], compiled=True)
    assert sent_in(samples) == frames and not any(samples[-5 * BIT :])


def test_an_end_that_is_not_good_aborts_the_frame():
    given = [*b"no", BAD_END, GOOD_END, *words([b"ok"])]
    assert sent_in(cross_check(SENDER, given, outputs=140 * BIT, compiled=True)) == [b"ok"]


@pytest.mark.parametrize("seed", range(3))
def test_a_late_word_never_makes_a_wrong_frame(seed):
    """Now and then the source stalls for many bits, and `hold` comes and goes."""
    rng = np.random.default_rng(seed)
    frames = [rng.bytes(3) for _ in range(8)]
    stalled, held = rng.random(1000) < 0.12, rng.random(1000) < 0.3

    def drive(cycle):
        return {"hold": held[cycle // 3000]} | ({"i_valid": 0} if stalled[cycle // 1200] else {})

    found = sent_in(cross_check(SENDER, words(frames), drive=drive, compiled=True))
    assert set(found) < set(frames) and found
