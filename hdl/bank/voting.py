"""A bank's channels with two-bit input, each of which votes before it changes its verdict."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data

from cyclotone.design.bank.voting import VotingSpec
from cyclotone.hdl.bank.channels import Sweeper, reaches
from cyclotone.hdl.bank.planes import Planes
from cyclotone.hdl.parts.logic import at_least


class Voting(Sweeper):
    """In every sweep, gives the number of each channel that heard its tone before that sweep.

    `strong` is high for a clock whenever a step reaches the channel's strong level.
    """

    def __init__(self, spec: VotingSpec) -> None:
        self._voting = spec
        self.strong = Signal()
        number = data.StructLayout({"channel": range(len(spec.thresholds))})
        super().__init__(spec.channels, number, inputs=spec.channels.input_bits)

    def _limits(self, channel: int) -> dict[str, int]:
        """Each level is stored less one, since the test is "above"."""
        spec = self._voting
        return {
            "threshold": spec.thresholds[channel] - 1,
            "patience": spec.patience[channel],
            "strong": spec.strong[channel] - 1,
        }

    @staticmethod
    def _always(m: Module, planes: Planes, condition: Value) -> Signal:
        """During a step: whether this held for every plane of the first pass."""
        held = Signal(reset_less=True)
        with m.If(planes.end_of_visit | (planes.advance & ~planes.second & ~planes.at_flags)):
            m.d.sync += held.eq(planes.at_flags | (held & condition))
        return held

    def elaborate(self, platform: object) -> Module:
        m = Module()
        flags = {"heard": "threshold", "seen": "patience"}
        counts = {"votes": "patience"}
        loop = self._loop(m, platform, limits=self._limits, counts=counts, flags=flags)
        planes, old = loop.planes, loop.planes.old
        heard, seen = planes.flag("heard"), planes.flag("seen")
        in_span = old.step | at_least(planes.plane, self._voting.span_bits)
        end_of_span = self._always(m, planes, in_span)
        none = self._always(m, planes, ~old.votes)
        enough = self._always(m, planes, old.votes == old.patience)

        gains = seen != heard
        changes = end_of_span & gains & enough
        ripple = Signal(reset_less=True)  # a carry through the votes, or a borrow
        m.d.sync += ripple.eq(planes.at_flags | (ripple & (old.votes == gains)))
        toggles = ripple & end_of_span & (gains | ~none)
        planes.update(planes.new.votes, old.votes, old.votes ^ toggles, changes)
        reached = reaches(m, planes, loop.x, old.threshold)
        planes.set_flag("heard", heard ^ changes)
        planes.set_flag("seen", Mux(end_of_span, reached, seen | reached))
        stepped = planes.stepping & planes.at_flags
        m.d.comb += self.strong.eq(stepped & reaches(m, planes, loop.x, old.strong))
        first_pass = planes.cleared & planes.at_flags & ~planes.second
        m.d.comb += [
            self.o.payload.channel.eq(planes.channel),
            self.o.valid.eq(first_pass & planes.stored_flag("heard")),
        ]
        self._follow_lines(platform)
        return m
