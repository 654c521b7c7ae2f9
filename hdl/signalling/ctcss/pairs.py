"""The CTCSS scanner's channels: a quick window and a slow one for each tone."""

from functools import partial

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data

from cyclotone.design.signalling.ctcss.pairs import WORD, PairsSpec
from cyclotone.hdl.bank.channels import (
    BLOCK_FLAGS,
    Sweeper,
    change_layout,
    level_for,
    limits,
    reaches,
    sweeper_for,
)


class Pairs(Sweeper):
    """Gives each change of a tone's verdict. An input is the limiter's bit and five guards.

    In a quick channel, the flag `heard` says that the window before this one reached its level.
    """

    def __init__(self, spec: PairsSpec) -> None:
        self._pairs = spec
        super().__init__(spec.rows, change_layout(len(spec.slow.channels)), inputs=len(WORD))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        guards = data.StructLayout(dict.fromkeys(WORD, 1))(self.i.payload)
        limiter = guards.limiter & guards.usable
        loop = self._loop(
            m,
            platform,
            Cat(limiter, limiter & guards.sustained),
            limits=partial(limits, self._spec),
            flags=BLOCK_FLAGS,
            restart=~guards.loud,
            pause_after=2 * self._pairs.first_turn - 1,
        )
        planes, end = loop.planes, loop.last_step
        slow, heard = planes.channel[0], planes.flag("heard")
        reached = reaches(m, planes, loop.x, level_for(self._spec, planes, heard))

        # Both channels of a pair step for the same inputs, so this never outlasts one input.
        quick = Signal(reset_less=True)
        with m.If(planes.end_of_visit):
            m.d.sync += quick.eq(~slow & reached & (guards.steady | (heard & guards.settled)))

        seen, armed = planes.stored_flag("seen") | reached | quick, planes.stored_flag("armed")
        kept = Mux(end, seen, heard)
        verdict = Mux(slow & ~heard, quick | (seen & armed), kept)
        planes.set_flag("armed", Mux(end, seen, armed))
        planes.set_flag("heard", verdict)
        planes.set_flag("seen", seen & ~end)
        m.d.comb += [
            self.o.payload.heard.eq(~heard),
            self.o.payload.channel.eq(planes.channel[1:]),
            self.o.valid.eq(slow & planes.stepping & planes.at_flags & (verdict != heard)),
        ]
        return m


sweeper_for.register(PairsSpec, Pairs)
