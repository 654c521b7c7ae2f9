"""Radioteletype and text telephones: the five-bit code on top of the modem."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cyclotone.design import FskStandard, ParameterError
from cyclotone.design.numbers import Floats
from cyclotone.design.signalling.modem import baudot
from cyclotone.tools.modes.base import Decoder, Encoder, Event, Mode, level_option
from cyclotone.tools.modes.modem import fsk
from cyclotone.tools.options.declared import Group, choice, flag

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

_ALPHABETS = {"rtty": "us", "tdd": "tdd"}
# Teleprinters go back to letters at a space. Text telephones, as spandsp imitates them, do not.
_UNSHIFTS = {"rtty": True, "tdd": False}
_SPACE = Group("space", exclusive=True)
_SUMMARIES = {"rtty": "radioteletype at 45.45 baud", "tdd": "text telephones at 45.45 baud"}


def _five_bits(name: str, tones: fsk.Tones) -> FskStandard:
    standard = tones.applied_to(name)
    if standard.frame.data_bits != 5:
        raise ParameterError(f"{name} has 5 data bits; for others, give bell103 your own tones")
    return standard


def _coders(name: str) -> tuple[Encoder[Any], Decoder[Any]]:
    class Code(fsk.Tones):
        alphabet: str = choice(baudot.ALPHABETS, f"default {_ALPHABETS[name]}", _ALPHABETS[name])

    class Encoding(fsk.Message):
        code: Code
        lead_in: float = fsk.lead_in_option(150)
        level: float = level_option(-10)

        def render(self, rate: int, engine: str) -> Iterator[Floats]:
            spec = fsk.transmitter_spec(_five_bits(name, self.code), lead_in=self.lead_in)
            data = baudot.encode(self.typed(), self.code.alphabet)
            return fsk.render(spec, data, self.level, rate, engine)

    class Decoding(Code):
        unshift: bool = flag("a space goes back to letters (rtty's default)", group=_SPACE)
        no_unshift: bool = flag("a space does not go back to letters (tdd's default)", group=_SPACE)
        min_level: float | None = fsk.min_level_option()

        def listen(self, recording: "Recording", engine: str) -> Iterator[Event]:
            spec = fsk.receiver_spec(_five_bits(name, self), self.min_level)
            unshift = self.unshift or (_UNSHIFTS[name] and not self.no_unshift)
            spell = baudot.Decoder(self.alphabet, unshift)
            for event in fsk.listen(spec, recording, engine):
                if text := spell(event.fields["byte"]):
                    yield replace(event, fields={"character": text}, text=text)

    return (
        Encoder(name, _SUMMARIES[name], Encoding, Encoding.render),
        Decoder(name, _SUMMARIES[name], Decoding, Decoding.listen, layout="bytes"),
    )


_CODERS = [_coders(name) for name in _SUMMARIES]
MODE = Mode(
    encoders=[encoder for encoder, _ in _CODERS], decoders=[decoder for _, decoder in _CODERS]
)
