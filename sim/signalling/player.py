"""The stimulus for a generator of many lines."""

from cyclotone.design.signalling.player import TrunkGeneratorSpec
from cyclotone.sim.line.stimuli import Stimulus
from cyclotone.sim.models.base import as_ints


def stimulus(spec: TrunkGeneratorSpec) -> Stimulus:
    """The briefest symbol on the last line, and on the first that and the start of another."""
    brief = min(range(spec.numbers), key=lambda number: spec.notes[1 + number].samples)
    note = spec.notes[1 + brief]
    frames = note.samples + spec.notes[note.then].samples + 20
    words = spec.words(
        as_ints([brief, brief, spec.numbers - 1 - brief]), as_ints([spec.lines - 1, 0, 0])
    )
    return Stimulus(words, frames * spec.lines)
