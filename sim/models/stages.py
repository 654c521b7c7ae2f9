"""The stages of the signal path. Each takes a chunk and keeps its state for the next."""

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design.divider import DividerSpec
from cyclotone.design.numbers import Ints, nearest
from cyclotone.sim.models.base import as_ints
from cyclotone.sim.models.compiling import compiled


@compiled
def _limit(samples: Ints, dead_band: int, high: int) -> Ints:
    out = np.empty_like(samples)
    for n, sample in enumerate(samples):
        if sample >= dead_band:
            high = 1
        elif sample < -dead_band:
            high = 0
        out[n] = high
    return out


class Limiter:
    def __init__(self, dead_band: int) -> None:
        self._dead_band = dead_band
        self._high = 0

    def __call__(self, samples: Ints) -> Ints:
        out = _limit(samples, self._dead_band, self._high)
        if len(out):
            self._high = int(out[-1])
        return out


@compiled
def _delta(samples: Ints, step: int, estimate: int) -> tuple[Ints, int]:
    out = np.empty_like(samples)
    for n, sample in enumerate(samples):
        out[n] = sample >= estimate
        estimate += step if out[n] else -step
    return out, estimate


class DeltaModulator:
    def __init__(self, step: int) -> None:
        self._step = step
        self._estimate = 0

    def __call__(self, samples: Ints) -> Ints:
        out, self._estimate = _delta(samples, self._step, self._estimate)
        return out


class Divider:
    """Says how many steps each of the next samples causes."""

    def __init__(self, spec: DividerSpec) -> None:
        self.increment = spec.increment
        self._bits = spec.fraction_bits
        self._phase = 0

    def __call__(self, count: int) -> Ints:
        phases = self._phase + self.increment * np.arange(count + 1)
        self._phase = int(phases[-1]) % (1 << self._bits)
        return np.diff(phases >> self._bits)


class Delay:
    """u[n - steps]."""

    def __init__(self, steps: int, before: int = 0) -> None:
        self._held = np.full(steps, before, np.int64)

    def with_history(self, inputs: Ints) -> Ints:
        joined = np.concatenate([self._held, inputs])
        self._held = joined[len(inputs) :]
        return joined

    def __call__(self, inputs: Ints) -> Ints:
        return self.with_history(inputs)[: len(inputs)]


class RoundedWeighting:
    """Eq. 24 with the sum rounded, on +-1 input that was -1 before the start."""

    def __init__(self, weights: tuple[float, ...]) -> None:
        self._weights = weights
        self._history = Delay(len(weights) - 1, before=-1)

    def __call__(self, inputs: Ints) -> Ints:
        if not len(inputs):
            return inputs
        return nearest(np.convolve(self._history.with_history(inputs), self._weights, "valid"))


@compiled
def _recur(inputs: Ints, a: Ints, c: Ints, xs: Ints, us: Ints, step: int, block: int) -> Ints:
    out = np.empty_like(inputs)
    for n, u in enumerate(inputs):
        for i in range(len(us) - 1, 0, -1):
            us[i] = us[i - 1]
        us[0] = u
        x = 0
        for i in range(len(c)):
            x += c[i] * us[i]  # eq. 24
        for i in range(len(a) - 1, -1, -1):
            x += a[i] * xs[i]  # eq. 25
            xs[i] = xs[i - 1]
        if len(a):
            xs[0] = x
        out[n] = x
        if block and (step + n + 1) % block == 0:
            xs[:] = 0
            us[:] = 0
    return out


class Recursion:
    """Eq. 24 and 25 in direct form and wide words, from rest every `block` steps if that is set."""

    def __init__(
        self, feedback: tuple[int, ...], weights: tuple[float, ...] = (1,), block: int = 0
    ) -> None:
        self._a, self._c = as_ints(feedback), as_ints(weights)
        self._xs, self._us = np.zeros_like(self._a), np.zeros_like(self._c)
        self._block = block
        self._step = 0

    def __call__(self, inputs: Ints) -> Ints:
        out = _recur(inputs, self._a, self._c, self._xs, self._us, self._step, self._block)
        self._step += len(inputs)
        return out


@compiled
def _decide(levels: Ints, threshold: int, release: int, span: int, state: Ints) -> Ints:
    step, heard, seen = state
    out = np.empty_like(levels)
    for n, level in enumerate(levels):
        if abs(level) >= (release if heard else threshold):
            heard = seen = 1
        step += 1
        if step == span:
            step, heard, seen = 0, seen, 0
        out[n] = heard
    state[0], state[1], state[2] = step, heard, seen
    return out


class Threshold:
    """Heard from a level at `threshold` until a whole span of steps stays below `release`."""

    def __init__(self, threshold: int, release: int, span: int) -> None:
        self._limits = threshold, release, span
        self._state = np.zeros(3, np.int64)

    def __call__(self, levels: Ints) -> Ints:
        return _decide(levels, *self._limits, self._state)


@compiled
def _hold(verdicts: Ints, vetoes: Ints, on: int, off: int, state: Ints) -> Ints:
    heard, run = state
    out = np.empty_like(verdicts)
    for n in range(len(verdicts)):
        verdict = verdicts[n] if vetoes[n] <= heard else 0
        run = run + 1 if verdict != heard else 0
        if run > (off if heard else on):
            heard, run = verdict, 0
        out[n] = heard
    state[0], state[1] = heard, run
    return out


class HoldTimer:
    """Heard after more than `on` yeses in a row, and until more than `off` noes in a row.

    A veto of 1 turns a verdict into no unless a tone is being heard, and a veto of 2 always does.
    """

    def __init__(self, on: int, off: int) -> None:
        self._limits = on, off
        self._state = np.zeros(2, np.int64)

    def __call__(self, verdicts: ArrayLike, vetoes: ArrayLike) -> Ints:
        return _hold(as_ints(verdicts), as_ints(vetoes), *self._limits, self._state)


class Changes:
    """Finds where a signal differs from its previous value."""

    def __init__(self) -> None:
        self._previous = Delay(1)

    def __call__(self, values: Ints) -> Ints:
        return np.flatnonzero(values != self._previous(values))
