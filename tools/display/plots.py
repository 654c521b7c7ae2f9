"""Pictures of a design, of a decoding, and of the paper's figures."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from cyclotone.design import CyclotoneError, DetectorSpec, ToneDetectorSpec
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.requirement import Requirement, suspects
from cyclotone.sim import designer
from cyclotone.sim.line import signals
from cyclotone.sim.models.detector import DetectorModel
from cyclotone.sim.traces import Traces
from cyclotone.tools.display.terminal import printable
from cyclotone.tools.files import output_file
from cyclotone.tools.modes.base import Event

_GREEN, _RED = "#2a9d55", "#d1453b"


@contextmanager
def figure(name: str, width: float, height: float) -> Iterator[Figure]:
    """Yields a figure to draw on, and saves it in the format that `name` asks for."""
    format = Path(name).suffix[1:].lower() or "png"
    if format not in FigureCanvasBase.get_supported_filetypes():
        raise CyclotoneError(f"cannot draw .{format} files; use .png, .svg or .pdf")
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
                    color=_GREEN,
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


def decoding(
    name: str, audio: Ints, rate: float, top: float, traces: Traces, events: Sequence[Event]
) -> None:
    """`top` is the highest frequency to show."""
    seconds = max(1, len(audio)) / rate
    size = 1 << round(np.log2(100 * rate / top))
    with figure(name, 13, 8) as drawing:
        rows = [3, 3, 0.4 + 0.25 * len(traces.objections)]
        spectrogram, channels, verdicts = drawing.subplots(3, sharex=True, height_ratios=rows)
        hop = max(size // 8, len(audio) // 2000)
        frames = np.lib.stride_tricks.sliding_window_view(np.pad(audio, size // 2), size)[::hop]
        power = 20 * np.log10(np.abs(np.fft.rfft(frames * np.hanning(size))) + 1).T
        extent = (0, seconds, 0, rate / 2)
        spectrogram.imshow(
            power, origin="lower", aspect="auto", extent=extent, vmin=power.max() - 65, cmap="magma"
        )
        spectrogram.set(ylim=(0, min(top, rate / 2)), ylabel="Hz", xlim=(0, seconds))

        ranked = sorted(traces.levels, key=lambda level: -level.values.max(initial=0))
        for level in traces.levels:
            shown = any(level is other for other in ranked[:10])
            style = {"label": level.label} if shown else {"color": "0.8", "zorder": 0}
            channels.plot(level.times, level.values, lw=0.9, **style)
        channels.axhline(1, color="k", lw=1, label="threshold")
        channels.set(ylabel="level / threshold", ylim=(0, None))
        channels.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)

        for row, objected in enumerate(traces.objections.values(), 1):
            edges = (
                np.flatnonzero(np.diff(objected.astype(int), prepend=0, append=0)).reshape(-1, 2)
                / rate
            )
            verdicts.broken_barh(
                [(a, b - a) for a, b in edges], (row - 0.35, 0.7), color=_RED, lw=0
            )
        verdicts.broken_barh(
            [(e.start, e.end - e.start) for e in events], (-0.45, 0.9), color=_GREEN, alpha=0.4
        )
        for event in events if len(events) <= 100 else ():
            text = printable(f"{event.fields['freq']:g}" if "freq" in event.fields else event.text)
            middle = (event.start + event.end) / 2
            verdicts.text(middle, 0, text, ha="center", va="center", clip_on=True, parse_math=False)
        verdicts.set_yticks(range(len(traces.objections) + 1), ["heard", *traces.objections])
        verdicts.set(xlabel="seconds", ylim=(len(traces.objections) + 0.6, -0.6))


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
