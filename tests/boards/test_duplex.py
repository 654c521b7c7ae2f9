"""Two virtual boards on one pair of wires."""

import pytest

from cyclotone.design import link
from cyclotone.design.link import Status, ToBoard, ToHost
from cyclotone.tools.cli import make_parser
from cyclotone.tools.commands.board import station
from cyclotone.tools.host.virtual import VirtualBoard

TEXTS = b"Hello, answer", b"Hi, originate"


def board(band):
    words = f"virtual modem --duplex --band {band} --input comparator --lead-in 20"
    return VirtualBoard(*station(make_parser().parse_args(words.split())))


def test_two_boards_exchange_text_in_both_directions_at_once():
    boards, said = [board(band) for band in ("originate", "answer")], [b"", b""]

    def run(batches, data=(b"", b"")):
        for batch in range(batches):
            # Each hears itself twice as loud as the other.
            sent = [each.sent if len(each.sent) else 0 for each in boards]
            for n, each in enumerate(boards):
                said[n] += each.exchange(data[n] * (not batch), 0.4 * sent[n] + 0.2 * sent[1 - n])

    run(boards[0].test_batches + 75)
    # There is time for one text, so both must be on the line together.
    run(round((10 * len(TEXTS[0]) / 300 + 0.04) / 0.002), [link.encode(1, list(t)) for t in TEXTS])
    run(1, [link.encode(ToBoard.ASK_STATUS, 0)] * 2)
    for data, text in zip(said, TEXTS[::-1], strict=True):
        messages = link.Decoder().feed(data)
        assert [value for kind, value in messages if kind == ToHost.HEARD] == list(text)
        assert dict(messages)[ToHost.STATUS] & 15 == Status.TESTED | Status.PASSED


@pytest.mark.parametrize("options", ["--standard bell202", "--mark 1300", "--input loopback"])
def test_refusals(cli, options):
    assert "duplex" in cli.refuses("virtual", "modem", "--duplex", *options.split())
