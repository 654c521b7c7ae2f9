"""`cyclotone decode`, as one call from Python."""

import os
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import ParameterError
from cyclotone.design.errors import check_range
from cyclotone.design.numbers import FULL_SCALE
from cyclotone.sim.inputs import Pcm
from cyclotone.tools.audio.formats import MAX_RATE
from cyclotone.tools.audio.recording import Recording
from cyclotone.tools.audio.source import Source
from cyclotone.tools.commands import decode as command
from cyclotone.tools.modes.base import Event
from cyclotone.tools.options.common import as_words
from cyclotone.tools.options.parser import StrictParser

_BLOCK = 1 << 14
_MOST_CHANNELS = 256


def _from_array(audio: ArrayLike, rate: float | None, channel: int | None) -> Recording:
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
    return Recording(
        Source(round(rate), frames.shape[1], len(frames), blocks), "the array", channel
    )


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
    path = Path(audio) if isinstance(audio, str | os.PathLike) else None
    parser = StrictParser(prog="cyclotone")
    command.register(parser.add_subparsers())
    words = as_words(options | ({"rate": rate} if path else {}))
    args = parser.parse(["decode", mode, *words, "--", str(path or "-")])
    args.file = args.files[0]
    opened: AbstractContextManager[Recording] = (
        command.open_recording(args, quiet=True)
        if path
        else nullcontext(_from_array(audio, rate, args.channel))  # type: ignore[arg-type]
    )
    with opened as recording:
        events = list(args.decoder.listen(args, recording))
    recording.afterwards()
    return events
