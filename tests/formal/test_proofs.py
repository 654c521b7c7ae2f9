"""Proofs with yosys-smtbmc. Each also shows that its checks can be reached, and can fail."""

from dataclasses import replace

import pytest
from amaranth import Array, Cat, Const, Fragment, Module, ResetSignal, Signal, signed
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import wiring

from cyclotone import design
from cyclotone.design import DetectorSpec, GeneratorSpec
from cyclotone.design.tables import TABLE_I_ORDERS
from cyclotone.hdl.catalogue import core_for
from cyclotone.hdl.export.netlist import ports
from cyclotone.hdl.loop import Loop
from cyclotone.hdl.signalling.ctcss.squelch import SquelchSteering
from cyclotone.hdl.signalling.dtmf.steering import DtmfSteering
from cyclotone.hdl.signalling.modem.slicer import FskSlicer
from cyclotone.hdl.signalling.table.steering import SignalSteering
from cyclotone.hdl.window import SlidingWindow
from proving import prove, stalled


def cut(value, bits):
    return (value + Const(0, bits))[:bits]


def plus(total, factor, value):
    """total + factor * value, in a form that spares the solver a multiplier."""
    if not factor:
        return total
    product = sum(value << n for n in range(abs(factor).bit_length()) if abs(factor) >> n & 1)
    return total + product if factor > 0 else total - product


def in_harness(loop):
    m = Module()
    m.submodules.loop = Fragment.get(loop, None)
    m.d.sync += Assert(loop.position <= len(loop.o.payload))
    return m


def assert_words(m, loop, expected):
    for (sign, word), value in zip(loop.words, expected, strict=True):
        m.d.sync += Assert(word.as_unsigned() == cut(plus(0, sign, value), len(word)))


@pytest.mark.parametrize("order", TABLE_I_ORDERS)
@pytest.mark.parametrize("weighting", ["none", "computed"])
def test_the_serial_loop_is_the_recursion_for_every_input(tmp_path, order, weighting):
    spec = DetectorSpec(order, 7, weighting=weighting).loop
    if weighting == "computed" and spec.weights == (1,):
        assert spec == DetectorSpec(order, 7, weighting="none").loop  # the same proof serves
        return
    bits, a = spec.word_length, spec.feedback
    first, *c = (*spec.weights, *[0] * len(a))[: len(a) + 1]

    def harness(feedback):
        # Three bits hold a limiter's output, and the difference of two in a sliding window.
        loop = Loop(replace(spec, feedback=feedback), signed(bits if weighting == "none" else 3))
        m = in_harness(loop)
        # Eq. 24 and 25 in whole words: known[i] is the sum of the known terms of x[n + i].
        known = [Signal(bits) for _ in a]
        x = cut(plus(known[0], first, loop.i.payload), bits)
        # The output is asserted to be x, so it can stand for x here.
        after = [
            cut(plus(plus(rest, weight, loop.i.payload), tap, loop.o.payload), bits)
            for rest, tap, weight in zip([*known[1:], 0], a, c, strict=True)
        ]
        waited, kept = stalled(m, loop.i)
        m.d.sync += [Assume(kept | ~waited), Assert(waited | (loop.position == 0))]
        with m.If(loop.position == 0):
            assert_words(m, loop, known)
        with m.If(loop.o.valid):
            m.d.sync += [
                Assert(loop.o.payload.as_unsigned() == x),
                Cover(known[-1].any() & x.any()),
            ]
            assert_words(m, loop, after)
            with m.If(loop.o.ready):
                m.d.sync += Cat(known).eq(Cat(after) & ~loop.clear.replicate(bits * len(a)))
        return m, [loop.i.payload, loop.i.valid, loop.o.ready, loop.clear]

    prove(tmp_path, harness, a, (a[0] + 1, *a[1:]) if order > 2 else (-2,), bits + 4, 3 * bits + 6)


def test_the_sliding_window_gives_its_loops_what_the_overflow_proof_says(tmp_path):
    """For three windows from reset, in which each loop fills, speaks and is cleared."""
    spec = DetectorSpec(4, 1, window="sliding")

    def harness(steps):
        m, high = Module(), Signal()
        m.submodules.window = window = SlidingWindow(spec.loop, signed(2), spec.steps, spec.order)
        us = [Signal(signed(2), init=int(n == 0)) for n in range(steps)]
        m.d.comb += [window.i.payload.eq(us[0]), window.i.valid.eq(1), window.o.ready.eq(1)]
        m.d.comb += Assume(~ResetSignal())
        with m.If(window.o.valid):
            level = sum(plus(0, spec.filter.pulse_train[n % 4], u) for n, u in enumerate(us))
            m.d.sync += [Cat(us).eq(Cat(1, high, us)), Assert(window.o.payload.level == level)]
            m.d.sync += Cover(level == 2)
        return m, [high]

    clocks = (3 * spec.steps + 1) * spec.clocks_per_step
    prove(tmp_path, harness, spec.steps, spec.steps + 1, clocks, clocks, induction=False)


