"""What `feed` and `cross_check` are given, as the words that a core takes.

Whatever has one meaning is converted. The rest is refused, since a core would hear nothing in it.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from cyclotone import design
from cyclotone.design import ParameterError
from cyclotone.design.numbers import FULL_SCALE, Ints
from cyclotone.design.signalling.dtmf import keypad
from cyclotone.design.signalling.modem import baudot, fsk
from cyclotone.design.signalling.packet import ax25, frames
from cyclotone.design.spec import Spec
from cyclotone.sim.models.base import as_ints

_TEXT = (str, bytes, bytearray, memoryview)
_OVERSHOOT = 2  # times full scale, which a decoder's floats may reach


def _array(values: Any) -> np.ndarray:
    if isinstance(values, _TEXT):
        raise ParameterError("this core takes numbers, not text or bytes")
    if isinstance(values, Iterable) and not hasattr(values, "__len__"):
        values = list(values)
    try:
        array = np.atleast_1d(values)
    except ValueError:  # its rows differ in length, as (samples, rate) do
        array = np.array([None])
    if array.dtype.kind not in "biuf":
        raise ParameterError("the input must be one array of real numbers")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise ParameterError("the input has a NaN or infinite value")
    if array.ndim == 2 and array.shape[0] == 1 and array.shape[1] > 2:
        array = array.T
    if array.ndim == 2 and array.shape[1] and (array == array[:, :1]).all():
        array = array[:, 0]
    if array.ndim != 1:
        raise ParameterError(
            f"the input has the shape {array.shape}; give one channel, such as samples[:, 0]"
        )
    return array


def _words(values: Any, low: int, high: int) -> Ints:
    array = _array(values)
    if len(array) and not (low <= array.min() and array.max() <= high and not (array % 1).any()):
        raise ParameterError(f"this core takes whole numbers from {low} to {high}")
    return as_ints(array)


class Pcm:
    """Floats have full scale at 1 or at 32,768. The first chunk that shows which settles it."""

    def __init__(self) -> None:
        self._scale = 0

    def __call__(self, values: Any) -> Ints:
        samples = _array(values)
        if not len(samples):
            return as_ints(samples)
        if samples.dtype == np.uint8:  # as in an 8-bit WAV file
            return as_ints(samples) - 128 << 8
        if samples.dtype.kind in "bu" or samples.dtype == np.int8:
            raise ParameterError(
                f"{samples.dtype} samples have no one meaning; give int16 or floats"
            )
        low, high = float(samples.min()), float(samples.max())
        fits = low >= -FULL_SCALE and high < FULL_SCALE
        if samples.dtype.kind == "i":
            # soundfile puts a 16-bit file at the top of 32 bits.
            if not fits and samples.dtype == np.int32 and not (samples & 0xFFFF).any():
                return as_ints(samples) >> 16
            if not fits:
                raise ParameterError(
                    "the samples go beyond 16 bits; give int16, or floats within 1"
                )
            return as_ints(samples)
        peak = max(-low, high)
        self._scale = self._scale or (peak > 0) * (FULL_SCALE if peak <= _OVERSHOOT else 1)
        if peak > (FULL_SCALE if self._scale == 1 else _OVERSHOOT):
            raise ParameterError(
                f"a sample of {peak:g} is far beyond full scale; give floats within 1"
            )
        scaled = samples if self._scale == 1 else np.rint(samples * np.float64(FULL_SCALE))
        return as_ints(np.clip(scaled, -FULL_SCALE, FULL_SCALE - 1))


def _bits(values: Any) -> Ints:
    return np.maximum(_words(values, -1, 1), 0)


def _steps(spec: design.DetectorSpec, values: Any) -> Ints:
    bound = 1 << spec.input_bits - 1
    if spec.input_bits > 1:
        return _words(values, -bound, bound - 1)
    return _bits(values)


def _keys(values: Any) -> Ints:
    if isinstance(values, _TEXT) and not isinstance(values, str):
        values = list(values) if max(values, default=0) < 16 else bytes(values).decode("latin-1")
    if isinstance(values, str):
        values = keypad.key_codes(values) if values else []
    return _words(values, 0, 15)


def _characters(standard: design.FskStandard, values: Any) -> Ints:
    bits = standard.frame.data_bits
    if isinstance(values, str):
        alphabet = "tdd" if standard == fsk.SERVICES["tdd"] else "us"
        values = baudot.encode(values, alphabet) if bits == 5 else values.encode()
        if max(values, default=0) >> bits:
            raise ParameterError(f"the text does not fit in characters of {bits} bits")
    return _words(list(values) if isinstance(values, _TEXT) else values, 0, 255)


def _frame(values: Any) -> Ints:
    values = ax25.compose(values) if isinstance(values, str) else values
    return _words([*values, frames.GOOD_END] if isinstance(values, _TEXT) else values, 0, 0x3FF)


def _symbols(known: list[str], values: Any) -> Ints:
    if isinstance(values, _TEXT):
        text = values if isinstance(values, str) else bytes(values).decode(errors="replace")
        words = [text] if text in known else text.split()
        names = [name for word in words for name in ([word] if word in known else word)]
        for name in set(names) - set(known):
            raise ParameterError(f"{name!r} is not one of the symbols {' '.join(known)}")
        values = [known.index(name) for name in names]
    return _words(values, 0, (1 << max(1, (len(known) - 1).bit_length())) - 1)


class _Frames:
    """For a trunk: a column for each line, or the words that `TrunkSpec.words` makes."""

    def __init__(self, spec: design.TrunkSpec) -> None:
        self._spec = spec
        self._samples = (lambda codes: _words(codes, 0, 255)) if spec.companding else Pcm()

    def __call__(self, values: Any) -> Ints:
        spec, lines = self._spec, self._spec.lines
        if spec.companding and isinstance(values, bytes | bytearray | memoryview):
            if len(values) % lines:
                raise ParameterError(f"give whole frames, of a byte for each of the {lines} lines")
            values = np.frombuffer(values, np.uint8).reshape(-1, lines)
        if lines == 1:
            return self._samples(values)
        if isinstance(values, list | tuple) and len({np.shape(row) for row in values}) == 1:
            values = np.array(values)
        if getattr(values, "shape", ())[1:] == (lines,):
            samples = self._samples(np.ravel(values))
            return spec.words(samples, np.arange(len(samples)) % lines)
        try:
            return _words(values, 0, (1 << spec.sample_bits + spec.line_bits) - 1)
        except ParameterError:
            raise ParameterError(
                f"give an array with a column for each of the {lines} lines, or `spec.words`"
            ) from None


def _nothing(values: Any) -> Ints:
    if len(_array(values)):
        raise ParameterError("a generator has no input; `take` its words")
    return as_ints([])


def converter(spec: Spec) -> Callable[[Any], Ints]:
    """A function for each chunk of one run of this core."""
    match spec:
        case design.GeneratorSpec() | design.ToneGeneratorSpec():
            return _nothing
        case design.DetectorSpec():
            return lambda values: _steps(spec, values)
        case design.LeanFskReceiverSpec(pcm=False):
            return _bits
        case design.DtmfGeneratorSpec():
            return _keys
        case design.FskTransmitterSpec():
            return lambda values: _characters(spec.standard, values)
        case design.PacketTransmitterSpec():
            return _frame
        case design.SignalGeneratorSpec():
            return lambda values: _symbols(spec.words, values)
        case design.TrunkGeneratorSpec():
            return lambda values: _words(values, 0, (1 << spec.word_bits + spec.line_bits) - 1)
        case design.TrunkSpec():
            return _Frames(spec)
    return Pcm()
