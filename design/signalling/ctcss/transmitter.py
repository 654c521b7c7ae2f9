"""Parameters of the CTCSS encoder."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np

from cyclotone.design.arguments import settle
from cyclotone.design.divider import DividerSpec
from cyclotone.design.errors import check_choice, check_range
from cyclotone.design.numbers import PCM_BITS, amplitude
from cyclotone.design.shift_add.band_filter import BandFilter
from cyclotone.design.shift_add.builder import Builder
from cyclotone.design.shift_add.equations import Sum, short
from cyclotone.design.shift_add.mask import Mask, Stop
from cyclotone.design.shift_add.program import Program
from cyclotone.design.shift_add.sections import Section, band_pass
from cyclotone.design.signalling.ctcss.tones import (
    CTCSS_TONES,
    SAMPLE_RATE,
    TONE_BITS,
    check_tone_range,
    tone_number,
)
from cyclotone.design.sine import Wave, wave_for

BURST_PHASES = (0, 120, 180, 240)  # degrees
_PROBE_HZ = 600  # where every section passes enough to measure its gain
_FINER = 1024  # than the smallest power of two that `short` gives
_TUNED_TOLERANCE = 0.001
_REACH = 1.25  # the tone's filter passes from the tone divided by this to the tone times this

# It keeps the voice's pitch out of the band of the tones.
SPEECH = BandFilter(
    Mask((320, 4000), (Stop(0, 255, 30),), quietest=-40),
    sections=(
        ((1.0, -1.0), (0.625,)),
        ((1.0, -1.984375, 1.0), (1.90625, -0.96875)),
        ((1.0, -1.9609375, 1.0), (1.671875, -0.75)),
    ),
    rounds="dither",
)


def _at_rate(section: Section, rate: float) -> Section:
    """A section for another sample rate, with the same zeros and poles in Hz. Their small distances
    from 1 are what must be exact.
    """

    def moved(polynomial: tuple[float, ...]) -> tuple[float, ...]:
        _, first, *second = np.poly(
            np.roots(polynomial).astype(complex) ** (SAMPLE_RATE / rate)
        ).real
        if not second:
            return (1.0, short(round(1 + first, 9), 2) - 1)
        damping = short(round(1 - second[0], 9), 2)
        return (1.0, short(_FINER * (1 + first + second[0]), 3) / _FINER + damping - 2, 1 - damping)

    zeros, poles = section
    return moved(zeros), tuple(-c for c in moved((1, *(-pole for pole in poles)))[1:])


def _high_pass(b: Builder, name: str, x: Sum, section: Section, rate: float) -> Sum:
    """x plus what the section takes from it. That changes slowly, and so can be kept finely."""
    zeros, poles = _at_rate(section, rate)
    if len(poles) == 1:
        return b.section(name, x, (zeros, poles), b.dither)
    less = (0, zeros[1] + poles[0], zeros[2] + poles[1])
    low = b.split_section(f"{name}_low", x, (less, poles), b.dither)
    powers = np.exp(-2j * np.pi * _PROBE_HZ / rate * np.arange(3))
    wanted = b.gain(x, _PROBE_HZ) * abs(powers @ less / (1 - powers[1:] @ poles))
    scale = 2.0 ** round(math.log2(wanted / b.gain(low, _PROBE_HZ)))
    return b.section(name, x + scale * low, ((1,), ()), 0.5)


@dataclass(frozen=True)
class CtcssTransmitterSpec:
    """Adds a tone to PCM speech, and ends each transmission with a reverse burst.

    Parameters
    ----------
    freq
        From 60 to 260 Hz.
    level
        The tone's, in dBm0. The default is 15% of full scale, the usual share of the deviation.
    burst, burst_phase
        The seconds for which the tone goes on after a transmission, and the degrees by which its
        phase is advanced for them: 0, 120, 180 or 240.
    sample_rate
        From 8 to 48 kHz.
    tunable
        Take any of the 50 standard tones from the port `tone`. `freq` is then one of them: the
        port's value until it is driven.
    """

    freq: float = 100
    _: KW_ONLY
    level: float = -13.3
    burst: float = 0.160
    burst_phase: int = 180
    sample_rate: float = SAMPLE_RATE
    tunable: bool = False

    def __post_init__(self) -> None:
        settle(self)
        check_tone_range(self.freq)
        check_range("the tone's level", self.level, -40, -6, "dBm0")
        check_range("the reverse burst", 1000 * self.burst, 1, 1000, "ms")
        check_choice("the burst's phase", self.burst_phase, BURST_PHASES)
        check_range("the sample rate", self.sample_rate, SAMPLE_RATE, 48_000, "Hz")
        if self.tunable:
            tone_number(self.freq)

    @property
    def _filtered(self) -> bool:
        """Whether a filter smooths a pulse train. That takes a fixed tone and the lowest rate."""
        return self.sample_rate == SAMPLE_RATE and not self.tunable

    @cached_property
    def generator(self) -> Wave:
        return wave_for(None if self._filtered else self.level)

    @cached_property
    def _dividers(self) -> tuple[DividerSpec, ...]:
        per_hz = self.generator.order / self.sample_rate
        if self.tunable:
            return DividerSpec.for_ratios([per_hz * tone for tone in CTCSS_TONES], _TUNED_TOLERANCE)
        return (DividerSpec.for_ratio(self.generator.order * self.freq / self.sample_rate, 2e-4),)

    @property
    def increments(self) -> list[int]:
        """For each value of the port `tone`. With no tone, it hurries on to fall silent."""
        known = [each.increment for each in self._dividers]
        return known + known[-1:] * ((1 << TONE_BITS) - len(known))

    @property
    def jump(self) -> int:
        """What the increment gains for one sample, in whole steps, to make the phase jump."""
        return self.generator.order * self.burst_phase // 360 << self._dividers[0].fraction_bits

    @cached_property
    def divider(self) -> DividerSpec:
        steady = self._dividers[tone_number(self.freq) if self.tunable else 0]
        return replace(steady, max_increment=self.increments[-1] + self.jump)

    @property
    def burst_samples(self) -> int:
        return round(self.burst * self.sample_rate)

    @property
    def tone_shift(self) -> int:
        """Moves the generator's word to the top of a sample."""
        return PCM_BITS - self.generator.word_length

    @cached_property
    def filters(self) -> Program:
        """Each sample is two inputs: the speech, and then the generator's word."""
        b = Builder(self.sample_rate)
        tone = b.further_input("steps")
        if self.sample_rate != SAMPLE_RATE:
            speech = b.input
            for index, section in enumerate(SPEECH.sections):
                speech = _high_pass(b, f"speech_{index}", speech, section, self.sample_rate)
            gains = b.gain(speech, np.linspace(*SPEECH.mask.passband))
            b.send("mix", 0, short(1 / math.sqrt(gains.min() * gains.max()), 3) * speech + tone)
            return b.program()
        speech = SPEECH.apply(b, "speech", b.input)
        speech_gains = b.gain(speech, np.linspace(*SPEECH.mask.passband))
        unity = short(1 / math.sqrt(speech_gains.min() * speech_gains.max()), 3)
        if not self._filtered:
            b.send("mix", 0, unity * speech + tone)
            return b.program()
        # The generator's steps have harmonics in the voice band, where they would be heard.
        sections = band_pass(self.freq / _REACH, self.freq * _REACH, 2, SAMPLE_RATE, fineness=64)
        for index, section in enumerate(sections):
            tone = b.split_section(f"tone_{index}", tone, section, offset=0.5)
        held = float(np.sinc(1 / self.generator.order))  # each word lasts until the next
        peak = (
            self.generator.amplitude
            * held
            * (1 << self.tone_shift)
            * b.gain(tone, self.freq, "steps")
        )
        b.send("mix", 0, unity * speech + short(amplitude(self.level) / float(peak), 3) * tone)
        return b.program()

    @property
    def clocks_per_sample(self) -> int:
        return max(self.filters.clocks, self.divider.max_steps + 1)
