"""The host's end of the serial link."""

import errno
import logging
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import serial
from serial.tools import list_ports

from cyclotone.design import CyclotoneError, link
from cyclotone.design.link import Status, ToBoard, ToHost
from cyclotone.design.numbers import Ints

log = logging.getLogger(__name__)

_PATIENCE = 10  # seconds without any answer
_RETRY = 1
_BLOCK = 800  # samples between two questions


def find_port() -> str:
    """The one USB serial device. Of an FTDI chip's two ports, the first is for programming."""
    ports = sorted(
        (port for port in list_ports.comports() if port.vid), key=lambda port: port.device
    )
    devices = {(port.vid, port.pid, port.serial_number): port.device for port in ports}
    if not devices:
        raise CyclotoneError("no USB serial port was found; plug the board in, or give --port")
    if len(devices) > 1:
        raise CyclotoneError(f"give --port: it could be {' or '.join(devices.values())}")
    return next(iter(devices.values()))


def open_port(name: str) -> serial.Serial:
    try:
        return serial.Serial(name, link.BAUD, timeout=0.05, write_timeout=_PATIENCE, exclusive=True)
    except (serial.SerialException, ValueError) as error:
        advice = {
            errno.EACCES: "permission denied; join the group that owns it (often dialout)",
            errno.ENOENT: "there is no such port",
            errno.EAGAIN: "another program is using it",
        }.get(getattr(error, "errno", 0), str(error))
        raise CyclotoneError(f"cannot open {name}: {advice}") from None


class Host:
    """Waits for the board's self-test, and learns its `design`, `input` and `sample_rate`."""

    def __init__(self, port: serial.Serial) -> None:
        self._port = port
        self._decoder = link.Decoder()
        self._heard: deque[int] = deque()
        self._taken = 0
        port.reset_input_buffer()
        # The first answers tell of what happened before we came, and are not our concern.
        while not (status := self._ask(ToBoard.ASK_STATUS, ToHost.STATUS)) & Status.TESTED:
            time.sleep(0.02)
        if not status & Status.PASSED:
            log.warning("the board failed its self-test")
        self.sample_rate = self._ask(ToBoard.ASK_RATE, ToHost.RATE) * link.RATE_UNIT
        try:
            self.design, self.input = link.DESIGNS[status >> 8 & 15], link.INPUTS[status >> 12]
        except IndexError:
            raise CyclotoneError(
                "the board runs a design that this version does not know"
            ) from None
        self._heard.clear()
        self._decoder.damaged = 0

    def _read(self) -> dict[int, int]:
        """Take in what has come. Returns the latest value of each kind."""
        messages = self._decoder.feed(self._port.read(max(1, self._port.in_waiting)))
        self._heard.extend(value for kind, value in messages if kind == ToHost.HEARD)
        self._taken += sum(kind == ToHost.TAKEN for kind, _ in messages)
        return dict(messages)

    def _ask(self, question: ToBoard, answer: ToHost) -> int:
        """The question or its answer may be lost, so it is repeated."""
        for _ in range(_PATIENCE // _RETRY):
            self._port.write(link.encode(question, 0))
            deadline = time.monotonic() + _RETRY
            while time.monotonic() < deadline:
                if answer in (latest := self._read()):
                    return latest[answer]
        raise CyclotoneError(
            f"nothing answers on {self._port.port}; flash a Cyclotone design first"
        )

    def _catch_up(self) -> Iterator[int]:
        """All that the board has heard so far."""
        status = self._ask(ToBoard.ASK_STATUS, ToHost.STATUS)
        if status & Status.OVERRUN:
            log.warning("overrun: the board had to drop input")
        if status & Status.DAMAGED or self._decoder.damaged:
            log.warning("a message was damaged on the serial link, and is lost")
            self._decoder.damaged = 0
        while self._heard:
            yield self._heard.popleft()

    def play(self, blocks: Iterable[Ints]) -> Iterator[int]:
        """Send audio, and yield the receiver's words."""
        if self.input != "serial":
            raise CyclotoneError(
                f"the board listens to its {self.input} input; build it with --input serial"
            )
        for block in blocks:
            for start in range(0, len(block), _BLOCK):
                self._port.write(link.encode(ToBoard.SAMPLE, block[start : start + _BLOCK]))
                yield from self._catch_up()

    def send(self, words: Sequence[int]) -> Iterator[int]:
        """Have the transmitter take these words, and yield what is heard meanwhile."""
        self._taken = sent = 0
        progress = time.monotonic()
        while self._taken < len(words):
            room = self._taken + link.QUEUE - sent
            if more := words[sent : sent + max(0, room)]:
                self._port.write(link.encode(ToBoard.SEND, list(more)))
            sent += len(more)
            before = self._taken
            yield from self._catch_up()
            if self._taken > before:
                progress = time.monotonic()
            elif time.monotonic() - progress > 3 * _PATIENCE:
                raise CyclotoneError(
                    f"the board confirmed only {self._taken} of {len(words)} words"
                )

    def listen(self, seconds: float) -> Iterator[int]:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            time.sleep(0.02)
            yield from self._catch_up()
