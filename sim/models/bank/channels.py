"""Model of `Channels`: every channel on its own, as a correlation over its window."""

from collections.abc import Iterator, Sequence
from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np

from cyclotone.design.bank.channels import ChannelsSpec
from cyclotone.design.numbers import Ints
from cyclotone.sim.models import stages
from cyclotone.sim.models.base import as_ints
from cyclotone.sim.models.compiling import compiled, inlined

# A channel's state: its inputs and its steps so far, and from there on its threshold's.
_INPUTS, _STEPS, _IN_SPAN = range(3)
_LOOK_AHEAD = 256  # steps that are searched at once for a rise


class Changes(NamedTuple):
    """Each change of a verdict, in order: at which input, in which channel, and to what."""

    sample: Ints
    channel: Ints
    heard: Ints

    @classmethod
    def of(cls, changes: list[tuple[int, int, int]]) -> "Changes":
        return cls(*map(as_ints, as_ints(changes).reshape(-1, 3).T))

    @classmethod
    def merged(cls, marks: list[Ints]) -> "Changes":
        """From each channel's own changes, each as twice the input's index plus the verdict."""
        channels = np.repeat(np.arange(len(marks)), [len(found) for found in marks])
        joined = np.concatenate(marks)
        order = np.argsort(joined >> 1, kind="stable")
        return cls(joined[order] >> 1, channels[order], joined[order] & 1)


# For each clock of one input: the probes, and (channel, heard) if a verdict changes.
Sweep = Iterator[tuple[dict[str, int], tuple[int, int] | None]]


def correlating(train: Sequence[int]) -> Ints:
    """Row p is the pulse train backwards from place p, which makes x a correlation."""
    return as_ints([np.roll(train[::-1], place + 1) for place in range(len(train))])


def visit(planes: int, x: int | None, change: tuple[int, int] | None) -> Sweep:
    """The clocks of one channel. `x` is None unless it steps."""
    yield from [({}, None)] * (planes + 1)
    if x is not None:
        for bit in range(planes):
            yield {"serial": x >> bit & 1}, None
        yield {}, change


@compiled
def _cause(step: int, causes: Ints, period: int) -> int:
    """The index of the input that causes this step.

    The divider repeats after `period` inputs, and `causes` are those of them that make a step.
    """
    return step // len(causes) * period + causes[step % len(causes)]


@compiled
def _stepped(signs: Ints, causes: Ints, period: int, state: Ints, u: Ints) -> int:
    """Notes each input that causes a step. Returns how many."""
    count, place = 0, state[_STEPS] % len(causes)
    for start in range(-(state[_INPUTS] % period), len(signs), period):
        due, found = causes[place : np.searchsorted(causes, len(signs) - start)], u[count:]
        for n in range(len(due)):  # an unsigned index needs no test for wrapping round
            found[n] = signs[np.uint64(start + due[n])]
        count, place = count + len(due), 0
    return count


@compiled
def _correlate(
    u: Ints, train: tuple[int, ...], steps: int, sliding: bool, step: int, x: Ints
) -> None:
    """x is the window's inputs against the pulse train, so a cycle later it has one cycle more.

    Both arrays start with their past: a window and a cycle of it. The train is a tuple so that the
    compiler knows its length.
    """
    order, first = len(train), steps + len(train)
    count = len(u) - first
    v, now = np.empty(count + order, u.dtype), x[first:]
    new, before = u[steps:], x[steps:]
    for n in range(count + order):
        v[n] = new[n] - u[n] if sliding else new[n]
    for n in range(count):
        total = 0
        for age in range(order):
            total += train[age] * v[np.uint64(order + n - age)]
        now[n] = total
    if sliding:
        for n in range(count):
            now[n] += before[n]
        return
    for n in range(count):
        if step >= order:
            now[n] += before[n]
        else:  # a block's first cycle, which starts from rest
            now[n] = 0
            for age in range(step + 1):
                now[n] += train[age] * v[order + n - age]
        step = step + 1 if step + 1 < steps else 0


@inlined
def _reaches(x: Ints, start: int, end: int, level: int) -> bool:
    reached, high, low = False, x.dtype.type(level), x.dtype.type(-level)
    for n in range(start, end):
        reached |= (x[np.uint64(n)] >= high) | (x[np.uint64(n)] <= low)
    return reached


