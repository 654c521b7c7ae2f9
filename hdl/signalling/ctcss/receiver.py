"""The CTCSS squelch."""

from cyclotone.design import CtcssReceiverSpec
from cyclotone.hdl.bank.steered import SteeredReceiver
from cyclotone.hdl.signalling.ctcss.squelch import SquelchSteering


class CtcssReceiver(SteeredReceiver[CtcssReceiverSpec]):
    """Opens on one CTCSS tone in PCM, and closes as it ends or its phase jumps.

    ::

        PCM -> band -> resonator -+-> limiter -> the tone's channel, and one on each side -+-> open
                                  +-> level, against that at the opening ------------------+

    A sample takes at most `spec.clocks_per_sample` clocks; `i.ready` is high exactly while the
    core is idle. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream(signed(16)))
    o : Out(stream(1))
        1 as the squelch opens and 0 as it closes. The core waits until each is taken.
    open : Out(1)
        High while the tone is there: let the audio through. To use only this, tie `o.ready` high.
    """

    def __init__(self, spec: CtcssReceiverSpec, *, clock: float | None = None) -> None:
        super().__init__(spec, clock, SquelchSteering(spec))
