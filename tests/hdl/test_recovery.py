"""Every receiver works again after a reset, an overload or a flipped bit."""

from dataclasses import replace

import numpy as np
import pytest
from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from cyclotone import design
from cyclotone.design import DetectorSpec
from cyclotone.hdl import Detector, loop, window
from cyclotone.hdl.bank import shared_loop
from cyclotone.hdl.catalogue import core_for
from cyclotone.hdl.parts.ram import Ram
from cyclotone.sim import simulate
from cyclotone.sim.catalogue import stimulus_for
from cyclotone.sim.gateware.compiled import CompiledPins
from cyclotone.sim.line import signals

SLIDING = DetectorSpec(12, 10, window="sliding", release=0.375)
# Each receiver, and the seconds after which it is right again.
RECEIVERS = [
    (
        design.ToneDetectorSpec(
            1000, sample_rate=8000, detector=DetectorSpec(12, 10, release=0.375)
        ),
        0.03,
    ),
    (design.ToneDetectorSpec(1000, sample_rate=8000, detector=SLIDING), 0.03),
    (design.BankSpec([700, 1000], sample_rate=16_000, cycles=10), 0.045),
    (design.BankSpec([700, 1000], sample_rate=16_000, cycles=10, window="sliding"), 0.045),
    (design.BankSpec.preset("mf"), 0.03),
    # The CTCSS bank, with windows of 40 ms in place of a second.
    (
        replace(
            design.BankSpec.preset("ctcss"),
            freqs=(100, 250),
            cycles=(4, 10),
            threshold=0.5,
            release=0.4,
        ),
        0.16,
    ),
    (design.CtcssReceiverSpec(250.3), 0.5),
    (design.DtmfReceiverSpec(), 0.1),
    (design.FskReceiverSpec(), 0.05),
    (design.SignalReceiverSpec(design.preset_table("mf")), 0.06),
    (design.PacketReceiverSpec(min_bytes=1), 0.1),
    (design.FskReceiverSpec(design.FskStandard.named("v21")), 0.12),
]


class Sabotaged(wiring.Component):
    """`upset` inverts what is read from the loop's words (bit 0), or put in a bank's window."""

    def __init__(self, spec, monkeypatch):
        self._core = core_for(spec)
        super().__init__(
            {
                "i": In(self._core.i.signature.flip()),
                "o": Out(self._core.o.signature),
                "upset": In(2),
            }
        )
        adders = loop.tap_and_add
        for module in (loop, shared_loop):
            monkeypatch.setattr(
                module,
                "tap_and_add",
                lambda m, s, spec, u, words: adders(m, s, spec, u, self._flip(words)),
            )
        for name in ("_history_ram", "_history_columns"):
            store = getattr(shared_loop.SharedLoop, name)
            monkeypatch.setattr(
                shared_loop.SharedLoop, name, lambda s, u, store=store: store(s, u ^ self.upset[1])
            )

    def _flip(self, words):
        return words ^ self.upset[0].replicate(len(words))

    def elaborate(self, platform):
        m = Module()
        m.submodules.core = self._core
        wiring.connect(m, wiring.flipped(self.i), self._core.i)
        wiring.connect(m, self._core.o, wiring.flipped(self.o))
        return m


def words_for(pins, spec, samples, fault=None):
    """Strobe the samples in. `fault` is (column, value, first clock, clocks)."""
    rows = np.zeros((len(samples), spec.clocks_per_sample + 2, 5), np.int64)
    rows[:, :, 1], rows[:, 0, 2], rows[:, :, 3] = np.reshape(samples, (-1, 1)), 1, 1
    rows = rows.reshape(-1, 5)
    if fault:
        column, value, first, clocks = fault
        rows[first % len(rows) :][:clocks, column] = value
    out = dict(zip(pins.outputs, pins.run(rows).T, strict=True))
    return out["o_data"][out["o_valid"] == 1].tolist()


@pytest.mark.parametrize("spec, seconds", RECEIVERS, ids=lambda value: type(value).__name__)
def test_recovery(monkeypatch, spec, seconds):
    rng, signal = np.random.default_rng(0), stimulus_for(spec)[0]
    signal, rest = np.pad(signal, (0, 40)), np.zeros(round(seconds * spec.sample_rate), np.int64)
    # A reset shifts the dividers against the signal, which can matter at a tone's edges.
    shifted = (np.pad(signal, (delay, 0)) for delay in range(100))
    expected = [simulate(spec).feed(samples).values.tolist() for samples in shifted]
    assert all(expected)
    pins = CompiledPins(Sabotaged(spec, monkeypatch))
    assert pins.inputs == ["rst", "i_data", "i_valid", "o_ready", "upset"]
    overload = np.where(signals.sine(830, 0, 0.02, spec.sample_rate) > 0, 32767, -32768)
    long = 3 * spec.clocks_per_sample
    trials = [(overload, None), (rng.choice([-32768, 32767], 200), None)]
    for column, value, clocks in [(0, 1, 1)] * 3 + [(4, 1, long), (4, 1, long), (4, 2, 9 * long)]:
        trials.append((signal[:200], (column, value, rng.integers(10**9), clocks)))
    for samples, fault in trials:
        words_for(pins, spec, samples, fault)
        words_for(pins, spec, rest)
        assert words_for(pins, spec, signal) in expected, fault


def test_a_flipped_bit_in_a_sliding_window_shows_and_is_gone_in_two_windows(monkeypatch):
    made = []

    def make(**options):
        made.append(Ram(**options))
        return made[-1]

    monkeypatch.setattr(window, "Ram", make)
    spec, found = DetectorSpec(6, 2, window="sliding"), []
    core, inputs = Detector(spec), np.random.default_rng(0).integers(0, 2, 6 * spec.steps).tolist()
    simulator = Simulator(core)

    async def bench(ctx):
        ctx.set(core.i.valid, 1)
        ctx.set(core.o.ready, 1)
        for step, u in enumerate(inputs):
            if step == 20:
                ctx.set(made[0].data[0], -ctx.get(made[0].data[0]))
            ctx.set(core.i.payload, u)
            found.extend(
                await ctx.tick().sample(Value.cast(core.probes["level"])).until(core.o.valid)
            )

    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    wrong = np.flatnonzero(np.array(found) != simulate(spec).run(inputs).level)
    assert len(wrong) and 20 <= wrong[0] and wrong[-1] < 20 + 2 * spec.steps
