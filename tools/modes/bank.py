"""Tone banks: the `bank` core."""

from functools import partial
from typing import TYPE_CHECKING

from cyclotone.design import BankSpec, ParameterError
from cyclotone.design.bank.spec import PRESETS
from cyclotone.design.errors import check_tone
from cyclotone.design.spec import SampledSpec
from cyclotone.tools.modes import codec, tone
from cyclotone.tools.modes.base import Core, Mode
from cyclotone.tools.options import common, units
from cyclotone.tools.options.common import Args, Parser, given

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

_SETTINGS = ("order", "cycles", "window", "threshold", "release", "dead_band")


def _bank_options(parser: Parser) -> None:
    tones = parser.add_mutually_exclusive_group(required=True)
    tones.add_argument("--preset", choices=PRESETS)
    tones.add_argument("--freq", type=units.hertz, action="append", metavar="HZ", help="repeatable")
    common.add_order(parser)
    tone.add_window_options(parser)
    tone.add_sample_rate(parser)


def _bank_spec(args: Args) -> SampledSpec:
    if args.preset:
        for name in given(args, *_SETTINGS):
            raise ParameterError(f"--preset fixes --{name.replace('_', '-')}; use --freq instead")
        return codec.at_input_rate(args, BankSpec.preset(args.preset))
    # A bank needs more samples than steps, where a single detector can do with as many.
    rate = tone.sample_rate(args, 1.002 * max(args.freq) * max(12, args.order or 0) / 12)
    return BankSpec(args.freq, sample_rate=rate, **given(args, *_SETTINGS))


def preset_for(name: str, recording: "Recording") -> BankSpec:
    """The preset with which to decode this recording, and to draw it."""
    from cyclotone.sim import traces

    spec = BankSpec.preset(name)
    check_tone(max(spec.freqs), recording.rate)
    recording.explain = partial(traces.bank, spec), 1.5 * max(spec.freqs)
    return spec


_SIZED = tuple(f"--preset {name}" for name in PRESETS)
MODE = Mode(
    cores=[Core("bank", "hears many tones with one datapath", _bank_options, _bank_spec, _SIZED)]
)
