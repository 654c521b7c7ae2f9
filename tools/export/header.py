"""The comment above a core's Verilog: what it does, its ports, its timing and its needs."""

import inspect
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from cyclotone.design import (
    BankSpec,
    LeanFskReceiverSpec,
    ResampledSpec,
    SignalGeneratorSpec,
    SignalReceiverSpec,
    ToneDetectorSpec,
    ToneGeneratorSpec,
    TrunkSpec,
)
from cyclotone.design.parts.audio import AudioInSpec, AudioOutSpec
from cyclotone.design.parts.decimator import CLEAN
from cyclotone.design.parts.resampler import ResamplerSpec
from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES
from cyclotone.design.signalling.player import TrunkGeneratorSpec
from cyclotone.design.signalling.table.address import GROUP
from cyclotone.design.spec import SampledSpec, Spec
from cyclotone.hdl.export.verilog.memories import Memory
from cyclotone.hdl.limiter import PCM
from cyclotone.tools.console.terminal import facts, listed, printable, version
from cyclotone.tools.export import registers
from cyclotone.tools.export.top import Top

_WIDTH = 96
_NO_DC = (
    "The input must be free of DC. An offset as large as the tone makes this core deaf, and so "
    "does louder hum. Remove them first, or design a detector with --beside."
)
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


