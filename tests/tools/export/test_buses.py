"""`--bus` and `--c-header`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from amaranth.sim import Simulator
from cocotb_tools.runner import get_results, get_runner

from cyclotone import hdl
from cyclotone.design import CtcssTransmitterSpec, DetectorSpec
from cyclotone.hdl.export.buses import Wishbone
from cyclotone.sim import simulate
from cyclotone.tools import modes, to_verilog
from support import program, run, top_of

RECEIVER = "detector --order 4 --cycles 2 --window sliding"
TRANSMITTER = "signal-tx --preset eea --tone-length 20 --address 9 --pcm"


@pytest.mark.parametrize("bus", ["wishbone", "axi-lite"])
@pytest.mark.parametrize("test, core", [("receiver", RECEIVER), ("transmitter", TRANSMITTER)])
def test_cocotbs_bus_models_under_stalls_and_overflow(cli, monkeypatch, bus, test, core):
    program("iverilog")
    cli("verilog", *core.split(), "--bus", bus, "--fifo", 4, "--name", "top", "-o", "top.v")
    spec = top_of(core).spec
    inputs = (
        [1, 2, 3, 4, 5]
        if test == "transmitter"
        else [
            *np.random.default_rng(0).integers(2, size=180).tolist(),
            *[1, 1, 0, 0] * 2,
            *[0] * 15,
        ]
    )
    words = simulate(spec).feed(inputs).values.tolist()
    assert len(set(words[-10:][:4] if test == "receiver" else words)) > 1
    monkeypatch.syspath_prepend(Path(__file__).parent)
    runner = get_runner("icarus")
    runner.build(sources=["top.v"], hdl_toplevel="top", timescale=("1ns", "1ps"))
    given = {"GIVEN": json.dumps({"inputs": inputs, "words": words, "period": 30})}
    assert get_results(runner.test("bus_bench", "top", testcase=test, extra_env=given)) == (1, 0)


@pytest.mark.parametrize("core", modes.CORES, ids=lambda core: core.name)
def test_any_core_has_its_words_on_the_bus_and_its_audio_on_streams(core):
    top = top_of(f"{core.name} {core.sized[-1]} --bus wishbone")
    audio = {"ctcss-tx": "io", "decimator": "io", "generator": "o", "audio-in": "", "audio-out": ""}
    streams = "".join(name[0] for name in top.ports if name in ("i_data", "o_data"))
    assert streams == audio.get(core.name, "o" if core.name.endswith("-tx") else "i")


def test_c_and_the_verilogs_header_have_the_same_registers(cli):
    core = "signal-rx --preset zvei1 --address 10 --lines 4 --bus axi-lite --name pager"
    text = cli("verilog", *core.split(), "--c-header", "pager.h")
    offsets = re.findall(r"^//   (0x\w\w)  (\w+) ", text, re.M)
    assert [name for _, name in offsets] == ["STATUS", "ENABLE", "DATA", "ADDRESS", "ADDRESS_1"]
    assert "core waits" not in " ".join(text.replace("//", "").split())
    facts = [
        f"offsetof(pager, {n.lower()}) == {at} && PAGER_{n}_OFFSET == {at}" for at, n in offsets
    ]
    facts += ["PAGER_LINE(0xA1) == 2", "PAGER_SYMBOL(0xA1) == PAGER_CALL", "PAGER_START(0xA1)"]
    checks = "".join(f"static_assert({fact});\n" for fact in facts)
    Path("check.cc").write_text(f'#include <stddef.h>\n#include "pager.h"\n{checks}')
    run([program("g++"), "-Wall", "-Werror", "-c", "check.cc"])


def test_in_amaranth_a_radio_starts_silent_and_is_keyed_by_a_write():
    encoder = Wishbone(hdl.CtcssTransmitter(CtcssTransmitterSpec(tunable=True)))
    places, peaks = {each.name: each.place for each in encoder.registers}, []

    async def bench(ctx):
        for ptt in (None, 1):
            if ptt:
                for name, value in dict(
                    adr=places["ptt"], dat_w=1, sel=1, we=1, cyc=1, stb=1
                ).items():
                    ctx.set(getattr(encoder.wb, name), value)
            ctx.set(encoder.i.valid, 1)
            ctx.set(encoder.o.ready, 1)
            words = [
                (await ctx.tick().sample(encoder.o.payload).until(encoder.o.valid))[0]
                for _ in range(9)
            ]
            peaks.append((any(words), ctx.get(encoder.carrier)))

    simulator = Simulator(encoder)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert peaks == [(False, 0), (True, 1)]
    assert "wb_ack" in to_verilog(DetectorSpec(), "top", bus="wishbone", fifo=2)


@pytest.mark.parametrize(
    "words, cause",
    [
        ("detector --c-header a.h", "give --bus too"),
        ("detector --fifo 4", "give --bus too"),
        ("detector --bus wishbone --fifo 5", "power of two"),
        ("detector --bus wishbone --c-header a.v -o a.v", "a file each"),
        ("detector --bus wishbone --c-header none/a.h -o a.v", "cannot write"),
        ("audio-in --input pdm", "--clock"),
        ("audio-in --input pdm --clock 12M --gain 5", "gain"),
        ("audio-out --clock 25M --sample-rate 96k", "nearest rate is 96154"),
    ],
)
def test_refusals_leave_no_file(cli, words, cause):
    assert cause in cli.refuses("verilog", *words.split())
    assert not list(Path().iterdir())
