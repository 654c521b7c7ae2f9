"""The mathematics, and the frozen parameter objects that feed both gateware and model."""

from cyclotone.design.bank import BankSpec
from cyclotone.design.detector import DetectorSpec
from cyclotone.design.dtmf import DtmfGeneratorSpec, DtmfReceiverSpec
from cyclotone.design.errors import CyclotoneError, ParameterError
from cyclotone.design.filter import Filter
from cyclotone.design.fsk import FskStandard, FskTransmitterSpec
from cyclotone.design.fsk_receiver import FskReceiverSpec
from cyclotone.design.generator import GeneratorSpec
from cyclotone.design.tone import ToneDetectorSpec, ToneGeneratorSpec

__all__ = [
    "BankSpec",
    "CyclotoneError",
    "DetectorSpec",
    "DtmfGeneratorSpec",
    "DtmfReceiverSpec",
    "Filter",
    "FskReceiverSpec",
    "FskStandard",
    "FskTransmitterSpec",
    "GeneratorSpec",
    "ParameterError",
    "ToneDetectorSpec",
    "ToneGeneratorSpec",
]
