"""The modem in noise, and how fast the engines run."""

import os
import platform
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
import soxr

from cyclotone.design import CyclotoneError, DtmfReceiverSpec, FskReceiverSpec, FskStandard
from cyclotone.design.numbers import Ints
from cyclotone.sim import simulate
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.dtmf.signals import Case, Press
from cyclotone.sim.signalling.modem.signals import frames, modulate, with_noise
from cyclotone.tools.bench import peers
from cyclotone.tools.bench.area.sizes import PROGRAM
from cyclotone.tools.bench.verilated import Verilated
from cyclotone.tools.console.terminal import table
from cyclotone.tools.display.plots import figure

_EB_N0 = range(8, 17)
_LINES = 1000


def _lost(name: str, folder: Path) -> dict[str, list[float]]:
    standard, rng = FskStandard.named(name), np.random.default_rng(0)
    lines = [bytes(rng.integers(33, 127, 11).tolist()) + b"\n" for _ in range(_LINES)]
    clean = np.pad(modulate(frames(b"".join(lines)), standard), (0, 100))
    lost: dict[str, list[float]] = {"Cyclotone": [], "minimodem": [], "non-coherent limit": []}
    for eb_n0 in _EB_N0:
        audio = signals.pcm(with_noise(clean, standard.baud, eb_n0, rng))
        soundfile.write(folder / "line.wav", audio.astype(np.int16), 8000)
        ours = bytes(
            w for w in simulate(FskReceiverSpec(standard)).feed(audio).values.tolist() if w < 256
        )
        for who, text in (
            ("Cyclotone", ours),
            ("minimodem", peers.minimodem_read(folder / "line.wav", standard)),
        ):
            lost[who].append(100 * sum(line not in text for line in lines) / _LINES)
        lost["non-coherent limit"].append(
            100 * (1 - (1 - np.exp(-(10 ** (eb_n0 / 10)) / 2) / 2) ** 120)
        )
    return lost


def fsk(picture: Path) -> str:
    rows = []
    with figure(str(picture), 10, 4) as drawing, tempfile.TemporaryDirectory() as folder:
        for axes, name in zip(
            drawing.subplots(1, 2, sharey=True), ("bell202", "bell103"), strict=True
        ):
            for (who, lost), style in zip(
                _lost(name, Path(folder)).items(), ("o-", "s-", "k:"), strict=True
            ):
                axes.semilogy(_EB_N0, np.where(lost, lost, np.nan), style, label=who)
                rows.append([name, who, *(f"{100 - share:.1f}" for share in lost[2::2])])
            axes.set(title=name, xlabel="Eb/N0, dB", ylabel="lines lost, %", ylim=(0.08, 120))
            axes.grid(alpha=0.3)
        axes.legend()
    header = ["Standard", "Lines intact, %", *(f"{db} dB" for db in _EB_N0[2::2])]
    return f"{table(header, rows)}\n\n![Lines lost against Eb/N0]({picture.name})"


def _timed(arguments: list[str], data: bytes = b"", repeats: int = 0) -> tuple[float, float]:
    """The seconds and the megabytes that a run takes."""
    start = time.monotonic()
    with subprocess.Popen(
        [*PROGRAM, *arguments], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
    ) as process:
        assert process.stdin
        for _ in range(repeats):
            process.stdin.write(data)
        # Its peak as it stands before the end: what the kernel reports later includes ours.
        status = Path(f"/proc/{process.pid}/status").read_text()
    return time.monotonic() - start, int(status.partition("VmHWM:")[2].split()[0]) / 1000


def simulators(samples: Ints) -> dict[str, float]:
    """The seconds that each takes for `dtmf-rx`, once it is compiled."""
    spec, seconds, heard = DtmfReceiverSpec(), {}, []
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = simulate(spec, "rtl"), Verilated(spec, Path(folder))
        for label, play in (
            ("`dtmf-rx` in our translator", lambda: ours.feed(samples).values.tolist()),
            ("Its exported Verilog in Verilator", lambda: theirs(samples)),
        ):
            began = time.perf_counter()
            heard.append(play())
            seconds[label] = time.perf_counter() - began
    if not heard[0] or heard[0] != heard[1]:
        raise CyclotoneError("Verilator and our translator did not give the same keys")
    return seconds


def speed() -> str:
    minute = (
        np.resize(Case("", (Press(),), repeats=32, noise=-40).render()[0], 480_000)
        .astype("<i2")
        .tobytes()
    )
    rows = [["`--help`", f"{_timed(['--help'])[0]:.2f} s", "", ""]]
    for engine, minutes in (("model", 60), ("model", 600), ("rtl", 1)):
        command = ["decode", "dtmf", "-", "--rate", "8000", "--engine", engine]
        # This fills the caches. The model compiles its program only once a recording proves long.
        _timed(command, *((minute, 10) if engine == "model" else (minute[:1000], 1)))
        seconds, megabytes = _timed(command, minute, minutes)
        label = f"`decode dtmf --engine {engine}`, {minutes} min"
        rows.append(
            [label, f"{seconds:.1f} s", f"{60 * minutes / seconds:.1f}", f"{megabytes:.0f} MB"]
        )
    for label, seconds in simulators(np.frombuffer(minute, "<i2").astype(np.int64)).items():
        rows.append([f"{label}, 1 min", f"{seconds:.1f} s", f"{60 / seconds:.1f}", ""])
    samples = np.tile(np.frombuffer(minute, "<i2"), 10)
    faster = soxr.resample(samples, 8000, 22_050).tobytes()
    multimon = [peers.program("multimon-ng"), "-q", "-t", "raw", "-a", "DTMF", "-"]
    for label, hear in (
        ("spandsp, as a library call", lambda: peers.spandsp_dtmf(samples)),
        (
            "multimon-ng, at its own 22,050 Hz",
            lambda: subprocess.run(multimon, input=faster, capture_output=True),
        ),
    ):
        began = time.perf_counter()
        hear()
        seconds = time.perf_counter() - began
        rows.append([f"{label}, 10 min", f"{seconds:.2f} s", f"{600 / seconds:.0f}", ""])
    cpu = Path("/proc/cpuinfo").read_text().partition("model name")[2].splitlines() or [
        platform.machine()
    ]
    machine = (
        f"{cpu[0].strip(chr(9) + ' :')}, {os.cpu_count()} cores; Python {platform.python_version()}"
    )
    return f"{table(['Command', 'Time', 'Times real time', 'Memory'], rows)}\n\nMachine: {machine}."
