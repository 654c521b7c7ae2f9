"""From a recording to the keys in it, on one line or on many, and why others were refused."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from cyclotone.design import (
    CyclotoneError,
    DtmfReceiverSpec,
    LeanDtmfReceiverSpec,
    ParameterError,
    TrunkSpec,
)
from cyclotone.design.errors import check_tone
from cyclotone.design.numbers import Ints
from cyclotone.design.shift_add.trunk import MAX_LINES
from cyclotone.design.signalling.dtmf import keypad
from cyclotone.tools.modes.base import Event, core_times, simulated, timed_words

if TYPE_CHECKING:
    from cyclotone.sim.models.base import Engine
    from cyclotone.sim.signalling.dtmf.refusals import Witness
    from cyclotone.tools.audio.recording import Recording

log = logging.getLogger(__name__)

_Receiver = DtmfReceiverSpec | LeanDtmfReceiverSpec
_Words = Iterator[tuple[float, int | None]]
_BETWEEN_NUMBERS = 5  # seconds without a key, after which a line's row is printed


def _advice(reason: str, spec: DtmfReceiverSpec) -> str:
    """Why pairs were refused, and what to try."""
    explanation, loosened, now, wider = {
        "level": ("too weak", "--min-level", spec.min_level, -45),
        "twist": ("twist, the high tone is too weak", "--twist", spec.twist, 12),
        "reverse twist": (
            "twist, the low tone is too weak",
            "--reverse-twist",
            spec.reverse_twist,
            12,
        ),
        "speech": (
            "speech, hum or noise is too loud",
            "--guard",
            spec.guard,
            max(-6, spec.guard - 10),
        ),
    }[reason]
    tries = [] if wider == now else [f"{loosened} {wider:g}"]
    if not spec.lenient and reason != "level":
        tries.append("leaving --strict out")
    last_resort = "a louder input" if reason == "level" else "longer keys"
    return f"{explanation}; if these are keys, try {' or '.join(tries) or last_resort}"


def _report(witnesses: Sequence["Witness"], spec: DtmfReceiverSpec) -> None:
    starts: dict[tuple[int, str], list[int]] = {}
    for line, witness in enumerate(witnesses):
        for start, _, reason in witness.refusals():
            if reason != "echo":  # An echo is meant to be ignored, so it needs no warning.
                starts.setdefault((line, reason), []).append(start)
    for (line, reason), (first, *more) in starts.items():
        pairs = f"{1 + len(more)} steady tone pairs, the first" if more else "a steady tone pair"
        where = f" on line {line}" if len(witnesses) > 1 else ""
        time = first / spec.sample_rate
        log.warning("refused %s at %.2f s%s: %s", pairs, time, where, _advice(reason, spec))


def _silence(spec: _Receiver) -> Ints:
    """After a recording, it releases a key that lasts to the end."""
    return np.zeros(round((spec.min_pause + 0.07) * spec.sample_rate), np.int64)


def _overheard(model: "Engine", blocks: Iterable[Ints]) -> Iterator[Ints]:
    """While the gateware gives the keys, the model listens beside it for the refusals."""
    for block in blocks:
        model.feed(block)
        yield block


def _words(
    spec: DtmfReceiverSpec | TrunkSpec, model: "Engine", engine: str, blocks: Iterable[Ints]
) -> _Words:
    if engine == "model":
        return timed_words(model, spec.sample_rate, blocks)
    return timed_words(simulated(spec, engine), spec.sample_rate, _overheard(model, blocks))


def _key(spec: _Receiver, word: int, pressed: float, released: float, last: float) -> Event:
    """The times are the core's. The recording ends at `last`."""
    late_press, late_release = spec.delays
    start, key = max(0.0, pressed - late_press), keypad.KEYS[word]
    end = min(max(start, released - late_release), last)
    return Event(start, end, {"key": key, **core_times(pressed, released)}, key)


def _keys(spec: _Receiver, words: _Words, recording: "Recording") -> Iterator[Event]:
    pressed = 0.0
    for time, word in words:
        if word is None:
            continue
        if word >> 4:
            pressed = time
        else:
            yield _key(spec, word, pressed, time, recording.seconds)


def on_one_line(spec: _Receiver, recording: "Recording", engine: str) -> Iterator[Event]:
    from cyclotone.sim.signalling.dtmf.refusals import Witness, traces

    check_tone(keypad.COLUMNS[-1], recording.rate)
    blocks = chain(recording.pcm(spec.sample_rate), [_silence(spec)])
    if isinstance(spec, LeanDtmfReceiverSpec):
        from cyclotone.sim.signalling.dtmf.signals import lean_traces

        recording.explain = partial(lean_traces, spec), 2500
        words = timed_words(simulated(spec, engine), spec.sample_rate, blocks)
        yield from _keys(spec, words, recording)
        return
    recording.explain = partial(traces, spec), 2500
    witness = Witness(spec)
    yield from _keys(spec, _words(spec, witness, engine, blocks), recording)
    # The keys print on one line, which is ended before anything is said about them.
    recording.afterwards = partial(_report, [witness], spec)


def _each_line(
    spec: DtmfReceiverSpec, recording: "Recording", engine: str
) -> Iterator[tuple[float, Event | None]]:
    """The keys of all channels as they end, and between them the time alone."""
    from cyclotone.sim.models.shift_add.trunk import TrunkModel
    from cyclotone.sim.signalling.dtmf.refusals import Witness

    if recording.keep:
        raise ParameterError("--plot draws one line; give --channel in place of --lines")
    if (count := recording.channels) > MAX_LINES:
        raise CyclotoneError(f"{recording.name} has {count} channels; a core serves {MAX_LINES}")
    check_tone(keypad.COLUMNS[-1], recording.rate)
    trunk, witnesses = TrunkSpec(spec, count), [Witness(spec) for _ in range(count)]
    frames = chain(recording.lines(spec.sample_rate), [np.tile(_silence(spec), (count, 1)).T])
    blocks = (trunk.words(block, np.arange(count)).ravel() for block in frames)
    pressed = [0.0] * count
    for time, word in _words(trunk, TrunkModel(trunk, witnesses), engine, blocks):
        if word is None:
            yield time, None
            continue
        line, word = divmod(word, 1 << spec.word_bits)
        time = (round(time * trunk.sample_rate) - line) / trunk.sample_rate  # of the whole frame
        if word >> 4:
            pressed[line] = time
        else:
            key = _key(spec, word, pressed[line], time, recording.seconds)
            yield time, Event(key.start, key.end, {"line": line} | key.fields, key.text)
    recording.afterwards = partial(_report, witnesses, spec)


def on_each_line(spec: DtmfReceiverSpec, recording: "Recording", engine: str) -> Iterator[Event]:
    return (key for _, key in _each_line(spec, recording, engine) if key)


def rows(spec: DtmfReceiverSpec, recording: "Recording", engine: str) -> Iterator[Event]:
    """Each line's keys together, since lines that dial at once would be unreadable key by key."""
    dialled: dict[int, list[Event]] = {}

    def row(line: int) -> Event:
        keys = dialled.pop(line)
        text = "".join(key.text for key in keys)
        return Event(keys[0].start, keys[-1].end, {"line": line}, f"line {line}: {text}")

    for time, key in _each_line(spec, recording, engine):
        ended = [line for line, keys in dialled.items() if time > keys[-1].end + _BETWEEN_NUMBERS]
        yield from map(row, sorted(ended, key=lambda line: dialled[line][-1].end))
        if key:
            dialled.setdefault(key.fields["line"], []).append(key)
    yield from map(row, sorted(dialled))
