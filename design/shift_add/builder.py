"""Writing a program, with the analysis that keeps it from overflowing."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cyclotone.design.numbers import FULL_SCALE, Floats
from cyclotone.design.shift_add.equations import CONSTANT, INPUT, Equation, Sum, signal
from cyclotone.design.shift_add.program import Program
from cyclotone.design.shift_add.sections import Section

_BINS = 4096  # long enough for any impulse response here to die away
_ROUNDING = "rounding "

Spectra = dict[str, NDArray[np.complex128]]


class Rounding(NamedTuple):
    """What rounding adds to a signal, in steps of its last bit."""

    rms: float  # of the noise, while a signal keeps the errors random
    bias: float  # the size of the constant that rounding down leaves
    worst: float  # the most that it ever strays from that; this also bounds a limit cycle


def _taps(x: Sum, coefficients: Iterable[float]) -> Sum:
    """coefficients[0] x[n] + coefficients[1] x[n-1] ..."""
    return sum((c * x.delayed(delay) for delay, c in enumerate(coefficients)), Sum())


class Builder:
    """Collects equations, and works out what each signal can reach under any input."""

    def __init__(self, sample_rate: float) -> None:
        self.input = signal(INPUT)
        self._rate = sample_rate
        self._equations: list[Equation] = []
        self._z = np.exp(-2j * np.pi * np.arange(_BINS // 2 + 1) / _BINS)
        self._one = self._z**0
        # Each signal's response to each independent cause, scaled by the most the cause can be.
        self._responses: dict[str, Spectra] = {INPUT: {INPUT: FULL_SCALE * self._one}}
        self._peaks = {INPUT: FULL_SCALE}
        self._inputs = [INPUT]

    def further_input(self, name: str) -> Sum:
        """One more word that arrives with each sample."""
        self._inputs.append(name)
        self._responses[name], self._peaks[name] = {name: FULL_SCALE * self._one}, FULL_SCALE
        return signal(name)

    def _response(self, name: str, value: Sum) -> Spectra:
        """Of the signal `name` = `value`, to each cause. `value` may hold the signal's own past."""
        responses: Spectra = {}
        poles = self._one
        for term in value.terms:
            gain = term.coefficient * self._z**term.delay
            if term.signal == name:
                poles = poles - gain
                continue
            if term.signal == CONSTANT:
                causes = {CONSTANT: self._one}
            elif term.rectify:
                causes = {f"|{term.signal}|": self._peaks[term.signal] * self._one}
            else:
                causes = self._responses[term.signal]
            for cause, response in causes.items():
                responses[cause] = responses.get(cause, 0) + gain * response
        return {cause: response / poles for cause, response in responses.items()}

    def _analyse(self, name: str, value: Sum) -> int:
        """Note the signal's responses, and return the most that any input can make of it."""
        self._responses[name] = responses = self._response(name, value)
        peak = np.abs(np.fft.irfft(list(responses.values()))).sum()
        self._peaks[name] = math.ceil(round(peak, 6))
        return self._peaks[name]

    def _error(self, name: str, offset: Sum | float = 0) -> Sum:
        """What `offset` and rounding add to the equation `name`, as causes of their own."""
        causes = {_ROUNDING + name: self._one}
        if isinstance(offset, Sum):  # a dither is one more error of the same size
            causes[f"{_ROUNDING}{name}, dither"], offset = self._one, 1
        self._responses[_ROUNDING + name] = causes
        return signal(_ROUNDING + name) + offset

    def _add(self, name: str, value: Sum, tag: int | None = None) -> Sum:
        self._equations.append(Equation(name, tuple(t for t in value.terms if t.coefficient), tag))
        return signal(name)

    def send(self, name: str, tag: int, value: Sum) -> None:
        """Give `value` to the gateware around the engine, marked with `tag`."""
        self._analyse(name, value + self._error(name))
        self._add(name, value, tag)

    @cached_property
    def dither(self) -> Sum:
        """A number from 0 to 1 that looks random, to give a section as its offset.

        A sharp section rounds away small changes, and so ignores a quiet tone or rings on for
        ever. With dither it rounds up as often as it should, and is right on average.
        """
        # The tent map, whose values spread evenly. These constants give it a period of 1997.
        before = abs(signal("tent").delayed(1))
        tent = self._add("tent", (1 / 128 - 2) * before + 32_639)
        self._peaks |= {"tent": FULL_SCALE - 1, "dither": 64}
        return 1 / 64 * self._add("dither", 1 / 512 * abs(tent))

    def _fitted(self, name: str, drive: Sum, rest: Sum) -> Sum:
        """`drive`, halved until no input can push `drive` + `rest` past 16 bits."""
        while (peak := self._analyse(name, drive + rest)) >= FULL_SCALE:
            drive = 0.5 ** (peak // FULL_SCALE).bit_length() * drive
        return drive

    def section(self, name: str, x: Sum, section: Section, offset: Sum | float = 0) -> Sum:
        """y[n] = gain * (zeros[0] x[n] + zeros[1] x[n-1] ...) + poles[0] y[n-1] + poles[1] y[n-2]

        The gain is the largest power of two, up to 2, at which no input can overflow 16 bits.
        `offset` is added before rounding down: a half rounds to nearest, and so on average
        does `dither`.
        """
        zeros, poles = section
        past = _taps(signal(name).delayed(1), poles)
        drive = self._fitted(name, 2 * _taps(x, zeros), past + self._error(name, offset))
        return self._add(name, drive + past + offset)

    def split_section(self, name: str, x: Sum, section: Section, offset: Sum | float = 0) -> Sum:
        """Add a filter section as two equations, for poles near 0 Hz or half the rate.

        Such a signal changes by less than a bit per sample, and rounding would stop it dead. So
        its change is a signal of its own, magnified by a power of two::

            change[n] = -a2 change[n-1] + scale * (drive - (1 - a1 - a2) y[n-1])
            y[n] = y[n-1] + change[n] / scale

        Near half the sample rate, each y[n-1] and change[n-1] has the opposite sign.
        """
        zeros, (a1, a2) = section
        change, sign = f"{name}_change", math.copysign(1, a1)
        y1, spring = signal(name).delayed(1), 1 - abs(a1) - a2
        scale = 2.0 ** int(math.sqrt(1 / spring)).bit_length()
        change_error, error = (self._error(equation, offset) for equation in (change, name))
        while True:
            scale /= 2
            errors = 1 / scale * change_error + _taps(error, (1, sign * a2))
            drive = self._fitted(name, 2 * _taps(x, zeros), _taps(y1, (a1, a2)) + errors)
            peak = self._analyse(change, scale * (signal(name) - sign * y1 - error))
            if peak < FULL_SCALE:
                break
        pushed = scale * (drive - sign * spring * y1) - sign * a2 * signal(change).delayed(1)
        return self._add(name, sign * y1 + 1 / scale * self._add(change, pushed + offset) + offset)

    def tuned_resonator(self, name: str, drive: Sum, damping: float, unit: float) -> Sum:
        """Add a resonator of constant width, whose pitch follows the engine's setting::

            y[n] = (1 - damping) y[n-1] - g low[n-1] + drive
            low[n] = low[n-1] + g y[n]

        g is the setting times `unit`, and g**2 = (2 - damping) (1 - cos w) at the peak. There the
        gain from `drive` is 1 / `damping`, which the caller must keep well within 16 bits.
        """
        y, low = signal(name), signal(f"{name}_low")
        for each in (name, f"{name}_low"):
            self._peaks[each] = FULL_SCALE - 1
            self._responses[each] = {each: self._peaks[each] * self._one}
        self._add(
            name, (1 - damping) * y.delayed(1) - (unit * low).tuned().delayed(1) + drive + 0.5
        )
        self._add(f"{name}_low", low.delayed(1) + (unit * y).tuned() + 0.5)
        return y

    def cascade(
        self, name: str, x: Sum, sections: Iterable[Section], offset: Sum | float = 0
    ) -> Sum:
        """One `section` after another."""
        for index, section in enumerate(sections):
            x = self.section(f"{name}_{index}", x, section, offset)
        return x

    def average(self, name: str, x: Sum, samples: int, offset: Sum | float = 0.5) -> Sum:
        """A running mean with this time constant, a power of two.

        It stays where it is whenever it would leave 16 bits. So x may be amplified, which quiet
        signals need: the mean cannot follow a change of less than `samples` / 2, unless
        `offset` is the dither.
        """
        self._peaks[name] = FULL_SCALE
        self._responses[name] = {name: FULL_SCALE * self._one}
        drive = 1 / samples * x
        self._analyse(f"{name}, unlimited", drive + signal(name) + self._error(name, offset))
        return self._add(name, drive + offset + (1 - 1 / samples) * signal(name).delayed(1))

    def store(self, name: str, x: Sum) -> Sum:
        """x as a signal of its own, which can then be rectified. It must fit in 16 bits."""
        self._peaks[name] = min(self._analyse(name, x + self._error(name)), FULL_SCALE - 1)
        return self._add(name, x)

    def peak(self, name: str, x: Sum, attack: int, decay: int) -> Sum:
        """Follows the peaks of the stored signal |x|. The time constants are powers of two."""
        self._peaks[name] = self._peaks[f"{name}_rise"] = min(
            self._peaks[x.terms[0].signal] + 1, FULL_SCALE - 1
        )
        self._responses[name] = {name: self._peaks[name] * self._one}
        dither, before = self.dither, signal(name).delayed(1)
        rise = self._add(f"{name}_rise", abs(x) - before)
        # rise + |rise| is twice the rise, or 0 for a fall.
        return self._add(
            name, (1 - 1 / decay) * before + 0.5 / attack * (rise + abs(rise)) + dither
        )

    def trough(self, name: str, x: Sum, fall: int, rise: int) -> Sum:
        """Follows the dips of the stored level x. The time constants are powers of two."""
        self._peaks[name] = self._peaks[f"{name}_gap"] = min(
            self._peaks[x.terms[0].signal] + 1, FULL_SCALE - 1
        )
        self._responses[name] = {name: self._peaks[name] * self._one}
        dither, before = self.dither, signal(name).delayed(1)
        gap = self._add(f"{name}_gap", x - before)
        # gap - |gap| is twice a fall, or 0 for a rise.
        return self._add(name, before + 1 / rise * gap + 0.5 / fall * (gap - abs(gap)) + dither)

    def choose(self, name: str, default: Sum, options: Iterable[tuple[Sum, Sum]]) -> Sum:
        """Of the options, each a test and a value: the last whose test is not negative.

        The tests are sent, and the front end sets the engine's `latch` from the sign of each.
        """
        peak = self._peaks[self.store(name, default).terms[0].signal]
        for index, (test, value) in enumerate(options):
            self.send(f"{name}_test_{index}", 0, test)
            self.store(name, value)
            self._equations[-1] = replace(self._equations[-1], latched=True, chosen=True)
            peak = max(peak, self._peaks[name])
        self._peaks[name], self._responses[name] = peak, {name: peak * self._one}
        return signal(name)

    def latch(self, name: str, x: Sum) -> Sum:
        """A copy of the stored signal x, taken whenever the engine's `latch` input is high."""
        self._peaks[name] = self._peaks[x.terms[0].signal]
        self._responses[name] = {name: self._peaks[name] * self._one}
        self._equations.append(Equation(name, x.terms, latched=True))
        return signal(name)

    def gain(self, x: Sum, freqs: ArrayLike, source: str = INPUT) -> Floats:
        """From an input to a stored signal, at these frequencies."""
        response = np.abs(self._responses[x.terms[0].signal][source]) / FULL_SCALE
        bins = np.fft.rfftfreq(_BINS, 1 / self._rate)
        return np.asarray(np.interp(np.asarray(freqs, float), bins, response))

    def rounding(self, x: Sum) -> Rounding:
        """For a stored signal. Each equation before it makes an error of up to half a step."""
        responses = self._responses[x.terms[0].signal]
        errors = np.fft.irfft([r for cause, r in responses.items() if cause.startswith(_ROUNDING)])
        constant = responses[CONSTANT][0].real if CONSTANT in responses else 0
        sizes = (
            math.sqrt((errors**2).sum() / 12),
            errors.sum() / 2 - constant,
            abs(errors).sum() / 2,
        )
        return Rounding(*(round(abs(float(size)), 6) for size in sizes))

    def program(self) -> Program:
        return Program(tuple(self._equations), tuple(self._peaks.items()), tuple(self._inputs))
