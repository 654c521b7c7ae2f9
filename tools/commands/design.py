"""`cyclotone design`."""

import json
from dataclasses import asdict
from typing import Any

from cyclotone.design import DetectorSpec, Filter, ParameterError, ToneDetectorSpec, cost, tables
from cyclotone.design.errors import check_range
from cyclotone.design.requirement import Requirement
from cyclotone.tools.console.terminal import facts, listed
from cyclotone.tools.modes.tone import Shape
from cyclotone.tools.options import common, requirement, units
from cyclotone.tools.options.common import Args, Commands
from cyclotone.tools.options.declared import flag, option


class _Wishes(requirement.Wishes):
    snr: float | None = option(
        units.decibels,
        "hear it in this much noise; with --order, the limiter margin's (default 20)",
        group=requirement.DESIGNER,
    )


class _Request(Shape):
    cycles: int | None = option(units.count, "the window (default 7)")
    freq: float | None = option(units.hertz, "for the designer")
    sample_rate: float | None = option(units.hertz, "for the designer")
    clock: float | None = option(units.hertz, "for the designer")
    wishes: _Wishes
    json: bool = flag("print JSON")
    plot: str | None = option(
        str, "draw its response, growth and pulse train (.png, .svg or .pdf)", metavar="FILE"
    )


def register(commands: Commands) -> None:
    parser = common.add_command(commands, "design", "work out a filter, or choose a detector")
    common.add_options(parser, _Request)
    parser.set_defaults(run=_run)

    parser = common.add_command(commands, "figures", "redraw the paper's Figs. 4 to 7")
    parser.add_argument(
        "-o", "--output", default="figures.png", metavar="FILE", help="default figures.png"
    )
    parser.set_defaults(run=_figures)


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


def _figures(args: Args) -> None:
    from cyclotone.tools.display import plots

    plots.paper(args.output)


def _choose(request: _Request) -> tuple[ToneDetectorSpec, Requirement | None, str]:
    from cyclotone.tools.display.report import report, summary

    if request.freq is None:
        raise ParameterError("the designer needs --freq, --accept and --reject")
    wanted, chosen = request.wishes.proposal(request.freq, request.sample_rate, request)
    detector = chosen.spec.detector
    description = describe(detector.filter, detector.cycles) | summary(chosen)
    return (
        chosen.spec,
        wanted,
        json.dumps(description) if request.json else report(wanted, chosen),
    )


def _work_out(request: _Request) -> tuple[ToneDetectorSpec, Requirement | None, str]:
    detector = DetectorSpec(**request.given("order", "cycles", "keep", "scale"))
    snr = 20 if request.wishes.snr is None else request.wishes.snr
    check_range("the signal-to-noise ratio", snr, -40, 200, "dB")
    description = describe(detector.filter, detector.cycles, snr)
    # For the plot: a tone of 1 Hz, so that frequencies read as multiples of it.
    spec = ToneDetectorSpec(1, sample_rate=8 * detector.order / detector.keep[0], detector=detector)
    return spec, None, json.dumps(description) if request.json else _text(description)


def _run(args: Args) -> None:
    request = _Request.of(vars(args))
    # --snr alone does not ask for the designer: it also sets the limiter margin.
    wishes = request.wishes.given().keys() - {"snr"}
    choosing = wishes or request.given("freq", "sample_rate", "clock")
    spec, wanted, text = _choose(request) if choosing else _work_out(request)
    if args.plot:
        from cyclotone.tools.display import plots

        plots.design(args.plot, spec, wanted, "Hz" if wanted else "multiples of the tone")
    print(text)
