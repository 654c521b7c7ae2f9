"""What goes on inside a receiver, from its model, for drawing."""

from dataclasses import dataclass, field

import numpy as np

from cyclotone.design import BankSpec, DtmfReceiverSpec, FskReceiverSpec, ToneDetectorSpec
from cyclotone.design.channels import ChannelsSpec
from cyclotone.design.dtmf import OVERSAMPLING
from cyclotone.design.numbers import Floats, Ints
from cyclotone.sim.models import stages
from cyclotone.sim.models.bank import BankModel
from cyclotone.sim.models.detector import DetectorModel, ToneDetectorModel
from cyclotone.sim.models.dtmf import DtmfReceiverModel
from cyclotone.sim.models.fsk_receiver import FskReceiverModel
from cyclotone.sim.models.shift_add import ShiftAddModel

_GUARDS = ("low tone too weak", "high tone too weak", "twist", "reverse twist", "speech")


@dataclass(frozen=True)
class Level:
    """A channel's level over time, as a multiple of its threshold."""

    label: str
    times: Floats
    values: Floats


@dataclass(frozen=True)
class Traces:
    """`objections` say, for each sample, whether a guard stood in the way."""

    levels: list[Level]
    objections: dict[str, Ints] = field(default_factory=dict)


def _level(spec: ToneDetectorSpec, samples: Ints, x: Ints) -> Level:
    order = spec.detector.order
    cycles = np.abs(x[: len(x) // order * order]).reshape(-1, order).max(axis=1, initial=0)
    times = samples[order - 1 :: order] / spec.sample_rate
    return Level(f"{spec.freq:g} Hz", times, cycles / spec.detector.threshold_level)


def _channels(spec: ChannelsSpec, words: Ints) -> list[Level]:
    levels = []
    for channel, source in zip(spec.channels, spec.sources, strict=True):
        samples = np.flatnonzero(stages.Divider(channel.divider)(len(words)))
        x = DetectorModel(channel.detector).run(words[samples] >> source & 1).level
        levels.append(_level(channel, samples, x))
    return levels


def tones(specs: list[ToneDetectorSpec], audio: Ints) -> Traces:
    runs = ((spec, *ToneDetectorModel(spec).run(audio)) for spec in specs)
    return Traces([_level(spec, samples, steps.level) for spec, samples, steps in runs])


def bank(spec: BankSpec, audio: Ints) -> Traces:
    bits, used = BankModel(spec).limited(audio)
    return Traces(_channels(spec.channels, bits.ravel()[used]))


def dtmf(spec: DtmfReceiverSpec, audio: Ints) -> Traces:
    results = ShiftAddModel(spec.filters)(audio)
    objections = dict(zip(_GUARDS, results[2 * OVERSAMPLING :] < 0, strict=True))
    return Traces(_channels(spec.channels, DtmfReceiverModel.limited(results)), objections)


def fsk(spec: FskReceiverSpec, audio: Ints) -> Traces:
    model = FskReceiverModel(spec)
    bits, present, _ = model.filtered(audio)[1]
    times = np.arange(len(bits) + 1) / (spec.oversampling * spec.sample_rate)
    envelopes = zip(("mark", "space"), model.envelopes(bits), strict=True)
    levels = [Level(label, times, envelope / spec.tone_level) for label, envelope in envelopes]
    return Traces(levels, {"too weak": present[:: spec.oversampling] == 0})
