"""What one stretch of a page is taken to be."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from cyclotone.tools.identifier.sounds import Sound
from cyclotone.tools.modes.base import Event

Keywords = dict[str, float | str | bool]


@dataclass
class Reading:
    """`options` are keywords of `decode`, and `events` are what the receiver gave with them.

    A modem has no `sounds`, so it states its `tones` and its `size`. `also` has the modes that fit
    as well, and `note` whatever else there is to say.
    """

    start: float
    end: float
    mode: str | None = None
    options: Keywords = field(default_factory=dict)
    events: Sequence[Event] = ()
    sounds: Sequence[Sound] = ()
    tones: tuple[float, ...] = ()
    size: float = 0
    baud: float | None = None
    note: str = ""
    also: tuple[str, ...] = ()
    cadence: tuple[float, ...] = ()
    background: bool = False  # hum, CTCSS and the like, which belong in no table
    lone: bool = False  # one tone, which nothing leads into or out of

    def overlap(self, start: float, end: float) -> float:
        return min(self.end, end) - max(self.start, start)


def within(events: Sequence[Event], start: float, end: float) -> list[Event]:
    return [event for event in events if start <= (event.start + event.end) / 2 <= end]


def spelled(options: Keywords) -> list[str]:
    """The options as the words of a command."""
    words = []
    for name, value in options.items():
        words.append(f"--{name.replace('_', '-')}")
        if value is not True:
            words.append(value if isinstance(value, str) else f"{value:g}")
    return words
