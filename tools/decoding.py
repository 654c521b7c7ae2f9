"""What `decode` does around a mode's decoder, for both the command line and Python."""

import io
import logging
from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

import numpy as np

from cyclotone.tools.audio.formats import CODECS, RAW_FORMATS, raw_format
from cyclotone.tools.modes.base import Event, Simulation
from cyclotone.tools.options import units
from cyclotone.tools.options.declared import Group, Options, flag, option

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording
    from cyclotone.tools.audio.source import Source

log = logging.getLogger(__name__)

PLOTTED_SAMPLES = 1 << 21
INPUT = Group("input")


def name_of(file: str) -> str:
    return "standard input" if file == "-" else file


class Input(Options):
    channel: int | None = option(
        units.channel, "from 1, or left or right (default: the mix)", group=INPUT
    )
    rate: int | None = option(units.whole_hertz, "the sample rate of headerless audio", group=INPUT)
    format: str | None = option(
        str.lower,
        "of headerless audio (default s16le)",
        choices=[*RAW_FORMATS, *CODECS],
        group=INPUT,
    )
    channels: int | None = option(units.count, "in headerless audio (default 1)", group=INPUT)

    def words(self, file: str) -> list[str]:
        """The words that give another command this input. A name must not look like an option."""
        words = [f"./{file}" if file.startswith("-") and file != "-" else file]
        for name, value in self.given().items():
            words += [f"--{name}", str(value)]
        return words

    def open(
        self, file: str, stream: io.BufferedReader | None = None
    ) -> AbstractContextManager["Source"]:
        from cyclotone.tools.audio.source import open_source

        raw = raw_format(file, self.rate, self.format, self.channels)
        return open_source(file, name_of(file), raw, stream)


class Decoding(Options):
    """The options that every mode has."""

    audio: Input
    simulation: Simulation
    json: bool = flag("print JSON")
    plot: str | None = option(
        str, "draw the spectrogram, levels, guards and events (.png, .svg or .pdf)", metavar="FILE"
    )


def draw(file: str, recording: "Recording", events: Iterable[Event]) -> None:
    """Plot a recording that was decoded with its `keep` set to `PLOTTED_SAMPLES`."""
    from cyclotone.tools.display import plots

    assert recording.explain, "every decoder says how to look inside it"
    audio, (explain, top) = np.concatenate(recording.kept), recording.explain
    seconds = len(audio) / recording.kept_rate
    if recording.keep < 0:
        log.warning("the plot shows only the first %.0f seconds", seconds)
    shown = [event for event in events if event.start < seconds]
    band = min(recording.rate, recording.kept_rate) / 2
    plots.decoding(file, audio, recording.kept_rate, band, top, explain(audio), shown)
