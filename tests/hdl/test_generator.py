import numpy as np
import pytest

from cyclotone.design import GeneratorSpec, ToneGeneratorSpec
from cyclotone.design.tables import TABLE_I_ORDERS
from cyclotone.sim import cross_check, simulate

SPECS = [
    *(GeneratorSpec(order) for order in TABLE_I_ORDERS),
    *(GeneratorSpec(order, accuracy=10) for order in TABLE_I_ORDERS[1:]),
    GeneratorSpec(105),
]


def name(spec):
    return f"{spec.order}-{'sine' if spec.accuracy else 'impulse'}"


@pytest.mark.parametrize("spec", [*SPECS, GeneratorSpec(30, keep=(1, 7), scale=3)], ids=name)
def test_gateware_equals_model(spec):
    words = cross_check(spec, outputs=2 * spec.order + 9, stalls=0.4, resets=[1, 30])
    assert len(words) == 2 * spec.order + 9


@pytest.mark.parametrize("spec", SPECS, ids=name)
def test_a_million_steps_repeat_exactly(spec):
    # Any k outputs in a row fix the whole state, so equal periods mean an equal state.
    periods = -(-1_000_000 // spec.order)
    words = simulate(spec, "rtl").take(periods * spec.order).reshape(periods, spec.order)
    assert (words == spec.waveform).all()


def test_changing_the_rate_leaves_no_jump():
    spec = ToneGeneratorSpec(1200, max_freq=2200, generator=GeneratorSpec(12, accuracy=8))
    increments = [spec.increment_for(freq) for freq in (1200, 2200)]
    words = cross_check(
        spec,
        outputs=600,
        stalls=0.2,
        drive=lambda cycle: {"increment": increments[cycle // 173 % 2]},
    )
    steps = [word for word, before in zip(words, [None, *words], strict=False) if word != before]
    assert steps == list(spec.generator.waveform * 30)[: len(steps)]
    assert 600 * 12 * 1400 / 48_000 < len(steps) < 600 * 12 * 2000 / 48_000


@pytest.mark.parametrize("rate", [8000, 48_000])
def test_the_tuned_generator_plays_the_frequency_it_reports(rate):
    spec = ToneGeneratorSpec(1234.5, sample_rate=rate)
    words = simulate(spec, "rtl").take(20 * rate)
    assert np.array_equal(words, simulate(spec).take(20 * rate))
    assert np.abs(np.fft.rfft(words)).argmax() / 20 == pytest.approx(spec.actual_freq, abs=0.05)
    cross_check(spec, outputs=50, stalls=0.3, resets=[40])
