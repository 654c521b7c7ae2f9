"""The comment above a core's Verilog: what it does, its ports, its timing and its needs."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from operator import attrgetter
from typing import Any

from amaranth import Value
from amaranth.lib import data, wiring

from cyclotone.design import (
    BankSpec,
    ResampledSpec,
    SignalGeneratorSpec,
    SignalReceiverSpec,
    ToneDetectorSpec,
    ToneGeneratorSpec,
    TrunkSpec,
)
from cyclotone.design.parts.resampler import ResamplerSpec
from cyclotone.design.spec import SampledSpec, Spec
from cyclotone.hdl.export import netlist
from cyclotone.hdl.export.axi import axi_name, axi_ports
from cyclotone.hdl.export.verilog import source
from cyclotone.hdl.export.verilog.memories import Memory
from cyclotone.hdl.limiter import PCM
from cyclotone.tools.console.terminal import facts, listed, printable, version

_WIDTH = 96
_NO_DC = (
    "The input must be free of DC. An offset as large as the tone makes this core deaf, and so "
    "does louder hum. Remove them first, or design a detector with --beside."
)
_SAMPLES = {
    None: "16-bit PCM, in two's complement.",
    "ulaw": "A G.711 mu-law byte as it is sent, with its sign in bit 7.",
    "alaw": "A G.711 A-law byte as it is sent, with its sign in bit 7.",
}
_CONTENTS = (
    "It relies on initial memory contents, for its program and constants. An FPGA loads those with "
    "its bitstream. An ASIC has none: for that, make this file again with --asic."
)
_ASIC = (
    "It is made for an ASIC, and nothing in it has an initial value. Hold the reset for one rising "
    "edge of the clock or more. Any program, constants and tables are logic."
)
_ARRAYS = (
    "Its state is in registers and in {bits} bits of the arrays below, which may start with any "
    "contents. Each has a write port, and a read port whose word comes in the next clock and stays "
    "until the next read. A word that is read as it is written is never used."
)


def _filled(text: str, indent: str = "  ") -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=indent, subsequent_indent=indent)


def _settings(spec: Any) -> Iterator[tuple[str, object]]:
    """The fields that are plain values, of this parameter object and of those inside it."""
    for field in fields(spec):
        value = getattr(spec, field.name)
        if is_dataclass(value) and field.name not in ("prefilter", "table"):
            yield from _settings(value)
        elif isinstance(value, bool):
            yield field.name, "yes" if value else "no"
        elif isinstance(value, str):
            yield field.name, value
        elif isinstance(value, int | float):
            yield field.name, f"{value:.8g}"
        elif isinstance(value, tuple) and all(isinstance(each, int | float) for each in value):
            yield field.name, " ".join(f"{each:g}" for each in value) or "none"


@dataclass(frozen=True)
class Header:
    """`top` is `core`, or the AXI4-Stream wrapper around it."""

    name: str
    core: wiring.Component
    top: wiring.Component
    memories: list[Memory]
    command: str
    asic: bool = False

    @property
    def _inner(self) -> wiring.Component:
        return getattr(self.core, "receiver", self.core)

    @property
    def _own_ports(self) -> dict[str, tuple[Value, wiring.Flow]]:
        return netlist.ports(self.core) if self.top is self.core else axi_ports(self.core)

    def _port(self, name: str) -> str:
        return name if self.top is self.core else axi_name(name)

    def _in_verilog(self, text: str) -> str:
        """A docstring's sentences, with ports' names and parameters' values for Python's."""

        def word(found: re.Match[str]) -> str:
            if not found[1].startswith("spec."):
                return self._port(found[1].replace(".", "_"))
            value = attrgetter(found[1])(self._inner)
            return (
                f"{value:.8g}"
                if isinstance(value, int | float)
                else " ".join(f"{v:g}" for v in value)
            )

        return re.sub(r"`(.*?)`", word, " ".join(text.split()))

    def _trunk_note(self, port: str, receivers: str) -> str:
        """What a word holds. `receivers` is the note that one line's port would have."""
        spec = self.core.spec
        line = f"line, from 0 to {spec.lines - 1}."
        if port.startswith("i"):
            bits, what = spec.sample_bits, _SAMPLES[spec.companding]
            line += " A sample with a higher number is ignored." * (spec.lines.bit_count() > 1)
        else:
            bits, what = spec.receiver.word_bits, receivers
        if port.endswith("_id"):
            return f"The {line}"
        if spec.lines == 1 or self.top is not self.core:
            return what
        return f"[{bits + spec.line_bits - 1}:{bits}] is the {line} Below that: {what}"

    def _ports(self) -> str:
        members = inspect.cleandoc(self._inner.__doc__ or "").partition("-------\n")[2]
        notes = dict(re.findall(r"^(\w+) : .*\n?((?:    .*\n?)*)", members, re.M))
        outer, lines = netlist.ports(self.top), []
        reset = "high" if self.top is self.core else "low"
        rows = [("clk", "input", "Everything happens on its rising edge.")]
        rows += [("rst", "input", f"Synchronous, and active {reset}.")]
        for name, (value, flow) in self._own_ports.items():
            kind, width = (
                "input" if flow == wiring.In else "output",
                len(outer[self._port(name)][0]),
            )
            note = notes.get(name.removesuffix("_data"), "")
            if isinstance(self.core.spec, TrunkSpec) and name.endswith(("_data", "_id")):
                note = self._trunk_note(name, note)
            elif name.endswith("_data"):
                shape = getattr(self.core, name[0]).payload.shape()
                if isinstance(shape, data.Layout):
                    note = f"{', '.join(source.fields(shape))}. {note}"
                elif value.shape().signed:
                    pcm = "16-bit PCM, in two's" if shape == PCM else "Two's"
                    note = f"{pcm} complement. {note}"
            if name == "increment":
                spec = self._inner.spec
                per_hz = spec.divider.increment / spec.actual_freq
                note = (
                    f"Retunes it: round(Hz * {per_hz:.7g}), at most {spec.divider.max_increment}."
                )
            kind += f" [{width - 1}:0]" * (width > 1)
            rows.append((name, kind, self._in_verilog(note)))
        column = max(len(self._port(name)) for name, _, _ in rows)
        for name, kind, note in rows:
            start = f"  {self._port(name):{column}}  {kind:13}  "
            indent = " " * len(start)
            lines += textwrap.wrap(
                note, _WIDTH, initial_indent=start, subsequent_indent=indent
            ) or [start]
        handshake = "A word moves in a clock in which both its valid and its ready are high."
        return "\n".join(["Ports", *lines, _filled(handshake)])

    def _after_reset(self) -> str:
        """The end of the sentence that says it is ready for every sample."""
        spec = self.core.spec
        decimator = spec.resampler if isinstance(spec, ResampledSpec) else spec
        if isinstance(decimator, ResamplerSpec):
            return f". After a reset, the first {decimator.depth} samples only fill its filter."
        if self.memories:
            clocks = spec.clocks_per_sample * (spec.lines if isinstance(spec, TrunkSpec) else 1)
            return (
                f", except in the first {clocks} clocks after a reset. It may be clearing its "
                "memory then, and miss a first sample."
            )
        return "."

    def _timing(self) -> str:
        spec, inner = self.core.spec, self._inner.spec
        if not isinstance(spec, SampledSpec):
            return f"Timing\n  clocks per step  {spec.clocks_per_step}"
        rate = f"{spec.sample_rate:.0f} Hz"
        several = isinstance(spec, TrunkSpec) and spec.lines > 1
        if isinstance(spec, ResampledSpec):
            rate += f", filtered down to {inner.sample_rate:.0f} Hz"
        elif several:
            rate += f" in all, {inner.sample_rate:.0f} Hz on each line"
        rows: list[tuple[str, object]] = [
            ("sample rate", rate),
            ("clocks per sample", f"{spec.clocks_per_sample} at most"),
            ("slowest clock", f"{spec.sample_rate * spec.clocks_per_sample / 1e6:g} MHz"),
        ]
        if isinstance(inner, BankSpec):
            pairs = enumerate(zip(inner.freqs, inner.channels.channels, strict=True))
            rows += [
                (f"channel {n}", f"{f:g} Hz, tuned to {c.actual_freq:.3f}") for n, (f, c) in pairs
            ]
        if isinstance(inner, ToneDetectorSpec | ToneGeneratorSpec):
            error = 1e6 * (inner.actual_freq / inner.freq - 1)
            rows.append(("tuned to", f"{inner.actual_freq:.3f} Hz ({error:+.0f} ppm)"))
        valid, ready = self._port("i_valid"), self._port("o_ready")
        if hasattr(self.core, "i") and self._inner.i.payload.shape() == PCM:
            pace = (
                f"The samples keep its time, not the clock. Pulse {valid} for one clock with each. "
                f"It is ready for every one if the clock is fast enough and {ready} is high"
                f"{self._after_reset()}"
            )
        else:
            pace = (
                f"It has no timer of its own: {ready} sets the pitch. Pulse that for one clock at "
                f"{rate}, and take {self._port('o_data')} in the same clock. Do not tie it high."
            )
        if several:
            pace += (
                " Lines may come in any order. Samples that come in a burst must wait for "
                f"{self._port('i_ready')}. A word that is not taken holds up every line."
            )
        return f"Timing\n{textwrap.indent(facts(rows), '  ')}\n{_filled(pace)}"

    def _parameters(self) -> str:
        spec = self._inner.spec
        if not isinstance(spec, SignalReceiverSpec | SignalGeneratorSpec):
            pairs = (
                f"{name.replace('_', '-')}={value}" for name, value in dict(_settings(spec)).items()
            )
            return f"Parameters, in Hz, seconds, dB and dBm0\n{_filled(', '.join(pairs))}"
        rows = (
            (
                f"{n} {each.name}",
                f"{listed(each.tones, 'g')} Hz, {1000 * each.duration:g} ms or more",
            )
            for n, each in enumerate(spec.table.symbols)
        )
        text = "Symbols, by number\n" + textwrap.indent(facts(rows), "  ")
        if spec.calls:
            numbered = enumerate(spec.table.calls, len(spec.table.symbols))
            calls = ((f"{n} {name}", ", ".join(run)) for n, (name, run) in numbered)
            text += "\n\nCalls, by number\n" + textwrap.indent(facts(calls), "  ")
        return text

    def _asic_needs(self) -> list[str]:
        arrays = [each for each in self.memories if each.writable]
        if not arrays:
            return [_filled(f"{_ASIC} It has no memory, and every register has a reset.")]
        rows = ((each.name, f"{each.depth} x {each.width} bits") for each in arrays)
        summary = _ARRAYS.format(bits=sum(each.bits for each in arrays))
        return [_filled(_ASIC), _filled(summary), textwrap.indent(facts(rows), "    ")]

    def _fpga_needs(self) -> list[str]:
        bits = sum(each.bits for each in self.memories)
        count = len(self.memories)
        needs = [
            f"It has {bits} bits of memory, in {count} array{'s' * (count > 1)}. On iCE40, "
            "hold the reset for 3 microseconds after configuration."
            if bits
            else "It has no memory and no multiplier. After a reset it relies on no initial value."
        ]
        if any(each.has_contents for each in self.memories):
            needs.append(_CONTENTS)
        return [_filled(text) for text in needs]

    def _needs(self) -> str:
        needs = self._asic_needs() if self.asic else self._fpga_needs()
        if _needs_dc_free_input(self._inner.spec):
            needs.append(_filled(_NO_DC))
        return "\n".join(["Needs", *needs])

    def _instance(self) -> str:
        names = map(self._port, ("clk", "rst", *self._own_ports))
        connections = _filled(", ".join(f".{name}({name})" for name in names), "    ")
        return f"An instance\n  {self.name} u_{self.name} (\n{connections}\n  );"

    def __str__(self) -> str:
        summary = self._in_verilog(inspect.cleandoc(self._inner.__doc__ or "").split("\n\n")[0])
        sections = [
            f"{self.name}, made by Cyclotone {version()}. Free to use under the 0BSD licence.\n"
            + _filled(summary, ""),
            *([f"To make it again\n  {self.command}"] if self.command else []),
            self._instance(),
            self._ports(),
            self._timing(),
            self._needs(),
            self._parameters(),
        ]
        lines = printable("\n\n".join(sections), "\n").splitlines()
        return "".join(f"// {line}".rstrip() + "\n" for line in lines)


def _needs_dc_free_input(spec: Spec) -> bool:
    """Whether a limiter sees the input as it comes."""
    if isinstance(spec, ToneDetectorSpec):
        return spec.front_end == "limiter" and not spec.prefilter
    return isinstance(spec, BankSpec) and not spec.prefilter
