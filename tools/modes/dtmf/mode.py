"""Touch-Tone: `encode`, `decode`, the `dtmf-rx` and `dtmf-tx` cores, and the `dtmf` design."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cyclotone.boards import designs
from cyclotone.design import (
    DtmfGeneratorSpec,
    DtmfReceiverSpec,
    LeanDtmfReceiverSpec,
    ParameterError,
)
from cyclotone.design.errors import check_tone
from cyclotone.design.numbers import Floats
from cyclotone.design.signalling.dtmf import filters, keypad, receiver
from cyclotone.design.spec import SampledSpec
from cyclotone.tools.modes import codec
from cyclotone.tools.modes.base import (
    WAIT,
    BoardDesign,
    Core,
    Decoder,
    Encoder,
    Event,
    Mode,
    level_option,
    remembered,
    simulated,
    tone_amplitude,
)
from cyclotone.tools.modes.dtmf import keys as dtmf_keys
from cyclotone.tools.options import units
from cyclotone.tools.options.declared import REQUIRED, Options, choice, flag, option

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording


class Limits(Options):
    preset: str = choice(
        receiver.PRESETS,
        "a column of ITU-T Q.24 (default AT&T's), or wider limits for short keys by radio",
        "q24",
    )
    min_tone: float | None = option(units.milliseconds, "the shortest key (default 40)")
    min_pause: float | None = option(
        units.milliseconds, "between two presses of a key (default 40)"
    )
    twist: float | None = option(units.decibels, "how much weaker the high tone may be (default 8)")
    reverse_twist: float | None = option(units.decibels, "and how much stronger (default 4)")
    min_level: float | None = option(units.level, "of each tone (default -36)")
    reject_level: float | None = option(units.level, "of a tone that must not be heard")
    tolerance: float | None = option(units.percent, "of each frequency (default 1.5)")
    guard: float | None = option(units.decibels, "against speech; higher is stricter (default 10)")
    dial_tone: tuple[float, ...] | None = option(units.tones, "to ignore (default 350,400,440)")
    echo: float | None = option(units.decibels, "a recent key so much weaker is one (default 12)")
    strict: bool = flag("judge long keys as strictly as short ones")
    lean: bool = flag("the small receiver for a clean line: no RAM, and fixed limits")

    def spec(self) -> DtmfReceiverSpec | LeanDtmfReceiverSpec:
        changes = self.given()
        if changes.pop("lean"):
            usual = Limits().given()
            for name in (name for name in changes if changes[name] != usual.get(name)):
                spelling = name.replace("_", "-")
                raise ParameterError(f"the limits of --lean are fixed; leave --{spelling} out")
            return LeanDtmfReceiverSpec()
        if changes.pop("strict"):
            changes["lenient"] = False
        return replace(DtmfReceiverSpec.preset(changes.pop("preset")), **changes)


class Timing(Options):
    tone: float | None = option(units.milliseconds, "default 70")
    pause: float | None = option(units.milliseconds, "default 70")


class _Decoding(Options):
    limits: Limits
    lines: bool = flag("read each channel as a line of its own, the first as line 0")
    for_reading: bool = False  # each line's keys in rows, in place of one by one


class _Receiver(Options):
    limits: Limits
    input: codec.Lines

    def spec(self) -> SampledSpec:
        spec, given = self.limits.spec(), self.input
        if isinstance(spec, DtmfReceiverSpec):
            return given.fitted(spec)
        if given.lines != 1 or given.companding:
            raise ParameterError(
                "--lines and --companding need the full receiver; leave --lean out"
            )
        if given.rate.sample_rate not in (None, spec.sample_rate):
            raise ParameterError(
                "--lean takes samples at 8 kHz. For another rate, put the core `decimator` before "
                "it, which is far larger"
            )
        return spec


class _Generator(Timing):
    output: codec.LinesOut
    hold: bool = flag("add a port that keeps a key sounding")

    def spec(self) -> SampledSpec:
        settings = self.given("tone", "pause", "hold") | self.output.parameters()
        return self.output.fitted(DtmfGeneratorSpec(**settings))


class _Design(Options):
    limits: Limits
    timing: Timing

    def make(self) -> designs.Design:
        return designs.dtmf(self.limits.spec(), DtmfGeneratorSpec(**self.timing.given()))


class Encoding(Options):
    keys: Sequence[str] = option(
        str, "0 to 9, A to D, * and #; a comma waits 2 s", REQUIRED, metavar="KEYS", positional="+"
    )
    timing: Timing
    level: float = level_option(-10)


def _render(options: Encoding, rate: int, engine: str) -> Iterator[Floats]:
    from cyclotone.tools.audio.resampling import resampled

    spec, parts = DtmfGeneratorSpec(**options.timing.given()), keypad.dialled("".join(options.keys))
    check_tone(1.1 * keypad.COLUMNS[-1], rate)
    scale = tone_amplitude(options.level, 2) / spec.generator.amplitude
    generator = simulated(spec, engine)

    def blocks() -> Iterator[Floats]:
        for index, codes in enumerate(parts):
            comma = round(keypad.COMMA_SECONDS * spec.sample_rate)
            yield np.zeros(comma if index else spec.key_samples - spec.tone_samples)
            yield from (scale * generator.feed([code]).values.astype(np.float64) for code in codes)

    return resampled(blocks(), spec.sample_rate, rate)


def _listen(options: _Decoding, recording: "Recording", engine: str) -> Iterator[Event]:
    spec = remembered(Limits.spec, options.limits)
    if not options.lines:
        return dtmf_keys.on_one_line(spec, recording, engine)
    if options.limits.lean:
        raise ParameterError("--lean hears one line; give --channel in place of --lines")
    if recording.channel:
        raise ParameterError("--lines reads every channel; leave --channel out")
    listen = dtmf_keys.rows if options.for_reading else dtmf_keys.on_each_line
    return listen(spec, recording, engine)


def _dialled_words(message: bytes) -> list[int]:
    parts = keypad.dialled(message.decode(errors="replace"))
    return [word for codes in parts for word in (WAIT, *codes)][1:]


MODE = Mode(
    encoders=[Encoder("dtmf", "Touch-Tone keys", Encoding, _render)],
    decoders=[Decoder("dtmf", "Touch-Tone keys", _Decoding, _listen, layout="line")],
    cores=[
        Core(
            "dtmf-rx",
            "the Touch-Tone receiver",
            _Receiver,
            _Receiver.spec,
            sized=("", "--lean", "--sample-rate 48000", "--lines 8"),
        ),
        Core(
            "dtmf-tx",
            "the Touch-Tone generator",
            _Generator,
            _Generator.spec,
            ("", "--pcm", "--lines 8"),
        ),
    ],
    designs=[
        BoardDesign(
            "dtmf",
            "the Touch-Tone receiver and generator",
            _Design,
            _Design.make,
            spell=lambda word: keypad.KEYS[word & 15] if word >> 4 else "",
            layout="line",
            words=_dialled_words,
        )
    ],
    filters={f"dtmf-{name}": band for name, band in filters.FILTERS.items()},
)
