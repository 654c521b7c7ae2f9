"""Which model belongs to each parameter object."""

from typing import Any

from cyclotone import design
from cyclotone.sim.models.bank import BankModel
from cyclotone.sim.models.base import Model
from cyclotone.sim.models.detector import DetectorModel, ToneDetectorModel
from cyclotone.sim.models.dtmf import DtmfGeneratorModel, DtmfReceiverModel
from cyclotone.sim.models.fsk_receiver import FskReceiverModel
from cyclotone.sim.models.fsk_transmitter import FskTransmitterModel
from cyclotone.sim.models.generator import GeneratorModel, ToneGeneratorModel

_MODELS: dict[type, Any] = {
    design.BankSpec: BankModel,
    design.DetectorSpec: DetectorModel,
    design.DtmfGeneratorSpec: DtmfGeneratorModel,
    design.DtmfReceiverSpec: DtmfReceiverModel,
    design.FskReceiverSpec: FskReceiverModel,
    design.FskTransmitterSpec: FskTransmitterModel,
    design.GeneratorSpec: GeneratorModel,
    design.ToneDetectorSpec: ToneDetectorModel,
    design.ToneGeneratorSpec: ToneGeneratorModel,
}


def model_for(spec: object) -> Model:
    return _MODELS[type(spec)](spec)
