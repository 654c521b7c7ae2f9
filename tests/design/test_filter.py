import itertools

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from cyclotone.design import (
    DetectorSpec,
    Filter,
    GeneratorSpec,
    ParameterError,
    ToneDetectorSpec,
    ToneGeneratorSpec,
    cost,
)
from cyclotone.design.loop import linear_peak, rom_contents, rom_peak
from cyclotone.design.numbers import signed_digits
from cyclotone.design.tables import TABLE_I_ORDERS


def test_polynomials_are_sympys():
    for order in [*range(2, 211), 385, 509, 512]:
        expected = sympy.cyclotomic_poly(order, polys=True).all_coeffs()[::-1]
        assert list(Filter(order).polynomial) == expected
    assert max(Filter(105).feedback) == 2


@pytest.mark.parametrize(
    "order, keep, scale",
    [(7, (1,), 1), (30, (1, 7), 1), (30, (19,), 2.5), (105, (1,), 1), (210, (1, 11, 13), 3)],
)
def test_weights_match_a_product_in_high_precision(order, keep, scale):
    with mpmath.workdps(60):
        product = np.array([mpmath.mpf(scale)])
        for d in range(1, order):
            if sympy.gcd(d, order) == 1 and d not in keep and order - d not in keep:
                product = np.convolve(product, [1, -mpmath.expjpi(mpmath.mpf(2 * d) / order)])
        exact = [float(c.real) for c in product]
    f = Filter(order, keep, scale)
    assert f.exact_weights == pytest.approx(exact, abs=1e-8)
    assert np.abs(np.subtract(f.weights, exact)).max() <= 0.5 + 1e-9
    harmonics = [d for d in f.resonances if 2 * d < order]
    left = [d for d, b in zip(harmonics, f.fourier(f.exact_weights), strict=True) if abs(b) > 1e-7]
    assert left == sorted(min(d, order - d) for d in keep)


@pytest.mark.parametrize("order", [*TABLE_I_ORDERS, 105])
def test_fourier_coefficients_follow_lemma_3(order):
    f = Filter(order)
    roots = np.exp(2j * np.pi * np.array(f.resonances) / order)
    b = [np.prod([rho / (rho - other) for other in roots if other != rho]) for rho in roots]
    assert f.fourier() == pytest.approx(b[: len(f.fourier())])
    impulse = np.eye(1, 3 * order)[0]
    assert list(lfilter(f.weights, f.polynomial, impulse)) == list(f.pulse_train * 3)


def test_scaling_before_rounding_raises_the_fundamentals_share():
    plain, scaled = Filter(9), Filter(9, scale=2)
    assert scaled.power_shares(scaled.weights)[0] > 0.99 > plain.power_shares(plain.weights)[0]


@pytest.mark.parametrize("order, cycles", [(6, 2), (8, 1), (9, 1), (12, 1)])
def test_peaks_equal_an_exhaustive_search(order, cycles):
    f, steps = Filter(order), order * cycles
    inputs = np.array(list(itertools.product((-1.0, 1.0), repeat=steps + len(f.weights) - 1)))
    linear = lfilter(f.weights, f.polynomial, inputs[:, -steps:])
    assert linear_peak(f.pulse_train, cycles) == np.abs(linear).max()
    v = np.rint(lfilter(f.exact_weights, [1], inputs))[:, -steps:]
    peak = np.abs(lfilter([1], f.polynomial, v)).max()
    assert rom_peak(f.impulse_response, cycles, rom_contents(f.exact_weights)) == peak


@pytest.mark.parametrize("snr", [3, 10, 20])
@pytest.mark.parametrize("order", TABLE_I_ORDERS)
def test_limiter_margin_equals_a_count_over_phases(order, snr):
    epsilon = 10 ** (-snr / 20) / (2 * np.pi)
    times = np.arange(order) / order + np.linspace(0, 1, 20011)[:, None]
    near_zero = (times + epsilon / 2) % 0.5 <= epsilon
    margin = cost.limiter_margin(order, snr)
    assert margin.susceptible == near_zero.sum(axis=1).max() == order - margin.error_free


def test_limiter_margin_as_the_paper_states_it():
    assert max(cost.limiter_margin(order).susceptible for order in TABLE_I_ORDERS) == 2
    assert cost.limiter_margin(30).ratio == 2 / 28 < cost.limiter_margin(12).ratio


@pytest.mark.parametrize("accuracy", [1, 4, 10, 16])
@pytest.mark.parametrize("order", [*TABLE_I_ORDERS[1:], 105, 210])
def test_a_sine_holds_its_accuracy_over_the_whole_period(order, accuracy):
    spec = GeneratorSpec(order, accuracy=accuracy)
    error = np.array(spec.waveform) / spec.amplitude - np.sin(2 * np.pi * np.arange(order) / order)
    assert np.abs(error).max() < 2.0**-accuracy


@given(st.integers(-(10**6), 10**6))
def test_signed_digits_add_up(value):
    assert sum(sign << shift for sign, shift in signed_digits(value)) == value


@given(st.floats(20, 20_000), st.sampled_from([6, 12, 30]))
def test_the_divider_keeps_its_tolerance(freq, order):
    spec = ToneGeneratorSpec(freq, generator=GeneratorSpec(order))
    assert spec.actual_freq == pytest.approx(freq, rel=1.0001e-4)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Filter(1),
        lambda: Filter(513),
        lambda: Filter(12, keep=(3,)),
        lambda: Filter(12, scale=float("nan")),
        lambda: GeneratorSpec(2, accuracy=8),
        lambda: GeneratorSpec(12, accuracy=8, scale=2),
        lambda: DetectorSpec(12, 0),
        lambda: DetectorSpec(12, 10**9),
        lambda: DetectorSpec(105, weighting="rom"),
        lambda: DetectorSpec(weighting="rom", input_bits=4),
        lambda: DetectorSpec(weighting="output", window="sliding"),
        lambda: DetectorSpec(threshold=0.4, release=0.5),
        lambda: ToneDetectorSpec(24_000),
        lambda: ToneDetectorSpec(1e-9),
        lambda: ToneDetectorSpec(1000, max_freq=900),
        lambda: ToneDetectorSpec(1000, front_end="linear"),
        lambda: ToneGeneratorSpec(1000).increment_for(900),
    ],
)
def test_impossible_parameters_are_refused(make):
    with pytest.raises(ParameterError):
        make()
