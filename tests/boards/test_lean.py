"""The board designs with their lean receivers."""

import pytest

from cyclotone.design import link
from cyclotone.design.link import Status, ToBoard, ToHost
from cyclotone.tools.cli import make_parser
from cyclotone.tools.commands.board import station
from cyclotone.tools.host.virtual import VirtualBoard
from support import slow


@pytest.mark.parametrize(
    "design, sent, heard",
    [
        ("dtmf --tone 50 --pause 50", [7], [16 + 7, 7]),
        pytest.param("modem --lead-in 20", [*b"Hi"], [*b"Hi"], marks=slow),
        pytest.param("modem --standard v21 --lead-in 20", [*b"Hi"], [*b"Hi"], marks=slow),
    ],
)
def test_a_board_passes_its_self_test_and_hears_itself(design, sent, heard):
    words = f"virtual {design} --lean --input loopback".split()
    board = VirtualBoard(*station(make_parser().parse_args(words)))
    said = b""
    for data, batches in (
        (b"", board.test_batches + 20),
        (link.encode(1, sent), 80),
        (link.encode(ToBoard.ASK_STATUS, 0), 2),
    ):
        said += b"".join(board.exchange(data * (not n)) for n in range(batches))
    messages = link.Decoder().feed(said)
    assert [value for kind, value in messages if kind == ToHost.HEARD] == heard
    assert dict(messages)[ToHost.STATUS] & 15 == Status.TESTED | Status.PASSED