@compiled
def _judge(x: Ints, limits: Ints, state: Ints) -> list[int]:
    """Each change of the verdict, as twice the step's index plus the verdict."""
    span, threshold, release, confirm = limits
    in_span, heard, seen, armed = state[_IN_SPAN:]
    marks, n, several = [0][:0], 0, max(1, _LOOK_AHEAD // span) * span
    while n < len(x):
        idle = not (in_span or heard or armed) and n + several <= len(x)
        if idle and not _reaches(x, n, n + several, threshold):
            n += several
            continue
        end, level = min(len(x), n + span - in_span), release if heard else threshold
        reached = _reaches(x, n, end, level)
        seen |= reached
        if reached and not heard and (armed or not confirm):
            rise = n
            while abs(x[rise]) < level:
                rise += 1
            heard = 1
            marks.append(2 * rise + 1)
        in_span, n = in_span + end - n, end
        if in_span == span:
            if heard and not seen:
                heard = 0
                marks.append(2 * (end - 1))
            in_span, armed, seen = 0, seen, 0
    state[_IN_SPAN], state[_IN_SPAN + 1], state[_IN_SPAN + 2] = in_span, heard, seen
    state[_IN_SPAN + 3] = armed
    return marks


@compiled
def _run(
    signs: Ints,
    shape: Ints,
    causes: Ints,
    train: tuple[int, ...],
    limits: Ints,
    past: Ints,
    state: Ints,
) -> Ints:
    """One channel, on inputs of +1 and -1. Returns its changes, as `Changes.merged` takes them."""
    period, steps, sliding = shape
    first, inputs, step = past.shape[1], state[_INPUTS], state[_STEPS]
    u, x = np.empty(first + len(signs), past.dtype), np.empty(first + len(signs), past.dtype)
    count = _stepped(signs, causes, period, state, u[first:])
    state[_INPUTS], state[_STEPS] = inputs + len(signs), step + count
    if not count:
        return np.empty(0, np.int64)
    for n in range(first):
        u[n], x[n] = past[0, n], past[1, n]
    _correlate(u[: first + count], train, steps, sliding != 0, step % steps, x[: first + count])
    for n in range(first):
        past[0, n], past[1, n] = u[count + n], x[count + n]
    found = _judge(x[first : first + count], limits, state)
    marks = np.empty(len(found), np.int64)
    for n, mark in enumerate(found):
        marks[n] = 2 * (_cause(step + (mark >> 1), causes, period) - inputs) + (mark & 1)
    return marks


class _Channel:
    def __init__(self, spec: ChannelsSpec, index: int) -> None:
        divider, detector = spec.channels[index].divider, spec.channels[index].detector
        span = detector.order if spec.sliding else detector.steps
        bits = max(divider.fraction_bits, 12)  # several periods of a short divider count as one
        due = np.arange(1, (divider.increment << bits - divider.fraction_bits) + 1)
        self._source = spec.sources[index]
        self.state = np.zeros(_IN_SPAN + 4, np.int64)
        word = np.int16 if spec.planes < 16 else np.int32  # narrow ones are computed many at once
        self.past = np.zeros((2, detector.steps + detector.order), word)
        self._arguments = (
            as_ints([1 << bits, detector.steps, spec.sliding]),
            ((due << divider.fraction_bits) - 1) // divider.increment,
            tuple(map(word, detector.filter.pulse_train)),
            as_ints([span, detector.threshold_level, detector.release_level, spec.confirm]),
            self.past,
            self.state,
        )

    def run(self, signs: Ints) -> Ints:
        return _run(signs[self._source], *self._arguments)


@compiled
def _signs(words: Ints, sources: int) -> np.ndarray:
    """A row for each of the words' bits, as +1 or -1."""
    signs = np.empty((sources, len(words)), np.int8)
    for source in range(sources):
        for n in range(len(words)):
            signs[source, n] = 2 * (words[n] >> source & 1) - 1
    return signs


class ChannelsModel:
    def __init__(self, spec: ChannelsSpec) -> None:
        self._planes, self._sources = spec.planes, max(spec.sources) + 1
        self._channels = [_Channel(spec, index) for index in range(len(spec.channels))]

    def __call__(self, words: Ints) -> Changes:
        signs = _signs(words, self._sources)
        return Changes.merged([channel.run(signs) for channel in self._channels])

    def sweep(self, word: int) -> Sweep:
        signs = _signs(as_ints([word]), self._sources)
        for index, channel in enumerate(self._channels):
            steps, marks = channel.state[_STEPS], channel.run(signs)
            x = int(channel.past[1, -1]) if channel.state[_STEPS] > steps else None
            yield from visit(self._planes, x, (index, int(marks[0])) if len(marks) else None)


@singledispatch
def sweeper_for(spec: Any) -> Any:
    """The model of a bank's `swept`. A standard that brings its own registers it here."""
    return ChannelsModel(spec)


@compiled
def _convolved(u: Ints, train: tuple[int, ...], cycles: int) -> Ints:
    """With so many cycles of the train, wherever they fit. The cycles are added up first."""
    order = len(train)
    folded = np.zeros(len(u) - order * (cycles - 1), np.int64)
    for cycle in range(cycles):
        part = u[order * cycle :]
        for n in range(len(folded)):
            folded[n] += part[n]
    x = np.empty(len(folded) - order + 1, np.int64)
    for n in range(len(x)):
        total = 0
        for age in range(order):
            total += train[age] * folded[np.uint64(n + order - 1 - age)]
        x[n] = total
    return x


class Quadrature:
    """One unipolar channel of `QuadratureChannels`, as two correlations over its window."""

    def __init__(self, spec: ChannelsSpec, index: int) -> None:
        channel = spec.channels[index]
        detector = channel.detector
        self._divider = stages.Divider(channel.divider)
        self._history = stages.Delay(detector.steps)
        train = as_ints(detector.filter.pulse_train) << spec.shifts[index]
        self._trains = [tuple(each.tolist()) for each in (train, np.roll(train, -len(train) // 4))]
        self._cycles = detector.cycles
        self.x: int | None = None  # after the last input, if that caused a step

    def __call__(self, bits: Ints) -> tuple[Ints, Ints]:
        """x, and x a quarter of a cycle on, from before each input."""
        steps = self._divider(len(bits))
        inputs = self._history.with_history(bits[steps > 0])
        now, later = (_convolved(inputs, train, self._cycles) for train in self._trains)
        self.x = int(now[-1]) if steps[-1:].any() else None
        before = np.cumsum(steps) - steps
        return now[before], later[before]
