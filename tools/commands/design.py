"""`cyclotone design`."""

import json
from dataclasses import asdict
from typing import Any

from cyclotone.design import Filter, cost, tables
from cyclotone.design.detector import check_window
from cyclotone.design.errors import check_range
from cyclotone.tools import options
from cyclotone.tools.options import Args, Commands
from cyclotone.tools.terminal import facts, listed


def register(commands: Commands) -> None:
    parser = options.add_command(commands, "design", "work out a cyclotomic filter")
    options.add_filter(parser)
    parser.add_argument("--cycles", type=int, metavar="N", help="the window (default 7)")
    parser.add_argument(
        "--snr", type=options.number, metavar="DB", help="for the limiter margin (default 20)"
    )
    options.add_json(parser)
    parser.set_defaults(run=_run)


def polynomial(coefficients: tuple[int, ...]) -> str:
    terms = []
    for power, c in reversed(list(enumerate(coefficients))):
        if c:
            size = str(abs(c)) if abs(c) != 1 or not power else ""
            variable = {0: "", 1: "x"}.get(power, f"x^{power}")
            terms.append(f"{'+' if c > 0 else '-'} {size}{variable}")
    return " ".join(terms).removeprefix("+ ")


def describe(filter: Filter, cycles: int, snr: float = 20) -> dict[str, Any]:
    fourier = filter.fourier(filter.weights)
    return {
        "order": filter.order,
        "cycles": cycles,
        "polynomial": filter.polynomial,
        "feedback": filter.feedback,
        "taps": filter.taps,
        "resonances": filter.resonances,
        "kept_resonances": filter.kept_resonances,
        "first_alias": filter.first_alias,
        "exact_weights": filter.exact_weights,
        "weights": filter.weights,
        "impulse_response": filter.impulse_response,
        "pulse_train": filter.pulse_train,
        "fourier": [[b.real, b.imag] for b in fourier.tolist()],
        "power_shares": filter.power_shares(filter.weights).tolist(),
        **asdict(tables.characteristics(filter)),
        **asdict(tables.complexity(filter, cycles)),
        "limiter_margin": {"snr": snr, **asdict(cost.limiter_margin(filter.order, snr))},
    }


def _text(d: dict[str, Any]) -> str:
    margin = d["limiter_margin"]
    return facts(
        [
            ("polynomial", f"F{d['order']} = {polynomial(d['polynomial'])}"),
            ("feedback", f"{listed(d['feedback'])}  ({d['taps']} taps)"),
            ("resonant harmonics", f"{listed(d['resonances'])}  (first alias {d['first_alias']})"),
            ("kept by weighting", listed(d["kept_resonances"])),
            ("exact weights", listed(d["exact_weights"], ".5g")),
            ("integer weights", listed(d["weights"])),
            ("pulse train", listed(d["pulse_train"])),
            ("  unweighted", listed(d["impulse_response"])),
            ("Fourier moduli", listed(d["weighted_moduli"], ".2f")),
            ("  unweighted", listed(d["moduli"], ".2f")),
            ("power shares", listed(d["power_shares"], ".1%")),
            ("  unweighted", f"{d['fundamental_percent']:.1f}% at the fundamental"),
            (
                "generator",
                f"{d['generator_word_length']}-bit words, {d['generator_adds']} adds per cycle",
            ),
            (
                f"detector, {d['cycles']} cycles",
                f"{d['word_length']}-bit words, {d['adds']} adds per cycle",
            ),
            (
                "  unweighted",
                f"{d['unweighted_word_length']}-bit words, {d['unweighted_adds']} adds per cycle",
            ),
            ("weighting", f"{d['rom_bits']} ROM bits, or {d['weighting_adds']} adds per cycle"),
            (
                "limiter margin",
                f"at {margin['snr']:g} dB, noise can flip {margin['susceptible']} samples a cycle "
                f"and not the other {margin['error_free']}",
            ),
        ]
    )


def _run(args: Args) -> None:
    filter = Filter(
        12 if args.order is None else args.order, **options.given(args, "keep", "scale")
    )
    cycles = 7 if args.cycles is None else args.cycles
    check_window(filter.order, cycles)
    snr = 20 if args.snr is None else args.snr
    check_range("the signal-to-noise ratio", snr, -40, 200, "dB")
    description = describe(filter, cycles, snr)
    print(json.dumps(description) if args.json else _text(description))
