"""The board design `signal`, and its host."""

from itertools import permutations
from pathlib import Path

import pytest

from cyclotone.design import link
from cyclotone.design.link import Status, ToHost
from cyclotone.tools.host import connection
from support import events, field_case, slow, virtual

QUICK = """version = 2
duration_ms = 40
pause_ms = 0
[symbols]
a = 700
b = 1100
c = 1500
[calls]
"Station 1" = ["a", "b"]
"""


def test_the_board_hears_what_it_sends_and_says_which_table_it_holds(cli):
    with virtual("signal", "--input", "loopback") as (_, port):
        heard = cli("host", "send", "KP 7 111", "--preset", "mf", *port)
        assert heard.split()[:2] == ["*", "7"]
        assert "by number" in cli.refuses("host", "send", "KP", *port)
        refusal = cli.refuses("host", "listen", "--preset", "ccir", *port)
        assert "another table: --preset mf" in refusal
        assert "--preset mf" in cli("host", "check", "--seconds", 0.01, *port)


def test_host_prints_what_decode_does_and_an_older_board_still_gives_its_symbols(cli, monkeypatch):
    Path("a.toml").write_text(QUICK)
    Path("b.toml").write_text(QUICK.replace('"a", "b"', '"b", "a"'))
    table = "--table", "a.toml"
    cli("encode", "signal", "c", "Station 1", *table, "-o", "a.wav")
    expected = events(cli("decode", "signal", "a.wav", *table, "--json"))
    assert [event["name"] for event in expected] == ["c", "Station 1"]
    with virtual("signal", *table) as (_, port):
        found = events(cli("host", "play", "a.wav", *table, "--json", *port))
        assert found == [pytest.approx(event, abs=0.005) for event in expected] and not cli.err
        assert "other calls" in cli.refuses("host", "listen", "--table", "b.toml", *port)

        # Without what was added for tables, these are the messages of the first release.
        def as_before(decoder, data, feed=link.Decoder.feed):
            return [
                (kind, value & ~Status.TABLE.value if kind == ToHost.STATUS else value)
                for kind, value in feed(decoder, data)
                if kind <= ToHost.PIN_SCALE
            ]

        monkeypatch.setattr(connection.link.Decoder, "feed", as_before)
        assert cli("host", "play", "a.wav", *table, *port).split() == ["c", "a", "b"]
        assert "too old" in cli.err


def test_another_design_is_refused_a_table_and_gives_json(cli):
    cli("encode", "dtmf", "4", "-o", "a.wav")
    with virtual("dtmf") as (_, port):
        assert "the dtmf design" in cli.refuses("host", "listen", "--preset", "mf", *port)
        (key,) = events(cli("host", "play", "a.wav", "--json", *port))
    assert (key["text"], key["word"]) == ("4", 20) and 0 < key["start"] < 0.4


@slow
def test_the_board_agrees_with_decode_on_a_five_tone_call_with_a_dropout(cli):
    (mode, *options, file), _ = field_case("zvei1-dropout-15ms.wav")
    expected = events(cli("decode", mode, *options, file, "--json"))
    with virtual("signal", "--preset", mode, *options) as (_, port):
        found = events(cli("host", "play", file, "--preset", mode, *options, "--json", *port))
    assert expected and found == [pytest.approx(event, abs=0.01) for event in expected]


@slow
def test_thirty_stations_with_group_calls(cli):
    tones = 600.9, 634.5, 669.9, 707.3, 746.8, 788.5, 832.5, 879.0, 928.1, 979.9
    lengths = {"A": (700, 1000), "B": (2000, 3000), "G": (6000, 8000)}
    rows = ["version = 1", "dropout_ms = 100", "pause_ms = 0", "[symbols]"]
    rows += [
        f"{kind}{n} = {{ tones = {hz}, duration_ms = {least}, length_ms = {length} }}"
        for n, hz in enumerate(tones)
        for kind, (least, length) in lengths.items()
    ]
    stations = list(permutations(range(10), 2))[::3]
    rows += ["[calls]", *(f'S{a}{b} = ["A{a}", "B{b}"]' for a, b in stations)]
    rows += [f'group{n} = ["G{n}"]' for n in range(10)]
    Path("a.toml").write_text("\n".join(rows))
    table, sent = ("--table", "a.toml"), ["S04", "S47"]
    cli("encode", "signal", *sent, *table, "-o", "a.wav")
    with virtual("signal", *table) as (_, port):
        found = events(cli("host", "play", "a.wav", *table, "--json", *port))
    assert len(stations) == 30 and [event["name"] for event in found] == sent and not cli.err
