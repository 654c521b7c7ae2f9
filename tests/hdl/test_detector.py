from dataclasses import replace

import numpy as np
import pytest
from amaranth import Value
from amaranth.sim import Simulator

from cyclotone.design import DetectorSpec, ParameterError, ToneDetectorSpec
from cyclotone.design.numbers import signed_bits
from cyclotone.design.tables import TABLE_I_ORDERS
from cyclotone.hdl import Detector, ToneDetector
from cyclotone.sim import MismatchError, cross_check, simulate
from cyclotone.sim.line import signals

VARIANTS = {
    "rom": dict(weighting="rom"),
    "exact-rom": dict(weighting="exact-rom"),
    "computed": dict(weighting="computed", release=0.3),
    "output": dict(weighting="output"),
    "unweighted": dict(weighting="none"),
    "multi-bit": dict(input_bits=4),
    "multi-bit-output": dict(input_bits=3, weighting="output"),
    "sliding": dict(window="sliding"),
    "sliding-exact-rom": dict(window="sliding", weighting="exact-rom"),
    "sliding-multi-bit": dict(window="sliding", input_bits=3, weighting="none"),
}


def random_input(spec, count):
    bound = 1 << (spec.input_bits - 1)
    low, high = (0, 2) if spec.input_bits == 1 else (-bound, bound)
    return np.random.default_rng(spec.order).integers(low, high, count)


def altered(spec, **changes):
    """The detector for `spec`, with a fault in its loop."""
    faulty = replace(spec)
    vars(faulty)["loop"] = replace(spec.loop, **changes)
    return Detector(faulty)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("order", TABLE_I_ORDERS)
def test_gateware_equals_model(order, variant):
    spec = DetectorSpec(order, 2, **VARIANTS[variant])
    resonant = signals.resonant(spec, 2 * spec.steps)
    verdicts = cross_check(spec, [*signals.worst_case(spec), *resonant], stalls=0.2)
    assert verdicts[-1] == 1
    # Without stalls, a step's first clock takes the input and the next ones shift.
    mid_word = (order - 1) * (spec.word_length + 2) + 2
    cross_check(spec, random_input(spec, order + spec.steps), resets=[mid_word])
    cross_check(spec, random_input(spec, 2 * spec.steps), stalls=0.5, resets=[mid_word + 1])


@pytest.mark.parametrize("order", TABLE_I_ORDERS)
def test_delta_modulated_input(order):
    detector = DetectorSpec(order, 3)
    spec = ToneDetectorSpec(1000, detector=detector, front_end="delta", dead_band=500)
    tone = signals.sine(1000, -6, 0.007, 48_000, phase=0.1)
    hiss = signals.noise(-10, 150, 48_000, np.random.default_rng(0))
    worst = np.where(signals.worst_case(detector), 32767, -32768)
    assert cross_check(spec, signals.pcm([*tone, *hiss, *worst]), stalls=0.2, resets=[35])[0] == 1


@pytest.mark.parametrize(
    "spec",
    [
        DetectorSpec(105, 1),
        DetectorSpec(210, 1, weighting="none"),
        DetectorSpec(30, 2, keep=(7,)),
        DetectorSpec(30, 2, keep=(1, 7), weighting="rom"),
        DetectorSpec(9, 2, scale=6.5),
    ],
    ids=str,
)
def test_taps_of_two_and_other_weightings(spec):
    assert cross_check(spec, signals.resonant(spec, spec.steps + 9))[spec.steps - 1] == 1


@pytest.mark.parametrize("variant", ["rom", "exact-rom", "computed", "unweighted", "sliding"])
@pytest.mark.parametrize("order", TABLE_I_ORDERS)
def test_the_word_length_is_enough_and_one_bit_less_is_not(order, variant):
    spec = DetectorSpec(order, 7, **VARIANTS[variant])
    worst = signals.worst_case(spec)
    assert signed_bits(simulate(spec).run(worst).x.max()) == spec.word_length
    # The shorter word keeps other time, so compare what it computes rather than when.
    expected = list(simulate(spec).run(worst).x)
    assert levels(Detector(spec), worst) == expected
    assert levels(altered(spec, word_length=spec.word_length - 1), worst) != expected


def levels(core, inputs, upset=lambda ctx, step: None):
    found = []

    async def bench(ctx):
        ctx.set(core.i.valid, 1)
        ctx.set(core.o.ready, 1)
        for step, u in enumerate(inputs):
            upset(ctx, step)
            ctx.set(core.i.payload, int(u))
            (level,) = await ctx.tick().sample(Value.cast(core.probes["level"])).until(core.o.valid)
            found.append(level)

    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return found


def test_the_cross_check_names_a_wrong_tap(tmp_path):
    spec = DetectorSpec(12, 7, weighting="none")
    wrong = altered(spec, feedback=(0, -1, 0, -1))
    with pytest.raises(MismatchError, match="serial") as caught:
        cross_check(spec, signals.resonant(spec, 24), core=wrong, vcd=tmp_path / "waves.vcd")
    # x_2 is 1 + 1 with the right tap and 1 - 1 with the wrong one: they part at its bit 1.
    assert caught.value.cycle == 2 * spec.clocks_per_step + 2
    assert "serial" in (tmp_path / "waves.vcd").read_text()


def test_the_cross_check_names_a_wrong_output():
    spec = DetectorSpec(6, 4)
    with pytest.raises(MismatchError, match="o_data"):
        cross_check(spec, signals.resonant(spec, 24), core=Detector(replace(spec, threshold=0.9)))


@pytest.mark.parametrize(
    "spec",
    [
        ToneDetectorSpec(1000, sample_rate=8000, detector=DetectorSpec(12, 5, release=0.4)),
        ToneDetectorSpec(1000, sample_rate=8000, detector=DetectorSpec(6, 5, window="sliding")),
        ToneDetectorSpec(
            1000,
            sample_rate=8000,
            detector=DetectorSpec(8, 5, input_bits=6, threshold=0.2),
            front_end="linear",
        ),
    ],
    ids=["block", "sliding", "linear"],
)
def test_the_tuned_detector_equals_its_model(spec):
    audio = [*signals.sine(1000, -3, 0.015, 8000, 0.1), *signals.silence(0.015, 8000)] * 2
    assert cross_check(spec, signals.pcm(audio), stalls=0.3) == [1, 0, 1, 0]
    cross_check(spec, signals.pcm(audio[:200]), stalls=0.3, resets=[50, 700])


def test_retuning_at_run_time():
    spec = ToneDetectorSpec(700, sample_rate=16_000, max_freq=2000, detector=DetectorSpec(6, 8))
    tone = signals.pcm(signals.sine(1900, -10, 0.03, 16_000))
    assert cross_check(spec, tone) == []
    later = lambda cycle: {"increment": spec.increment_for(1900 if cycle > 500 else 700)}  # noqa: E731
    assert cross_check(spec, tone, drive=later) == [1]


def test_a_clock_that_is_too_slow_is_refused():
    spec = ToneDetectorSpec(1000)
    ToneDetector(spec, clock=48_000 * spec.clocks_per_sample)
    with pytest.raises(ParameterError, match="too slow"):
        ToneDetector(spec, clock=48_000 * spec.clocks_per_sample - 1)
