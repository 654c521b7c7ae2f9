"""Yosys's cells as Verilog expressions.

Every operand is first made exactly as wide as its operation. Verilog's rules for widening then
have nothing to do, so one expression can be written inside another without changing its value.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from cyclotone.design import CyclotoneError

Bits = list[int | str]  # Yosys numbers the bits of wires, and spells constants "0", "1" or "x"
Cell = dict[str, Any]

_BITWISE = {"$and": "&", "$or": "|", "$xor": "^", "$add": "+", "$sub": "-"}
_COMPARISONS = {"$eq": "==", "$ne": "!=", "$lt": "<", "$le": "<=", "$gt": ">", "$ge": ">="}
_REDUCTIONS = {"$reduce_and": "&", "$reduce_or": "|", "$reduce_bool": "|", "$reduce_xor": "^"}
_SHIFTS = {"$shl": "<<", "$sshl": "<<", "$shr": ">>", "$shift": ">>", "$sshr": ">>>"}
_ASSOCIATIVE = ("&", "|", "^", "+")
OPERATORS = frozenset(
    {
        *_BITWISE,
        *_COMPARISONS,
        *_REDUCTIONS,
        *_SHIFTS,
        "$not",
        "$neg",
        "$logic_not",
        "$mux",
        "$pmux",
    }
)


class Text(NamedTuple):
    """`operator` is the outermost one: empty for a name or the like, "unary", or its symbol."""

    code: str
    operator: str = ""

    def inside(self, operator: str) -> str:
        bare = not self.operator or (self.operator == operator and operator in _ASSOCIATIVE)
        bare |= operator != "unary" and self.operator == "unary" and self.code[0] == "~"
        return self.code if bare else f"({self.code})"


def number(cell: Cell, name: str) -> int:
    return int(cell["parameters"].get(name, "0").replace("x", "0"), 2)


def constant(bits: Sequence[int | str]) -> str:
    value = sum((bit == "1") << place for place, bit in enumerate(bits))
    if len(bits) == 1:
        return f"1'b{value}"
    return f"{len(bits)}'d{value}" if value < 256 else f"{len(bits)}'h{value:x}"


def joined(operator: str, parts: Sequence[Text]) -> Text:
    if len(parts) == 1:
        return parts[0]
    return Text(f" {operator} ".join(part.inside(operator) for part in parts), operator)


def inverted(text: Text) -> Text:
    if text.operator == "unary" and text.code[0] == "~" and text.code[1] != "(":
        return Text(text.code[1:])
    return Text(f"~{text.inside('unary')}", "unary")


def either(test: Text, yes: Text, no: Text) -> Text:
    """A choice between two bits, in AND and OR."""
    low, high = constant("0"), constant("1")
    terms = []
    for when, value, other in ((test, yes, no), (inverted(test), no, yes)):
        if value.code == high:
            terms.append(when)
        elif value.code != low:
            terms.append(value if other.code == high else joined("&", [when, value]))
    return joined("|", terms) if terms else Text(low)


def _choice(condition: Text, yes: Text, no: Text) -> Text:
    rest = no.code if no.operator == "?" else no.inside("?")
    return Text(f"{condition.inside('?')} ? {yes.inside('?')} : {rest}", "?")


def expression(cell: Cell, read: Callable[[Bits], Text], apart: Callable[[Bits], bool]) -> Text:
    """`read` gives the text for some bits. `apart` says whether those are unrelated signals."""
    kind, pins = cell["type"], cell["connections"]
    a, b, width = pins["A"], pins.get("B", []), len(pins["Y"])
    # A shift's distance has no say in the sign. Any other operation is signed if both sides are.
    signed = bool(
        number(cell, "A_SIGNED") and (not b or kind in _SHIFTS or number(cell, "B_SIGNED"))
    )

    def sized(bits: Bits, size: int) -> Bits:
        return (bits + [bits[-1] if signed and bits else "0"] * size)[:size]

    def equal(bits: Bits, pattern: Bits, wanted: bool) -> Text:
        """Against a constant, unrelated signals read better as a condition than as a word."""
        if len(bits) > 1 and not (apart(bits) and all(isinstance(bit, str) for bit in pattern)):
            return joined("==" if wanted else "!=", [read(bits), read(pattern)])
        if isinstance(pattern[0], int):
            return joined("==" if wanted else "!=", [read(bits), read(pattern)])
        terms = (
            read([bit]) if (value == "1") == wanted else inverted(read([bit]))
            for bit, value in zip(bits, pattern, strict=True)
        )
        return joined("&" if wanted else "|", list(terms))

    if kind in _BITWISE:
        return joined(_BITWISE[kind], [read(sized(a, width)), read(sized(b, width))])
    if kind == "$not":
        return inverted(read(sized(a, width)))
    if kind == "$neg":
        return Text(f"-{read(sized(a, width)).inside('unary')}", "unary")
    if kind == "$mux":
        return _choice(read(pins["S"]), read(b), read(a))
    if kind == "$pmux":
        text = read(a)
        for case, select in enumerate(pins["S"]):
            text = _choice(read([select]), read(b[case * width :][:width]), text)
        return text
    if kind in _SHIFTS:
        if len(a) > width or (kind == "$shift" and number(cell, "B_SIGNED")):
            raise CyclotoneError(
                "a shift that narrows or goes both ways cannot be written as Verilog"
            )
        word = read(sized(a, width))
        word = Text(f"$signed({word.code})") if kind == "$sshr" and signed else word
        # In braces, no unsigned neighbour can take the sign away.
        return Text(f"{{{joined(_SHIFTS[kind], [word, read(b)]).code}}}")

    size = max(len(a), len(b))
    # Of a reduction's bits, those that can change its result.
    counted = [bit for bit in a if bit != ("1" if kind == "$reduce_and" else "0")] or a
    if kind in ("$eq", "$ne"):
        text = equal(sized(a, size), sized(b, size), kind == "$eq")
    elif kind in _COMPARISONS:
        sides = [read(sized(bits, size)) for bits in (a, b)]
        sides = [Text(f"$signed({side.code})") for side in sides] if signed else sides
        text = joined(_COMPARISONS[kind], sides)
    elif kind == "$logic_not":
        text = equal(a, ["0"] * size, True)
    elif len(counted) == 1 or apart(counted):
        text = joined(_REDUCTIONS[kind], [read([bit]) for bit in counted])
    else:
        text = Text(f"{_REDUCTIONS[kind]}{read(counted).inside('unary')}", "unary")
    return text if width == 1 else Text(f"{{{constant('0' * (width - 1))}, {text.code}}}")
