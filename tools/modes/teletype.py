"""Radioteletype and text telephones: the five-bit code on top of the modem."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from cyclotone.design import ParameterError
from cyclotone.design.numbers import Floats
from cyclotone.design.signalling import baudot
from cyclotone.tools.modes import fsk
from cyclotone.tools.modes.base import Decoder, Encoder, Event, Mode
from cyclotone.tools.options import common
from cyclotone.tools.options.common import Args, Parser

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

_ALPHABETS = {"rtty": "us", "tdd": "tdd"}
_SUMMARIES = {"rtty": "radioteletype at 45.45 baud", "tdd": "text telephones at 45.45 baud"}


def _add_options(parser: Parser, standard: str) -> None:
    fsk.add_tones(parser, standard)
    default = _ALPHABETS[standard]
    parser.add_argument(
        "--alphabet", choices=baudot.ALPHABETS, default=default, help=f"default {default}"
    )


def _encode_options(parser: Parser, standard: str) -> None:
    fsk.add_message(parser)
    _add_options(parser, standard)
    fsk.add_lead_in(parser, 150)
    common.add_level(parser, -10)


def _decode_options(parser: Parser, standard: str) -> None:
    _add_options(parser, standard)
    parser.add_argument(
        "--no-unshift", action="store_true", help="a space does not go back to letters"
    )
    fsk.add_min_level(parser)


def _check_five_bits(args: Args) -> None:
    if fsk.standard(args).frame.data_bits != 5:
        raise ParameterError(
            f"{args.standard} has 5 data bits; for others, give bell103 your own tones"
        )


def _render(args: Args) -> Iterator[Floats]:
    _check_five_bits(args)
    return fsk.render(args, baudot.encode(fsk.typed_message(args), args.alphabet))


def _listen(args: Args, recording: "Recording") -> Iterator[Event]:
    _check_five_bits(args)
    spell = baudot.Decoder(args.alphabet, unshift=not args.no_unshift)
    for event in fsk.listen(args, recording):
        if text := spell(event.fields["byte"]):
            yield replace(event, fields={"character": text}, text=text)


MODE = Mode(
    encoders=[
        Encoder(name, summary, partial(_encode_options, standard=name), _render)
        for name, summary in _SUMMARIES.items()
    ],
    decoders=[
        Decoder(name, summary, partial(_decode_options, standard=name), _listen, layout="bytes")
        for name, summary in _SUMMARIES.items()
    ],
)