@pytest.mark.parametrize("order", TABLE_I_ORDERS)
def test_a_generator_repeats_for_ever(tmp_path, order):
    spec = GeneratorSpec(order)
    wave, a = spec.waveform, spec.filter.feedback

    def table(step, i, back):
        sums = (
            sum(a[j] * wave[(n - back - j + i) % order] for j in range(i, len(a)))
            for n in range(order)
        )
        return Array(Const(total, signed(16)) for total in sums)[step]

    def harness(initial):
        loop = Loop(replace(spec.loop, initial=initial))
        m, step = in_harness(loop), Signal(range(order))
        m.d.comb += loop.i.valid.eq(1)
        m.d.sync += Assert(step < order)
        with m.If(loop.position == 0):
            assert_words(m, loop, [table(step, i, 1) for i in range(len(a))])
        with m.If(loop.o.valid):
            m.d.sync += [Assert(loop.o.payload == Array(wave)[step]), Cover(step == 1)]
            assert_words(m, loop, [table(step, i, 0) for i in range(len(a))])
            with m.If(loop.o.ready):
                m.d.sync += step.eq((step + 1) * (step != order - 1))
        return m, [loop.o.ready]

    first, *rest = spec.loop.initial
    reach = 3 * spec.clocks_per_step + 3
    prove(tmp_path, harness, spec.loop.initial, (first - 1, *rest), spec.word_length + 4, reach)


SMALL = DetectorSpec(4, 1)


@pytest.mark.parametrize(
    "spec",
    [
        GeneratorSpec(),
        DetectorSpec(12, 7),
        design.ToneGeneratorSpec(1000),
        design.ToneDetectorSpec(1000, sample_rate=4000, detector=SMALL),
        design.BankSpec([1000], sample_rate=8000, order=4, cycles=1),
        design.DtmfGeneratorSpec(),
        design.FskTransmitterSpec(sample_rate=4800),
        design.DtmfReceiverSpec(),
        design.FskReceiverSpec(),
        design.CtcssReceiverSpec(100),
        design.PacketTransmitterSpec(sample_rate=4800),
        design.SignalReceiverSpec(design.preset_table("mf")),
        design.SignalGeneratorSpec(design.preset_table("mf")),
    ],
    ids=lambda spec: type(spec).__name__,
)
def test_an_output_waits_until_it_is_taken(tmp_path, spec):
    # A receiver's first word is thousands of clocks away, so they start with one on offer.
    last_stage = {design.DtmfReceiverSpec: DtmfSteering, design.FskReceiverSpec: FskSlicer}
    last_stage[design.SignalReceiverSpec] = SignalSteering
    last_stage[design.CtcssReceiverSpec] = SquelchSteering

    def harness(honest):
        m, ready = Module(), Signal()
        core = last_stage.get(type(spec), core_for)(spec)
        m.submodules.core = Fragment.get(core, None)
        if isinstance(spec, design.BankSpec):
            # A step never waits for its input, so the flags that it reads are a pass old at most.
            channels, top = core._channels, spec.channels.planes
            planes = channels.planes
            m.d.sync += [
                Assert(planes.plane <= top),
                Assert(planes.at_flags == (planes.plane == top)),
            ]
            m.d.sync += Assert(~planes.second | (channels.i.valid & channels.cleared))
        m.d.comb += core.o.ready.eq(ready | (not honest))
        waited, kept = stalled(m, core.o, ready)
        m.d.sync += [Assert(kept | ~waited), Cover(waited & ready)]
        if type(spec) in last_stage:
            core.o.valid._init = 1
        inputs = [
            value
            for name, (value, flow) in ports(core).items()
            if flow == wiring.In and name != "o_ready"
        ]
        return m, [*inputs, ready]

    depth = 2 * spec.channels.planes + 6 if isinstance(spec, design.BankSpec) else 12
    prove(tmp_path, harness, True, False, depth, 70)
