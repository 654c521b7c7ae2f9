"""`cyclotone decode`, as one call from Python."""

import os
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import ParameterError
from cyclotone.design.errors import check_choice, check_range
from cyclotone.design.numbers import FULL_SCALE
from cyclotone.sim.inputs import Pcm
from cyclotone.tools.audio.formats import MAX_RATE
from cyclotone.tools.audio.recording import Recording
from cyclotone.tools.audio.source import Source
from cyclotone.tools.decoding import PLOTTED_SAMPLES, Decoding, draw, name_of
from cyclotone.tools.files import check_apart
from cyclotone.tools.modes import DECODERS
from cyclotone.tools.modes.base import Event

_BLOCK = 1 << 14
_MOST_CHANNELS = 256


def _from_array(audio: ArrayLike, rate: float | None) -> Source:
    if rate is None:
        raise ParameterError("an array needs its sample rate; give rate=")
    check_range("the sample rate", rate, 1, MAX_RATE, "Hz")
    try:
        samples = np.asarray(audio)
    except ValueError:
        raise ParameterError("the audio must be a file's name, or one array") from None
    if samples.ndim not in (1, 2) or not samples.size:
        raise ParameterError(f"the audio has the shape {samples.shape}; give frames by channels")
    frames = samples.reshape(len(samples), -1)
    frames = frames.T if frames.shape[1] > max(len(frames), _MOST_CHANNELS) else frames
    # The whole recording is here, so its peak says whether 32-bit samples fill all their bits.
    if frames.dtype == np.int32 and np.abs(frames.astype(np.int64)).max() > FULL_SCALE:
        frames = frames / 2**31
    frames = Pcm()(frames.ravel()).reshape(frames.shape)
    blocks = (frames[n : n + _BLOCK] / FULL_SCALE for n in range(0, len(frames), _BLOCK))
    return Source(round(rate), frames.shape[1], len(frames), blocks)


def decode(
    mode: str,
    audio: str | os.PathLike[str] | ArrayLike,
    rate: float | None = None,
    **options: Any,
) -> list[Event]:
    """The events that `cyclotone decode MODE` prints for a file, or for an array at `rate` Hz.

    The options are the command's own, with `_` for `-` and in its units: `min_tone=30` or
    `min_tone="30ms"`, `freq=[697, 1209]`, `strict=True`, `engine="rtl"`. An array holds floats with
    full scale at 1, or signed integers, and may have a column for each channel.

    Raises `CyclotoneError` for bad options or audio, and `OSError` if the file cannot be opened.
    Warnings go to the logger "cyclotone".
    """
    decoders = {decoder.name: decoder for decoder in DECODERS}
    check_choice("the mode", mode, decoders)
    file = os.fsdecode(audio) if isinstance(audio, str | os.PathLike) else None
    shared = {name: options.pop(name) for name, _ in Decoding.declared() if name in options}
    how = Decoding.from_keywords(shared if file is None else shared | {"rate": rate})
    chosen = decoders[mode].options.from_keywords(options)
    check_apart({"file": file, "plot": how.plot})
    with ExitStack() as stack:
        if file is None:
            source, name = _from_array(audio, rate), "the array"  # type: ignore[arg-type]
        else:
            source, name = stack.enter_context(how.audio.open(file)), name_of(file)
        recording = Recording(source, name, how.audio.channel)
        recording.keep = PLOTTED_SAMPLES if how.plot else 0
        events = list(decoders[mode].listen(chosen, recording, how.simulation.engine))
    recording.afterwards()
    if how.plot:
        draw(how.plot, recording, events)
    return events
