"""Pictures of a design, of a decoding, and of the paper's figures."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import soxr
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from cyclotone.design import CyclotoneError, DetectorSpec, ToneDetectorSpec
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.requirement import Requirement, suspects
from cyclotone.sim import designer
from cyclotone.sim.line import signals
from cyclotone.sim.models.detector import DetectorModel
from cyclotone.sim.traces import Level, Traces
from cyclotone.tools.console.terminal import printable
from cyclotone.tools.display.spectrogram import COLUMNS, Labels, Spectrogram, pooled
from cyclotone.tools.files import output_file
from cyclotone.tools.identifier.page import Page
from cyclotone.tools.identifier.survey import clear_tones
from cyclotone.tools.modes.base import Event

GREEN, _RED = "#2a9d55", "#d1453b"
_OBJECTED = LinearSegmentedColormap.from_list("objected", ["white", _RED])
_HEARD = LinearSegmentedColormap.from_list(
    "heard",
    [(0, "white"), (0.25, "white"), (0.499, "0.8"), (0.5, "#8fd3a8"), (0.7, "#06401c"), (1, "k")],
)
_LONGEST_CAPTION, _MOST_NAMED = 40, 10  # characters, and channels
_LONGEST_LINES = 10  # seconds


def check_format(name: str) -> str:
    format = Path(name).suffix[1:].lower() or "png"
    if format not in FigureCanvasBase.get_supported_filetypes():
        raise CyclotoneError(f"cannot draw .{format} files; use .png, .svg or .pdf")
    return format


@contextmanager
def figure(name: str, width: float, height: float) -> Iterator[Figure]:
    """Yields a figure to draw on, and saves it in the format that `name` asks for."""
    format = check_format(name)
    with output_file(name) as path:
        drawing = Figure(figsize=(width, height), dpi=100, layout="constrained")
        yield drawing
        drawing.savefig(path, format=format)


def _thresholds(axes: Any, detector: DetectorSpec) -> None:
    axes.axhline(detector.threshold, color="k", lw=1, label="threshold")
    if detector.release:
        axes.axhline(detector.release, color="k", lw=1, ls=":", label="release")
    axes.set(ylim=(0, 1.1), ylabel="level, share of full")


def design(name: str, spec: ToneDetectorSpec, wanted: Requirement | None, unit: str = "Hz") -> None:
    # The plot shows the loop's levels, which the band filter does not change.
    spec = replace(spec, prefilter=None)
    detector, freq = spec.detector, spec.freq
    reach = min(0.95 * freq, max(3 / spec.window_seconds, 1.6 * wanted.reject if wanted else 0))
    low, high = wanted.clear if wanted else (0, (detector.order + 2) * freq)
    marked = (
        suspects(wanted, spec)
        if wanted
        else [freq * n / 3 for n in range(1, 3 * detector.order + 6)]
    )
    near = np.linspace(freq - reach, min(freq + reach, spec.sample_rate / 2), 161)
    wide = np.unique([*np.linspace(low, high, 300)[1:-1], *marked[:300], *near[::4]])
    with figure(name, 12, 9) as drawing:
        drawing.suptitle(
            f"Order {detector.order}, {detector.cycles} cycles, {detector.window} window, "
            f"weighting: {detector.method}"
        )
        axes = drawing.subplot_mosaic("nw;gg;ps")
        for key, freqs, title in (("n", near, "Near the tone"), ("w", wide, "Across the band")):
            axes[key].plot(freqs, [designer.peaks(spec, f, 3).max() for f in freqs], lw=1.2)
            _thresholds(axes[key], detector)
            if wanted:
                axes[key].axvspan(
                    freq - wanted.accept,
                    freq + wanted.accept,
                    color=GREEN,
                    alpha=0.2,
                    label="accept",
                )
                axes[key].axvspan(low, freq - wanted.reject, color=_RED, alpha=0.1, label="reject")
                axes[key].axvspan(freq + wanted.reject, high, color=_RED, alpha=0.1)
            axes[key].set(title=title, xlabel=unit, xlim=(freqs[0], freqs[-1]))
        axes["n"].legend(loc="upper right", fontsize=8)

        offsets = (0, wanted.accept, wanted.reject) if wanted else (0, reach / 6, reach / 3)
        for offset in offsets:
            tone = signals.sine(
                freq + offset, -10, 1.02 * spec.window_seconds, spec.sample_rate, 0.1
            )
            level = np.maximum.accumulate(designer.levels(spec, tone)[: detector.steps])
            axes["g"].plot(
                np.arange(1, len(level) + 1) / detector.order, level, label=f"{freq + offset:g}"
            )
        _thresholds(axes["g"], detector)
        axes["g"].set(title="Growth", xlabel="cycles")
        axes["g"].legend(loc="upper left", ncols=2, fontsize=8)

        filter = detector.filter
        train = filter.impulse_response if detector.method == "none" else filter.pulse_train
        axes["p"].stairs(train, baseline=None, lw=1.5)
        axes["p"].set(title="Pulse train", xlabel="step")
        spectrum = np.abs(np.fft.rfft(train))
        axes["s"].stem(20 * np.log10(np.maximum(spectrum / spectrum.max(), 1e-3)), bottom=-60)
        axes["s"].set(title="Its spectrum", xlabel="harmonic", ylabel="dB", ylim=(-60, 5))


def _captions(events: Sequence[Event], letter: float) -> Iterator[tuple[float, str]]:
    """Each with its start. Characters that come too quickly to stand apart are one caption."""
    start, end, text = 0.0, 0.0, ""
    for event in events:
        name = f"{event.fields['freq']:g}" if "freq" in event.fields else event.text
        name = event.fields["name"] if name.endswith(" s") and "name" in event.fields else name
        if len(name) > 1 or event.start > end + 3 * letter or len(text) >= _LONGEST_CAPTION:
            yield from [(start, text)] if text else []
            start, text = event.start, ""
        text, end = text + printable(name)[:_LONGEST_CAPTION], event.start
    yield from [(start, text)] if text else []


def _spectrograms(
    audio: Ints, rate: float, top: float, band: float
) -> list[tuple[Spectrogram, float]]:
    """Each with its highest frequency: the whole band, and a closer look if that is far wider."""
    found = []
    for highest in (band, top) if top < 0.45 * band else (band,):
        own_rate = min(rate, 2.2 * highest)
        found.append((Spectrogram(own_rate, len(audio) / rate), highest))
        found[-1][0].add(soxr.resample(audio.astype(np.float32), rate, own_rate))
    return found


def _level_lines(axes: Any, levels: Sequence[Level]) -> None:
    ranked = sorted(levels, key=lambda level: -level.values.max(initial=0))
    for level in levels:
        shown = any(level is other for other in ranked[:_MOST_NAMED])
        style = {"label": level.label} if shown else {"color": "0.8", "zorder": 0}
        each = max(1, len(level.values) // COLUMNS)
        axes.plot(level.times[::each], pooled(level.values, each), lw=0.9, **style)
    axes.axhline(1, color="k", lw=1, label="threshold")
    axes.set(ylabel="level / threshold", ylim=(0, None))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)


def _level_strips(axes: Any, levels: Sequence[Level]) -> None:
    """A strip for each of the loudest channels, since over a long time their lines are a tangle."""
    ranked = sorted(levels, key=lambda level: -level.values.max(initial=0))[: 2 * _MOST_NAMED]
    shown = [each for each in levels if len(each.values) and any(each is e for e in ranked)]
    for row, level in enumerate(shown):
        values = pooled(level.values, max(1, len(level.values) // COLUMNS))
        extent = level.times[0], level.times[-1], row - 0.42, row + 0.42
        shades = {"cmap": _HEARD, "vmin": 0, "vmax": 2, "interpolation": "nearest"}
        strip = axes.imshow([values], aspect="auto", extent=extent, **shades)
    if shown:
        axes.set_yticks(range(len(shown)), [level.label for level in shown], size=8)
        axes.set(ylim=(-0.5, len(shown) - 0.5))
        axes.figure.colorbar(strip, axes.inset_axes((1.01, 0, 0.01, 1)), label="level / threshold")


def decoding(
    name: str,
    audio: Ints,
    rate: float,
    band: float,
    top: float,
    traces: Traces,
    events: Sequence[Event],
) -> None:
    """`band` is the highest frequency that the receiver is given, and `top` that of interest."""
    seconds, spectrograms = max(1, len(audio)) / rate, _spectrograms(audio, rate, top, band)
    tones = clear_tones(Page(audio.astype(np.float32), round(rate)))
    width = float(np.clip(11 + seconds / 7, 13, 20))
    rows = [*[3.0] * len(spectrograms), 2.6, 0.8 + 0.25 * len(traces.objections)]
    with figure(name, width, sum(rows) + 0.7) as drawing:
        *panels, channels, verdicts = drawing.subplots(len(rows), sharex=True, height_ratios=rows)
        for axes, (spectrogram, highest) in zip(panels, spectrograms, strict=True):
            spectrogram.draw(axes, highest)
            Labels(axes, (width - 2.5, rows[0])).tones((t.start, t.end, t.freq) for t in tones)

        (_level_lines if seconds < _LONGEST_LINES else _level_strips)(channels, traces.levels)

        for row, objected in enumerate(traces.objections.values(), 1):
            # The depth of the colour is the share of each column's time in which it objected.
            starts = np.arange(0, len(objected), max(1, len(objected) // COLUMNS))
            shares = np.add.reduceat(objected > 0, starts, dtype=int) / np.diff(
                [*starts, len(objected)]
            )
            extent = 0, len(objected) / rate, row + 0.35, row - 0.35
            verdicts.imshow([shares], _OBJECTED, aspect="auto", extent=extent, vmin=0, vmax=1)
        spans = [(e.start, max(e.end - e.start, seconds / COLUMNS)) for e in events]
        verdicts.broken_barh(spans, (-1.45, 1.9), color=GREEN, alpha=0.4, lw=0)
        verdicts.set_yticks(
            [-0.5, *range(1, len(traces.objections) + 1)], ["heard", *traces.objections]
        )
        verdicts.set(xlabel="seconds", xlim=(0, seconds), ylim=(len(traces.objections) + 0.6, -1.6))
        labels = Labels(verdicts, (width - 2.5, rows[-1]))
        for start, text in _captions(events, labels.letter):
            labels.write(start, (-1, 0), text)


def clipped_response(spec: DetectorSpec, freq: float) -> Floats:
    """|x_n| for a hard-clipped sine at this multiple of the fundamental, over one window."""
    bits = np.sin(2 * np.pi * freq * (np.arange(spec.steps) + 0.5) / spec.order) >= 0
    return np.abs(DetectorModel(spec).run(bits).level).astype(float)


def paper(name: str) -> None:
    """Figs. 4 to 7."""
    spec, freqs = DetectorSpec(30, 7), np.arange(1, 1501) / 100
    # Scaled this far, the rounded weights are exact to four places.
    variants = (
        ("Fig. 4: hard-clipped, no weighting", replace(spec, weighting="none")),
        ("Fig. 5: hard-clipped, rounded weighting", spec),
        ("Fig. 6: hard-clipped, exact weighting", replace(spec, scale=4096)),
    )
    with figure(name, 12, 7) as drawing:
        drawing.suptitle("Order 30, 7 cycles")
        *responses, growth = drawing.subplots(2, 2).flat
        for axes, (title, variant) in zip(responses, variants, strict=True):
            axes.plot(
                freqs, [clipped_response(variant, f).max() / variant.scale for f in freqs], lw=0.9
            )
            axes.set(
                title=title,
                xlabel="input, in fundamentals",
                ylabel="max |x|",
                ylim=(0, None),
                xlim=(0, 15),
            )
        for freq in (1, 1.05, 1.1, 1.5):
            level = np.maximum.accumulate(clipped_response(spec, freq))
            growth.plot(np.arange(1, spec.steps + 1) / 30, level, label=f"{freq:g}")
        growth.set(title="Fig. 7: growth of output", xlabel="cycles", ylabel="max |x| so far")
        growth.legend(title="input")
