"""The talk-off corpus."""

import numpy as np

from cyclotone.design.numbers import amplitude
from cyclotone.sim.line import signals
from cyclotone.tools.bench import corpus
from support import need


def test_the_czech_male_lead_is_in_one_part_only():
    lead = need(corpus.recordings(corpus.CZECH_MALE_LEAD), "fillets-ng-data-cs")
    others = corpus.recordings(corpus.CZECH_OTHERS)
    assert all("v" in path.stem.split("-") for path in lead)
    assert not any("v" in path.stem.split("-") for path in others)
    assert len(lead) > 600 and len(others) > 1000
    assert not set(corpus.PARTS["tuning"]) & set(corpus.PARTS["heldout"])


def test_each_transmission_has_its_own_radio_and_level():
    over = signals.pcm(signals.noise(-20, 8000, 8000, np.random.default_rng(0)))
    samples = np.append(np.tile(over, 12), np.zeros(100, int))
    heard = corpus.on_the_air(samples, seconds=1)
    assert np.array_equal(heard, corpus.on_the_air(samples, seconds=1)) and not heard[-100:].any()
    overs = heard[:-100].reshape(12, -1)
    levels = 20 * np.log10(overs.std(axis=1) * 2**0.5 / amplitude(0))
    assert -26.1 < levels.min() < levels.max() - 10 and levels.max() < -7.9
    assert np.corrcoef(overs).min() < 0.5
