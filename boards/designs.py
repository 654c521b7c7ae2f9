"""The designs: which receiver and transmitter each has, and what its self-test is."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from cyclotone.design import (
    CtcssReceiverSpec,
    DtmfGeneratorSpec,
    DtmfReceiverSpec,
    FskReceiverSpec,
    FskTransmitterSpec,
    LeanDtmfReceiverSpec,
    LeanFskReceiverSpec,
    PacketReceiverSpec,
    PacketTransmitterSpec,
    SignalGeneratorSpec,
    SignalReceiverSpec,
    SignalTable,
    ToneDetectorSpec,
    ToneGeneratorSpec,
    link,
)
from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES
from cyclotone.design.signalling.packet.frames import GOOD_END
from cyclotone.design.signalling.table.codes import calls_checksum, symbols_checksum
from cyclotone.design.spec import SampledSpec


@dataclass(frozen=True)
class Design:
    """A receiver and a transmitter, and the self-test that plays one into the other.

    Parameters
    ----------
    name
        One of `link.DESIGNS`.
    receiver
    transmitter
        Gives the transmitter's parameters for `sample_rate=`, which depends on the board's clock.
    output_rate
        The sample rate that the transmitter would like.
    word, expected, seconds
        The self-test sends `word`, if the transmitter takes any, and the receiver must give
        `expected` within `seconds`.
    indicator
        The receiver's port that lights an LED.
    repeats
        The self-test sends `word` over and over.
    baud, kiss
        The serial port's rate, and whether it speaks KISS in place of the link.
    tester
        Like `transmitter`, for one that plays the self-test if the other is in another band.
    lowest
        The lowest frequency that the receiver needs, in Hz.
    identity
        That of its signal table. Such a board also tells the host the time of each word.
    """

    name: str
    receiver: SampledSpec
    transmitter: Callable[..., SampledSpec]
    output_rate: float
    word: int | None
    expected: int
    seconds: float
    indicator: str
    repeats: bool = False
    baud: int = link.BAUD
    kiss: bool = False
    tester: Callable[..., SampledSpec] | None = None
    lowest: float = 300
    identity: link.Identity | None = None

    def timed_by(self, clock: float) -> tuple[SampledSpec, int]:
        """The transmitter's parameters on this clock, and its clocks per sample."""
        clocks = max(1, round(clock / self.output_rate))
        return self.transmitter(sample_rate=clock / clocks), clocks


def tone(receiver: ToneDetectorSpec) -> Design:
    timers = 1.5 * receiver.delays[0] if receiver.timer_steps else 0
    return Design(
        "tone",
        receiver,
        partial(ToneGeneratorSpec, receiver.freq),
        output_rate=min(max(100_000, 16 * receiver.freq), 1_000_000),
        word=None,
        expected=1,
        seconds=2.5 * receiver.window_seconds + 0.002 + timers,
        indicator="heard",
        lowest=receiver.freq,
    )


def dtmf(receiver: DtmfReceiverSpec | LeanDtmfReceiverSpec, generator: DtmfGeneratorSpec) -> Design:
    # The keys that it sends must be long enough for its own receiver, or the self-test would fail.
    tone = max(generator.tone, receiver.min_tone)
    return Design(
        "dtmf",
        receiver,
        partial(replace, generator, tone=tone),
        output_rate=generator.sample_rate,
        word=5,
        expected=16 + 5,
        seconds=tone + receiver.min_pause,
        indicator="std",
    )


def modem(
    receiver: FskReceiverSpec | LeanFskReceiverSpec, transmitter: FskTransmitterSpec
) -> Design:
    """The design `modem`, which is full duplex if its two cores are in different bands."""
    framing = transmitter.standard.frame
    tester = partial(replace, transmitter, standard=receiver.standard, continuous=False)
    word = framing.sync or 0xA6 % (1 << framing.data_bits)
    bits = framing.bits + 6 if framing.sync is None else 64
    return Design(
        "modem",
        receiver,
        partial(replace, transmitter),
        output_rate=transmitter.sample_rate,
        word=word,
        expected=word,
        seconds=(transmitter.lead_bits + bits) / transmitter.standard.baud,
        indicator="carrier",
        repeats=framing.sync is not None,
        tester=None if receiver.standard == transmitter.standard else tester,
    )


def ctcss(receiver: CtcssReceiverSpec) -> Design:
    """If the squelch is tunable, the host can retune both it and the generator."""
    highest = CTCSS_TONES[-1] if receiver.tunable else None
    return Design(
        "ctcss",
        receiver,
        partial(ToneGeneratorSpec, receiver.freq, max_freq=highest),
        output_rate=100_000,
        word=None,
        expected=1,
        seconds=receiver.delays[0] + 0.5 * receiver.window_seconds,
        indicator="open",
        lowest=CTCSS_TONES[0] if receiver.tunable else receiver.freq,
    )


def signal_receiver(table: SignalTable) -> SignalReceiverSpec:
    """The one that tells all it can. `decode` uses it too, so that it agrees with a board."""
    return SignalReceiverSpec(table, calls=bool(table.calls), fragments=table.spelling == "digits")


def signal(table: SignalTable) -> Design:
    receiver = signal_receiver(table)
    number = min(range(len(table.symbols)), key=lambda number: table.symbols[number].sent)
    return Design(
        "signal",
        receiver,
        partial(SignalGeneratorSpec, table, calls=receiver.calls),
        output_rate=96_000,
        word=number,
        expected=2 * number + 1,
        seconds=table.symbols[number].sent + receiver.timings[number].pause,
        indicator="active",
        lowest=table.tones[0],
        identity=link.Identity(symbols_checksum(table), calls_checksum(table)),
    )


def tnc(baud: int, receiver: PacketReceiverSpec | None = None) -> Design:
    """`baud` is the serial port's. The lead-in is timed by KISS's TXDELAY."""
    receiver = receiver or PacketReceiverSpec()
    # The self-test's samples are a power of two, and last for about 600 bits.
    samples = 1 << round(math.log2(600 * receiver.sample_rate / receiver.baud))
    return Design(
        "tnc",
        receiver,
        partial(
            PacketTransmitterSpec,
            lead_in=0,
            baud=receiver.baud,
            mark=receiver.mark,
            space=receiver.space,
        ),
        output_rate=96_000,
        word=0xA6,
        expected=GOOD_END,
        seconds=samples / receiver.sample_rate,
        indicator="carrier",
        baud=baud,
        kiss=True,
    )
