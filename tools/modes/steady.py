"""What the modes of steady tones share: playing them, and turning verdicts into events."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from cyclotone.design import CyclotoneError, GeneratorSpec
from cyclotone.design.errors import check_range, check_tone
from cyclotone.design.numbers import Floats
from cyclotone.tools.modes.base import MAX_SECONDS, Event, core_times, simulated, tone_amplitude

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

SINE = GeneratorSpec(accuracy=14)
Change = tuple[float, int, bool]  # when, which tone, and whether it is now heard


def _steps(spec: GeneratorSpec, engine: str, hold: int) -> Iterator[Floats]:
    generator = simulated(spec, engine)
    while True:
        yield np.repeat(generator.take(2048), hold) / spec.amplitude


def play(
    freqs: Sequence[float],
    seconds: float,
    level: float,
    rate: int,
    engine: str,
    spec: GeneratorSpec = SINE,
) -> Iterator[Floats]:
    """Each generator runs at its own step rate; resampling stands for the filter after its DAC."""
    from cyclotone.tools.audio.resampling import resampled

    check_range("duration", seconds, 0.001, MAX_SECONDS, "seconds")
    for freq in freqs:
        check_tone(freq, rate)
        check_range("frequency", freq, rate / 100_000, rate, "Hz")
    crest = max(1, max(map(abs, spec.waveform)) / spec.amplitude) if spec.accuracy is None else 1
    peak = tone_amplitude(level, len(freqs) * crest)
    # The tone of order 2 lies at half its step rate, which a resampler stops. Holding each step for
    # two samples moves it into the passband.
    hold, gain = (2, 0.5**0.5) if spec.order == 2 else (1, 1)
    steps = hold * spec.order / spec.keep[0]
    voices = [resampled(_steps(spec, engine, hold), f * steps, rate) for f in freqs]

    def mixed() -> Iterator[Floats]:
        ready = [np.zeros(0) for _ in voices]
        left = max(1, round(seconds * rate))
        while count := min(left, 1 << 14):
            for index, voice in enumerate(voices):
                while len(ready[index]) < count:
                    ready[index] = np.append(ready[index], next(voice))
            yield peak * gain * np.sum([samples[:count] for samples in ready], axis=0)
            ready = [samples[count:] for samples in ready]
            left -= count

    return mixed()


def nothing_to_send(message: bytes) -> NoReturn:
    """For a board design that plays a steady tone."""
    raise CyclotoneError("this design always plays its tone, and takes nothing to send")


def events(
    changes: Iterable[Change],
    freqs: Sequence[float],
    delays: Sequence[tuple[float, float]],
    recording: "Recording",
) -> Iterator[Event]:
    """One for each tone, as it ends. `delays` are how late each one's start and end are heard."""

    def event(index: int, heard: float, lost: float | None) -> Event:
        freq, (rise, fall) = freqs[index], delays[index]
        start = max(0.0, heard - rise)
        end = max(start, recording.seconds if lost is None else lost - fall)
        fields = {"freq": freq, **core_times(heard, lost)}
        return Event(start, end, fields, f"{freq:g} Hz  {start:.3f} s to {end:.3f} s")

    began: dict[int, float] = {}
    for time, index, heard in changes:
        if heard:
            began[index] = time
        else:
            yield event(index, began.pop(index), time)
    for index, time in began.items():
        yield event(index, time, None)
