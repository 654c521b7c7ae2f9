"""The usual ways to hear and to play a tone, built with the same care and the same outer parts."""

import math
from functools import cached_property

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import ToneDetectorSpec, ToneGeneratorSpec
from cyclotone.design.divider import DividerSpec
from cyclotone.design.numbers import FULL_SCALE, PCM_BITS, amplitude, signed_bits, signed_digits
from cyclotone.hdl.limiter import PCM, Limiter
from cyclotone.hdl.parts.logic import StepCounter, at_least, incremented
from cyclotone.hdl.serial import Serial, Term, select, serial_bit
from cyclotone.hdl.threshold import Threshold
from cyclotone.hdl.weighting import InputRegister
from cyclotone.hdl.window import level_layout


class _Detector(wiring.Component):
    """The ports, limiter, window and threshold of `ToneDetector`, around another filter."""

    _input_bits = 1

    def __init__(self, spec: ToneDetectorSpec) -> None:
        self._spec = spec
        self._samples = round(spec.window_seconds * spec.sample_rate)
        super().__init__({"i": In(stream.Signature(PCM)), "o": Out(stream.Signature(1))})

    @property
    def _full(self) -> float:
        raise NotImplementedError

    def _filter(self, m: Module, u: stream.Interface, clear: Value) -> tuple[Value, Value]:
        """Step once for each u. Returns the level, and whether it is ready to be judged."""
        raise NotImplementedError

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.entry = entry = InputRegister(self._input_bits)
        m.submodules.window = window = StepCounter(self._samples)
        source = wiring.flipped(self.i)
        if self._input_bits == 1:
            m.submodules.limiter = limiter = Limiter(self._spec.dead_band)
            wiring.connect(m, source, limiter.i)
            source = limiter.o
        wiring.connect(m, source, entry.i)
        level, done = self._filter(m, entry.o, entry.o.ready & window.last)
        detector = self._spec.detector
        limits = (
            round(share * self._full) for share in (detector.threshold, detector.release or 0)
        )
        m.submodules.threshold = threshold = Threshold(level_layout(len(level)), *limits)
        changed = threshold.o.payload != threshold.heard
        m.d.comb += [
            threshold.i.payload.level.eq(level),
            threshold.i.payload.last.eq(window.last),
            threshold.i.valid.eq(done),
            threshold.o.ready.eq(self.o.ready | ~changed),
            entry.o.ready.eq(done & threshold.i.ready),
            window.advance.eq(entry.o.ready),
            self.o.payload.eq(~threshold.heard),
            self.o.valid.eq(done & changed),
        ]
        return m


class Goertzel(_Detector):
    """s = u + c s1 - s2, word-parallel. Watching |s| saves the usual closing multiplications."""

    @cached_property
    def _angle(self) -> float:
        return 2 * math.pi * self._spec.freq / self._spec.sample_rate

    @cached_property
    def digits(self) -> list[tuple[int, int]]:
        """c as (sign, right shift): the shortest that is tuned as closely as our divider is."""
        for bits in range(2, 24):
            c = round(2 * math.cos(self._angle) * 2**bits)
            drift = abs(math.acos(min(1, c / 2 ** (bits + 1))) - self._angle) * self._samples
            if drift <= 2 * math.pi * 0.02:
                break
        return [(sign, bits - shift) for sign, shift in reversed(signed_digits(c))]

    @property
    def _full(self) -> float:
        # The input counts as +-2, which keeps the rounding out of the way.
        return 2 * self._samples * 2 / math.pi / math.sin(self._angle)

    @property
    def word_length(self) -> int:
        return signed_bits(round(1.05 * self._full))

    def _filter(self, m: Module, u: stream.Interface, clear: Value) -> tuple[Value, Value]:
        s1, s2 = (Signal(signed(self.word_length)) for _ in range(2))
        total = (u.payload << (self._input_bits == 1)) - s2
        for sign, shift in self.digits:
            total = total + s1.shift_right(shift) if sign > 0 else total - s1.shift_right(shift)
        with m.If(u.ready):
            m.d.sync += [s1.eq(total), s2.eq(s1)]
        with m.If(clear):
            m.d.sync += Cat(s1, s2).eq(0)
        return s1, u.valid


