"""A receiver's exported Verilog in Verilator, to time beside our own translator."""

import subprocess
from pathlib import Path

import numpy as np

from cyclotone.boards.toolchain import run
from cyclotone.design.numbers import Ints
from cyclotone.design.spec import Spec
from cyclotone.tools.bench import peers
from cyclotone.tools.export.verilog import export

# As in sim/gateware/streams.cc, a sample is offered as soon as the core is ready for it.
_HARNESS = """\
#include <cstdint>
#include <cstdio>
#include "Vcore.h"

int main() {
    Vcore core;
    core.o_ready = 1;
    int16_t sample;
    bool more = fread(&sample, sizeof sample, 1, stdin);
    while (true) {
        core.i_valid = more;
        core.i_data = sample;
        core.clk = 0;
        core.eval();
        bool ready = core.i_ready;
        if (core.o_valid) printf("%d\\n", core.o_data);
        if (ready && !more) return 0;
        core.clk = 1;
        core.eval();
        if (ready) more = fread(&sample, sizeof sample, 1, stdin);
    }
}
"""
# Verilator's own optimisations, and the compiler's in place of its default of -Os.
_FASTEST = "-O3 --x-assign fast --x-initial fast --noassert -MAKEFLAGS OPT_FAST=-O2"


class Verilated:
    """A receiver in Verilator, built in `folder`. A call plays samples, and returns the words."""

    def __init__(self, spec: Spec, folder: Path) -> None:
        verilator = peers.program("verilator")
        (folder / "core.v").write_text(export(spec, "core"), encoding="utf-8")
        (folder / "main.cc").write_text(_HARNESS, encoding="utf-8")
        run([verilator, *f"--cc --exe --build {_FASTEST} core.v main.cc".split()], folder)
        self._program = folder / "obj_dir" / "Vcore"

    def __call__(self, samples: Ints) -> list[int]:
        data = samples.astype(np.int16).tobytes()
        result = subprocess.run([self._program], input=data, capture_output=True, check=True)
        return list(map(int, result.stdout.split()))
