"""The cores between a codec or a pin and the rest: `decimator`, `audio-in`, `audio-out`."""

from cyclotone.design import ResamplerSpec
from cyclotone.design.parts.audio import INPUTS, PDM_GAIN, AudioInSpec, AudioOutSpec
from cyclotone.tools.modes.base import Core, Mode
from cyclotone.tools.options import units
from cyclotone.tools.options.declared import REQUIRED, Options, choice, option


class _Decimator(Options):
    sample_rate: float = option(units.hertz, "of its input, 10k to 192k (default 48000)", 48_000)

    def spec(self) -> ResamplerSpec:
        return ResamplerSpec(self.sample_rate)


class _Clocked(Options):
    clock: float = option(units.hertz, "the one that it will run from", REQUIRED)
    sample_rate: float | None = option(units.hertz, "default 8000; the clock must divide to it")


class _AudioIn(_Clocked):
    input: str = choice(INPUTS, "what is on the pins", REQUIRED)
    gain: int | None = option(
        units.count, f"0 to 42, in steps of 6 (default 0, or {PDM_GAIN} for pdm)", metavar="DB"
    )

    def spec(self) -> AudioInSpec:
        return AudioInSpec(**self.given())


class _AudioOut(_Clocked):
    bits: int | None = option(units.count, "of a sample (default 16)")

    def spec(self) -> AudioOutSpec:
        return AudioOutSpec(**self.given())


MODE = Mode(
    cores=[
        Core(
            "decimator",
            "lowers a codec's sample rate to 8 kHz, for several receivers",
            _Decimator,
            _Decimator.spec,
            ("--sample-rate 48000",),
        ),
        Core(
            "audio-in",
            "PCM from a comparator, a PDM microphone or I2S",
            _AudioIn,
            _AudioIn.spec,
            ("--input pdm --clock 12M",),
        ),
        Core("audio-out", "a sigma-delta pin", _AudioOut, _AudioOut.spec, ("--clock 12M",)),
    ]
)
