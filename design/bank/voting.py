"""Parameters of a bank whose channels take two-bit input, and vote before they change."""

from dataclasses import dataclass

from cyclotone.design.bank.channels import ChannelsSpec


@dataclass(frozen=True)
class VotingSpec:
    """Sliding channels, each with its own entry in the three lists.

    In each span of steps, a channel notes whether |x| has reached its threshold. A span that
    differs from its verdict gains a vote, and one that agrees loses one. The verdict changes at
    one more than `patience` votes. Reaching its `strong` level is reported too.
    """

    channels: ChannelsSpec
    thresholds: tuple[int, ...]
    patience: tuple[int, ...]
    strong: tuple[int, ...]

    @property
    def span_bits(self) -> int:
        return span_bits(self.channels.detector.order)


def span_bits(order: int) -> int:
    """A span is 2**span_bits steps. That is over half a cycle, so |x| has a peak in each."""
    return (order // 2).bit_length()
