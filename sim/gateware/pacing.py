"""The engines take `i.ready` to mean that a core is idle. This makes it so for every core."""

from amaranth import Module
from amaranth.lib import wiring

from cyclotone.design.spec import Spec
from cyclotone.hdl.catalogue import core_for


class _OneAtATime(wiring.Component):
    def __init__(self, core: wiring.Component) -> None:
        self._core = core
        super().__init__({name: core.signature.members[name] for name in ("i", "o")})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        wiring.connect(m, core.o, wiring.flipped(self.o))
        m.d.comb += [
            core.i.payload.eq(self.i.payload),
            core.i.valid.eq(self.i.valid & self.i.ready),
            self.i.ready.eq(core.probes["idle"]),
        ]
        return m


def paced_core(spec: Spec) -> wiring.Component:
    core = core_for(spec)
    return _OneAtATime(core) if "idle" in core.probes else core
