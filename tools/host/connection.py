"""The host's end of the serial link."""

import logging
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import serial
from serial.tools import list_ports

from cyclotone.design import CyclotoneError, link
from cyclotone.design.link import Identity, Source, Status, ToBoard, ToHost
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES, tone_number
from cyclotone.tools.host.ports import find_port, open_port

__all__ = ["Host", "find_port", "list_ports", "open_port"]

log = logging.getLogger(__name__)

_PATIENCE = 10  # seconds without any answer
_RETRY = 1
# An FTDI bridge delays an answer by up to 16 ms, so waiting for each would leave the wire idle.
# `play` asks for the status after each block of 20 ms, and waits only once three answers are
# outstanding.
_BLOCK = 160
_OWED = 3
# An FPGA's internal oscillator may be 10% off, and a serial port copes with about 3%.
_CLOCK_ERRORS = tuple(percent / 100 for percent in range(-12, 13, 2))
_GLANCE = 0.06  # seconds to wait for an answer at each of those rates

Timed = Iterator[tuple[float, int | None]]


def _words(timed: Timed) -> Iterator[int]:
    return (word for _, word in timed if word is not None)


class Host:
    """Waits for the board's self-test, and learns its `design`, `input` and `sample_rate`.

    `passed` is the self-test's result. `clock_error` is how fast the board's clock is, as a share,
    if it is too far off for the usual baud rate. `identity` is its signal table's, if it tells.

    `play`, `send` and `listen` yield the receiver's words. Each has a twin that yields them with
    their times in seconds, and between them times alone. A board with an identity keeps the time
    itself; for any other, the time is when the host learnt of the word.
    """

    def __init__(self, port: serial.Serial) -> None:
        self._port = port
        self._decoder = link.Decoder()
        self._heard: deque[tuple[float, int]] = deque()
        self.identity: Identity | None = None
        self._samples = self._count = 0
        self._since = time.monotonic()
        self.input, self.sample_rate = "serial", 1
        self._recorded: list[int] = []
        self._taken = self._owed = 0
        self._faults = Status(0)
        port.reset_input_buffer()
        self.clock_error = self._find_rate()
        # The first status reports errors from before this connection, so they are ignored.
        while not (status := self._ask(ToBoard.ASK_STATUS, ToHost.STATUS)) & Status.TESTED:
            time.sleep(0.02)
        self.passed, self.records = bool(status & Status.PASSED), bool(status & Status.RECORDS)
        self.tunes = bool(status & Status.TUNES)
        if not self.passed:
            log.warning("the board failed its self-test")
        self.sample_rate = self._ask(ToBoard.ASK_RATE, ToHost.RATE) * link.RATE_UNIT
        try:
            self.design, self.input = link.DESIGNS[status >> 8 & 15], link.INPUTS[status >> 12]
        except IndexError:
            raise CyclotoneError(
                "the board runs a design that this version does not know"
            ) from None
        if status & Status.TABLE:
            symbols = self._ask(ToBoard.ASK_SYMBOLS, ToHost.SYMBOLS)
            self.identity = Identity(symbols, self._ask(ToBoard.ASK_CALLS, ToHost.CALLS))
        self._heard.clear()
        self._samples, self._since = 0, time.monotonic()
        self._decoder.damaged, self._faults = 0, Status(0)

    @property
    def _time(self) -> float:
        if self.identity or self.input == "serial":
            return self._samples / self.sample_rate
        return time.monotonic() - self._since

    def _read(self) -> dict[int, int]:
        """Take in what has come. Returns the latest value of each kind."""
        messages = self._decoder.feed(self._port.read(max(1, self._port.in_waiting)))
        for kind, value in messages:
            if kind in (ToHost.HEARD, ToHost.CALLED):
                self._heard.append((self._time, value))
            elif kind == ToHost.TIME:
                self._samples += (value - self._count) % (1 << link.TIME_BITS)
                self._count = value
            elif kind == ToHost.SAMPLE:
                self._recorded.append(value)
            elif kind == ToHost.TAKEN:
                self._taken += 1
            elif kind == ToHost.STATUS:
                self._faults |= value & (Status.OVERRUN | Status.DAMAGED)
                self._owed = max(0, self._owed - 1)
        return dict(messages)

    def _try(self, question: ToBoard, answer: ToHost, seconds: float) -> int | None:
        self._port.write(link.encode(question, 0))
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            if answer in (latest := self._read()):
                return latest[answer]
        return None

    def _silence(self) -> CyclotoneError:
        return CyclotoneError(
            f"nothing answers on {self._port.port}; flash a Cyclotone design first "
            "(a TNC answers only to KISS programs)"
        )

    def _ask(self, question: ToBoard, answer: ToHost) -> int:
        """Ask until the board answers, since a question or its answer may be lost."""
        for _ in range(_PATIENCE // _RETRY):
            if (value := self._try(question, answer, _RETRY)) is not None:
                return value
        raise self._silence()

    def _answers_at(self, error: float, seconds: float) -> bool:
        if (baud := round(link.BAUD * (1 + error))) != getattr(self._port, "baudrate", link.BAUD):
            try:
                self._port.baudrate = baud
            except (ValueError, OSError):  # the bridge cannot make that rate
                return False
        return self._try(ToBoard.ASK_STATUS, ToHost.STATUS, seconds) is not None

    def _find_rate(self) -> float:
        """Settle on the usual baud rate or, failing that, the middle one of those that work."""
        deadline = time.monotonic() + _PATIENCE
        while not self._answers_at(0, _RETRY):
            good = [error for error in _CLOCK_ERRORS if self._answers_at(error, _GLANCE)]
            if good and not self._answers_at(0, _RETRY):
                middle = (good[0] + good[-1]) / 2
                if self._answers_at(middle, _RETRY):
                    return middle
            if not good and time.monotonic() > deadline:
                raise self._silence()
        return 0.0

    def _news(self) -> Timed:
        if self._faults & Status.OVERRUN:
            log.warning("overrun: the board had to drop input")
        if self._faults & Status.DAMAGED or self._decoder.damaged:
            log.warning("a message was damaged on the serial link, and is lost")
        self._decoder.damaged, self._faults = 0, Status(0)
        while self._heard:
            yield self._heard.popleft()
        yield self._time, None

    def _catch_up(self) -> Timed:
        """All that the board has heard so far."""
        self._ask(ToBoard.ASK_STATUS, ToHost.STATUS)
        return self._news()

    def _wait_until_owed(self, most: int) -> None:
        deadline = time.monotonic() + _RETRY
        while self._owed > most:
            if self._read():
                deadline = time.monotonic() + _RETRY
            elif time.monotonic() > deadline:
                # Answers were lost, or the board is slow. The answer to a new question comes after
                # any that are still on their way.
                self._ask(ToBoard.ASK_RATE, ToHost.RATE)
                self._owed = 0

    def play(self, blocks: Iterable[Ints]) -> Iterator[int]:
        """Send audio."""
        return _words(self.play_timed(blocks))

    def send(self, words: Sequence[int]) -> Iterator[int]:
        """Have the transmitter take these words, and listen meanwhile."""
        return _words(self.send_timed(words))

    def listen(self, seconds: float) -> Iterator[int]:
        return _words(self.listen_timed(seconds))

    def play_timed(self, blocks: Iterable[Ints]) -> Timed:
        if self.input != "serial":
            raise CyclotoneError(
                f"the board listens to its {self.input} input; build it with --input serial"
            )
        room = _BLOCK
        for block in blocks:
            while len(block):
                part, block = block[:room], block[room:]
                self._port.write(link.encode(ToBoard.SAMPLE, part))
                self._samples += 0 if self.identity else len(part)
                if not (room := room - len(part)):
                    self._port.write(link.encode(ToBoard.ASK_STATUS, 0))
                    self._owed, room = self._owed + 1, _BLOCK
                    self._wait_until_owed(_OWED)
                    yield from self._news()
        self._wait_until_owed(0)
        yield from self._catch_up()

    def send_timed(self, words: Sequence[int]) -> Timed:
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

    def listen_timed(self, seconds: float) -> Timed:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            time.sleep(0.02)
            yield from self._catch_up()

    @property
    def tone(self) -> float | None:
        """The CTCSS tone that a board which `tunes` plays and hears, in Hz, or None for no tone."""
        number = self._ask(ToBoard.ASK_TONE, ToHost.TONE)
        return CTCSS_TONES[number] if number < len(CTCSS_TONES) else None

    def tune(self, freq: float | None) -> None:
        """Set `tone`, until the board is reset."""
        number = len(CTCSS_TONES) if freq is None else tone_number(freq)
        if not self.tunes:
            raise CyclotoneError(
                f"the board's {self.design} design cannot be retuned; flash the design ctcss, "
                "with a standard tone"
            )
        for _ in range(_PATIENCE // _RETRY):
            self._port.write(link.encode(ToBoard.TUNE, number))
            if self._ask(ToBoard.ASK_TONE, ToHost.TONE) == number:
                return
        raise self._silence()

    @property
    def record_rate(self) -> float:
        """The sample rate of a recording."""
        return self.sample_rate / link.record_stride(self.sample_rate)

    def record(self, seconds: float, source: Source = Source.RECEIVER) -> Iterator[Ints]:
        """What the board's receiver is given, in blocks as they come."""
        if self.input == "serial":
            raise CyclotoneError("the board hears only its serial port; build it with an --input")
        if not self.records:
            raise CyclotoneError("the board's design is too old to send its input; flash it again")
        left, self._recorded = max(1, round(seconds * self.record_rate)), []
        self._port.write(link.encode(ToBoard.RECORD, source))
        try:
            deadline = time.monotonic() + _PATIENCE
            while left:
                self._read()
                if self._recorded:
                    block, self._recorded = np.array(self._recorded[:left], np.uint16), []
                    left, deadline = left - len(block), time.monotonic() + _PATIENCE
                    yield block.astype(np.int16).astype(np.int64)
                elif time.monotonic() > deadline:
                    raise CyclotoneError("the board stopped sending its input")
        finally:
            self._port.write(link.encode(ToBoard.RECORD, Source.NONE))
        deque(self._catch_up(), maxlen=0)

    def pin_level(self, seconds: float) -> Floats:
        """The input before its DC is removed, from -1 for always low to 1 for always high."""
        levels = np.concatenate(list(self.record(seconds, Source.PIN)))
        return np.clip(levels / self._ask(ToBoard.ASK_PIN_SCALE, ToHost.PIN_SCALE), -1, 1)
