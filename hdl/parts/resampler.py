"""The decimator, alone and in front of a receiver."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import ResampledSpec, ResamplerSpec
from cyclotone.design.numbers import PCM_BITS
from cyclotone.design.parts.resampler import PIPELINE
from cyclotone.design.tone import check_clock
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.parts.logic import (
    StepCounter,
    at_least,
    forward_pins,
    incremented,
    wrapped_step,
    wrapped_sum,
)
from cyclotone.hdl.parts.ram import Ram
from cyclotone.hdl.parts.target import is_asic


class Resampler(wiring.Component):
    """Lowers the sample rate from `spec.rate_in` to `spec.rate_out` Hz, with shifts and adds.

    ::

        i --> sample RAM --> (+) --> halve, invert --> sum --> clip --> o
                  ^           ^                         |
               program        +-------------------------+

    It takes inputs while it computes, and gives nothing until its RAM has filled once. Give
    `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream(signed(16)))
        Not ready only if the input would make an output due before the last has been taken.
    o : Out(stream(signed(16)))
        To share it, tie `o.ready` high, and give `o.data` and `o.valid` to every receiver. The
        clock must be fast enough for each of them too.
    busy : Out(1)
        High while an output is being computed, or waits to be taken.
    """

    def __init__(self, spec: ResamplerSpec, *, clock: float | None = None) -> None:
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self.spec = spec
        streams = {"i": In(stream.Signature(PCM)), "o": Out(stream.Signature(PCM))}
        super().__init__(streams | {"busy": Out(1)})
        self.probes = {"idle": ~self.busy}

    def _schedule(self, m: Module, taken: Value) -> tuple[Value, Value]:
        """Whether the next input makes an output due, and the phase of the last that did."""
        spec = self.spec
        whole, part = divmod(spec.step, 1 << spec.fraction_bits)
        left = Signal(range(whole + 1), init=whole - 1)
        fraction = Signal(spec.fraction_bits)
        due, longer = left == 0, Const(0)
        if part:
            after = (fraction + part)[: spec.fraction_bits]
            longer = at_least(after, (1 << spec.fraction_bits) - part)  # the next sum will carry
            with m.If(taken & due):
                m.d.sync += fraction.eq(after)
        with m.If(taken):
            m.d.sync += left.eq(Mux(due, Mux(longer, whole, whole - 1), ~incremented(~left)))
        return due, fraction[spec.fraction_bits - spec.phase_bits :]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, taken = self.spec, self.i.valid & self.i.ready
        due, phase = self._schedule(m, taken)
        # An ASIC keeps only the filter's samples, and those that can come while it works.
        depth = spec.taps.shape[1] + spec.fewest_inputs if is_asic(platform) else spec.depth
        m.submodules.samples = samples = Ram(shape=PCM, depth=depth)
        read, write = samples.read_port(), samples.write_port()
        m.submodules.counter = counter = StepCounter(len(spec.programs[0]))
        layout = data.StructLayout({"age": len(read.addr), "halve": 1, "invert": 1})
        contents = [
            {**instruction._asdict(), "age": -instruction.age % depth} if instruction else {}
            for program in spec.programs
            for placed in [dict(zip(counter.states, program, strict=True))]
            for instruction in map(placed.get, range(1 << len(counter.state)))
        ]
        m.submodules.program = program = memory.Memory(
            shape=layout, depth=len(contents), init=contents
        )
        fetch = program.read_port()

        full = Signal()
        newest = Signal.like(write.addr, reset_less=True)
        working = Signal(1 + PIPELINE)  # fetching, reading and adding
        start = taken & due & full
        filled = write.addr if depth == spec.depth else Signal(range(spec.depth), name="filled")
        with m.If(taken):
            m.d.sync += [filled.eq(incremented(filled)), full.eq(full | filled.all())]
            if filled is not write.addr:
                m.d.sync += write.addr.eq(wrapped_step(write.addr, depth))
        with m.If(start):
            m.d.sync += newest.eq(write.addr)
        m.d.sync += working.eq(Cat(start | (working[0] & ~counter.last), working))
        m.d.comb += [
            self.busy.eq(working.any() | self.o.valid),
            self.i.ready.eq(~(due & self.busy)),
            write.data.eq(self.i.payload),
            write.en.eq(taken),
            counter.advance.eq(working[0]),
            fetch.addr.eq(Cat(counter.state, phase)),
            read.addr.eq(wrapped_sum(newest, fetch.data.age, depth)),
        ]

        total = Signal(signed(spec.sum_bits), reset_less=True)
        added = Signal.like(total)
        halve = Signal(reset_less=True)
        invert = Signal(reset_less=True)
        m.d.comb += added.eq(total + read.data)
        m.d.sync += [halve.eq(fetch.data.halve), invert.eq(fetch.data.invert)]
        with m.If(start):
            m.d.sync += total.eq(0)
        with m.Elif(working[-1]):
            m.d.sync += total.eq(Mux(halve, added >> 1, added) ^ invert.replicate(len(total)))
        m.d.sync += self.o.valid.eq((working[-1] & ~working[-2]) | (self.o.valid & ~self.o.ready))
        word = total.shift_right(spec.final_shift)
        spare, limit = word[PCM_BITS - 1 :], Cat((~word[-1]).replicate(PCM_BITS - 1), word[-1])
        m.d.comb += self.o.payload.eq(Mux(spare.all() | ~spare.any(), word, limit))
        return m


class Resampled(wiring.Component):
    """`receiver`, which is any core that hears PCM, for samples that come at `sample_rate`.

    It has the receiver's own members. The two parts work on after a sample is taken, so here
    `i.ready` does not mean that the core is idle. It is high for every sample if the clock is fast
    enough; give `clock`, in Hz, to have a slower one refused.
    """

    def __init__(
        self, receiver: wiring.Component, sample_rate: float, *, clock: float | None = None
    ) -> None:
        self.spec = spec = ResampledSpec(receiver.spec, sample_rate)
        check_clock(clock, sample_rate, spec.clocks_per_sample)
        self.receiver, self._resampler = receiver, Resampler(spec.resampler)
        self.probes = {**receiver.probes, "idle": receiver.i.ready & ~self._resampler.busy}
        super().__init__(receiver.signature)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.resampler = resampler = self._resampler
        m.submodules.receiver = receiver = self.receiver
        wiring.connect(m, wiring.flipped(self.i), resampler.i)
        wiring.connect(m, resampler.o, receiver.i)
        wiring.connect(m, receiver.o, wiring.flipped(self.o))
        forward_pins(m, self, receiver)
        return m
