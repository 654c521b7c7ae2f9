"""The words of a project's data sheet, docs/info.md."""

import re
from itertools import groupby

from cyclotone.boards.tapeout.chip import Chip
from cyclotone.boards.tapeout.pinout import Pin, Port
from cyclotone.tools.console.terminal import table
from cyclotone.tools.export.header import Header
from cyclotone.tools.export.top import Top

_PINS = {
    "sck": "I2S bit clock, at most a quarter of the chip's clock.",
    "ws": "I2S word select, at {rate} Hz. The left channel is heard, with 16 to 32 bits.",
    "sd": "I2S data.",
    "comparator": "The audio's sign, either way up. It is read {rate} times a second.",
    "data": "A word to send. Keep it steady while `send` and `taken` differ.",
    "send": "Turn it over to offer `data`.",
    "taken": "Turns over as the word is taken.",
    "audio": "A stream of bits whose mean is the audio. Silence is high half of the time.",
    "word": "The last word that the core gave. It stays until the next.",
    "fresh": "Turns over with each word, a clock after it.",
    "paced": "If high, a new word waits until `seen` equals `fresh`. Otherwise tie it low.",
    "seen": "With `paced`, copy `fresh` to it once you have read the word.",
}
# For each way in and out: a step of the test, and the hardware that it needs.
_TAKES = {
    "i2s": (
        "Play audio into `sck`, `ws` and `sd`. `cyclotone encode` makes test signals.",
        "None, if the demo board's microcontroller plays a recording as an I2S master. For live "
        "audio, an I2S ADC that makes its own clocks.",
    ),
    "comparator": (
        "Play audio into `comparator`. `cyclotone encode` makes test signals.",
        "None, if the demo board's microcontroller plays a recording's sign. For live audio, a "
        "comparator with a 3.3 V output, behind a coupling capacitor.",
    ),
    "words": (
        "Put a word on `data`, and turn `send` over. A switch that bounces may send it again.",
        "",
    ),
    "nothing": ("", ""),
}
_GIVES = {
    "audio": (
        "Listen to `audio`. `cyclotone decode` reads a recording of it.",
        "To listen, Tiny Tapeout's audio Pmod on the output connector, or a low-pass filter of "
        "1 kOhm and 47 nF on `audio` and then an amplifier.",
    ),
    "words": ("Read `word` each time that `fresh` turns over.", ""),
}
_STREAMS = {"sd": "i_data", "data": "i_data", "word": "o_data"}
# Sentences about the core's own handshake, which is inside the chip.
_HANDSHAKE = re.compile(r" ?[^.]*(core waits|[io]_ready|i_valid)[^.]*\.")


def _meaning(chip: Chip, top: Top, name: str, port: Port) -> str:
    if name in chip.others:
        ours, core = f"Its usual value is {port.idle}." * port.is_input, top.note(name)
    else:
        ours = _PINS[name].format(rate=f"{chip.spec.sample_rate:g}")
        core = top.note(_STREAMS[name]) if name in _STREAMS else ""
    return f"{ours} {_HANDSHAKE.sub('', core)}".strip()


def _pins(pins: list[Pin]) -> str:
    """Such as `uio[1:0] uo[7:6]`, highest bit first."""
    banks = ([*run] for _, run in groupby(pins[::-1], lambda pin: pin.bank))
    return " ".join(
        f"`{run[0].bank}[{run[0].number}{f':{run[-1].number}' * (len(run) > 1)}]`" for run in banks
    )


def fields(chip: Chip, placed: dict[str, Port]) -> dict[str, str]:
    """The values for the template."""
    top = Top(chip.spec)
    header = re.sub(r"(?m)^// ?", "", str(Header("", top, [], "")))
    rows = (
        [f"`{n}`", _pins(port.pins), "in" if port.is_input else "out", _meaning(chip, top, n, port)]
        for n, port in placed.items()
    )
    steps, hardware = zip(_TAKES[chip.takes], _GIVES[chip.gives], strict=True)
    start = f"Select the project, set its clock to {chip.clock:.0f} Hz, and reset it."
    why = ", since it sets the pitch" if chip.keeps_time else " or more; the samples keep the time"
    return {
        "summary": " ".join(header.split("\n\n")[0].splitlines()[1:]),
        "clock": f"{chip.clock:.0f} Hz{why}",
        "pins": table(["Name", "Pins", "Way", "Meaning"], rows),
        "parameters": header.partition("\n\nNeeds\n")[2].partition("\n\n")[2].rstrip(),
        "steps": "\n".join(f"{n}. {s}" for n, s in enumerate(filter(None, (start, *steps)), 1)),
        "hardware": "\n\n".join(filter(None, hardware)),
    }
