"""From the patterns of a table's calls to the one state machine that matches them all.

While tones come in, there may be several guesses at what they are. Each state stands for the list
of guesses that are still open, best first, so the gateware needs only a state and one timer. The
call that starts first wins, and of those the longest. No burst is part of two calls, except that
the time by which a call's last tone outlasts its length may begin the next call.
"""

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from typing import NamedTuple

from cyclotone.design.errors import ParameterError
from cyclotone.design.signalling.table.call_patterns import NEVER, Pattern, entry, entry_after

_MOST_STATES = 50_000
_IDLE = -1  # in place of a pattern's number
_OTHER = -1  # in place of tones that no guess needs


class Kind(Enum):
    """When a state goes on to `yes`, and when to `no`."""

    GAP = 0  # as a burst comes on, or after `value` ticks
    BURST = 1  # as the burst ends, or after `value` ticks in which its tones were heard
    TONES = 2  # at once: whether the burst's tones are `value`
    CALL = 3  # to both, once it has given the word for the call `value`


class State(NamedTuple):
    kind: Kind
    value: int
    yes: int
    no: int


class _Guess(NamedTuple):
    """One reading of the tones: `calls` were heard, and a pattern got to a step `time` ticks ago.

    A guess at no pattern is always open. In a burst its `time` is how far a call's last tone has
    run on, and in a gap how long that has lasted. It is None where that no longer matters.
    """

    calls: tuple[int, ...] = ()
    pattern: int = _IDLE
    step: int = 0
    time: int | None = None


class _Situation(NamedTuple):
    """`tones` is None in a gap."""

    tones: int | None
    guesses: tuple[_Guess, ...]


class _Rules:
    """What becomes of each guess, as a burst starts, as it ends and as time passes."""

    def __init__(self, patterns: Sequence[Pattern]) -> None:
        self._patterns = patterns
        self._starting: dict[int, list[int]] = {}
        for number, pattern in enumerate(patterns):
            self._starting.setdefault(pattern.steps[0].tones, []).append(number)
        self._most_steps = max(len(pattern.steps) for pattern in patterns)
        self._quiet = max(pattern.before for pattern in patterns)
        self._entries = {tones: entry(patterns, tones) for tones in self._starting}
        self._entries_after = [entry_after(patterns, pattern) for pattern in patterns]

    def awaited(self, guesses: Sequence[_Guess]) -> tuple[int, ...]:
        """The tones that would take one of these guesses further."""
        found: set[int] = set()
        for guess in guesses:
            if guess.pattern == _IDLE:
                found |= self._starting.keys()
            else:
                near = self._patterns[guess.pattern].steps[guess.step - 1 : guess.step + 1]
                found |= {step.tones for step in near if self.started(guess, step.tones)}
        return tuple(sorted(found))

    def _untimed(self, tones: int) -> list[int]:
        return [n for n in self._starting.get(tones, []) if not self._patterns[n].timed]

    def _done(self, guess: _Guess, time: int | None) -> _Guess:
        number = self._patterns[guess.pattern].number
        return _Guess(guess.calls + (() if number is None else (number,)), time=time)

    def _completion(self, guess: _Guess) -> int:
        """The time at which a pattern is complete while its burst is still on."""
        pattern = self._patterns[guess.pattern]
        step = pattern.steps[guess.step]
        if guess.step < len(pattern.steps) - 1 or pattern.timed:
            return NEVER
        if step.longest == NEVER:
            return step.shortest
        return min(step.length + self._entries_after[guess.pattern], NEVER)

    def deadlines(self, guess: _Guess, tones: int | None) -> Iterator[int]:
        """The times at which `timed` may change a guess."""
        if guess.pattern == _IDLE:
            yield self._quiet if tones is None else self._entries[tones]
            return
        pattern = self._patterns[guess.pattern]
        if tones is not None:
            step = pattern.steps[guess.step]
            yield from (step.shortest, step.longest + 1, self._completion(guess))
        elif guess.step == len(pattern.steps):
            yield pattern.after
        else:
            yield from (pattern.steps[guess.step].least_gap, pattern.steps[guess.step].most_gap + 1)

    def timed(self, guess: _Guess, tones: int | None) -> list[_Guess]:
        """Advance a guess whose step has lasted long enough, or drop one past its deadline."""
        if (time := guess.time) is None:
            return [guess]
        if guess.pattern == _IDLE:
            if time < next(self.deadlines(guess, tones)):
                return [guess]
            begun = [] if tones is None else self._untimed(tones)
            guesses = [guess._replace(pattern=number) for number in begun]
            return [*self._all_timed(guesses, tones), guess._replace(time=None)]
        pattern = self._patterns[guess.pattern]
        if tones is None and guess.step == len(pattern.steps):
            return self.timed(self._done(guess, time), None) if time >= pattern.after else [guess]
        step = pattern.steps[guess.step]
        if tones is None:
            return [guess] if time <= step.most_gap else []
        if time >= (completion := self._completion(guess)):
            over = time - step.length if self._entries_after[guess.pattern] < NEVER else None
            return self.timed(self._done(guess, over), tones)
        return [guess] if time <= step.longest or completion < NEVER else []

    def _all_timed(self, guesses: Iterable[_Guess], tones: int | None) -> list[_Guess]:
        return [after for guess in guesses for after in self.timed(guess, tones)]

    def started(self, guess: _Guess, tones: int) -> list[_Guess]:
        if guess.pattern == _IDLE:
            quiet = self._quiet if guess.time is None else guess.time
            begun = [
                _Guess(guess.calls, number, 0, self._patterns[number].steps[0].head)
                for number in self._starting.get(tones, [])
                if quiet >= self._patterns[number].before
            ]
            return [*begun, _Guess(guess.calls)]
        pattern = self._patterns[guess.pattern]
        for step in pattern.steps[guess.step : guess.step + 1]:
            if step.tones == tones and (guess.time or 0) >= step.least_gap:
                return [guess._replace(time=step.head)]
        again = pattern.steps[guess.step - 1]
        if pattern.fades and again.tones == tones:
            return [guess._replace(step=guess.step - 1, time=again.head)]
        return []

    def ended(self, guess: _Guess) -> list[_Guess]:
        if guess.pattern == _IDLE:
            return [guess._replace(time=0)]
        step = self._patterns[guess.pattern].steps[guess.step]
        fits = step.shortest <= (guess.time or 0) <= step.longest
        return [guess._replace(step=guess.step + 1, time=0)] if fits else []

    def settled(self, guesses: Iterable[_Guess], tones: int | None) -> _Situation:
        """Nothing after a guess that is always open can win, nor can one that repeats another."""
        kept: dict[tuple[int, int, int | None], _Guess] = {}
        for guess in self._all_timed(guesses, tones):
            if guess.time is not None:
                # Beyond its last deadline, all times are alike.
                last = max(time for time in self.deadlines(guess, tones) if time < NEVER)
                guess = guess._replace(time=min(guess.time, last))
            kept.setdefault((guess.pattern, guess.step, guess.time), guess)
            if guess.pattern == _IDLE:
                break
        guesses = tuple(kept.values())
        # A tone that is held for ever must not hold back the calls that it makes meanwhile.
        while len(guesses[-1].calls) - len(guesses[0].calls) > self._most_steps:
            guesses = guesses[1:]
        # Once a burst matters to no guess, its tones do not either, and its states are shared.
        matters = tones is None or guesses[0].time is not None
        return _Situation(tones if matters else _OTHER, guesses)


