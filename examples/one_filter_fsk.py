"""Section VII of the paper: one filter generates and detects both tones, by its step rate alone.

python examples/one_filter_fsk.py

This is the idea at its barest. The two ends share their bit timing; `FskReceiver` finds its own.
"""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from cyclotone.design import Filter
from cyclotone.design.divider import DividerSpec
from cyclotone.design.loop import LoopSpec
from cyclotone.hdl.divider import Divider
from cyclotone.hdl.loop import Loop

RATE, MARK, SPACE, BIT = 28_800, 1200, 2200, 96  # 300 baud
FILTER = Filter(12)
RATES = DividerSpec.for_ratios([12 * SPACE / RATE, 12 * MARK / RATE], 0.005)
CLOCKS = 12  # per sample


class OneFilterModem(wiring.Component):
    """Pulse `tick` once per sample. Leave `send` as it is between resets.

    Sending, the loop gets one impulse and rings; `bit` picks the step rate. Receiving, it listens
    for mark in the first half of each bit and for space in the second, and the higher peak wins.
    """

    def __init__(self) -> None:
        inputs = dict.fromkeys(("tick", "send", "bit", "line_in"), In(1))
        super().__init__(inputs | {"line_out": Out(signed(3)), "heard": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.divider = divider = Divider(RATES[0], 1)
        m.submodules.loop = loop = Loop(LoopSpec(FILTER.feedback, 8, FILTER.weights), signed(2))
        sample, first_half = Signal(range(BIT // 2)), Signal(init=1)
        rung, ending = Signal(), Signal()
        peak, mark_peak = Signal(7), Signal(7)

        mark = Mux(self.send, self.bit, first_half)
        m.d.comb += [
            divider.increment.eq(Mux(mark, RATES[1].increment, RATES[0].increment)),
            divider.i.valid.eq(self.tick),
            divider.i.payload.eq(self.line_in),
            divider.o.ready.eq(loop.i.ready),
            loop.i.valid.eq(divider.o.valid),
            loop.i.payload.eq(Mux(self.send, ~rung, Cat(1, ~divider.o.payload).as_signed())),
            loop.o.ready.eq(1),
            loop.clear.eq(ending & ~self.send),
        ]
        with m.If(loop.o.valid):
            size = abs(loop.o.payload)
            m.d.sync += [rung.eq(1), ending.eq(0), self.line_out.eq(loop.o.payload)]
            m.d.sync += peak.eq(Mux(ending, 0, Mux(size > peak, size, peak)))
        with m.If(self.tick):
            m.d.sync += sample.eq(sample + 1)
            with m.If(sample == BIT // 2 - 1):
                m.d.sync += [sample.eq(0), first_half.eq(~first_half), ending.eq(1)]
                with m.If(first_half):
                    m.d.sync += mark_peak.eq(peak)
                with m.Else():
                    # Space fits more cycles into its half, so it has to reach higher.
                    m.d.sync += self.heard.eq(mark_peak << 1 > peak)
        return m


def run(send: bool, values: list[int]) -> np.ndarray:
    """Play one value per sample to a modem, and collect what it puts out."""
    modem, results = OneFilterModem(), []

    async def bench(ctx):  # noqa: ANN001, ANN202
        ctx.set(modem.send, send)
        for value in values:
            ctx.set(modem.bit if send else modem.line_in, value)
            ctx.set(modem.tick, 1)
            await ctx.tick()
            ctx.set(modem.tick, 0)
            await ctx.tick().repeat(CLOCKS - 1)
            results.append(ctx.get(modem.line_out if send else modem.heard))

    simulator = Simulator(modem)
    simulator.add_clock(1 / (RATE * CLOCKS))
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(results)


if __name__ == "__main__":
    bits = np.unpackbits(np.frombuffer(b"1976", np.uint8))
    line = run(True, np.repeat(bits, BIT).tolist())
    noisy = line + np.random.default_rng(0).normal(0, 0.5, len(line))
    heard = run(False, (noisy > 0).tolist())[BIT - 1 :: BIT]
    print("Largest jump on the line:", np.abs(np.diff(line)).max())
    print("Heard:", np.packbits(heard).tobytes().decode("latin-1"))