def _noted(rows: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Each note is filled beside its row's start."""
    for start, note in rows:
        indent = " " * len(start)
        yield from textwrap.wrap(note, _WIDTH, initial_indent=start, subsequent_indent=indent) or [
            start
        ]


@dataclass(frozen=True)
class Header:
    name: str
    top: Top
    memories: list[Memory]
    command: str
    asic: bool = False
    clock: float | None = None

    def _ports(self) -> str:
        top = self.top
        rows = [("clk", "input", "Everything happens on its rising edge.")]
        rows += [("rst", "input", f"Synchronous, and active {'low' if top.axi else 'high'}.")]
        for port in top.ports:
            width = top.width(port)
            kind = ("input" if top.is_input(port) else "output") + f" [{width - 1}:0]" * (width > 1)
            rows.append((port, kind, top.note(port)))
        column = max(len(top.name(port)) for port, _, _ in rows)
        lines = _noted((f"  {top.name(p):{column}}  {kind:13}  ", note) for p, kind, note in rows)
        handshake = "A word moves in a clock in which both its valid and its ready are high."
        return "\n".join(["Ports", *lines, _filled(handshake)])

    def _registers(self) -> list[str]:
        if not self.top.peripheral:
            return []
        rows = list(registers.rows(self.top, self.top.peripheral))
        column = max((len(row.name) for row in rows), default=0)
        lines = _noted(
            (f"  {r.offset:#04x}  {r.name:{column}}  {r.access:2}  ", r.note) for r in rows
        )
        return ["\n".join(["Registers, of 32 bits, by their offsets in bytes", *lines])]

    def _after_reset(self) -> str:
        """The end of the sentence that says it is ready for every sample."""
        spec = self.top.core.spec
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

    def _pace(self, rate: str) -> str:
        top = self.top
        valid, ready, word = map(top.name, ("i_valid", "o_ready", "o_data"))
        if isinstance(top.spec, TrunkGeneratorSpec):
            return (
                f"It has no timer of its own: {ready} sets the pitch. It offers a sample for each "
                "line in turn, from line 0. Take one for every line 8000 times a second."
            )
        if not hasattr(top.core, "i") or not (
            top.inner.i.payload.shape() == PCM or isinstance(top.spec, LeanFskReceiverSpec)
        ):
            return (
                f"It has no timer of its own: {ready} sets the pitch. Pulse that for one clock at "
                f"{rate}, and take {word} in the same clock. Do not tie it high."
            )
        offer = f"Pulse {valid} for one clock with each"
        if top.axi:
            offer = f"Hold {valid} high with each until it is taken"
        unless = f" and {ready} is high" * ("o_ready" in top.ports)
        return (
            f"The samples keep its time, not the clock. {offer}. It is ready for every one if the "
            f"clock is fast enough{unless}{self._after_reset()}"
        )

    def _in_lanes(self, spec: TrunkSpec) -> str:
        valid, ready = map(self.top.name, ("i_valid", "i_ready"))
        text = (
            f"It serves {spec.lanes} neighbouring lines at a time, in a turn of at most "
            f"{spec.clocks_per_turn} clocks, and meanwhile takes the samples for the next turn. "
            f"Give it every line, in order, and hold {valid} high with each sample until "
            f"{ready} is. A turn goes on until its words are taken."
        )
        if self.clock and spec.lines % spec.lanes == 0:
            spare = int(self.clock / spec.receiver.sample_rate / spec.groups) - spec.clocks_per_turn
            text += (
                f" At {self.clock / 1e6:g} MHz they may wait {spare} clocks in all, and samples "
                "that come evenly will still be taken at once"
            )
            return text + self._after_reset()
        return text

    def _pin_timing(self, spec: AudioInSpec | AudioOutSpec) -> str:
        rows = [("clock", f"{spec.clock / 1e6:g} MHz, and no other")]
        rows.append(("sample rate", f"{spec.actual_rate:.7g} Hz"))
        if isinstance(spec, AudioInSpec):
            if hertz := self.top.core.pin_clock:
                frames = f", for {hertz / 64:.0f} frames a second" * (spec.input == "i2s")
                rows.append(("clock_out", f"{hertz / 1e6:g} MHz{frames}"))
            rejection, band = spec.decimator.stages.rejection(CLEAN), CLEAN * spec.sample_rate
            rows.append(("aliases", f"{rejection:.0f} dB down, up to {band:g} Hz"))
        return f"Timing\n{textwrap.indent(facts(rows), '  ')}"

    def _timing(self) -> str:
        spec, inner = self.top.spec, self.top.inner.spec
        if isinstance(spec, AudioInSpec | AudioOutSpec):
            return self._pin_timing(spec)
        if not isinstance(spec, SampledSpec):
            return f"Timing\n  clocks per step  {spec.clocks_per_step}"
        rate = f"{spec.sample_rate:.0f} Hz"
        several = isinstance(spec, TrunkSpec) and spec.lines > 1
        if isinstance(spec, ResampledSpec):
            rate += f", filtered down to {inner.sample_rate:.0f} Hz"
        elif isinstance(spec, TrunkGeneratorSpec):
            rate += " in all" * (spec.lines > 1)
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
        pace = self._pace(rate)
        if isinstance(spec, TrunkSpec) and spec.lanes > 1:
            pace = self._in_lanes(spec)
        elif several:
            pace += " Lines may come in any order. Samples that come in a burst must wait for "
            pace += f"{self.top.name('i_ready')}."
            pace += " A word that is not taken holds up every line." * ("o_ready" in self.top.ports)
        return f"Timing\n{textwrap.indent(facts(rows), '  ')}\n{_filled(pace)}"

    def _parameters(self) -> str:
        spec = self.top.inner.spec
        spec = spec.generator if isinstance(spec, TrunkGeneratorSpec) else spec
        if not isinstance(spec, SignalReceiverSpec | SignalGeneratorSpec):
            settings, tones = dict(_settings(spec)), ""
            if hasattr(self.top.core, "tone"):
                each = (f"{n}={freq:.1f}" for n, freq in enumerate(CTCSS_TONES))
                tones = f"\n\nTones, by number\n{_filled(', '.join(each))}"
                del settings["freq"]
            else:
                settings.pop("tunable", None)
            pairs = (f"{name.replace('_', '-')}={value}" for name, value in settings.items())
            return f"Parameters, in Hz, seconds, dB and dBm0\n{_filled(', '.join(pairs))}{tones}"
        rows = (
            (
                f"{n} {each.name}",
                f"{listed(each.tones, 'g')} Hz, {1000 * each.duration:g} ms or more",
            )
            for n, each in enumerate(spec.table.symbols)
        )
        text = "Symbols, by number\n" + textwrap.indent(facts(rows), "  ")
        if spec.address:
            text += f"\n\nCalls, by number\n  {len(spec.table.symbols)}  the address"
            text += f", in which {GROUP} stands for any digit" * getattr(spec, "group", False)
        elif spec.calls:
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
        if _needs_dc_free_input(self.top.inner.spec):
            needs.append(_filled(_NO_DC))
        return "\n".join(["Needs", *needs])

    def _instance(self) -> str:
        names = map(self.top.name, ("clk", "rst", *self.top.ports))
        connections = _filled(", ".join(f".{name}({name})" for name in names), "    ")
        return f"An instance\n  {self.name} u_{self.name} (\n{connections}\n  );"

    def __str__(self) -> str:
        summary = self.top.in_verilog(
            inspect.cleandoc(self.top.inner.__doc__ or "").split("\n\n")[0]
        )
        sections = [
            f"{self.name}, made by Cyclotone {version()}. Free to use under the 0BSD licence.\n"
            + _filled(summary, ""),
            *([f"To make it again\n  {self.command}"] if self.command else []),
            self._instance(),
            self._ports(),
            *self._registers(),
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
