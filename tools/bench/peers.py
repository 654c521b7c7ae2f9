"""Other people's decoders and encoders, mostly run on 8 kHz PCM."""

import ctypes
import ctypes.util
import re
import shutil
import subprocess
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import soxr

from cyclotone.design import CyclotoneError, FskStandard
from cyclotone.design.errors import MissingPeerError
from cyclotone.design.numbers import Floats, Ints
from cyclotone.sim.line.signals import pcm

_FRAME = 160


def program(name: str) -> str:
    if path := shutil.which(name):
        return path
    raise MissingPeerError(name)


@cache
def _spandsp() -> ctypes.CDLL:
    if name := ctypes.util.find_library("spandsp"):
        return ctypes.CDLL(name)
    raise MissingPeerError("libspandsp2")


class Spandsp:
    """One of spandsp's objects: `kind`_init makes it, and `kind` itself moves the samples."""

    def __init__(self, kind: str, *arguments: Any) -> None:
        self._kind = kind
        self._arguments = arguments  # keeps callbacks alive
        init = _spandsp()[f"{kind}_init"]
        init.restype = ctypes.c_void_p
        self.state = ctypes.c_void_p(init(None, *arguments))

    def call(self, suffix: str, *arguments: Any) -> int:
        return _spandsp()[self._kind + suffix](self.state, *arguments)

    def hear(self, samples: Ints) -> None:
        words = samples.astype(np.int16)
        self.call("", words.ctypes.data_as(ctypes.c_void_p), len(words))

    def speak(self) -> Ints:
        """Everything that it has to say."""
        parts, frame = [], np.zeros(_FRAME, np.int16)
        while count := self.call("", frame.ctypes.data_as(ctypes.c_void_p), _FRAME):
            parts.append(frame[:count].astype(np.int64))
        return np.concatenate(parts)

    def read_digits(self, samples: Ints) -> str:
        digits, buffer = b"", ctypes.create_string_buffer(129)
        for start in range(0, len(samples), 50 * _FRAME):
            self.hear(samples[start : start + 50 * _FRAME])
            self.call("_get", buffer, 128)
            digits += buffer.value
        return digits.decode()


def spandsp_dtmf(samples: Ints, dial_tone_filter: bool = False) -> str:
    receiver = Spandsp("dtmf_rx", None, None)
    receiver.call("_parms", dial_tone_filter, -1, -1, -99)  # the other three stay as they are
    return receiver.read_digits(samples)


def spandsp_signals(preset: str, samples: Ints) -> str:
    """The symbols that spandsp's R1 receiver hears, or its R2 receiver for one direction."""
    if preset == "mf":
        return Spandsp("bell_mf_rx", None, None).read_digits(samples)
    codes: list[int] = []
    kind = ctypes.CFUNCTYPE(None, ctypes.c_void_p, *[ctypes.c_int] * 3)
    callback = kind(lambda _, code, level, delay: codes.append(code))
    Spandsp("r2_mf_rx", preset == "r2-forward", callback, None).hear(samples)
    return "".join(chr(code) for code in codes if code)


