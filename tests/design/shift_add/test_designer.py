"""The filter designer, checked on the bit-exact model and against SciPy."""

import json
import math
from itertools import product

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.signal import freqz

from cyclotone.design import BankSpec, ParameterError
from cyclotone.design.bank.spec import Prefilter
from cyclotone.design.numbers import amplitude
from cyclotone.design.shift_add import portable
from cyclotone.design.shift_add.builder import Builder
from cyclotone.design.shift_add.designer import design_filter
from cyclotone.design.shift_add.equations import adds
from cyclotone.design.shift_add.front_end import FrontEndBuilder
from cyclotone.design.shift_add.mask import Mask
from cyclotone.sim import cross_check
from cyclotone.sim.line import signals
from cyclotone.sim.models.shift_add.processor import ShiftAddModel
from cyclotone.tools.modes import FILTERS

SHARP = Mask((67, 254), [(0, 0, 60), (300, 4000, 18), (350, 4000, 26)], ripple=2.2)


def program_for(found):
    builder = Builder(found.mask.sample_rate)
    builder.send("out", 0, found.apply(builder, "band", builder.input))
    return builder.program()


def tone_out(program, cycles, peak):
    """The size of the tone that comes out of the model, by least squares."""
    angles = 2 * np.pi * cycles * np.arange(44_000)
    (y,) = ShiftAddModel(program)(signals.pcm(peak * np.cos(angles + 1)))
    basis = np.stack([np.cos(angles), np.sin(angles), np.ones(len(y))], axis=1)
    return math.hypot(*np.linalg.lstsq(basis[4000:], y[4000:])[0][:2])


def linear_db(sections, freqs, rate):
    parts = (freqz(z, [1, *-np.array(p)], freqs, fs=rate)[1] for z, p in sections)
    return 20 * np.log10(np.abs(np.prod(list(parts), axis=0)) + 1e-12)


def keeps_to(mask, sections):
    inside = linear_db(sections, np.linspace(*mask.passband, 200), mask.sample_rate)
    return np.ptp(inside) <= mask.ripple and all(
        linear_db(sections, np.linspace(low, high, 800), mask.sample_rate).max()
        <= inside.min() - depth
        for low, high, depth in mask.stops
    )


