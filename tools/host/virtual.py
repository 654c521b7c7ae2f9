"""A virtual board: the compiled simulation of a design, behind a pseudo-terminal."""

import math
import os
import select
import signal
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from typing import Any

import numpy as np
from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cyclotone.boards.audio import sigma_delta
from cyclotone.boards.shell import Shell
from cyclotone.design import CyclotoneError
from cyclotone.design.numbers import FULL_SCALE, Floats
from cyclotone.hdl.limiter import PCM
from cyclotone.sim.gateware.compiled import CompiledPins
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.modem.signals import frames
from cyclotone.tools.audio.recording import Recording
from cyclotone.tools.audio.resampling import resampled
from cyclotone.tools.audio.source import open_source
from cyclotone.tools.audio.writer import write_audio

_BATCH = 0.002  # seconds that are simulated at a go
# The pins are sampled at least this often, in Hz, so that audio gets through them.
_LEAST_RATE = 96_000
_FILE_RATE = 48_000
_COUNT_BITS = 16


class _Bench(wiring.Component):
    """A design with what its audio pins would have outside: a modulator, and a count of ones."""

    def __init__(self, station: Shell) -> None:
        self._station = station
        inputs = {"rx": In(1, init=1), "sound": In(PCM)}
        super().__init__(inputs | {"tx": Out(1), "ptt": Out(1), "ones": Out(_COUNT_BITS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.station = station = self._station
        ones = Signal.like(self.ones)
        m.d.sync += ones.eq(ones + station.audio_out)
        m.d.comb += [
            station.rx.eq(self.rx),
            station.data_in.eq(sigma_delta(m, self.sound)),
            self.tx.eq(station.tx),
            self.ptt.eq(getattr(station, "ptt", 1)),
            self.ones.eq(ones),
        ]
        return m


class VirtualBoard:
    """Bytes go in and out through the design's own UART pins, bit by bit.

    Each `exchange` lasts for `batch` samples at `rate`. It leaves in `sent` the audio that went out
    meanwhile, which is silence where a TNC has not keyed its radio. `pins` may be another
    simulation of the same design, with the ports of `_Bench`.
    """

    def __init__(self, station: Shell, clock: float, pins: Any = None) -> None:
        self._pins = pins or CompiledPins(_Bench(station))
        bit = station.bit_clocks
        self._hold = max(n for n in range(1, math.ceil(clock / _LEAST_RATE) + 1) if bit % n == 0)
        # How often the pins are sampled in one bit time of the serial port.
        self._looks = bit // self._hold
        self._bits = math.ceil(_BATCH * clock / bit)
        self.rate, self.batch = clock / self._hold, self._bits * self._looks
        self.test_batches = math.ceil(station.test_clocks / (self._bits * bit))
        self.sent: Floats = np.zeros(0)
        self._incoming: deque[int] = deque()
        self._outgoing: list[int] = []
        self._ones = 0

    @property
    def room(self) -> int:
        """For how many more bytes the next exchange has time."""
        return max(0, math.ceil((self._bits - len(self._incoming)) / 10))

    def exchange(self, data: bytes, sound: Floats | int = 0) -> bytes:
        """Queue bytes for the board, run it for a moment, and return what it sent."""
        self._incoming.extend(frames(data, lead_in=0, tail=0))
        rows = np.zeros((self.batch, len(self._pins.inputs)), np.int64)
        levels = [self._incoming.popleft() if self._incoming else 1 for _ in range(self._bits)]
        rows[:, self._pins.inputs.index("rx")] = np.repeat(levels, self._looks)
        rows[:, self._pins.inputs.index("sound")] = signals.pcm(sound)
        out = dict(zip(self._pins.outputs, self._pins.run(rows, self._hold).T, strict=True))

        ones = np.diff(out["ones"], prepend=self._ones) % (1 << _COUNT_BITS)
        self._ones = out["ones"][-1]
        self.sent = FULL_SCALE * (2 * ones / self._hold - 1) * out["ptt"]
        sent = bytearray()
        # Both ends count the same clock, so one look per bit time sees every bit once.
        for level in out["tx"][:: self._looks].tolist():
            if self._outgoing or not level:
                self._outgoing.append(level)
            if len(self._outgoing) == 10:
                sent.append(sum(bit << n for n, bit in enumerate(self._outgoing[1:9])))
                self._outgoing = []
        return bytes(sent)


def _batches(blocks: Iterator[Floats], size: int) -> Iterator[Floats]:
    """The audio, and then silence for ever."""
    held = np.zeros(0)
    while True:
        while len(held) < size:
            held = np.append(held, next(blocks, np.zeros(size)))
        yield held[:size]
        held = held[size:]


def _run(board: VirtualBoard, sounds: Iterator[Floats], seconds: float) -> Iterator[Floats]:
    """Print the port's name, and yield the board's audio until a signal or the time stops it."""
    if not hasattr(os, "openpty"):
        raise CyclotoneError("the virtual board needs pseudo-terminals; on Windows, use WSL")
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, frame: stops.append(number))
    print(os.ttyname(theirs), flush=True)
    for count, sound in enumerate(sounds):
        if stops or count * board.batch >= seconds * board.rate:
            return
        due = time.monotonic() + board.batch / board.rate
        wanted = board.room and select.select([ours], [], [], 0)[0]
        sent = board.exchange(os.read(ours, board.room) if wanted else b"", sound)
        # As with a real port, what nobody reads is lost.
        if sent and select.select([], [ours], [], 0)[1]:
            os.write(ours, sent)
        yield board.sent
        time.sleep(max(0, due - time.monotonic()))


def serve(board: VirtualBoard, play: str | None, record: str | None, seconds: float | None) -> None:
    with ExitStack() as stack:
        blocks: Iterator[Floats] = iter([np.zeros(board.test_batches * board.batch)])
        if play:
            recording = Recording(stack.enter_context(open_source(play, play)), play)
            recording.check_audible()
            blocks = chain(blocks, (block.astype(float) for block in recording.pcm(board.rate)))
        audio = _run(board, _batches(blocks, board.batch), seconds or math.inf)
        if record:
            write_audio(record, resampled(audio, board.rate, _FILE_RATE), _FILE_RATE)
        else:
            deque(audio, maxlen=0)
