"""Run by cocotb, inside the simulator, for test_buses.py. The bus models are cocotb's own."""

import json
import os
import random

import cocotb
from axi_bench import stalls
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp
from cocotbext.wishbone.driver import WBOp, WishboneMaster

STATUS, ENABLE, DATA, FIRST = 0, 4, 8, 12
READABLE, WRITABLE, OVERFLOW, DRAINED = 1, 2, 4, 8
EMPTY, DEPTH = 1 << 31, 4
GIVEN = json.loads(os.environ["GIVEN"])


class Processor:
    """Both buses behind one pair of methods, with random stalls."""

    @classmethod
    async def start(cls, dut):
        self = cls()
        self.dut, self.chance, self.axi = dut, random.Random(1), hasattr(dut, "aclk")
        self.clock, reset = (dut.aclk, dut.aresetn) if self.axi else (dut.clk, dut.rst)
        Clock(self.clock, 10, "ns").start()
        reset.value = int(not self.axi)
        for name in ("i_valid", "o_ready"):
            if hasattr(dut, self.name(name)):
                self.port(name).value = 0
        await ClockCycles(self.clock, 2)
        if self.axi:
            self.bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), self.clock, reset, False)
            writes, reads = self.bus.write_if, self.bus.read_if
            channels = writes.aw_channel, writes.w_channel, writes.b_channel
            for seed, channel in enumerate((*channels, reads.ar_channel, reads.r_channel)):
                channel.set_pause_generator(stalls(seed))
        else:
            names = {name: name for name in ("cyc", "stb", "we", "adr", "ack")}
            names |= {"datwr": "dat_w", "datrd": "dat_r"}
            self.bus = WishboneMaster(dut, "wb", self.clock, timeout=10, signals_dict=names)
        await ClockCycles(self.clock, 2)
        reset.value = int(self.axi)
        return self

    def name(self, port):
        side = {"i": "s_axis_t", "o": "m_axis_t"}[port[0]]
        return side + port[2:] if self.axi else port

    def port(self, name):
        return getattr(self.dut, self.name(name))

    async def read(self, offset, count=1):
        """Several reads are under way together, or share one cycle."""
        if self.axi:
            tasks = [cocotb.start_soon(self.bus.read_dword(offset)) for _ in range(count)]
            words = [await task for task in tasks]
        else:
            steps = [WBOp(offset // 4, idle=self.chance.randrange(3)) for _ in range(count)]
            words = [int(each.datrd) for each in await self.bus.send_cycle(steps)]
        return words if count > 1 else words[0]

    async def write(self, offset, word, size=4):
        if self.axi:
            assert (
                await self.bus.write(offset, word.to_bytes(size, "little"))
            ).resp == AxiResp.OKAY
        else:
            # As a processor does, it puts a byte on every lane.
            word, lanes = word * (0x01010101 if size == 1 else 1), (1 << size) - 1 << offset % 4
            step = WBOp(offset // 4, word, idle=self.chance.randrange(3), sel=lanes)
            await self.bus.send_cycle([step])

    async def play(self, inputs):
        """As a codec does: each is there for one clock, whatever the processor is doing."""
        for word in inputs:
            self.port("i_data").value, self.port("i_valid").value = word, 1
            await RisingEdge(self.clock)
            assert self.port("i_ready").value
            self.port("i_valid").value = 0
            await ClockCycles(self.clock, GIVEN["period"])


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def receiver(dut):
    cpu, inputs, words = await Processor.start(dut), GIVEN["inputs"], GIVEN["words"]
    assert await cpu.read(STATUS) == 0 and await cpu.read(DATA) == EMPTY

    await cpu.write(ENABLE, READABLE)
    playing, heard = cocotb.start_soon(cpu.play(inputs[:-10])), []
    while len(heard) < len(words) - 10:
        if dut.irq.value:
            heard += [word for word in await cpu.read(DATA, 2) if word != EMPTY]
        await RisingEdge(cpu.clock)
    await playing
    assert heard == words[:-10] and await cpu.read(STATUS) == 0 and not dut.irq.value

    # The processor sleeps. The oldest words are kept, and the flag stays until it is cleared.
    await cpu.write(ENABLE, OVERFLOW)
    await cpu.play(inputs[-10 : DEPTH - 10])
    assert await cpu.read(STATUS) == READABLE and not dut.irq.value
    await cpu.play(inputs[DEPTH - 10 :])
    assert await cpu.read(STATUS) == READABLE | OVERFLOW and dut.irq.value
    assert await cpu.read(DATA, DEPTH + 1) == [*words[-10:][:DEPTH], EMPTY]
    await cpu.write(STATUS, READABLE)
    assert await cpu.read(STATUS) == OVERFLOW
    await cpu.write(STATUS, OVERFLOW)
    assert await cpu.read(STATUS) == 0 and not dut.irq.value


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def transmitter(dut):
    cpu = await Processor.start(dut)
    assert await cpu.read(STATUS) == WRITABLE | DRAINED
    assert await cpu.read(FIRST, 2) == [0x12345678] * 2
    await cpu.write(FIRST, 0xFFFF11FF)
    await cpu.write(FIRST + 2, 0x22, size=1)
    await cpu.write(FIRST + 4, 0xFFFFFFF3)
    assert [await cpu.read(FIRST + n) for n in (0, 4, 8)] == [0xFF2211FF, 3, 0]

    # The core takes one word, and the FIFO four. A number beyond the table takes no room.
    for word in [16 + 1, *GIVEN["inputs"]]:
        await cpu.write(DATA, word)
    assert await cpu.read(STATUS) == 0
    await cpu.write(DATA, 9)
    assert await cpu.read(STATUS) == OVERFLOW
    await cpu.write(ENABLE, DRAINED)
    played = []
    while not dut.irq.value:
        cpu.port("o_ready").value = cpu.chance.random() < 0.7
        await RisingEdge(cpu.clock)
        if cpu.port("o_valid").value and cpu.port("o_ready").value:
            played.append(cpu.port("o_data").value.to_signed())
    assert played == GIVEN["words"]
