"""The mathematics, and the frozen parameter objects that feed both gateware and model."""

from cyclotone.design.bank.spec import BankSpec
from cyclotone.design.detector import DetectorSpec
from cyclotone.design.errors import CyclotoneError, ParameterError
from cyclotone.design.filter import Filter
from cyclotone.design.generator import GeneratorSpec
from cyclotone.design.parts.resampler import ResampledSpec, ResamplerSpec
from cyclotone.design.shift_add.trunk import TrunkSpec
from cyclotone.design.signalling.ctcss import scanner  # noqa: F401 (the bank's presets)
from cyclotone.design.signalling.ctcss.receiver import CtcssReceiverSpec
from cyclotone.design.signalling.ctcss.transmitter import CtcssTransmitterSpec
from cyclotone.design.signalling.dtmf.generator import DtmfGeneratorSpec
from cyclotone.design.signalling.dtmf.lean import LeanDtmfReceiverSpec
from cyclotone.design.signalling.dtmf.receiver import DtmfReceiverSpec
from cyclotone.design.signalling.modem.fsk import FskStandard, FskTransmitterSpec
from cyclotone.design.signalling.modem.lean import LeanFskReceiverSpec
from cyclotone.design.signalling.modem.receiver import FskReceiverSpec
from cyclotone.design.signalling.packet.frames import PacketTransmitterSpec
from cyclotone.design.signalling.packet.receiver import PacketReceiverSpec
from cyclotone.design.signalling.player import TrunkGeneratorSpec
from cyclotone.design.signalling.table import mf  # noqa: F401 (the bank's presets)
from cyclotone.design.signalling.table.format import parse_table
from cyclotone.design.signalling.table.generator import SignalGeneratorSpec
from cyclotone.design.signalling.table.presets import preset_table
from cyclotone.design.signalling.table.receiver import SignalReceiverSpec
from cyclotone.design.signalling.table.symbols import Cadence, SignalTable, Symbol
from cyclotone.design.sine import SineSpec
from cyclotone.design.tone import ToneDetectorSpec, ToneGeneratorSpec

__all__ = [
    "BankSpec",
    "Cadence",
    "CtcssReceiverSpec",
    "CtcssTransmitterSpec",
    "CyclotoneError",
    "DetectorSpec",
    "DtmfGeneratorSpec",
    "DtmfReceiverSpec",
    "Filter",
    "FskReceiverSpec",
    "FskStandard",
    "FskTransmitterSpec",
    "GeneratorSpec",
    "LeanDtmfReceiverSpec",
    "LeanFskReceiverSpec",
    "PacketReceiverSpec",
    "PacketTransmitterSpec",
    "ParameterError",
    "ResampledSpec",
    "ResamplerSpec",
    "SignalGeneratorSpec",
    "SignalReceiverSpec",
    "SignalTable",
    "SineSpec",
    "Symbol",
    "ToneDetectorSpec",
    "ToneGeneratorSpec",
    "TrunkGeneratorSpec",
    "TrunkSpec",
    "parse_table",
    "preset_table",
]
