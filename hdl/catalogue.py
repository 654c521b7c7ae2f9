"""Which core is built from each parameter object."""

from collections.abc import Callable
from typing import TypeVar, cast

from amaranth.lib import wiring

from cyclotone import design, hdl
from cyclotone.design.spec import Spec, look_up

S = TypeVar("S", bound=Spec)
_Maker = Callable[[Spec], wiring.Component]


def _entry(kind: type[S], core: Callable[[S], wiring.Component]) -> tuple[type, _Maker]:
    """The signature lets the type checker refuse a core that takes other parameters."""
    return kind, cast(_Maker, core)


def _resampled(spec: design.ResampledSpec) -> wiring.Component:
    return hdl.Resampled(core_for(spec.receiver), spec.sample_rate)


def _trunk(spec: design.TrunkSpec) -> wiring.Component:
    return hdl.Trunk(core_for(spec.receiver), spec.lines, spec.companding, spec.lanes)


CORES = dict(
    [
        _entry(design.DetectorSpec, hdl.Detector),
        _entry(design.GeneratorSpec, hdl.Generator),
        _entry(design.ToneDetectorSpec, hdl.ToneDetector),
        _entry(design.ToneGeneratorSpec, hdl.ToneGenerator),
        _entry(design.BankSpec, hdl.Bank),
        _entry(design.DtmfReceiverSpec, hdl.DtmfReceiver),
        _entry(design.LeanDtmfReceiverSpec, hdl.LeanDtmfReceiver),
        _entry(design.DtmfGeneratorSpec, hdl.DtmfGenerator),
        _entry(design.FskReceiverSpec, hdl.FskReceiver),
        _entry(design.LeanFskReceiverSpec, hdl.LeanFskReceiver),
        _entry(design.FskTransmitterSpec, hdl.FskTransmitter),
        _entry(design.CtcssReceiverSpec, hdl.CtcssReceiver),
        _entry(design.CtcssTransmitterSpec, hdl.CtcssTransmitter),
        _entry(design.PacketReceiverSpec, hdl.PacketReceiver),
        _entry(design.PacketTransmitterSpec, hdl.PacketTransmitter),
        _entry(design.SignalReceiverSpec, hdl.SignalReceiver),
        _entry(design.SignalGeneratorSpec, hdl.SignalGenerator),
        _entry(design.ResamplerSpec, hdl.Resampler),
        _entry(design.ResampledSpec, _resampled),
        _entry(design.TrunkSpec, _trunk),
        _entry(design.TrunkGeneratorSpec, hdl.TrunkGenerator),
    ]
)


def core_for(spec: Spec) -> wiring.Component:
    return look_up(CORES, spec)(spec)
