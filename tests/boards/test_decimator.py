"""The decimator, fed by a modulator as a pin would feed it."""

from functools import cache

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cyclotone.boards.audio import Decimator, sigma_delta
from cyclotone.design.parts.decimator import DecimatorSpec
from cyclotone.hdl.limiter import PCM
from cyclotone.sim.gateware.compiled import CompiledPins
from cyclotone.sim.line import signals

HOLD = 25  # clocks for each sample of the sound
SETTLED = 160


class Bench(wiring.Component):
    sound: In(PCM)
    pcm: Out(PCM)

    def __init__(self, ratio, gain_bits):
        self._decimator = Decimator(ratio, gain_bits, leak_bits=4)
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.submodules.decimator = decimator = self._decimator
        m.d.comb += [
            decimator.bit.eq(sigma_delta(m, self.sound)),
            decimator.tick.eq(decimator.due),
            self.pcm.eq(decimator.pcm),
        ]
        return m


@cache
def bench(ratio, gain_bits):
    return CompiledPins(Bench(ratio, gain_bits))


def heard(ratio, freqs, size, offset=0, gain_bits=0):
    """40 samples at 8 kHz, after it has settled."""
    time = np.arange((SETTLED + 40) * ratio // HOLD) * HOLD / ratio / 8000
    sound = 32768 * (offset + sum(size * np.sin(2 * np.pi * f * time + f) for f in freqs))
    rows = np.stack([np.zeros(len(sound)), signals.pcm(sound)], axis=1)
    return bench(ratio, gain_bits).run(rows, HOLD)[:: ratio // HOLD, 0][SETTLED:]


def decibels(samples, size):
    """At each multiple of 200 Hz."""
    return 20 * np.log10(np.abs(np.fft.rfft(samples)) / 20 / 32768 / size + 1e-9)


@pytest.mark.parametrize("ratio", [1500, 3125, 3375])
def test_the_band_is_flat_and_its_aliases_are_40_db_down_to_2400_hz(ratio):
    wanted = np.arange(400, 2401, 200)
    gains = decibels(heard(ratio, wanted, 0.08), 0.08)[wanted // 200]
    assert np.abs(gains).max() < 0.5
    for image in range(8000, 41_000, 8000):
        for freqs in (image - wanted, image + wanted):
            assert (decibels(heard(ratio, freqs, 0.08), 0.08)[wanted // 200] < gains - 40).all()


@pytest.mark.parametrize("clock", [12e6, 25e6, 27e6])
@pytest.mark.parametrize("rate", [8000, 20_000, 40_000, 100_000, 200_000, 500_000])
def test_every_usual_rate_keeps_that_band_clean(clock, rate):
    stages = DecimatorSpec(round(clock / rate)).stages
    assert stages.rejection(2400 / rate) > 40 and stages.clocks <= clock / rate


@pytest.mark.parametrize("offset", [-0.52, -0.05, 0.21])
def test_an_offset_is_gone_before_the_gain(offset):
    samples = heard(1500, [1000], 0.01, offset, gain_bits=5)
    assert abs(samples.mean()) < 100 and decibels(samples, 0.32)[5] == pytest.approx(0, abs=0.3)


def test_it_clips_and_never_wraps():
    samples, plain = heard(1500, [200], 0.9, gain_bits=5), heard(1500, [200], 0.9)
    loud = np.abs(plain) > 2000
    assert np.array_equal(samples[loud], np.where(plain > 0, 32767, -32768)[loud])


def test_a_tick_from_outside_may_come_at_any_phase():
    pins, clocks = CompiledPins(Decimator(300, leak_bits=3)), np.arange(60_000)
    square = clocks // 1500 % 2
    for phase in (0, 1, 99, 177):
        rows = np.zeros((len(clocks), len(pins.inputs)), np.int64)
        rows[:, pins.inputs.index("bit")] = np.roll(square, phase)
        rows[:, pins.inputs.index("tick")] = clocks % 300 == phase
        out = pins.run(rows)[phase + 1 :: 300, pins.outputs.index("pcm")][-20:]
        # A square wave's fundamental is 4 / pi of it; clipping and the leak take a little.
        assert 0.9 < np.abs(np.fft.rfft(out))[2] / 10 / 32768 < 4 / np.pi
        assert abs(out.mean()) < 500
