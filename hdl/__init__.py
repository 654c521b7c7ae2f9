"""The cores, as Amaranth components. Each is built from its parameter object in `design`."""

from cyclotone.hdl.bank.core import Bank
from cyclotone.hdl.detector import Detector
from cyclotone.hdl.generator import Generator
from cyclotone.hdl.parts.resampler import Resampled, Resampler
from cyclotone.hdl.shift_add.trunk import Trunk
from cyclotone.hdl.signalling.ctcss import pairs  # noqa: F401 (it adds its channels to the bank)
from cyclotone.hdl.signalling.ctcss.receiver import CtcssReceiver
from cyclotone.hdl.signalling.ctcss.transmitter import CtcssTransmitter
from cyclotone.hdl.signalling.dtmf.generator import DtmfGenerator
from cyclotone.hdl.signalling.dtmf.lean import LeanDtmfReceiver
from cyclotone.hdl.signalling.dtmf.receiver import DtmfReceiver
from cyclotone.hdl.signalling.modem.lean import LeanFskReceiver
from cyclotone.hdl.signalling.modem.receiver import FskReceiver
from cyclotone.hdl.signalling.modem.transmitter import FskTransmitter
from cyclotone.hdl.signalling.packet.receiver import PacketReceiver
from cyclotone.hdl.signalling.packet.transmitter import PacketTransmitter
from cyclotone.hdl.signalling.player import TrunkGenerator
from cyclotone.hdl.signalling.table.generator import SignalGenerator
from cyclotone.hdl.signalling.table.receiver import SignalReceiver
from cyclotone.hdl.tone import ToneDetector, ToneGenerator

__all__ = [
    "Bank",
    "CtcssReceiver",
    "CtcssTransmitter",
    "Detector",
    "DtmfGenerator",
    "DtmfReceiver",
    "FskReceiver",
    "FskTransmitter",
    "Generator",
    "LeanDtmfReceiver",
    "LeanFskReceiver",
    "PacketReceiver",
    "PacketTransmitter",
    "Resampled",
    "Resampler",
    "SignalGenerator",
    "SignalReceiver",
    "ToneDetector",
    "ToneGenerator",
    "Trunk",
    "TrunkGenerator",
]
