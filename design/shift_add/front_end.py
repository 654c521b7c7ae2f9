"""The front end of every receiver: a program whose results go to channels and to a steering.

A program declares three kinds of things, each by name::

    limiter   the sign of a signal; one bit from each makes a word for the channels
    meter     a stored level, which guards compare and the model can show
    guard     one or more tests; it passes if none of them is negative

The engine's tags, the handshake and the clocks per sample all follow from these.
"""

from dataclasses import dataclass, replace
from enum import IntFlag
from functools import cached_property
from typing import NamedTuple, Protocol

from cyclotone.design.shift_add.builder import Builder
from cyclotone.design.shift_add.equations import Sum
from cyclotone.design.shift_add.program import Program


class Role(IntFlag):
    """What the gateware does with a result. It is the result's tag, so nothing needs decoding."""

    LIMITER = 1  # its sign is a bit of the channels' next word
    FEEDS = 2  # it completes that word
    TEST = 4  # its sign goes into the register that holds a guard's verdict
    FIRST_TEST = 8  # it starts that verdict
    LAST = 16  # it ends the sample
    WAITS = 32  # it is not taken while the channels are busy


class Result(NamedTuple):
    """The engine offers it `wait` clocks after it took the sample, or gave the result before."""

    name: str
    wait: int
    role: Role


class Swept(Protocol):
    """The parameters of the channels behind a front end."""

    @property
    def clocks(self) -> int:
        """The most that one word takes."""

    @property
    def clearing(self) -> int:
        """The clocks after a reset in which no word can be taken."""


@dataclass(frozen=True)
class FrontEndSpec:
    """`FrontEndBuilder` makes one.

    Parameters
    ----------
    untagged
        The program, before its results have their roles.
    limiters, words
        The names of a word's bits; and for each word of a sample, the results that give them.
    guards
        Each one's name, and the results that are its tests.
    meters
        The names of stored signals.
    channels
        They take the words. With None, a word takes one clock.
    carried
        Guards whose latest verdicts go with each word, and are low until the first. The program
        must send all its guards before its words, or all after.
    overlapped
        Keep each word in a register, so that the program runs on while the channels work. That
        saves clocks, and costs a flip-flop for each bit.
    dead_band
        Within it, a single limiter holds its output.
    """

    untagged: Program
    limiters: tuple[str, ...]
    words: tuple[tuple[str, ...], ...]
    guards: tuple[tuple[str, tuple[str, ...]], ...] = ()
    meters: tuple[str, ...] = ()
    channels: Swept | None = None
    carried: tuple[str, ...] = ()
    overlapped: bool = False
    dead_band: int = 0

    def __post_init__(self) -> None:
        assert not self.dead_band or len(self.limiters) == 1
        assert set(self.carried) <= dict(self.guards).keys()
        if self.carried:
            fed = [bool(r.role & Role.LIMITER) for r in self.results if r.role & _DECLARED]
            assert fed in (sorted(fed), sorted(fed, reverse=True)), "guards between the words"

    @property
    def steered(self) -> bool:
        """Whether a guard is read as a sample ends. The channels must have finished by then."""
        return any(name not in self.carried for name, _ in self.guards)

    @property
    def carries_over(self) -> bool:
        """Whether a word has the verdicts of the sample before its own."""
        first = next(result.role for result in self.results if result.role & _DECLARED)
        return bool(self.carried and first & Role.LIMITER)

    def _role(self, name: str, last: bool) -> Role:
        role = Role.LAST if last else Role(0)
        for word in self.words:
            if name in word:
                role |= Role.LIMITER | Role.FEEDS if name == word[-1] else Role.LIMITER
        for guard, tests in self.guards:
            # The steering reads a sample's last test as it arrives, which saves a clock.
            if name in tests and (guard in self.carried or not last):
                role |= Role.TEST | Role.FIRST_TEST if name == tests[0] else Role.TEST
        if self.overlapped and (role & Role.LIMITER or (last and self.steered)):
            role |= Role.WAITS
        return role

    @cached_property
    def results(self) -> tuple[Result, ...]:
        """Every result that the program sends, in its order."""
        names = [each.name for each in self.untagged.equations if each.tag is not None]
        return tuple(
            Result(name, wait, self._role(name, name == names[-1]))
            for name, (wait, _) in zip(names, self.untagged.schedule, strict=True)
        )

    @cached_property
    def program(self) -> Program:
        tags = {result.name: int(result.role) for result in self.results}
        equations = (replace(each, tag=tags.get(each.name)) for each in self.untagged.equations)
        return replace(self.untagged, equations=tuple(equations))

    @property
    def waits_for_clearing(self) -> bool:
        """Whether, after a reset, the first word could be ready before the channels are."""
        first = next(n for n, result in enumerate(self.results) if result.role & Role.FEEDS)
        soonest = self.program.state_words + sum(r.wait + 1 for r in self.results[: first + 1])
        return self.channels is not None and self.channels.clearing > soonest

    @property
    def clearing(self) -> int:
        """The clocks from a reset until a sample can be taken."""
        own = self.program.state_words + 1
        return self.channels.clearing if self.channels and self.waits_for_clearing else own

    @property
    def clocks_per_sample(self) -> int:
        sweep = self.channels.clocks if self.channels else 1
        now, idle_from = 1, 0
        for _, wait, role in self.results:
            now = max(now + wait, idle_from if role & Role.WAITS else 0) + 1
            if role & Role.FEEDS and self.overlapped:
                idle_from = now + sweep
            elif role & Role.FEEDS:
                now += sweep - 1
        return max(now + 1, idle_from)


