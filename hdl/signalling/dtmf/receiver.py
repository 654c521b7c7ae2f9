"""The Touch-Tone receiver."""

from cyclotone.design import DtmfReceiverSpec
from cyclotone.hdl.bank.steered import SteeredReceiver
from cyclotone.hdl.signalling.dtmf.steering import DtmfSteering


class DtmfReceiver(SteeredReceiver[DtmfReceiverSpec]):
    """From PCM to key events.

    ::

                 +- low band  -> limiter -> 4 channels -> row    -+
        PCM -----+- high band -> limiter -> 4 channels -> column -+-> steering -> o
                 +- guards: level, twist, purity, fall and echo --+

    A sample takes at most `spec.clocks_per_sample` clocks; `i.ready` is high exactly while the
    core is idle. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream(signed(16)))
    o : Out(stream({key: 4, down: 1}))
        A word as a key is pressed (bit 4 high) and as it is released. The key, in bits 3 to 0, is
        1 to 9, then 10 for "0", 11 "*", 12 "#", 13 to 15 "A" to "C", and 0 for "D". The core
        waits until each word is taken.
    q : Out(4)
        The last key that was pressed, as on an MT8870. To use only these pins, tie `o.ready` high.
    est : Out(1)
        Early steering: a valid pair of tones is there now.
    std : Out(1)
        Delayed steering: high from a key's press to its release. `q` is valid as it rises.
    """

    def __init__(self, spec: DtmfReceiverSpec, *, clock: float | None = None) -> None:
        super().__init__(spec, clock, DtmfSteering(spec))
