"""The model and the stimulus that belong to each parameter object."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar, cast

from cyclotone import design
from cyclotone.design.spec import Spec, look_up
from cyclotone.sim.line import stimuli
from cyclotone.sim.line.stimuli import Stimulus
from cyclotone.sim.models.bank.core import bank_model
from cyclotone.sim.models.base import ClockedEngine
from cyclotone.sim.models.detector import DetectorModel
from cyclotone.sim.models.generator import GeneratorModel, ToneGeneratorModel
from cyclotone.sim.models.parts.resampler import ResampledModel, ResamplerModel
from cyclotone.sim.models.shift_add.trunk import TrunkModel
from cyclotone.sim.models.signalling.ctcss import pairs as ctcss_pairs  # noqa: F401 (it adds to the bank)
from cyclotone.sim.models.signalling.ctcss.receiver import CtcssReceiverModel
from cyclotone.sim.models.signalling.ctcss.transmitter import CtcssTransmitterModel
from cyclotone.sim.models.signalling.dtmf.generator import DtmfGeneratorModel
from cyclotone.sim.models.signalling.dtmf.lean import LeanDtmfReceiverModel
from cyclotone.sim.models.signalling.dtmf.receiver import DtmfReceiverModel
from cyclotone.sim.models.signalling.modem.lean import LeanFskReceiverModel
from cyclotone.sim.models.signalling.modem.receiver import FskReceiverModel
from cyclotone.sim.models.signalling.modem.transmitter import FskTransmitterModel
from cyclotone.sim.models.signalling.packet.receiver import PacketReceiverModel
from cyclotone.sim.models.signalling.packet.transmitter import PacketTransmitterModel
from cyclotone.sim.models.signalling.table.generator import SignalGeneratorModel
from cyclotone.sim.models.signalling.table.receiver import SignalReceiverModel
from cyclotone.sim.models.signalling.trunk_player import TrunkGeneratorModel
from cyclotone.sim.models.tone import ToneDetectorModel
from cyclotone.sim.signalling import player
from cyclotone.sim.signalling.ctcss import signals as ctcss
from cyclotone.sim.signalling.dtmf import signals as dtmf
from cyclotone.sim.signalling.modem import signals as fsk
from cyclotone.sim.signalling.packet import signals as packet
from cyclotone.sim.signalling.table import signals as signal

S = TypeVar("S", bound=Spec)


class _Entry(NamedTuple):
    model: Callable[[Spec], ClockedEngine]
    stimulus: Callable[[Spec], Stimulus]


def _entry(
    kind: type[S], model: Callable[[S], ClockedEngine], stimulus: Callable[[S], Stimulus]
) -> tuple[type, _Entry]:
    """The signature lets the type checker refuse a part that takes other parameters."""
    return kind, _Entry(
        cast(Callable[[Spec], ClockedEngine], model), cast(Callable[[Spec], Stimulus], stimulus)
    )


def _resampled_model(spec: design.ResampledSpec) -> ClockedEngine:
    return ResampledModel(spec, model_for(spec.receiver))


def _resampled_stimulus(spec: design.ResampledSpec) -> Stimulus:
    return stimuli.resampled(spec, stimulus_for(spec.receiver))


def _trunk_model(spec: design.TrunkSpec) -> ClockedEngine:
    return TrunkModel(spec, [model_for(spec.receiver) for _ in range(spec.lines)])


def _trunk_stimulus(spec: design.TrunkSpec) -> Stimulus:
    return stimuli.trunk(spec, stimulus_for(spec.receiver))


MODELS = dict(
    [
        _entry(design.DetectorSpec, DetectorModel, stimuli.detector),
        _entry(design.GeneratorSpec, GeneratorModel, stimuli.generator),
        _entry(design.ToneDetectorSpec, ToneDetectorModel, stimuli.tone_detector),
        _entry(design.ToneGeneratorSpec, ToneGeneratorModel, stimuli.generator),
        _entry(design.BankSpec, bank_model, stimuli.bank),
        _entry(design.DtmfReceiverSpec, DtmfReceiverModel, dtmf.receiver_stimulus),
        _entry(design.LeanDtmfReceiverSpec, LeanDtmfReceiverModel, dtmf.receiver_stimulus),
        _entry(design.DtmfGeneratorSpec, DtmfGeneratorModel, dtmf.generator_stimulus),
        _entry(design.FskReceiverSpec, FskReceiverModel, fsk.receiver_stimulus),
        _entry(design.LeanFskReceiverSpec, LeanFskReceiverModel, fsk.lean_stimulus),
        _entry(design.FskTransmitterSpec, FskTransmitterModel, fsk.transmitter_stimulus),
        _entry(design.CtcssReceiverSpec, CtcssReceiverModel, ctcss.receiver_stimulus),
        _entry(design.CtcssTransmitterSpec, CtcssTransmitterModel, ctcss.transmitter_stimulus),
        _entry(design.PacketReceiverSpec, PacketReceiverModel, packet.receiver_stimulus),
        _entry(design.PacketTransmitterSpec, PacketTransmitterModel, packet.transmitter_stimulus),
        _entry(design.SignalReceiverSpec, SignalReceiverModel, signal.receiver_stimulus),
        _entry(design.SignalGeneratorSpec, SignalGeneratorModel, signal.generator_stimulus),
        _entry(design.ResamplerSpec, ResamplerModel, stimuli.resampler),
        _entry(design.ResampledSpec, _resampled_model, _resampled_stimulus),
        _entry(design.TrunkSpec, _trunk_model, _trunk_stimulus),
        _entry(design.TrunkGeneratorSpec, TrunkGeneratorModel, player.stimulus),
    ]
)


def model_for(spec: Spec) -> ClockedEngine:
    return look_up(MODELS, spec).model(spec)


def stimulus_for(spec: Spec) -> Stimulus:
    return look_up(MODELS, spec).stimulus(spec)
