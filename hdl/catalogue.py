"""Which core is built from each parameter object."""

from typing import Any

from amaranth.lib import wiring

from cyclotone import design, hdl

_CORES: dict[type, Any] = {
    design.BankSpec: hdl.Bank,
    design.DetectorSpec: hdl.Detector,
    design.DtmfGeneratorSpec: hdl.DtmfGenerator,
    design.DtmfReceiverSpec: hdl.DtmfReceiver,
    design.FskReceiverSpec: hdl.FskReceiver,
    design.FskTransmitterSpec: hdl.FskTransmitter,
    design.GeneratorSpec: hdl.Generator,
    design.ToneDetectorSpec: hdl.ToneDetector,
    design.ToneGeneratorSpec: hdl.ToneGenerator,
}


def core_for(spec: object) -> wiring.Component:
    return _CORES[type(spec)](spec)
