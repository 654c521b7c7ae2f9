"""What a test bench plays and expects, and how it holds those as Verilog tables."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from cyclotone.design.spec import Spec
from cyclotone.hdl.export.verilog.wires import span
from cyclotone.sim.catalogue import model_for
from cyclotone.sim.models.base import Pins

STALL_EVERY = 5  # clocks; in one of these the bench refuses the core's output
_ROW_DIGITS = 72  # hexadecimal digits and separators in a line of a table


def model_outputs(
    spec: Spec, inputs: Sequence[int], more: int, tied: Mapping[str, int]
) -> Iterator[Pins]:
    """In each clock after the reset, until the inputs are dealt with and `more` words follow."""
    model = model_for(spec).clocks()
    pins, sent, finished = next(model), 0, False
    for clock in count():
        yield pins
        valid, ready = sent < len(inputs), clock % STALL_EVERY != 0
        if not valid and not finished:
            finished = not inputs or bool(pins.get("idle", pins["i_ready"]))
        if finished and pins["o_valid"] and ready:
            more -= 1
        if finished and more <= 0:
            return
        word = inputs[sent] if valid else 0
        if valid and pins["i_ready"]:
            sent += 1
        pins = model.send({**tied, "i_data": word, "i_valid": valid, "o_ready": ready})


def table(name: str, index: str, words: Sequence[int], bits: int) -> tuple[str, list[str]]:
    """The declarations, which put entry `index` on the wire NAME_entry, and the rows."""
    digits = -(-bits // 4)
    to_a_row, size = max(1, _ROW_DIGITS // (digits + 1)), 4 * digits
    # The index ends up one past the last entry.
    padded = [*words, *[0] * (to_a_row - len(words) % to_a_row)]
    rows: list[str] = []
    for start in range(0, len(padded), to_a_row):
        row = "_".join(
            f"{word % (1 << bits):0{digits}x}" for word in padded[start : start + to_a_row]
        )
        rows.append(f"    {name}[{len(rows)}] = {size * to_a_row}'h{row};")
    place = f"{size} * ({to_a_row - 1} - {index} % {to_a_row})"
    declarations = (
        f"  reg {span(size * to_a_row)}{name}[0:{len(rows) - 1}];\n"
        f"  wire {span(size)}{name}_entry = {name}[{index} / {to_a_row}][{place} +: {size}];"
    )
    return declarations, rows
