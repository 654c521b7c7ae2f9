"""`cyclotone tables`."""

import json
from dataclasses import astuple

from cyclotone.design import Filter, tables
from cyclotone.tools.commands.design import describe, polynomial
from cyclotone.tools.console.terminal import listed, table
from cyclotone.tools.options import common
from cyclotone.tools.options.common import Args, Commands

_KEY_I = """\
A, B: % of the power at the fundamental, without and with the rounded weights.
C: the highest rejected resonance, as % of the fundamental's power.
D, E: Fourier moduli, without and with the weights.  F, G: pulse trains, likewise."""

_KEY_II = """\
B, C: the generator's word length and adds per cycle.  D: ROM bits.
E, F: the detector's word length, with and without weighted input.  G, H: its adds per cycle.
K: adds per cycle to compute the weighting without a ROM.  /7 and /10: the window in cycles."""


def register(commands: Commands) -> None:
    parser = common.add_command(commands, "tables", "compute the paper's Tables I and II")
    common.add_json(parser)
    parser.set_defaults(run=_run)


def _table_i() -> list[str]:
    filters, spectra, trains = [], [], []
    for filter in map(Filter, tables.TABLE_I_ORDERS):
        row, name = tables.characteristics(filter), f"F{filter.order}"
        filters.append(
            (
                name,
                filter.memory,
                polynomial(filter.polynomial),
                listed(filter.resonances[1:]),
                listed(filter.kept_resonances[1:]),
                filter.first_alias,
                filter.taps,
                listed(filter.weights),
            )
        )
        percents = (f"{percent:.1f}" for percent in astuple(row)[:3])
        spectra.append(
            (name, *percents, listed(row.moduli, ".2f"), listed(row.weighted_moduli, ".2f"))
        )
        trains.append((name, listed(filter.impulse_response), listed(filter.pulse_train)))
    header = ("", "memory", "polynomial", "resonances", "weighted", "alias", "taps", "weights")
    return [table(header, filters), table(("", *"ABCDE"), spectra), table(("", *"FG"), trains)]


def _table_ii() -> str:
    rows = []
    for filter in map(Filter, tables.TABLE_II_ORDERS):
        short, long = (astuple(tables.complexity(filter, n)) for n in tables.TABLE_II_CYCLES)
        rows.append([filter.order, *(cell or "-" for cell in short + long[3:])])
    windows = [f"{column}/{cycles}" for cycles in tables.TABLE_II_CYCLES for column in "EFGHK"]
    return table(("period", *"BCD", *windows), rows)


def _run(args: Args) -> None:
    if args.json:
        first = [describe(Filter(order), 7) for order in tables.TABLE_I_ORDERS]
        second = [
            describe(Filter(order), cycles)
            for order in tables.TABLE_II_ORDERS
            for cycles in tables.TABLE_II_CYCLES
        ]
        print(json.dumps({"table_i": first, "table_ii": second}))
        return
    print("Table I: characteristics of some cyclotomic filters", *_table_i(), _KEY_I, sep="\n\n")
    print("\nTable II: complexity of some generator-detectors", _table_ii(), _KEY_II, sep="\n\n")
