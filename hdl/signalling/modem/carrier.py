"""The modem's carrier detect."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import FskReceiverSpec
from cyclotone.design.signalling.modem import receiver as fsk
from cyclotone.design.signalling.modem.receiver import Level
from cyclotone.hdl.parts.logic import at_least, incremented


class CarrierDetect(wiring.Component):
    """Follows the signal's level, and keeps a score of the bits that were clear tones.

    `level` says how far the windows can be believed. Any state goes to SILENT with no signal::

                 a bit's middle            no longer rising            afresh
        SILENT ----------------> EMERGING ------------------> STEADY ---------> SETTLING
           ^------- afresh ---------+                           ^-- a bit's middle --+

    Members
    -------
    step, tonal, rising : In(1)
        As for `FskSlicer`.
    audible, present : In(1)
        The level is high enough. `present` also holds through a fade that is being bridged.
    middle, framing : In(1)
        This step is the middle of a bit, and a character is being received.
    spared : In(1)
        This bit costs nothing if it is no clear tone.
    afresh : Out(1)
        The level rises, so a real signal has begun: drop whatever noise has started.
    lost : Out(1)
        The signal has gone, or its score has run out.
    trusted, carrier : Out(1)
        The score has reached `SCORE_RISING`, and the threshold of carrier detect.
    level : Out(Level)
    """

    def __init__(self, spec: FskReceiverSpec) -> None:
        self._spec = spec
        inputs = "step", "tonal", "rising", "audible", "present", "middle", "framing", "spared"
        super().__init__(
            dict.fromkeys(inputs, In(1))
            | dict.fromkeys(("afresh", "lost", "trusted", "carrier"), Out(1))
            | {"level": Out(Level, init=Level.SILENT)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, afresh, lost = self._spec, self.afresh, self.lost
        settled, from_silence = self.level
        score = Signal(range(fsk.SCORE_MAX + 1))
        coarse = score[fsk.SCORE_LOST.bit_length() - 1 :]
        # In a narrow band noise can earn points, so there a new rise counts until the carrier is
        # on. `rising` may flicker as it ends, which must not drop the first character.
        risen = Signal()
        new_rise = ~risen & ~self.carrier & spec.narrow
        bad = self.middle & ~self.tonal & ~self.rising & settled & ~self.spared
        if spec.bridges:
            bad &= self.audible
        m.d.comb += [
            self.trusted.eq(at_least(score, fsk.SCORE_RISING)),
            afresh.eq(self.rising & (~self.trusted | new_rise)),
            lost.eq(~self.present | (bad & ~coarse.any())),
        ]
        with m.If(self.step):
            # A pause keeps the top bit, since the next burst may come too soon to count as a rise.
            # The noise after a burst comes and goes with no carrier, and that loses the bit.
            # In a narrow band a burst's own end can do so too.
            paused = self.carrier | ~settled | spec.narrow
            with m.If(lost):
                m.d.sync += [score[:-1].eq(0), score[-1].eq(score[-1] & paused)]
            with m.Elif(afresh):
                m.d.sync += score.eq(fsk.SCORE_RISING)
            with m.Elif(bad):
                m.d.sync += coarse.eq(~incremented(~coarse))
            with m.Elif(self.middle & self.tonal & ~score.all()):
                m.d.sync += score.eq(incremented(score))
            m.d.sync += [
                self.carrier.eq(~lost & (self.carrier | at_least(score, spec.carrier_score))),
                risen.eq(self.rising | (risen & self.framing)),
                from_silence.eq(~self.present | (from_silence & (self.rising | ~settled))),
                settled.eq(self.present & ~afresh & (settled | self.middle)),
            ]
        return m