def _explore(rules: _Rules) -> list[State]:
    numbers: dict[object, int] = {}
    waiting: list[tuple[_Situation, tuple[int, ...] | None]] = []

    def number(situation: _Situation, tests: tuple[int, ...] | None = None) -> int:
        """With `tests`, a burst has come on in that situation, and these tones are left to try."""
        if tests == () and situation.guesses[1:]:
            # What is left is the same wherever a call has failed, so those states are shared.
            idle = situation.guesses[-1:]
            return number(_Situation(None, idle), rules.awaited(idle))
        if tests == ():
            return number(start(situation, _OTHER))
        if (situation, tests) not in numbers:
            numbers[situation, tests] = len(waiting)
            waiting.append((situation, tests))
            if len(waiting) > _MOST_STATES:
                raise ParameterError(
                    "the calls overlap in too many ways; use fewer or shorter ones"
                )
        return numbers[situation, tests]

    def start(gap: _Situation, tones: int) -> _Situation:
        return rules.settled((g for each in gap.guesses for g in rules.started(each, tones)), tones)

    def state(situation: _Situation, tests: tuple[int, ...] | None) -> State:
        tones, guesses = situation
        if tests:
            rest = number(situation, tests[1:])
            return State(Kind.TONES, tests[0], number(start(situation, tests[0])), rest)
        certain = guesses[0].calls[:1]
        if certain and all(guess.calls[:1] == certain for guess in guesses):
            told = tuple(guess._replace(calls=guess.calls[1:]) for guess in guesses)
            return State(Kind.CALL, certain[0], *[number(_Situation(tones, told))] * 2)
        waits = [
            deadline - guess.time
            for guess in guesses
            if guess.time is not None
            for deadline in rules.deadlines(guess, tones)
            if guess.time < deadline < NEVER
        ]
        wait = min(waits, default=0)
        later = (g if g.time is None else g._replace(time=g.time + wait) for g in guesses)
        no = number(rules.settled(later, tones))
        if tones is not None:
            ended = (after for guess in guesses for after in rules.ended(guess))
            return State(Kind.BURST, wait or 1, number(rules.settled(ended, None)), no)
        return State(
            Kind.GAP, wait or 1, number(situation, rules.awaited(guesses[:-1] or guesses)), no
        )

    number(_Situation(None, (_Guess(),)))
    return [state(*each) for each in waiting]  # the list grows as it is read


def _merged(states: list[State]) -> list[State]:
    """Remove the states that behave as an earlier one does (Moore's algorithm)."""
    classes = [0] * len(states)
    while True:
        looks = [s._replace(yes=classes[s.yes], no=classes[s.no]) for s in states]
        distinct = {look: number for number, look in enumerate(dict.fromkeys(looks))}
        before, classes = classes, [distinct[look] for look in looks]
        if classes == before:
            return list(distinct)


def machine_for(patterns: Sequence[Pattern]) -> list[State]:
    """The states of the machine that matches these patterns. The first is its start."""
    return _merged(_explore(_Rules(patterns)))
