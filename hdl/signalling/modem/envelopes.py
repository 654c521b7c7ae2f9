"""From a limiter's bits to the envelopes of mark and space, and which of them leads."""

from amaranth import Module, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.signalling.modem.envelopes import EnvelopesSpec
from cyclotone.hdl.bank.channels import QuadratureChannels
from cyclotone.hdl.parts.logic import counted


def _size(x: Value) -> Value:
    """|x|, near enough: inverting the bits saves the carry of a true negation."""
    return x[:-1] ^ x[-1].replicate(len(x) - 1)


class Envelopes(wiring.Component):
    """Two sliding windows, and the balance between them.

    A line that favours one tone makes its bits look longer: they start early and end late. The bit
    clock sees that, and `learn` then moves the decision towards the longer tone.

    Members
    -------
    i : In(stream(1))
        Taken in the last clock of the sweep that it causes.
    mark, space : Out
        They hold the new envelopes from the clock after that.
    lead : Out
        Mark less space, less the balance, plus `spec.tie`.
    learn, long_marks : In(1)
        While `learn` is high, the balance moves by a step each clock: up if `long_marks`.
    forget : In(1)
        Makes the balance neutral again.
    """

    def __init__(self, spec: EnvelopesSpec) -> None:
        self._spec = spec
        self._channels = QuadratureChannels(spec.channels)
        self.serial, self.cleared = self._channels.serial, self._channels.cleared
        reach = spec.most + (1 << spec.balance_bits - spec.patience - 1 + spec.balance_shift)
        super().__init__(
            {"i": In(stream.Signature(1)), "lead": Out(range(-reach, reach + 1))}
            | dict.fromkeys(("mark", "space"), Out(range(spec.most + 1)))
            | dict.fromkeys(("learn", "long_marks", "forget"), In(1))
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, mark, space = self._spec, self.mark, self.space
        m.submodules.channels = channels = self._channels
        wiring.connect(m, wiring.flipped(self.i), channels.i)
        m.d.comb += channels.o.ready.eq(1)

        # The channels come in turn, so their envelopes can change places and share one adder.
        size = _size(channels.o.payload.now) + _size(channels.o.payload.later)
        with m.If(channels.o.valid):
            m.d.sync += [mark.eq(space), space.eq(mark - (mark >> spec.smoothing) + size)]

        balance = Signal(signed(spec.balance_bits), init=-spec.bias_lean << spec.patience)
        following, at_limit = counted(balance, self.long_marks)
        with m.If(self.forget):
            m.d.sync += balance.eq(balance.init)
        with m.Elif(self.learn & ~at_limit):
            m.d.sync += balance.eq(following)
        bias = balance[spec.patience :].as_signed() << spec.balance_shift
        m.d.comb += self.lead.eq(mark - space - bias)
        return m