_DECLARED = Role.LIMITER | Role.TEST


class FrontEndBuilder(Builder):
    """A `Builder` whose results are declared by what they are for."""

    def __init__(self, sample_rate: float) -> None:
        super().__init__(sample_rate)
        self._limiters: tuple[str, ...] = ()
        self._words: list[tuple[str, ...]] = []
        self._guards: dict[str, tuple[str, ...]] = {}
        self._meters: list[str] = []

    def _send_all(self, values: dict[str, Sum]) -> tuple[str, ...]:
        for name, value in values.items():
            self.send(name, 0, value)
        return tuple(values)

    def limit(self, **limiters: Sum) -> None:
        """Give the channels a word, with the sign of each of these. A sample may have several."""
        assert self._limiters in ((), tuple(limiters)), "every word has the same limiters"
        self._limiters, phase = tuple(limiters), len(self._words)
        self._words.append(self._send_all({f"{k}_{phase}": x for k, x in limiters.items()}))

    def meter(self, name: str, x: Sum, samples: int, offset: Sum | float = 0.5) -> Sum:
        """An `average` that the model gives out too."""
        self._meters.append(name)
        return self.average(name, x, samples, offset)

    def purity(self, name: str, wanted: Sum, others: Sum, samples: int, floor: int = 0) -> Sum:
        """A test of whether the wanted tones are the main sound, for a `guard`.

        Both arguments are weighted sums of rectified bands, and the test is negative while
        `others` has been the larger over about `samples`. Only their difference is kept, so it
        needs a single meter. `floor` is added to `wanted`, to allow for rounding noise.
        """
        return self.average(f"{name}_margin", wanted - others, samples, 0.5 + floor / samples)

    def falling(self, name: str, envelope: Sum, samples: int) -> Sum:
        """How far a band's stored envelope has just fallen below its mean over `samples`.

        One tone has a flat envelope, and anything beside it in the band makes that beat. So this
        measures the impurity inside a band, wherever in it the tone is. A rise counts for nothing,
        so that the tone's own start does not.
        """
        sag = self.average(f"{name}_sag", samples * (envelope.delayed(1) - envelope), samples, 0)
        return 0.5 * (abs(sag) + sag)

    def guard(self, name: str, test: Sum | None = None, /, **tests: Sum) -> None:
        """Add a guard, which passes if no test is negative. A lone test takes the guard's name."""
        self._guards[name] = self._send_all(tests if test is None else {name: test})

    def front_end(
        self,
        channels: Swept | None = None,
        *,
        carried: tuple[str, ...] = (),
        overlapped: bool = False,
    ) -> FrontEndSpec:
        declared = self._limiters, tuple(self._words), tuple(self._guards.items())
        return FrontEndSpec(
            self.program(), *declared, tuple(self._meters), channels, carried, overlapped
        )


class ReceiverSpec:
    """The parameter object of a receiver, whose program and timing are those of its `front`."""

    @cached_property
    def front(self) -> FrontEndSpec:
        raise NotImplementedError

    @property
    def filters(self) -> Program:
        return self.front.program

    @property
    def clocks_per_sample(self) -> int:
        return self.front.clocks_per_sample
