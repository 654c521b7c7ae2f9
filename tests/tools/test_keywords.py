"""Python's keywords and the command line's options, which come from one declaration."""

from pathlib import Path

import numpy as np
import pytest

from cyclotone.design import CyclotoneError, ParameterError, parse_table
from cyclotone.tools import decode, modes
from cyclotone.tools.cli import make_parser
from support import ROOT

DECODERS = {decoder.name: decoder for decoder in modes.DECODERS}
PARSER = make_parser()


@pytest.mark.parametrize(
    "mode, words, keywords",
    [
        ("dtmf", "--min-tone 30 --strict", {"min_tone": 30, "strict": True}),
        ("dtmf", "--min-tone 30", {"min_tone": "30ms", "strict": False, "twist": None}),
        ("dtmf", "--dial-tone 350,440", {"dial_tone": [350, 440]}),
        ("dtmf", "--dial-tone none --preset radio", {"dial_tone": "none", "preset": "radio"}),
        ("tone", "--freq 697 --freq 1209", {"freq": np.array([697.0, 1209.0])}),
        (
            "tone",
            "--freq 1k --keep 1,5 --band 300:3k",
            {"freq": 1e3, "keep": (1, 5), "band": [300, "3k"]},
        ),
        ("rtty", "--baud 50 --reverse", {"baud": np.float32(50), "reverse": np.True_}),
        ("signal", "--table a.toml", {"table": Path("a.toml")}),
    ],
)
def test_keywords_mean_what_the_options_do(mode, words, keywords):
    options, typed = DECODERS[mode].options, PARSER.parse(["decode", mode, "a.wav", *words.split()])
    assert options.from_keywords(keywords) == options.of(vars(typed)) != options.of({"freq": []})


@pytest.mark.parametrize(
    "mode, keywords, cause",
    [
        ("dtmf", {"min_tone": "long"}, "min_tone: 'long' is not a time"),
        ("dtmf", {"min_tone": True}, "takes a value"),
        ("dtmf", {"strict": "no"}, "True or False"),
        ("dtmf", {"engine": "fpga"}, "one of model, rtl"),
        ("dtmf", {"mintone": 30}, "no option mintone"),
        ("tone", {}, "freq is required"),
        ("ctcss", {"freq": [67, 100]}, "takes only one"),
        ("signal", {}, "one of preset and table"),
        ("signal", {"preset": "mf", "table": "a.toml"}, "one of preset and table"),
        ("mf", {"preset": "ccir"}, "no option preset"),
    ],
)
def test_wrong_keywords_are_refused(mode, keywords, cause):
    with pytest.raises(ParameterError, match=cause):
        decode(mode, np.zeros(800), 8000, **keywords)


def test_a_table_may_be_an_object_and_a_plot_is_written(cli):
    file = ROOT / "examples" / "paging.toml"
    table = parse_table(file.read_text(encoding="utf-8"))
    cli("encode", "signal", "--table", file, table.calls[0][0], "-o", "a.wav")
    (event,) = decode("signal", "a.wav", table=table, plot=Path("a.svg"))
    assert event.fields["name"] == table.calls[0][0]
    assert b"<svg" in Path("a.svg").read_bytes()
    with pytest.raises(CyclotoneError, match="destroy an input"):
        decode("signal", "a.wav", table=table, plot="a.wav")
