"""Turning any source into what a core takes: one channel of 16-bit PCM, at its rate, without DC."""

import logging
import math
from collections.abc import Callable, Iterator
from itertools import tee
from operator import itemgetter

import numpy as np
from numba import njit

from cyclotone.design import CyclotoneError
from cyclotone.design.errors import check_range
from cyclotone.design.numbers import FULL_SCALE, Floats, Ints
from cyclotone.sim.line.signals import pcm
from cyclotone.sim.traces import Traces
from cyclotone.tools.audio.formats import MAX_DECODED_RATE, MAX_RATE, MIN_AUDIO_RATE
from cyclotone.tools.audio.resampling import resampled
from cyclotone.tools.audio.source import Source

log = logging.getLogger(__name__)

_DC_CORNER_HZ = 5
_DC_LOOK_SECONDS = 0.02
_CANCELLED = 0.1


@njit(cache=True)
def _high_pass(samples: Floats, share: float, offset: float) -> tuple[Floats, float]:
    out = np.empty_like(samples)
    for n, sample in enumerate(samples):
        out[n] = sample - offset
        offset += share * out[n]
    return out, offset


def _without_dc(blocks: Iterator[Floats], rate: int, corner: float) -> Iterator[Floats]:
    """What a coupling capacitor does, except that it starts out already charged."""
    look = math.ceil(rate * _DC_LOOK_SECONDS)
    first = np.zeros(0)
    while len(first) < look and (block := next(blocks, None)) is not None:
        first = np.append(first, block)
    if not len(first):
        return
    share = -math.expm1(-2 * math.pi * corner / rate)
    first, offset = _high_pass(first, share, first[:look].mean())
    yield first
    for block in blocks:
        block, offset = _high_pass(block, share, offset)
        yield block


class Recording:
    """`channel` counts from 1; None mixes them all. `report` is told the frames read so far."""

    def __init__(
        self,
        source: Source,
        name: str,
        channel: int | None = None,
        report: Callable[[float], None] = lambda frames: None,
    ) -> None:
        if channel is not None and not 1 <= channel <= source.channels:
            raise CyclotoneError(f"{name} has no channel {channel}: it has {source.channels}")
        if source.rate > MAX_RATE:
            raise CyclotoneError(f"{name} claims an impossible sample rate, {source.rate} Hz")
        self.rate = source.rate
        self.channels = source.channels
        self._source = source
        self.name = name
        self.channel = channel
        self._report = report
        self._frames = 0
        self.peak = 0  # of the PCM so far
        # For `decode --plot`. A decoder sets how to look inside it, and the highest frequency of
        # interest; `pcm` keeps the first `keep` samples, and their rate.
        self.explain: tuple[Callable[[Ints], Traces], float] | None = None
        self.keep = 0
        self.kept: list[Ints] = []
        self.kept_rate = 0.0
        # A decoder may set this to give its warnings once all its events are printed.
        self.afterwards: Callable[[], None] = lambda: None

    @property
    def seconds(self) -> float:
        """How much has been read."""
        return self._frames / self.rate

    def check_audible(self) -> None:
        """Refuse a rate at which the file is not sound, and a few samples would last for hours."""
        if self.rate < MIN_AUDIO_RATE:
            raise CyclotoneError(
                f"{self.name} claims a sample rate of {self.rate} Hz, which is too low for audio"
            )

    def _checked(self) -> Iterator[Floats]:
        """The source's frames, once through, with only the chosen channel if there is one."""
        overloaded = False
        for block in self._source.blocks:
            if not len(block):
                continue
            if self.channel:
                block = block[:, self.channel - 1, None]
            if not np.isfinite(peak := np.abs(block).max()):
                at = (self._frames + np.isfinite(block).all(axis=1).argmin()) / self.rate
                raise CyclotoneError(f"{self.name} has a NaN or infinite sample at {at:.3f} s")
            if peak > 2:
                if not overloaded:
                    log.warning("%s goes far beyond full scale, and is clipped", self.name)
                block, overloaded = np.clip(block, -2, 2), True
            self._frames += len(block)
            self._report(self._frames)
            yield block
        if not self._frames:
            raise CyclotoneError(f"{self.name} holds no samples")

    def mono(self) -> Iterator[Floats]:
        """The audio as it is, once through, with full scale at 1."""
        mixed = apart = 0.0
        cancelled = False

        def check_mix() -> bool:
            if mixed < _CANCELLED * apart:
                log.warning("the channels of %s cancel when mixed; try --channel 1", self.name)
            return mixed < _CANCELLED * apart

        for block in self._checked():
            mono = block.mean(axis=1) if block.shape[1] > 1 else block.ravel()
            if block.shape[1] > 1 and not cancelled:
                # Unrelated channels add in power when mixed. Channels in opposite phase give far
                # less.
                mixed += len(block) * mono.var()
                apart += len(block) * block.var(axis=0).mean() / block.shape[1]
                cancelled = self.seconds >= 1 and check_mix()
            yield mono
        if not cancelled:
            check_mix()

    def pcm(self, rate: float, lowest: float = math.inf) -> Iterator[Ints]:
        """The audio, once through. `lowest` is the lowest frequency that must survive."""
        check_range("the sample rate of a core that decodes", rate, 1, MAX_DECODED_RATE, "Hz")
        blocks = _without_dc(self.mono(), self.rate, min(_DC_CORNER_HZ, lowest / 4))
        for block in resampled(blocks, self.rate, rate):
            samples = pcm(block * FULL_SCALE)
            self.peak = max(self.peak, samples.max(initial=0))
            if self.keep > 0:
                self.kept.append(samples[: self.keep])
                self.keep, self.kept_rate = self.keep - len(samples), rate
            yield samples

    def lines(self, rate: float) -> Iterator[Ints]:
        """Blocks of PCM with a column for each channel."""
        columns = (
            map(itemgetter(np.s_[:, n]), blocks)
            for n, blocks in enumerate(tee(self._checked(), self.channels))
        )
        apart = [
            resampled(_without_dc(each, self.rate, _DC_CORNER_HZ), self.rate, rate)
            for each in columns
        ]
        for blocks in zip(*apart, strict=True):
            yield pcm(np.column_stack(blocks) * FULL_SCALE)
