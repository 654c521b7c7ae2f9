"""Other people's decoders and encoders, run on 8 kHz PCM: spandsp, multimon-ng and minimodem."""

import ctypes
import ctypes.util
import re
import shutil
import subprocess
from functools import cache
from typing import Any

import numpy as np
import soxr

from cyclotone.design import CyclotoneError
from cyclotone.design.numbers import Ints
from cyclotone.sim.signals import pcm

_FRAME = 160


class MissingPeerError(CyclotoneError):
    def __init__(self, package: str) -> None:
        super().__init__(f"this needs the Debian package {package}")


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


def multimon_dtmf(samples: Ints) -> str:
    audio = pcm(soxr.resample(samples.astype(np.float32), 8000, 22_050)).astype(np.int16)
    command = [program("multimon-ng"), "-q", "-c", "-a", "DTMF", "-t", "raw", "-"]
    result = subprocess.run(command, input=audio.tobytes(), capture_output=True, check=True)
    return "".join(re.findall(r"DTMF: (.)", result.stdout.decode()))
