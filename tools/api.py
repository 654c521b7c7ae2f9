"""The commands `decode`, `identify` and `verilog`, as calls from Python."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import IO, Any, TypeVar

import numpy as np
import soundfile
from numpy.typing import ArrayLike

from cyclotone.design.errors import check_choice
from cyclotone.design.spec import Spec
from cyclotone.tools.audio import given
from cyclotone.tools.audio.recording import Recording
from cyclotone.tools.decoding import PLOTTED_SAMPLES, Decoding, Input, draw, name_of
from cyclotone.tools.files import check_apart
from cyclotone.tools.identifier.findings import Finding
from cyclotone.tools.identifying import Identification, Identifying
from cyclotone.tools.modes import DECODERS
from cyclotone.tools.modes.base import Event
from cyclotone.tools.options.declared import Options

Audio = str | os.PathLike[str] | IO[bytes] | bytes | ArrayLike | Iterable[ArrayLike | bytes]
Shared = TypeVar("Shared", bound=Options)

_BYTES = (bytes, bytearray, memoryview)


def _path(audio: Any) -> str | None:
    """The name of a file, whether it is open or not."""
    name = audio if isinstance(audio, str | os.PathLike) else getattr(audio, "name", None)
    return os.fsdecode(name) if isinstance(name, str | os.PathLike) else None


@contextmanager
def _opened(audio: Any, how: Input) -> Iterator[Recording]:
    path, pieces = _path(audio), None
    if isinstance(audio, _BYTES):
        pieces = iter([audio])
    elif hasattr(audio, "read") and not isinstance(audio, soundfile.SoundFile):
        pieces = given.pieces_of(audio)
    elif isinstance(audio, Iterator):
        first = next(audio, b"")
        audio = chain([first], audio)
        pieces = audio if isinstance(first, _BYTES) else None
    name = path or "the audio"
    with ExitStack() as stack:
        if pieces:
            source = stack.enter_context(how.open(name, given.as_pipe(pieces)))
        elif isinstance(audio, str | os.PathLike):
            source = stack.enter_context(how.open(name))
        elif isinstance(audio, soundfile.SoundFile):
            source = given.from_soundfile(audio)
        elif isinstance(audio, Iterator):
            source = given.from_chunks(audio, how.rate)
        else:
            source = given.from_array(audio, how.rate)
        yield Recording(source, name_of(name), how.channel)


def _taken(kind: type[Shared], options: dict[str, Any], rate: float | None) -> Shared:
    """Removes the options of this kind from the rest."""
    own = {name: options.pop(name) for name, _ in kind.declared() if name in options}
    return kind.from_keywords(own | {"rate": rate})


def _events(
    mode: str, audio: Audio, rate: float | None, options: dict[str, Any]
) -> Iterator[Event]:
    """A wrong option is refused at once, and no audio is read until an event is wanted."""
    decoders = {decoder.name: decoder for decoder in DECODERS}
    check_choice("the mode", mode, list(decoders))
    how = _taken(Decoding, options, rate)
    chosen = decoders[mode].options.from_keywords(options)
    check_apart({"file": _path(audio), "plot": how.plot})

    def events() -> Iterator[Event]:
        plotted = []
        with _opened(audio, how.audio) as recording:
            recording.keep = PLOTTED_SAMPLES if how.plot else 0
            for event in decoders[mode].listen(chosen, recording, how.simulation.engine):
                if how.plot:
                    plotted.append(event)
                yield event
        recording.afterwards()
        if how.plot:
            draw(how.plot, recording, plotted)

    return events()


def decode(mode: str, audio: Audio, rate: float | None = None, **options: Any) -> list[Event]:
    """The events that `cyclotone decode MODE` prints for a file, or for an array at `rate` Hz.

    The options are the command's own, with `_` for `-` and in its units: `min_tone=30` or
    `min_tone="30ms"`, `freq=[697, 1209]`, `strict=True`, `engine="rtl"`. A file may be a name, an
    open file or its bytes. An array holds floats with full scale at 1, or signed integers, and may
    have a column for each channel.

    Raises `CyclotoneError` for bad options or audio, and `OSError` if the file cannot be opened.
    Warnings go to the logger "cyclotone".
    """
    return list(_events(mode, audio, rate, options))


def listen(mode: str, chunks: Audio, rate: float | None = None, **options: Any) -> Iterator[Event]:
    """`decode` for a live stream: each event as soon as it is known, in constant memory.

    `chunks` is an open pipe, or any iterable of arrays or of bytes. They may have any sizes. Bytes
    are read as `decode -` reads them, so without a header they are `format`, by default "s16le".
    A source that calls back can put its chunks in a queue, for a generator to take them from.
    """
    whole = isinstance(chunks, (str, np.ndarray, *_BYTES)) or hasattr(chunks, "read")
    if isinstance(chunks, Iterable) and not whole:
        chunks = iter(chunks)
    return _events(mode, chunks, rate, options)


def identify(audio: Audio, rate: float | None = None, **options: Any) -> list[Finding]:
    """What `cyclotone identify` finds. The audio is as for `decode`.

    `table` and `plot` name files to write. `decode` takes a finding's `mode` and `options`.
    """
    how = Identifying.from_keywords(options | {"rate": rate})
    check_apart({"file": _path(audio), "writes": ["table"], **how.given("table", "plot")})
    with _opened(audio, how.audio) as recording:
        return list(Identification(how, recording, _path(audio) or "FILE"))


def to_verilog(
    spec: Spec,
    name: str,
    *,
    asic: bool = False,
    axi: bool = False,
    clock: float | None = None,
    bus: str | None = None,
    fifo: int | None = None,
) -> str:
    """The text that `cyclotone verilog` writes, for any parameter object. `name` is its module's.

    `asic`, `axi`, `bus`, `fifo` and `clock`, in Hz, are as the command's options.
    """
    from cyclotone.tools.export.verilog import export  # decoding needs none of its imports

    return export(spec, name, clock, axi, asic=asic, bus=bus, fifo=fifo)