def spandsp_r2_write(preset: str, keys: str) -> Ints:
    """Each signal for 80 ms, with as long a pause."""
    sender, parts = Spandsp("r2_mf_tx", preset == "r2-forward"), []
    for key in keys:
        sender.call("_put", ord(key))
        frame = np.zeros(8 * _FRAME, np.int16)
        sender.call("", frame.ctypes.data_as(ctypes.c_void_p), len(frame) // 2)
        parts.append(frame.astype(np.int64))
    return np.concatenate(parts)


def multimon(mode: str, samples: Ints | Floats, rate: float = 8000) -> list[str]:
    """The lines that multimon-ng prints, without the mode's name."""
    audio = pcm(soxr.resample(samples.astype(np.float32), rate, 22_050)).astype(np.int16)
    command = [program("multimon-ng"), "-q", "-c", "-a", mode, "-t", "raw", "-"]
    result = subprocess.run(command, input=audio.tobytes(), capture_output=True, check=True)
    return re.findall(rf"^{mode}: (.*)", result.stdout.decode("latin-1"), re.M)


def multimon_dtmf(samples: Ints) -> str:
    return "".join(multimon("DTMF", samples))


def direwolf_read(path: Path, baud: float = 1200) -> list[str]:
    """The frames that `atest` finds, in the monitor format."""
    command = [program("atest"), "-B", f"{baud:g}", str(path)]
    result = subprocess.run(command, capture_output=True, check=True)
    return re.findall(r"\x1b\[[\d;]+m\[0[.\d]*\] (.*)", result.stdout.decode("latin-1"))


def direwolf_write(path: Path, count: int, baud: float = 1200) -> None:
    """Write `count` frames, in noise that grows from each to the next."""
    command = [program("gen_packets"), "-B", f"{baud:g}", "-n", str(count), "-o", str(path)]
    subprocess.run(command, capture_output=True, check=True)


def _minimodem(direction: str, mode: list[str], path: Path, data: bytes = b"") -> bytes:
    command = [program("minimodem"), direction, "--quiet", "--file", str(path), *mode]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def minimodem_mode(standard: FskStandard) -> list[str]:
    frame = standard.frame
    code = ["--baudot", "--stopbits", f"{frame.stop_bits:g}"] if frame.data_bits == 5 else []
    return [*code, "-M", f"{standard.mark:g}", "-S", f"{standard.space:g}", f"{standard.baud:g}"]


def minimodem_read(path: Path, standard: FskStandard) -> bytes:
    return _minimodem("--rx", minimodem_mode(standard), path)


def minimodem_write(path: Path, standard: FskStandard, data: bytes, rate: int) -> None:
    _minimodem("--tx", ["-R", str(rate), *minimodem_mode(standard)], path, data)


def _fsk_spec(standard: FskStandard) -> ctypes.c_void_p:
    """spandsp's own entry for these tones."""

    class Entry(ctypes.Structure):
        _fields_ = [("name", ctypes.c_char_p), *((f"n{i}", ctypes.c_int) for i in range(5))]

    for entry in (Entry * 7).in_dll(_spandsp(), "preset_fsk_specs"):
        if (entry.n0, entry.n1) == (standard.space, standard.mark):
            return ctypes.c_void_p(ctypes.addressof(entry))
    raise CyclotoneError(f"spandsp does not know {standard}")


def spandsp_fsk_read(samples: Ints, standard: FskStandard) -> bytes:
    """Read with spandsp's demodulator and UART. Its framing mode fails on its own 1200 baud."""
    words: list[int] = []
    callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int)(lambda _, w: words.append(w))
    uart = Spandsp("async_rx", 8, 0, 1, False, callback, None)
    Spandsp("fsk_rx", _fsk_spec(standard), 0, _spandsp().async_rx_put_bit, uart.state).hear(samples)
    return bytes(word for word in words if word >= 0)  # the negative ones are status reports


def spandsp_fsk_write(bits: Iterable[int], standard: FskStandard) -> Ints:
    rest, end_of_data = iter(bits), -7
    callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)(lambda _: next(rest, end_of_data))
    return Spandsp("fsk_tx", _fsk_spec(standard), callback, None).speak()


_ADSI = {"bell202": 1, "v23": 2}  # spandsp's CLASS and CLIP


def spandsp_callerid_read(samples: Ints, standard: str) -> list[bytes]:
    """The messages whose checksum is right, without it."""
    messages: list[bytes] = []
    callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int)(
        lambda _, data, size: messages.append(ctypes.string_at(data, size))
    )
    Spandsp("adsi_rx", _ADSI[standard], callback, None).hear(samples)
    return messages


def spandsp_callerid_write(message: bytes, standard: str) -> Ints:
    """spandsp adds the seizure and the checksum."""
    sender = Spandsp("adsi_tx", _ADSI[standard])
    sender.call("_put_message", message, len(message))
    return sender.speak()
