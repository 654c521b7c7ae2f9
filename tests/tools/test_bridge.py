"""The host behind a mock USB bridge, in simulated time."""

from collections import deque

import numpy as np
import pytest

from cyclotone.design import CyclotoneError, link
from cyclotone.design.link import Status, ToBoard, ToHost
from cyclotone.tools.host import connection, diagnosis


class Bridge:
    """An FTDI chip at its worst: each answer waits the whole 16 ms. It also stands in for `time`.

    Its board is of the first release, and hears a word at each sample of 1.
    """

    port, baudrate = "mock", link.BAUD

    def __init__(self, clock_error=0, lose=(), status=0):
        self.now = self._wire_free = 0.0
        self._baud, self._lose, self._asked = link.BAUD * (1 + clock_error), lose, 0
        self._status = Status.TESTED | Status.PASSED | status
        self._decoder, self._answers = link.Decoder(), deque()

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += max(0, seconds)

    def reset_input_buffer(self):
        self._answers.clear()

    def write(self, data):
        self._wire_free = max(self._wire_free, self.now + 0.001)
        for kind, value in self._decoder.feed(data):
            self._wire_free += 30 / self.baudrate
            self._asked += kind == ToBoard.ASK_STATUS
            reply = {
                ToBoard.ASK_STATUS: self._asked not in self._lose and (ToHost.STATUS, self._status),
                ToBoard.ASK_RATE: (ToHost.RATE, 80),
                ToBoard.SAMPLE: value == 1 and (ToHost.HEARD, 1),
            }.get(kind)
            if reply and abs(self.baudrate / self._baud - 1) < 0.03:
                self._answers.append((self._wire_free + 0.017, link.encode(*reply)))

    in_waiting = 0

    def read(self, size):
        if not self._answers or self._answers[0][0] > self.now + 0.05:
            self.now += 0.05
            return b""
        due, data = self._answers.popleft()
        self.now = max(self.now, due)
        return data


def connect(monkeypatch, **faults):
    bridge = Bridge(**faults)
    monkeypatch.setattr(connection, "time", bridge)
    return connection.Host(bridge), bridge


@pytest.mark.parametrize("size", [7, 160, 800, 8000])
def test_it_keeps_up_with_a_live_pipe(monkeypatch, size):
    board, bridge = connect(monkeypatch)
    start, audio = bridge.now, (np.arange(20 * 8000) % 8000 == 0).astype(np.int64)

    def live():
        for end in range(size, len(audio) + size, size):
            bridge.sleep(start + end / 8000 - bridge.now)
            yield audio[end - size : end]

    late = [bridge.now - start - n for n, _ in enumerate(board.play(live()))]
    assert len(late) == 20 and max(late) < size / 8000 + 0.12


def test_lost_answers_cost_no_word(monkeypatch):
    board, _ = connect(monkeypatch, lose=range(9, 20))
    assert list(board.play([(np.arange(8000) % 800 == 799).astype(np.int64)])) == [1] * 10


@pytest.mark.parametrize("error", [-0.1, -0.05, 0, 0.07, 0.1])
def test_it_finds_the_rate_of_a_board_with_no_crystal(monkeypatch, error):
    board, _ = connect(monkeypatch, clock_error=error, status=1 << 12)
    assert board.clock_error == pytest.approx(error, abs=0.011)
    assert ("crystal" in "".join(diagnosis.examine(board, 1)[1])) == bool(error)


def test_an_older_bitstream_is_checked_as_far_as_it_goes(monkeypatch):
    board, _ = connect(monkeypatch, status=2 << 12)
    facts, problems = diagnosis.examine(board, 1)
    assert dict(facts)["self-test"] == "passed" and "too old" in dict(facts)["level"]
    assert not problems
    with pytest.raises(CyclotoneError, match="too old"):
        list(board.record(1))
