"""Run by cocotb, inside the simulator, for test_export.py."""

import json
import os
import random

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource


def stalls(seed):
    chance = random.Random(seed)
    while True:
        yield chance.random() < 0.4


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def bytes_in_and_samples_out(dut):
    Clock(dut.aclk, 10, "ns").start()
    sides = [AxiStreamBus.from_prefix(dut, prefix) for prefix in ("s_axis", "m_axis")]
    source = AxiStreamSource(sides[0], dut.aclk, dut.aresetn, reset_active_level=False)
    sink = AxiStreamSink(sides[1], dut.aclk, dut.aresetn, reset_active_level=False, byte_size=16)
    source.set_pause_generator(stalls(1))
    sink.pause = True
    dut.aresetn.value = 0
    await ClockCycles(dut.aclk, 3)
    assert not dut.m_axis_tvalid.value
    dut.aresetn.value = 1
    await source.send(b"AXI4")
    await ClockCycles(dut.aclk, 50)
    sink.set_pause_generator(stalls(2))
    for word in json.loads(os.environ["EXPECTED"]):
        assert list((await sink.recv()).tdata) == [word % 65536]
