"""A trunk with several lanes, against a receiver for each line."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import PAGER, as_sent, audio_for

from cyclotone import hdl
from cyclotone.design import (
    CtcssReceiverSpec,
    DtmfReceiverSpec,
    ParameterError,
    SignalReceiverSpec,
    TrunkSpec,
)
from cyclotone.hdl.catalogue import core_for
from cyclotone.hdl.export.asic import Asic
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.catalogue import stimulus_for
from cyclotone.sim.gateware.compiled import CompiledPins
from support import slow

E1 = 65_536_000
TRUNKS = {
    "keys": lambda: TrunkSpec(DtmfReceiverSpec(), 30, "alaw").for_clock(E1),
    "r2": lambda: TrunkSpec(SignalReceiverSpec("r2-forward"), 30, "alaw").for_clock(E1),
    "five": lambda: TrunkSpec(DtmfReceiverSpec(), 5, lanes=2),
    "calls": lambda: TrunkSpec(SignalReceiverSpec(PAGER, calls=True), 3, "ulaw", 3),
    "squelch": lambda: TrunkSpec(CtcssReceiverSpec(203.5), 4, lanes=2),
}


def cases(*names):
    return [name if name == "calls" else pytest.param(name, marks=slow) for name in names]


@cache
def built(name):
    spec = TRUNKS[name]()
    return spec, CompiledPins(core_for(spec))


def in_slots(spec, pins, words, slot, ready):
    """After a reset, each word comes at the start of its slot and waits until it is taken.

    `ready(count)` gives o_ready for so many clocks. Returns the words out, and the longest wait.
    """
    column = {name: n for n, name in enumerate(pins.inputs)}
    out = {name: n for n, name in enumerate(pins.outputs)}
    given, longest = [], 0

    def run(count, **values):
        rows = np.zeros((count, len(column)), np.int64)
        for name, value in ({"o_ready": ready(count)} | values).items():
            rows[:, column[name]] = value
        found = pins.run(rows)
        moved = (found[:, out["o_valid"]] > 0) & (rows[:, column["o_ready"]] > 0)
        given.extend(found[moved, out["o_data"]].tolist())
        return found[-1, out["i_ready"]]

    run(1, rst=1, o_ready=0)
    run(spec.lines * spec.clocks_per_sample)
    for word in words.tolist():
        waited = 1
        while not run(1, i_valid=1, i_data=word):
            waited += 1
        longest = max(longest, waited)
        run(max(1, slot - waited), i_data=~word & 255)
    return given, longest


def own_words(spec, heard):
    """For frames of PCM: each line's words from a core of its own, in the order of their times."""
    timed = [
        (int(frame), line, int(word) | line << spec.receiver.word_bits)
        for line in range(spec.lines)
        for frame, word in zip(*simulate(spec.receiver).feed(heard[:, line]), strict=True)
    ]
    return [word for _, _, word in sorted(timed, key=lambda each: each[:2])]


def frames_for(spec, rng, count):
    samples = np.column_stack([audio_for(spec.receiver, rng, count) for _ in range(spec.lines)])
    samples[:, 1] = rng.choice([-32768, 32767], count)  # this line is overloaded
    sent, heard = as_sent(spec, samples.ravel())
    return spec.words(sent, np.arange(sent.size) % spec.lines), heard.reshape(samples.shape)


@pytest.mark.parametrize("name", cases(*TRUNKS))
@settings(max_examples=1)
@given(seed=st.integers(0, 1 << 32))
def test_each_line_gives_the_words_of_a_core_of_its_own(name, seed):
    (spec, pins), rng = built(name), np.random.default_rng(seed)
    slot, speaking = spec.clocks_per_sample + 4, set()
    # The second run starts with a reset in the middle of the first one's work.
    for count, stalls in ((300, 0.3), (6000 if name == "squelch" else 1000, 0.9)):
        words, heard = frames_for(spec, rng, count + 2)
        given, _ = in_slots(spec, pins, words, slot, lambda n, s=stalls: rng.random(n) >= s)
        expected, later = own_words(spec, heard[:count]), own_words(spec, heard)
        assert given[: len(expected)] == expected and given == later[: len(given)]
        speaking |= {word >> spec.receiver.word_bits for word in given}
    assert len(speaking) > spec.lines // 3


@slow
def test_words_may_wait_for_as_long_as_the_header_says_and_no_sample_is_late(cli):
    (spec, pins), rng = built("keys"), np.random.default_rng(0)
    header = " ".join(
        cli("verilog", "dtmf-rx", "--lines", 30, "--clock", E1).split("\n\n")[0].split()
    )
    spare = E1 // 8000 // spec.groups - spec.clocks_per_turn
    assert f"wait {spare} clocks" in header.replace("// ", "") and spare > 100
    same = np.tile(audio_for(spec.receiver, rng, 1000)[:, None], spec.lines)  # words come together
    sent, heard = as_sent(spec, same.ravel())
    words, clock = spec.words(sent, np.arange(sent.size) % spec.lines), 0

    def seldom(every):
        def ready(count):
            nonlocal clock
            clock += count
            return np.arange(clock - count, clock) % every == 0

        return ready

    slot = E1 // 8000 // spec.lines
    given, longest = in_slots(spec, pins, words, slot, seldom(spare // spec.lanes))
    assert longest == 1 and given == own_words(spec, heard.reshape(same.shape)) != []
    assert in_slots(spec, pins, words, slot, seldom(spare))[1] > 1


@pytest.mark.parametrize("name", cases("five", "calls"))
def test_the_gateware_equals_its_model_also_when_lines_are_left_out(name):
    spec, rng = TRUNKS[name](), np.random.default_rng(0)
    inputs = stimulus_for(spec).inputs
    inputs = inputs[rng.random(len(inputs)) < 0.995]
    model, parts = simulate(spec), np.split(inputs, [1, 2, 1000])
    whole = np.concatenate([model.feed(part) for part in parts], axis=1)
    assert np.array_equal(simulate(spec, "rtl").feed(inputs), whole) and whole.size
    resets = set(np.cumsum(range(1500, 9000, 1237)))
    cross_check(spec, rng.permutation(inputs)[:150], stalls=0.3, resets=resets, compiled=True)


@slow
def test_the_gateware_and_its_asic_form_equal_the_model_as_lanes_give_words_together():
    spec = TrunkSpec(SignalReceiverSpec(PAGER), 2, lanes=2)
    frames = np.tile(np.pad(stimulus_for(spec.receiver).inputs, (0, 60))[:, None], 2)
    for core in (core_for(spec), Asic(core_for(spec))):
        assert cross_check(spec, frames, stalls=0.6, core=core, compiled=True) == [1, 9, 0, 8]


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_it_is_as_wide_as_the_clock_needs():
    receiver = DtmfReceiverSpec()
    for clock, lanes in ((None, 1), (163.2e6, 1), (163e6, 2), (E1, 3), (12e6, 15)):
        assert hdl.Trunk(hdl.DtmfReceiver(receiver), 30, clock=clock).spec.lanes == lanes
    with pytest.raises(ParameterError, match="too slow"):
        hdl.Trunk(hdl.DtmfReceiver(receiver), 30, clock=5e6)