def check(found):
    mask, program, rng = found.mask, program_for(found), np.random.default_rng(0)
    assert all(np.abs(np.roots([1, *-np.array(p)])).max(initial=0) < 1 for _, p in found.sections)
    assert keeps_to(mask, found.sections)

    def levels(low, high, peak):
        # A hair inside each edge, and at random between them.
        freqs = low + (high - low) * np.array([0.003, 0.997, *rng.random(6)])
        return np.array([tone_out(program, f / mask.sample_rate, peak) for f in freqs])

    for peak in (32_767, amplitude(mask.quietest)):
        inside = levels(*mask.passband, peak)
        assert inside.min() >= 0.9 * found.gain * peak
        assert 20 * np.log10(inside.max() / inside.min()) <= mask.ripple
        for low, high, depth in (stop for stop in mask.stops if stop.high > stop.low):
            assert levels(low, high, peak).max() <= max(1, inside.min() * 10 ** (-depth / 20))

    # The input that drives the output furthest overflows nothing: half of it gives half as much.
    impulse = np.fft.irfft(
        np.prod(
            [
                freqz(z, [1, *-np.array(p)], 2049, include_nyquist=True)[1]
                for z, p in found.sections
            ],
            axis=0,
        )
    )
    worst = np.pad(np.where(impulse[::-1] > 0, 32_766, -32_766), (0, 8000))
    (whole,), (half,) = (ShiftAddModel(program)(x) for x in (worst, worst // 2))
    bound = found.rounding.worst + found.rounding.bias + 1
    assert np.abs(whole - 2 * half).max() <= 3 * bound
    assert np.abs(whole[-2000:]).max() <= bound < whole.max() / 20
    (noisy,), (louder,) = (
        ShiftAddModel(program)(scale * np.random.default_rng(1).integers(-2000, 2000, 40_000))
        for scale in (1, 16)
    )
    assert (noisy - louder / 16).std() <= 1.3 * found.rounding.rms


@st.composite
def masks(draw):
    rate = draw(st.sampled_from([8000, 16_000, 48_000]))
    low, width = draw(st.floats(0.04, 0.25)), draw(st.floats(0.01, 0.12))
    below, above = (draw(st.floats(0.4, 1.5)) * max(width, 0.04) for _ in range(2))
    edges = (0, max(low - below, low / 3)), (min(low + width + above, 0.48), 0.5)
    stops = [(rate * a, rate * b, draw(st.floats(10, 35))) for a, b in edges]
    return Mask(
        (rate * low, rate * (low + width)),
        draw(st.sampled_from([stops, stops, stops[:1], stops[1:]])),
        ripple=draw(st.floats(1, 4)),
        sample_rate=rate,
    )


@settings(max_examples=15, phases=[Phase.generate])  # a design is too slow to shrink
@given(masks())
def test_a_filter_meets_its_mask_at_full_scale_and_at_minus_50_dbm0(mask):
    check(design_filter(mask))


def test_a_sharp_filter_near_0_hz_needs_dither_and_the_gateware_runs_it():
    found = design_filter(SHARP)
    assert found.rounds == "dither" and any("change" in e.name for e in found.equations)
    check(found)
    builder = FrontEndBuilder(8000)
    builder.limit(limiter=found.apply(builder, "band", builder.input))
    spec = BankSpec([200], sample_rate=8000, cycles=4, prefilter=Prefilter("", builder.front_end()))
    audio = signals.pcm(signals.sine(200, -10, 0.08, 8000))
    assert cross_check(spec, audio, stalls=0.2, resets=[700], compiled=True) == [1]


def test_the_same_mask_mirrored_to_half_the_sample_rate():
    check(design_filter(Mask((3700, 3990), [(0, 3500, 30)])))


@pytest.mark.parametrize("name", FILTERS)
def test_a_stored_filter_meets_its_mask_and_is_what_the_search_finds(cli, name):
    """The second half also shows that the search takes the same path on this platform."""
    stored = FILTERS[name]
    check(stored)
    found = json.loads(cli("filter", "--preset", name, "--json"))
    assert found["sections"] == json.loads(json.dumps(stored.sections))
    assert found["rounds"] == stored.rounds


@pytest.mark.parametrize(
    "mask",
    [
        Mask((680, 1730), [(0, 120, 20)], quietest=-20),
        Mask((950, 1050), [(0, 400, 15), (2000, 4000, 15)], quietest=-20),
        Mask((100, 800), [(2200, 4000, 20)], ripple=3, quietest=-20),
    ],
)
def test_no_single_section_on_a_grid_of_sixteenths_is_cheaper(mask):
    def cost(zeros, poles):
        return sum(adds(b / 2) for b in zeros) + sum(map(adds, poles))

    (section,) = design_filter(mask).sections
    grid = np.arange(-32, 33) / 16
    zeros = [(1, b, 1) for b in grid[::2]] + [(1,), (1, 1), (1, -1), (1, 0, -1)]
    poles = [(a1, a2) for a1, a2 in product(grid, grid[17:48]) if abs(a1) < 1 - a2]
    cheaper = (rival for rival in product(zeros, poles) if cost(*rival) < cost(*section))
    # The designer keeps a small margin, so a rival must have one too.
    stops = [(low, high, depth + 0.6) for low, high, depth in mask.stops]
    tighter = Mask(mask.passband, stops, ripple=0.9 * mask.ripple)
    assert not any(keeps_to(tighter, [rival]) for rival in cheaper)


def test_the_portable_functions_are_accurate():
    x = np.random.default_rng(0).uniform(-9, 9, 1000)
    assert portable.cosine(x) == pytest.approx(np.cos(2 * np.pi * x), abs=1e-13)
    assert portable.decibels(10**x) == pytest.approx(10 * x, abs=1e-6)


@pytest.mark.parametrize(
    "options, reason",
    [
        ("--pass 600:900 --stop 800:1200:20", "must stay at least 8 Hz from the passband"),
        ("--pass 900:600 --stop 0:100:20", "bottom of a band"),
        ("--pass 600:5000 --stop 0:100:20", "top of a band must be from 0 to 4000"),
        ("--pass 600:900 --stop 0:100:120", "depth"),
        ("--pass 600:900 --stop 0:100", "not a stopband"),
        ("--pass 600:900", "at least one --stop"),
        ("--pass 1000:1500 --stop 0:980:60 --stop 1520:4000:60", "no filter of up to 6 sections"),
        ("--pass 20:40 --stop 60:4000:30 --quietest -70", "16-bit rounding"),
    ],
)
def test_an_impossible_mask_is_refused(cli, options, reason):
    assert reason in cli.refuses("filter", *options.split())


def test_the_command_prints_a_summary(cli):
    text = cli("filter", "--pass", "680:1730", "--stop", "0:120:24")
    assert "adds per sample" in text and "limit cycles" in text
    with pytest.raises(ParameterError, match="stopbands"):
        Mask((680, 1730), [])
