"""The options that fit a core to a codec or a trunk: rates, lines, and a transmitter's PCM."""

from typing import Any

from cyclotone.design import (
    DtmfGeneratorSpec,
    ParameterError,
    ResampledSpec,
    SignalGeneratorSpec,
    TrunkSpec,
)
from cyclotone.design.parts.g711 import LAWS
from cyclotone.design.shift_add.trunk import MAX_LINES, LineSpec
from cyclotone.design.signalling.player import TrunkGeneratorSpec
from cyclotone.design.spec import SampledSpec
from cyclotone.tools.options import units
from cyclotone.tools.options.declared import Options, choice, flag, option

_LEVEL = -10  # dBm0
_PCM_RATE = 8000


class InputRate(Options):
    sample_rate: float | None = option(
        units.hertz, "default 8000; from 10k to 192k adds a decimator"
    )

    def fitted(self, spec: SampledSpec) -> SampledSpec:
        if self.sample_rate is None or self.sample_rate == spec.sample_rate:
            return spec
        return ResampledSpec(spec, self.sample_rate)


class Lines(Options):
    rate: InputRate
    lines: int = option(units.count, f"serve so many in one core, up to {MAX_LINES}", 1)
    companding: str | None = choice(LAWS, "take G.711 bytes in place of 16-bit samples")
    clock: float | None = option(units.hertz, "refuse one that is too slow, or widen --lines to it")

    def fitted(self, spec: LineSpec) -> SampledSpec:
        at_rate = self.rate.fitted(spec)
        if self.lines == 1 and not self.companding:
            return at_rate
        if at_rate is not spec:
            raise ParameterError(
                "--lines and --companding are for samples at 8 kHz; leave --sample-rate out, and "
                "give each line a decimator"
            )
        return TrunkSpec(spec, self.lines, self.companding).for_clock(self.clock)


class Pcm(Options):
    pcm: bool = flag("give 16-bit samples, for a codec")
    level: float | None = option(units.level, f"of each tone, with --pcm (default {_LEVEL})")

    def pcm_level(self) -> float | None:
        if self.pcm:
            return _LEVEL if self.level is None else self.level
        if self.level is not None:
            raise ParameterError("--level is that of the PCM; give --pcm too")
        return None


class Output(Pcm):
    sample_rate: float | None = option(units.hertz, f"default 96000, or with --pcm {_PCM_RATE}")

    def parameters(self) -> dict[str, Any]:
        """The parameters of a transmitter that these options set."""
        level = self.pcm_level()
        pcm = {} if level is None else {"pcm_level": level, "sample_rate": _PCM_RATE}
        return pcm | self.given("sample_rate")


class LinesOut(Output):
    lines: int = option(units.count, f"play to so many, up to {MAX_LINES}, as PCM at 8 kHz", 1)
    companding: str | None = choice(LAWS, "give G.711 bytes at 8 kHz")

    def pcm_level(self) -> float | None:
        return Pcm(
            pcm=self.pcm or self.lines != 1 or bool(self.companding), level=self.level
        ).pcm_level()

    def fitted(self, spec: DtmfGeneratorSpec | SignalGeneratorSpec) -> SampledSpec:
        if self.lines == 1 and not self.companding:
            return spec
        return TrunkGeneratorSpec(spec, self.lines, self.companding)
