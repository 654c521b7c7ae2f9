"""The example radio, on a RISC-V core with its firmware, and the way in from LiteX.

With RADIO_BUILD set, the radio is also built for its board, which takes two minutes.
"""

import json
import os
import sys
import sysconfig
from pathlib import Path

from support import ROOT, program, run, slow

RADIO = ROOT / "examples" / "radio"


@slow
def test_the_firmware_changes_the_tone_and_hears_it(cli):
    program("verilator"), program("riscv64-unknown-elf-gcc")
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    make = ["make", "-s", "-C", RADIO, f"B={Path.cwd()}", f"PYTHON={sys.executable}"]
    lines = run([*make, "test"], env=os.environ | {"PATH": path}).decode().splitlines()
    assert "retuned to 88.5 Hz, it opens" in lines and "PASS" in lines
    if os.environ.get("RADIO_BUILD"):
        run(make, env=os.environ | {"PATH": path})
        (clock,) = json.loads(Path("report.json").read_text())["fmax"].values()
        assert clock["achieved"] > 12 and Path("radio.bin").stat().st_size > 100_000


@slow
def test_litex_puts_a_core_on_its_bus(cli):
    run([sys.executable, RADIO / "litex_soc.py"])
    folder = Path("build/litex")
    sources = [folder / name for name in ("gateware/soc.v", "squelch.v", "microphone.v")]
    run([program("iverilog"), "-s", "soc", "-o", "sim", *sources])
    assert "SQUELCH_BASE" in (folder / "software/include/generated/mem.h").read_text()
