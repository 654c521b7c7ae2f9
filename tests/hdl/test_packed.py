"""The memories that an ASIC gets, against the models and against what they must remember."""

import numpy as np
import pytest

from cyclotone import design
from cyclotone.design.shift_add.equations import CONSTANT
from cyclotone.design.shift_add.packing import packed
from cyclotone.hdl.catalogue import core_for
from cyclotone.hdl.export.asic import Asic
from cyclotone.sim import cross_check
from support import slow

PROGRAMS = {
    "dtmf": lambda: design.DtmfReceiverSpec().front.program,
    "strict dtmf": lambda: design.DtmfReceiverSpec(lenient=False, dial_tone=(300,)).front.program,
    "ctcss": lambda: design.CtcssReceiverSpec(100).front.program,
    "scanner": lambda: design.BankSpec.preset("ctcss").front.program,
    "encoder": lambda: design.CtcssTransmitterSpec(100).filters,
    "fsk": lambda: design.FskReceiverSpec().front.program,
    "packet": lambda: design.PacketReceiverSpec().front.program,
    "mf": lambda: design.SignalReceiverSpec("mf").front.program,
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_no_value_is_overwritten_before_its_last_use(name):
    program = PROGRAMS[name]()
    homes, ring, words = packed(program)
    held = {}

    def address(signal, sample):
        return (homes[signal] + sample) % ring if homes[signal] < ring else homes[signal]

    for n in range(2 * ring + 4):
        held |= {address(signal, n): (signal, n) for signal in program.inputs}
        for equation in program.equations:
            for term in (term for term in equation.terms if term.signal != CONSTANT):
                # What is from before the reset must still be the zero that was put there.
                wanted = (term.signal, n - term.delay) if n >= term.delay else None
                assert held.get(address(term.signal, n - term.delay)) == wanted
            if equation.tag is None:
                held[address(equation.name, n)] = equation.name, n
    assert sorted(held) == list(range(words)) and words < program.state_words


@pytest.mark.parametrize(
    "spec, samples",
    [
        # The first one's windows share a record of the input, and the second one's cannot.
        (design.BankSpec([700, 1000, 1200], sample_rate=16_000, cycles=5, window="sliding"), 900),
        (design.BankSpec([100, 130, 150], sample_rate=8000, cycles=6, window="sliding"), 2000),
        (design.DtmfReceiverSpec(), 500),
        (design.FskReceiverSpec(), 300),
        (design.SignalReceiverSpec("mf"), 400),
        (design.ResamplerSpec(44_100), 2000),
    ],
    ids=["shared", "apart", "dtmf", "fsk", "mf", "decimator"],
)
@slow
def test_noise_with_stalls_and_resets_gives_the_models_bits(spec, samples):
    noise = np.random.default_rng(0).integers(-32768, 32768, samples)
    core = Asic(core_for(spec))
    cross_check(spec, noise, stalls=0.1, resets=(5, 7001), core=core, compiled=True)
