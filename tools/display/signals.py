"""The picture of `identify`."""

from collections.abc import Sequence

from cyclotone.tools.console.terminal import printable
from cyclotone.tools.display import plots
from cyclotone.tools.display.spectrogram import Labels, Spectrogram
from cyclotone.tools.identifier.findings import Finding
from cyclotone.tools.identifier.page import RATE, Page
from cyclotone.tools.identifier.readings import Reading

_LANES = 3  # for findings that overlap
_LONGEST_LABEL = 44


def _label(finding: Finding) -> str:
    if finding.mode:
        text = printable(f"{finding.mode}: {finding.result}")
        return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 3]}..."
    if finding.cadence:
        return "/".join(f"{1000 * time:.0f}" for time in finding.cadence) + " ms on/off"
    return finding.note or f"no mode, {finding.end - finding.start:.2f} s"


class Picture:
    """Watches the pages go by. What lies above the voice band is drawn only if it has a finding."""

    def __init__(self) -> None:
        self._bands: dict[int, Spectrogram] = {}
        self._top = 0.0

    def __call__(self, page: Page, first: float, last: float, readings: Sequence[Reading]) -> None:
        self._top = page.rate / 2
        for rate, audio in {max(RATE, page.rate): page.wide, RATE: page.audio}.items():
            band = self._bands.setdefault(rate, Spectrogram(rate, page.seconds))
            band.add(audio[round(first * rate) : round(last * rate)])

    def save(self, name: str, findings: Sequence[Finding]) -> None:
        tones = [(b.start, b.end, tone) for e in findings for b in e.bursts for tone in b.tones]
        tones += [(e.start, e.end, tone) for e in findings if not e.bursts for tone in e.tones]
        high = any(freq > 0.475 * RATE for _, _, freq in tones)
        bands = [band for rate, band in self._bands.items() if high or rate == RATE]
        heights = [*[2.2, 3.8][-len(bands) :], 0.9]
        with plots.figure(name, 11, sum(heights) + 0.6) as drawing:
            *panels, lanes = drawing.subplots(len(heights), sharex=True, height_ratios=heights)
            for band, axes, height in zip(bands, panels, heights, strict=False):
                band.draw(axes, self._top)
                Labels(axes, (10, height)).tones(tones)
            lanes.set(ylim=(_LANES - 0.5, -0.5), yticks=[], xlabel="seconds")
            labels, free = Labels(lanes, (10, heights[-1])), [0.0] * _LANES
            for each in sorted(findings, key=lambda each: each.start):
                text, length = _label(each), max(each.end - each.start, labels.letter / 3)
                lane = next((n for n, time in enumerate(free) if time <= each.start), None)
                if lane is None:
                    lane = free.index(min(free))
                free[lane] = max(each.end, each.start + (len(text) + 1) * labels.letter)
                colour = plots.GREEN if each.mode else "0.55"
                lanes.broken_barh(
                    [(each.start, length)], (lane - 0.42, 0.84), color=colour, alpha=0.4
                )
                labels.write(each.start, [lane], text)
