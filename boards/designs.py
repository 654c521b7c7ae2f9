"""The designs: which receiver and transmitter each has, and what its self-test is."""

from dataclasses import dataclass, replace
from typing import Any

from cyclotone.design import (
    DtmfGeneratorSpec,
    DtmfReceiverSpec,
    FskReceiverSpec,
    FskTransmitterSpec,
    ToneDetectorSpec,
    ToneGeneratorSpec,
)


@dataclass(frozen=True)
class Design:
    """In its self-test it sends `word`, if it takes any, and must hear `expected` in `seconds`.

    `transmitter` still has to be given the sample rate that the board's clock divides to.
    """

    name: str
    receiver: Any
    transmitter: Any
    word: int | None
    expected: int
    seconds: float
    indicator: str  # the receiver's port that lights the LED

    def timed_by(self, clock: float) -> tuple[Any, int]:
        """The transmitter's parameters on this clock, and its clocks per sample."""
        clocks = max(1, round(clock / self.transmitter.sample_rate))
        return replace(self.transmitter, sample_rate=clock / clocks), clocks


def tone(receiver: ToneDetectorSpec) -> Design:
    rate = min(max(100_000, 16 * receiver.freq), 1_000_000)
    generator = ToneGeneratorSpec(receiver.freq, sample_rate=rate)
    return Design(
        "tone", receiver, generator, None, 1, 2.5 * receiver.window_seconds + 0.002, "heard"
    )


def dtmf(receiver: DtmfReceiverSpec, generator: DtmfGeneratorSpec) -> Design:
    # However short or long the keys that it sends, the receiver has to be able to pass its test.
    generator = replace(generator, tone=max(generator.tone, receiver.min_tone))
    return Design(
        "dtmf", receiver, generator, 5, 16 + 5, generator.tone + receiver.min_pause, "std"
    )


def modem(receiver: FskReceiverSpec, transmitter: FskTransmitterSpec) -> Design:
    seconds = (transmitter.lead_bits + 16) / transmitter.standard.baud
    return Design("modem", receiver, transmitter, 0xA6, 0xA6, seconds, "carrier")
