"""`cyclotone filter`."""

import json
from dataclasses import replace

from cyclotone.design import ParameterError
from cyclotone.design.shift_add.mask import Mask, Stop
from cyclotone.tools.console.terminal import facts
from cyclotone.tools.modes import FILTERS
from cyclotone.tools.options import common, units
from cyclotone.tools.options.common import Args, Commands, given


def _stop(text: str) -> Stop:
    if text.count(":") != 2:
        raise ParameterError(f"{text!r} is not a stopband such as 0:300:20")
    band, _, depth = text.rpartition(":")
    return Stop(*units.band(band), units.decibels(depth))


def register(commands: Commands) -> None:
    parser = common.add_command(commands, "filter", "design a shift-add band filter from a mask")
    start = parser.add_mutually_exclusive_group(required=True)
    start.add_argument("--preset", choices=FILTERS, help="start from this filter's mask")
    start.add_argument("--pass", dest="passband", type=units.band, metavar="HZ:HZ")
    add = parser.add_argument
    add("--stop", dest="stops", type=_stop, action="append", metavar="HZ:HZ:DB", help="repeatable")
    add("--ripple", type=units.decibels, metavar="DB", help="in the passband (default 2)")
    add("--sample-rate", type=units.hertz, metavar="HZ", help="default 8000")
    add("--quietest", type=units.level, metavar="DBM0", help="tone to work for (default -50)")
    common.add_json(parser)
    parser.set_defaults(run=_run)


def _run(args: Args) -> None:
    from cyclotone.design.shift_add.designer import design_filter

    if not (args.preset or args.stops):
        raise ParameterError("a filter needs at least one --stop")
    limits = given(args, "passband", "stops", "ripple", "sample_rate", "quietest")
    mask = replace(FILTERS[args.preset].mask, **limits) if args.preset else Mask(**limits)
    found = design_filter(mask)
    if args.json:
        fields = {name: getattr(found, name) for name in ("sections", "rounds", "adds", "gain")}
        print(json.dumps(fields | {"rounding": found.rounding._asdict()}))
        return
    rows = [
        ("sections", found.sections),
        ("rounds", found.rounds),
        ("adds per sample", found.adds),
        ("clocks per sample", sum(equation.clocks for equation in found.equations)),
        ("passband gain", f"{found.gain:.3f} or more"),
        ("rounding noise", f"{found.rounding.rms:.1f} LSB rms"),
        ("limit cycles", f"{found.rounding.worst:.0f} LSB at most"),
    ]
    print(facts(rows))
