"""What every board design has between its pins: cores, audio in and out, and the self-test."""

import math
from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.boards import audio
from cyclotone.boards.decimator import Decimator
from cyclotone.boards.designs import Design
from cyclotone.design import ParameterError, link
from cyclotone.design.errors import check_choice, check_range
from cyclotone.design.parts.audio import GAINS, leak_bits
from cyclotone.design.tone import check_clock
from cyclotone.hdl.catalogue import core_for
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.parts.logic import register

_LEDS = 8
_BLINK_HZ = 4
_BAUD_ERROR = 0.02


def _played(m: Module, name: str, transmitter: wiring.Component, tick: Value) -> Value:
    """A transmitter's samples, one at each `tick`, as a sigma-delta stream."""
    m.submodules[name] = transmitter
    level = Signal(transmitter.o.payload.shape())
    m.d.comb += transmitter.o.ready.eq(tick)
    with m.If(tick):
        m.d.sync += level.eq(transmitter.o.payload)
    return audio.sigma_delta(m, level)


class Parts(NamedTuple):
    """`sample` is the audio input, and is new at each `tick`. The self-test counts `elapsed` up
    twice: until it has `played`, then in silence until it is `tested`. There are two `leds`.
    """

    tick: Value
    sample: Value
    elapsed: Value
    played: Value
    tested: Value
    passed: Value
    leds: Value


class Shell(wiring.Component):
    """A subclass connects the serial port, the receiver's output and the transmitter's input."""

    def __init__(
        self,
        design: Design,
        clock: float,
        input: str,
        gain_db: int,
        members: dict[str, wiring.Member],
    ) -> None:
        check_range("the baud rate", design.baud, 1200, 3_000_000)
        check_choice("the input", input, link.INPUTS)
        check_choice("the gain in dB", gain_db, GAINS)
        self._design, self.clock, self._input = design, clock, input
        self.bit_clocks = round(clock / design.baud)
        if self.bit_clocks < 8 or abs(self.bit_clocks * design.baud / clock - 1) > _BAUD_ERROR:
            raise ParameterError(f"a {clock / 1e6:g} MHz clock cannot make {design.baud} baud")
        receiver = design.receiver
        self._sample_clocks = round(clock / receiver.sample_rate)
        if (
            self._sample_clocks * receiver.sample_rate != clock
            or receiver.sample_rate % link.RATE_UNIT
        ):
            raise ParameterError(
                f"the sample rate must be a multiple of {link.RATE_UNIT} Hz that divides the "
                f"board's {clock / 1e6:g} MHz clock"
            )
        transmitter, self._output_clocks = design.timed_by(clock)
        for spec in (receiver, transmitter):
            check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self._receiver, self._transmitter = core_for(receiver), core_for(transmitter)
        # The transmitter plays the self-test. A duplex design's is in the wrong band, so it has a
        # second source for this.
        self._tester = self._transmitter
        if design.tester:
            self._tester = core_for(design.tester(sample_rate=transmitter.sample_rate))
            if input == "loopback":
                raise ParameterError("a duplex modem cannot hear itself; give another --input")
        leak = leak_bits(receiver.sample_rate, design.lowest)
        self._decimator = Decimator(self._sample_clocks, gain_db // 6, leak)
        outputs = dict.fromkeys(("audio_out", "clock_out", "word_select", "master_clock"), Out(1))
        super().__init__(
            {"rx": In(1, init=1), "data_in": In(1), "tx": Out(1), "leds": Out(_LEDS)}
            | outputs
            | members
        )

    @property
    def kiss(self) -> bool:
        """Whether its serial port is for KISS programs, in place of `cyclotone host`."""
        return self._design.kiss

    @property
    def needed_pins(self) -> tuple[str, ...]:
        """The pins that its audio input needs."""
        front_end = audio.FRONT_ENDS.get(self._input)
        return front_end.needed_pins if front_end else ()

    @property
    def test_clocks(self) -> int:
        """How long the self-test takes: the tone, then as long again for it to be gone."""
        return 2 * self._test_samples * self._sample_clocks

    @property
    def _test_samples(self) -> int:
        return math.ceil(self._design.seconds * self._design.receiver.sample_rate)

    def _parts(self, m: Module) -> Parts:
        design = self._design
        m.submodules.receiver = receiver = self._receiver
        m.submodules.decimator = decimator = self._decimator
        tick = Signal()
        m.d.comb += decimator.tick.eq(decimator.due)
        m.d.sync += tick.eq(decimator.due)

        # The self-test: play into the receiver, then give it silence.
        elapsed = Signal(range(self._test_samples))
        played = Signal()
        tested = Signal()
        passed = Signal()
        word, heard = Value.cast(receiver.o.payload), getattr(receiver, design.indicator)
        with m.If(~tested & receiver.o.valid & (word == design.expected)):
            m.d.sync += passed.eq(1)
        with m.If(~tested & tick):
            m.d.sync += elapsed.eq(elapsed + 1)
            with m.If(elapsed == self._test_samples - 1):
                m.d.sync += [elapsed.eq(0), played.eq(1), tested.eq(played)]
                with m.If(played & heard):
                    m.d.sync += passed.eq(0)

        output_tick = audio.pulse_every(m, "output_divider", self._output_clocks)
        test_bit = self.audio_out
        m.d.comb += self.audio_out.eq(_played(m, "transmitter", self._transmitter, output_tick))
        if design.tester:
            test_bit = _played(m, "tester", self._tester, output_tick)
        silence = Signal()
        m.d.sync += silence.eq(~silence)
        m.d.comb += [
            decimator.bit.eq(Mux(tested, self._input_bit(m), Mux(played, silence, test_bit))),
            # The gain is for faint microphones, and would clip the self-test.
            decimator.unity.eq(~tested),
        ]

        blink = Signal(range(round(design.receiver.sample_rate / _BLINK_HZ)))
        with m.If(tick & tested):
            m.d.sync += blink.eq(blink + 1)
        leds = Cat(tested & (passed | blink[-1]), heard & tested)
        return Parts(tick, decimator.pcm, elapsed, played, tested, passed, leds)

    def _feed_receiver(self, m: Module, sample: Value, arrived: Value) -> Value:
        """Offer each sample to the receiver. Returns a signal that is high if one is lost."""
        samples = stream.Signature(PCM).create()
        wiring.connect(m, samples, self._receiver.i)
        if sample is not self._decimator.pcm:
            return register(m, samples, sample, arrived)
        # The decimator holds its sample for as long as any receiver needs.
        m.d.comb += samples.payload.eq(sample)
        m.d.sync += samples.valid.eq(arrived | (samples.valid & ~samples.ready))
        return arrived & samples.valid & ~samples.ready

    def _input_bit(self, m: Module) -> Value:
        if self._input not in audio.FRONT_ENDS:
            return self.audio_out
        m.submodules.front_end = front_end = audio.FRONT_ENDS[self._input](self.clock)
        m.d.comb += front_end.data_in.eq(self.data_in)
        for name in ("clock_out", "word_select", "master_clock"):
            m.d.comb += getattr(self, name).eq(getattr(front_end, name))
        return front_end.bit
