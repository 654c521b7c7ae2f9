"""What a core's Python says and its netlist does not: summaries, notes and variables' names."""

import inspect
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from types import FrameType
from typing import Any

from amaranth import Const, Elaboratable, Fragment, Module, Signal, Value
from amaranth.lib import data, enum, memory

from cyclotone.hdl.export.asic import Asic
from cyclotone.hdl.export.verilog.names import VARIABLE

_Variables = dict[Module, list[tuple[str, Any]]]


def _note_variables(frame: FrameType, found: _Variables) -> None:
    """Record the variables of a function that builds in a module called `m` or `self._m`."""
    code, variables = frame.f_code, dict(frame.f_locals)
    attributes = getattr(variables.get("self"), "__dict__", {})
    m = variables.get("m", attributes.get("_m"))
    if isinstance(m, Module):
        for argument in code.co_varnames[: code.co_argcount]:
            variables.pop(argument, None)
        found[m] += variables.items()
        if code.co_name == "__init__":
            found[m] += attributes.items()


def _add_names(fragment: Fragment, found: _Variables) -> None:
    for origin in fragment.origins or ():
        for name, value in found.get(origin, ()):
            is_expression = isinstance(value, Value) and not isinstance(value, Signal | Const)
            if is_expression or isinstance(value, data.View | enum.EnumView):
                signal = Signal(value.shape(), name=VARIABLE + name)
                fragment.add_statements("comb", Value.cast(signal).eq(value))
    for part, _, _ in fragment.subfragments:
        _add_names(part, found)


def elaborated(core: Elaboratable) -> Fragment:
    """The core, with a signal for each variable that held an expression. Nothing reads those.

    Amaranth names only signals, so `waiting = valid & ~ready` would reach the Verilog without its
    name. A profiler's hook is the one place that sees a function's variables as it returns.
    """
    found: _Variables = defaultdict(list)

    def hook(frame: FrameType, event: str, _: object) -> None:
        if event == "return" and {"m", "_m"} & {*frame.f_code.co_varnames, *frame.f_code.co_names}:
            _note_variables(frame, found)

    def elaborate() -> Fragment:
        sys.setprofile(hook)
        return Fragment.get(core, None)

    # Each thread has a hook of its own, so this one leaves the user's profiler running.
    with ThreadPoolExecutor(1) as pool:
        fragment = pool.submit(elaborate).result()
    _add_names(fragment, found)
    return fragment


def summary(fragment: Fragment) -> str:
    """The class that made the fragment, and the first paragraph of prose in its docstring."""
    for origin in fragment.origins or ():
        kind = type(origin)
        if not kind.__module__.startswith("amaranth.") and kind is not Asic:
            paragraphs = inspect.cleandoc(kind.__doc__ or "").split("\n\n")
            prose = next((text for text in paragraphs if re.match(r"[\w`|]", text)), "")
            prose = re.sub(r"`spec\.(.*?)`", r"its \1", prose)
            prose = re.sub(r"`(.*?)`", lambda name: name[1].replace(".", "_"), prose)
            return " ".join(f"{kind.__name__}. {prose.removesuffix('::')}".split())
    return ""


def fields(layout: data.Layout) -> Iterator[str]:
    """`[3:0] key` and so on, from the lowest bit."""
    for name, field in layout:
        if field.width > 1:
            yield f"[{field.offset + field.width - 1}:{field.offset}] {name}"
        elif field.width:
            yield f"[{field.offset}] {name}"


def notes(fragment: Fragment) -> dict[int, str]:
    """For a memory, what its words are from each address on."""
    for origin in fragment.origins or ():
        if isinstance(origin, memory.Memory):
            found = dict(getattr(origin, "notes", {}))
            if isinstance(origin.shape, data.Layout):
                found[0] = f"A word has {', '.join(fields(origin.shape))}.\n{found.get(0, '')}"
            return found
    return {}