class LinearGoertzel(Goertzel):
    """On the PCM itself, with its threshold set for a tone at -20 dBm0."""

    _input_bits = PCM_BITS

    @property
    def _full(self) -> float:
        return amplitude(-20) * self._samples / 2 / math.sin(self._angle)

    @property
    def word_length(self) -> int:
        return signed_bits(round(self._full * 4 / math.pi * FULL_SCALE / amplitude(-20)))


class SerialGoertzel(Goertzel):
    """Goertzel's sums, a bit at a time. A right shift is a tap further up the shift register."""

    def _filter(self, m: Module, u: stream.Interface, clear: Value) -> tuple[Value, Value]:
        width = self.word_length
        s1, s2 = (Signal(signed(width)) for _ in range(2))
        position, negative = Signal(range(width + 1)), Signal()
        done = (position & width) == width
        shifting = u.valid & ~done
        serial = Serial(m, shifting)
        terms = [Term(1, serial_bit(u.payload << 1, position, width)), Term(-1, s2[0])]
        for sign, shift in self.digits:
            if shift < 0:
                terms.append(Term(sign, s2[-1] & position.any()))
            else:
                terms.append(
                    Term(sign, Mux(at_least(position, width - shift), negative, s1[shift]))
                )
        total = serial.sum(terms).bit
        with m.If(shifting):
            m.d.sync += Cat(s2, s1).eq(Cat(s2[1:], s1, total))
            m.d.sync += position.eq(incremented(position))
        with m.Else():
            m.d.sync += negative.eq(s1[-1] & ~clear)
        with m.If(u.ready):
            m.d.sync += position.eq(0)
        with m.If(clear):
            m.d.sync += Cat(s1, s2).eq(0)
        return s1, done


class Correlator(_Detector):
    """Two up-down counters against square waves in quadrature; |I| + |Q| is the level."""

    @property
    def _full(self) -> float:
        return self._samples

    def _filter(self, m: Module, u: stream.Interface, clear: Value) -> tuple[Value, Value]:
        spec = self._spec
        rate = DividerSpec.for_ratio(spec.freq / spec.sample_rate, 0.02 / spec.detector.cycles)
        phase = Signal(rate.fraction_bits)
        sums = [Signal(signed(signed_bits(self._samples))) for _ in range(2)]
        with m.If(u.ready):
            m.d.sync += phase.eq(phase + rate.increment)
            for total, wave in zip(sums, (phase[-1], phase[-1] ^ phase[-2]), strict=True):
                m.d.sync += total.eq(total + Cat(1, wave ^ u.payload[1]).as_signed())
        with m.If(clear):
            m.d.sync += Cat(sums).eq(0)
        # The two low bits hardly matter.
        i, q = (total[2:-1] ^ total[-1].replicate(len(total) - 3) for total in sums)
        return Cat(Const(0, 2), i + q, Const(0, 1)).as_signed(), u.valid


class Nco(wiring.Component):
    """A phase accumulator and a sine table of 2**address_bits words, tuned as closely as ours."""

    def __init__(self, spec: ToneGeneratorSpec, address_bits: int) -> None:
        self._rate = DividerSpec.for_ratios(
            [spec.freq / spec.sample_rate], spec.tolerance, address_bits
        )[0]
        self._address_bits = address_bits
        super().__init__({"o": Out(stream.Signature(signed(spec.generator.word_length)))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        phase, words, shape = (
            Signal(self._rate.fraction_bits),
            1 << self._address_bits,
            self.o.payload.shape(),
        )
        sine = ((1 << shape.width - 1) - 1) * np.sin(2 * np.pi * (np.arange(words) + 0.5) / words)
        table = [Const(round(value), shape) for value in sine.tolist()]
        m.d.comb += [
            self.o.valid.eq(1),
            self.o.payload.eq(select(table, phase[-self._address_bits :])),
        ]
        with m.If(self.o.ready):
            m.d.sync += phase.eq(phase + self._rate.increment)
        return m
