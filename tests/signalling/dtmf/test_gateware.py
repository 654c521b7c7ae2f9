import numpy as np
import pytest

from cyclotone.design import DtmfGeneratorSpec, DtmfReceiverSpec
from cyclotone.design.signalling.dtmf.keypad import KEYPAD, KEYS, key_codes
from cyclotone.hdl import DtmfReceiver
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.gateware.compiled import CompiledPins
from cyclotone.sim.line import Line, signals
from cyclotone.sim.signalling.dtmf.signals import Case, Press, play

SPEC = DtmfReceiverSpec()
SIX = signals.pcm(signals.sine(770, -10, 0.045, 8000) + signals.sine(1477, -10, 0.045, 8000))


def test_the_receiver_equals_its_model_through_a_key():
    audio = np.pad(SIX, (10, 340))
    assert cross_check(SPEC, audio, stalls=0.3, resets=[5, 2222], compiled=True) == [16 + 6, 6]


def test_the_receiver_equals_its_model_at_full_scale():
    square = np.where(signals.sine(820, 0, 0.02, 8000) > 0, 32767, -32768)
    wild = np.random.default_rng(0).choice([-32768, 32767], 60)
    cross_check(DtmfReceiverSpec.preset("radio"), [*square, *wild], compiled=True)
    cross_check(SPEC, wild[:4], stalls=0.5, resets=[900])


def test_both_engines_agree_on_every_key_in_noise():
    audio, keys = Case("", (Press(errors=(0.01, -0.01)),), noise=-26, dial_tone=-13).render()
    outputs = simulate(SPEC, "rtl").feed(audio)
    assert np.array_equal(outputs, simulate(SPEC).feed(audio))
    assert "".join(KEYS[word - 16] for word in outputs.values[::2]) == keys


def test_the_receiver_equals_its_model_as_one_key_gives_way_to_another():
    spec = DtmfReceiverSpec(min_tone=0.026)
    nine = signals.sine(852, -10, 0.035, 8000) + signals.sine(1477, -10, 0.035, 8000)
    audio = signals.pcm([*SIX[:230], *nine])
    assert cross_check(spec, audio, stalls=0.3, compiled=True) == [16 + 6, 6, 16 + 9]


@pytest.mark.parametrize(
    "spec",
    [SPEC, DtmfReceiverSpec(lenient=False, min_tone=0.06, min_pause=0.015, dial_tone=())],
    ids=["default", "strict"],
)
def test_both_engines_agree_when_every_timer_is_in_play(spec):
    """Keys of all lengths and levels, cut up by lost packets, in a room and over hum."""
    rng = np.random.default_rng(0)
    presses = (
        Press((rng.uniform(-30, -8),) * 2, bursts=rng.uniform((0.02, 0), (0.12, 0.09)))
        for _ in range(50)
    )
    keys = np.concatenate(
        [part for press in presses for part in play(rng.choice(list("1155D9")), press, rng)]
    )
    line = Line(room=0.4, direct=8, echoes=((0.22, 16),), hum=(60, -28), loss=0.08)
    audio = signals.pcm(line(keys))
    outputs = simulate(spec).feed(audio)
    assert len(outputs.values) >= 8
    assert np.array_equal(simulate(spec, "rtl").feed(audio), outputs)


def test_the_pins_follow_the_mt8870_with_a_strobed_input_at_12_mhz():
    assert key_codes("1234567890*#ABCD") == [*range(1, 16), 0]
    pins = CompiledPins(DtmfReceiver(SPEC, clock=12e6))
    assert pins.inputs == ["rst", "i_data", "i_valid", "o_ready"]
    seen = []
    for sample in np.pad(SIX, (0, 400)):
        (idle,) = pins.run([[0, 0, 0, 1]], hold=1499)
        pins.run([[0, sample, 1, 1]])
        now = dict(zip(pins.outputs, idle, strict=True))
        assert now["i_ready"]
        seen.append((now["est"], now["std"], now["q"]))
    states = [state for state, before in zip(seen, [None, *seen], strict=False) if state != before]
    assert states == [(0, 0, 0), (1, 0, 0), (1, 1, 6), (0, 1, 6), (0, 0, 6)]


@pytest.mark.parametrize("rate", [8000, 96_000])
def test_the_generator_equals_its_model(rate):
    spec = DtmfGeneratorSpec(tone=0.002, pause=0.001, sample_rate=rate)
    codes = key_codes(KEYPAD)
    words = cross_check(spec, codes, stalls=0.3, compiled=rate > 8000)
    assert words == simulate(spec).feed(codes).values.tolist()
    assert np.array_equal(simulate(spec, "rtl").feed(codes), simulate(spec).feed(codes))
    cross_check(spec, codes[:3], stalls=0.3, resets=[2, 47])
