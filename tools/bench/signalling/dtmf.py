"""The Touch-Tone tables: our receiver and two software ones on the same signals."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np
import soxr

from cyclotone.design import DtmfReceiverSpec, LeanDtmfReceiverSpec, ResampledSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.signalling.dtmf import q24
from cyclotone.design.signalling.dtmf.keypad import KEYS
from cyclotone.design.spec import Spec
from cyclotone.sim import simulate
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.dtmf import field as dtmf_field
from cyclotone.sim.signalling.dtmf.signals import CASES, column_cases
from cyclotone.tools.bench import corpus, peers
from cyclotone.tools.console.terminal import table

ASTERISK = list(corpus.FOLDERS)[:3]
ABOVE_4_KHZ = -10  # dBm0
FIELD_CALLS = 100
_FIRST_SEED = 50_000  # well away from the seeds of the tests

Hearer = Callable[[Ints], str]


def heard_keys(samples: Ints, spec: Spec | None = None, engine: str = "model") -> str:
    receiver = simulate(spec or DtmfReceiverSpec.preset("q24"), engine)
    blocks = np.array_split(samples, len(samples) // 16_384 + 1)
    return "".join(KEYS[w & 15] for block in blocks for w in receiver.feed(block).values if w >> 4)


def heard_by_lean(samples: Ints) -> str:
    return heard_keys(samples, LeanDtmfReceiverSpec())


def heard_at_48_khz(samples: Ints, noise: float | None = None) -> str:
    """By the core with a decimator. `noise` is the level of white noise above 4 kHz."""
    audio = soxr.resample(samples.astype(float), 8000, 48_000)
    if noise is not None:
        stretch = signals.noise(noise, 1 << 19, 48_000, np.random.default_rng(0), (4000, 24_000))
        audio += np.resize(stretch, len(audio))
    return heard_keys(signals.pcm(audio), ResampledSpec(DtmfReceiverSpec(), 48_000))


_RECEIVERS: dict[str, Hearer] = {
    "Cyclotone": heard_keys,
    "spandsp": peers.spandsp_dtmf,
    "spandsp, dial tone filter on": partial(peers.spandsp_dtmf, dial_tone_filter=True),
    "multimon-ng": peers.multimon_dtmf,
    "Cyclotone, `--lean`": heard_by_lean,
}


def errors(heard: Sequence[object], expected: Sequence[object]) -> int:
    """The edit distance: how many are missed, added or wrong."""
    wanted = np.array(list(expected), object)
    offsets = np.arange(len(wanted) + 1)
    row = offsets
    for item in heard:
        row = np.append(row[0] + 1, np.minimum(row[1:] + 1, row[:-1] + (wanted != item)))
        row = np.minimum.accumulate(row - offsets) + offsets
    return int(row[-1])


def share_wrong(hear: Hearer, calls: Sequence[tuple[Ints, str]]) -> float:
    """Over these calls, each given as its audio and its keys."""
    wrong = sum(errors(hear(audio), keys) for audio, keys in calls)
    return wrong / sum(len(keys) for _, keys in calls)


def talk_off() -> Iterator[tuple[str, Ints]]:
    """Sound that is not speech, which has a table of its own."""
    yield "Asterisk's music", corpus.load(ASTERISK[2])
    seeds = range(_FIRST_SEED, _FIRST_SEED + 60)
    yield "Synthetic sirens", np.concatenate([dtmf_field.siren(seed) for seed in seeds])
    yield "Synthetic screams", np.concatenate([dtmf_field.scream(seed) for seed in seeds])
    vowels = np.concatenate([dtmf_field.vowels(seed) for seed in seeds[:10]])
    yield "200 synthetic vowels with two harmonics on a key", vowels


def at_48_khz() -> str:
    """Each case with a wrong key has a row, and the others share one."""
    rows: list[list[object]] = []
    for case in CASES:
        samples, keys = case.render()
        wrong = [errors(heard_at_48_khz(samples, noise), keys) for noise in (None, ABOVE_4_KHZ)]
        if any(wrong):
            rows.append([case.name, *wrong])
    rows.append([f"{len(CASES) - len(rows)} of the {len(CASES)} rows of keys", 0, 0])
    rows.append(
        [
            "Talk-off: Asterisk's voices, 17 min",
            len(heard_at_48_khz(corpus.voices()[: 1 << 23])),
            "-",
        ]
    )
    return table(["Signal", "Alone", "With the noise"], rows)


def conformance() -> str:
    def row(name: str, size: str, samples: Ints, keys: str) -> list[object]:
        return [name, size, *(errors(hear(samples), keys) for hear in _RECEIVERS.values())]

    rows = [
        row(case.name, f"{16 * len(case.presses) * case.repeats} keys", *case.render())
        for case in CASES
    ]
    for name, samples in talk_off():
        rows.append(row(f"Talk-off: {name}", f"{len(samples) / 480_000:.0f} min", samples, ""))
    return table(["Signal", "Size", *_RECEIVERS], rows)


def columns() -> str:
    cells: dict[str, dict[str, str]] = {}
    for preset, column in q24.COLUMNS.items():
        for case in column_cases(column):
            audio, keys = case.render()
            wrong = errors(heard_keys(audio, DtmfReceiverSpec.preset(preset)), keys)
            cells.setdefault(case.name, {})[preset] = f"{wrong} of {16 * len(case.presses)}"
    header = (f"{column.name}, `{preset}`" for preset, column in q24.COLUMNS.items())
    rows = (
        [name, *(row.get(preset, "-") for preset in q24.COLUMNS)] for name, row in cells.items()
    )
    return table(["Clause", *header], rows)


def _winners(rows: Iterable[tuple[str, list[float]]]) -> str:
    """A sentence on the situations in which a peer makes fewer errors."""
    lost = [
        f"{name} ({list(_RECEIVERS)[shares.index(min(shares))]})"
        for name, shares in rows
        if min(shares) < shares[0]
    ]
    if not lost:
        return "No peer makes fewer errors than we do in any row."
    return "A peer makes fewer errors than we do in these rows:\n\n" + "\n".join(
        f"- {row}" for row in lost
    )


def field() -> str:
    rows, voices = [], corpus.voices()
    for situation in dtmf_field.SITUATIONS + dtmf_field.HARSH_SITUATIONS:
        calls = [situation.render(_FIRST_SEED + n, voices) for n in range(FIELD_CALLS)]
        rows.append((situation.name, [share_wrong(hear, calls) for hear in _RECEIVERS.values()]))
    figures = ([name, *(f"{100 * share:.1f}" for share in shares)] for name, shares in rows)
    beside_peers = ((name, shares[:-1]) for name, shares in rows)
    return f"{table(['Keys wrong, %', *_RECEIVERS], figures)}\n\n{_winners(beside_peers)}"
