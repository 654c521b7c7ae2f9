"""An Amaranth design that uses a core: it opens for the keys 1, 9, 7, 6.

python examples/door_lock.py
"""

import numpy as np
from amaranth import Cat, Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import DtmfReceiverSpec
from cyclotone.hdl import DtmfReceiver
from cyclotone.sim.compiled import CompiledPins


class DoorLock(wiring.Component):
    def __init__(self) -> None:
        super().__init__({"audio": In(stream.Signature(signed(16))), "open": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = DtmfReceiver(DtmfReceiverSpec(), clock=12e6)
        wiring.connect(m, wiring.flipped(self.audio), receiver.i)
        keys = Signal(16)
        with m.If(receiver.o.valid & receiver.o.payload.down):
            m.d.sync += keys.eq(Cat(receiver.o.payload.key, keys))
        m.d.comb += [receiver.o.ready.eq(1), self.open.eq(keys == 0x1976)]
        return m


if __name__ == "__main__":
    lock, time = CompiledPins(DoorLock()), np.arange(800) / 8000
    for key, *tones in (("1", 697, 1209), ("9", 852, 1477), ("7", 852, 1209), ("6", 770, 1477)):
        for sample in 5000 * np.sin(2 * np.pi * np.outer(tones, time)).sum(axis=0) * (time < 0.05):
            lock.run([[0, sample, 1]])  # rst, audio_data, audio_valid
            _, is_open = lock.run([[0, 0, 0]], hold=1499)[0]
        print(key, "open" if is_open else "shut")
