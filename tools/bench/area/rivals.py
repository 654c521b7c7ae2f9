"""Our detector and generator beside the baselines, and the paper's claims about arithmetic."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from amaranth.lib import wiring

from cyclotone.boards.size import measure
from cyclotone.design import (
    DetectorSpec,
    Filter,
    GeneratorSpec,
    ToneDetectorSpec,
    ToneGeneratorSpec,
    cost,
)
from cyclotone.hdl import ToneDetector, ToneGenerator
from cyclotone.hdl.export.netlist import to_verilog
from cyclotone.sim import simulate
from cyclotone.sim.gateware.compiled import CompiledEngine
from cyclotone.sim.line import signals
from cyclotone.tools.bench.area.baselines import (
    Correlator,
    Goertzel,
    LinearGoertzel,
    Nco,
    SerialGoertzel,
)
from cyclotone.tools.console.terminal import listed, table

FREQ, CYCLES, ACCEPT, REJECT = 1209, 24, 0.01, 0.06
DETECTORS: dict[str, tuple[Callable[[ToneDetectorSpec], wiring.Component], int]] = {
    "Cyclotone, order 6": (ToneDetector, 6),
    "Cyclotone, order 12": (ToneDetector, 12),
    "Goertzel, word-parallel": (Goertzel, 6),
    "Goertzel, bit-serial": (SerialGoertzel, 6),
    "Goertzel, word-parallel, no limiter": (LinearGoertzel, 6),
    "One-bit I/Q correlator": (Correlator, 6),
}


def detector_spec(order: int, rate: int) -> ToneDetectorSpec:
    detector = DetectorSpec(order, CYCLES, threshold=0.55, release=0.42)
    return ToneDetectorSpec(FREQ, sample_rate=rate, detector=detector)


class Ear:
    """A compiled detector that counts the verdicts that it gives on one burst after another."""

    def __init__(self, core: wiring.Component, rate: int) -> None:
        self._engine, self._rate, self._rng = CompiledEngine(core), rate, np.random.default_rng(0)

    def changes(self, freq: float, snr: float = 99) -> int:
        """Of verdict, in a burst of 0.1 s with noise over 300 to 3400 Hz."""
        tone = signals.sine(freq, -20, 0.1, self._rate, self._rng.random())
        noise = signals.noise(-20 - snr, len(tone), self._rate, self._rng, signals.VOICE_BAND)
        gap = signals.silence(self._rng.uniform(0.06, 0.08), self._rate)
        return len(self._engine.feed(signals.pcm(np.append(tone + noise, gap))).values)

    def hears(self, freq: float, snr: float = 99) -> bool:
        """Whether the tone is heard as exactly one event."""
        return self.changes(freq, snr) == 2

    def passes(self) -> bool:
        near = all(self.hears(FREQ * (1 + e)) for e in np.linspace(-ACCEPT, ACCEPT, 21))
        return near and not any(self.changes(FREQ * (1 + side * REJECT)) for side in (-1, 1) * 10)


def _cells(core: wiring.Component) -> int:
    return measure(to_verilog(core, "core"), "ice40").cells


def detectors() -> str:
    rows = []
    for rate in (8000, 48_000):
        harmonics = {f"1/{n}": 1 / n for n in (5, 3, 2)} | {str(n): n for n in range(2, 14)}
        for name, (make, order) in DETECTORS.items():
            spec = detector_spec(order, rate)
            ear = Ear(make(spec), rate)
            false = [
                label
                for label, n in harmonics.items()
                if n * FREQ < rate / 2 and ear.changes(n * FREQ)
            ]
            snr = 12
            while snr > -12 and sum(ear.hears(FREQ, snr - 1) for _ in range(100)) >= 99:
                snr -= 1
            verdict = "passes" if ear.passes() else "fails"
            rows.append(
                [
                    f"{rate // 1000} kHz",
                    name,
                    _cells(make(spec)),
                    verdict,
                    listed(false),
                    f"{snr} dB",
                ]
            )
    return table(
        ["Input", "Detector", "Cells", "Accept/reject", "False at harmonics", "Lowest SNR"], rows
    )


def _purity(words: np.ndarray, rate: int) -> list[str]:
    power = np.abs(np.fft.rfft((words - words.mean()) * np.blackman(len(words)))) ** 2
    tone = power.argmax()
    peak, power[tone - 4 : tone + 5] = power[tone], 0
    spurs = power.max(), power[: len(words) * 3400 // rate].max()
    return [f"{10 * np.log10(peak / spur):.0f} dB" for spur in spurs]


def generators() -> str:
    rows, rate = [], 48_000
    for generator, address_bits in ((GeneratorSpec(12), 4), (GeneratorSpec(30, accuracy=7), 6)):
        spec = ToneGeneratorSpec(FREQ, sample_rate=rate, generator=generator)
        makers: dict[str, Callable[[], wiring.Component]] = {
            f"Cyclotone, order {generator.order}": partial(ToneGenerator, spec),
            f"NCO, table of {1 << address_bits}": partial(Nco, spec, address_bits),
        }
        for name, make in makers.items():
            words = CompiledEngine(make()).take(rate)
            rows.append([name, generator.word_length, _cells(make()), *_purity(words, rate)])
    return table(["Generator", "Bits", "Cells", "Worst spur", "Worst below 3.4 kHz"], rows)


def adds() -> str:
    rows = []
    for order in (6, 12):
        filter = Filter(order)
        per_cycle = cost.loop_adds(filter, cost.word_length(filter, CYCLES))
        rows.append([f"Cyclotomic, order {order}, weighting in ROM", FREQ * per_cycle])
    goertzel = Goertzel(detector_spec(6, 8000))
    per_add = 8000 * goertzel.word_length
    rows.append(["Second order, with a multiplier", per_add * (goertzel.digits[-1][1] + 2)])
    rows.append(
        ["Second order, with its constant as shifts and adds", per_add * (len(goertzel.digits) + 1)]
    )
    return table(["Detector's loop", "Binary adds per second"], rows)


def drift() -> str:
    rows, steps, bits = [], 120_000, 12
    c = round(2 * math.cos(2 * math.pi / 30) * (1 << bits))
    for accuracy in range(5, 11):
        spec = GeneratorSpec(30, accuracy=accuracy)
        rounded = [0, spec.waveform[1]]
        while len(rounded) < steps:
            rounded.append((c * rounded[-1] + (1 << bits - 1) >> bits) - rounded[-2])
        row: list[object] = [spec.amplitude]
        for words in (simulate(spec).take(steps), np.array(rounded)):
            peaks = np.abs(words).reshape(-1, 60).max(axis=1)
            rises = np.flatnonzero((words[:-1] < 0) & (words[1:] >= 0))
            row += [f"{peaks.min()} to {peaks.max()}", f"{30 / np.diff(rises).mean() - 1:+.2%}"]
        rows.append(row)
    header = [
        "Amplitude",
        "Cyclotomic: peak",
        "Frequency error",
        "Rounded: peak",
        "Frequency error",
    ]
    return table(header, rows)
