"""The front end's handshake, proved in two halves: the engine's, and the hand-over's after it."""

from dataclasses import replace

from amaranth import Array, Cat, Fragment, Module, Mux, Signal, Value, signed
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import data

from cyclotone import design
from cyclotone.design.shift_add.front_end import FrontEndBuilder, Role
from cyclotone.design.shift_add.tone_filter import ToneFilter
from cyclotone.design.signalling.ctcss.tones import BAND
from cyclotone.hdl.shift_add.front_end import FrontEnd, HandOver
from proving import prove, stalled

RESULT = data.StructLayout({"value": signed(2), "tag": len(Role)})


def fronts():
    receivers = [
        design.DtmfReceiverSpec(),
        design.CtcssReceiverSpec(100),
        design.CtcssReceiverSpec(250.3),
        design.FskReceiverSpec(),
        design.PacketReceiverSpec(),
        design.SignalReceiverSpec(design.preset_table("mf")),
        design.SignalReceiverSpec(design.preset_table("zvei1")),
        design.BankSpec.preset("mf"),
        design.BankSpec.preset("ctcss"),
        ToneFilter(100, 10, 50, BAND),
    ]
    # A dead band changes what a limiter's bit is, and not when it is handed over.
    return [replace(spec.front, dead_band=0) for spec in receivers]


def check_hand_over(m, spec, built_from):
    """Gives it the results of `spec` in their order, with any signs, delays and stalls."""
    core = HandOver(built_from, RESULT)
    m.submodules += Fragment.get(core, None)
    names = [result.name for result in spec.results]
    index, taken = Signal(range(len(names))), core.i.valid & core.i.ready
    waited, kept = stalled(m, core.i)
    value, tags = Signal(signed(2)), Array(int(result.role) for result in built_from.results)
    m.d.comb += [core.i.payload.value.eq(value), core.i.payload.tag.eq(tags[index])]
    m.d.sync += [Assume(kept | ~waited), Assert(index < len(names))]

    def at(*results):
        return Cat(index == names.index(name) for name in results).any()

    signs = {name: Signal(name=name) for name in names}  # as each was last taken
    now = {name: Mux(at(name), value >= 0, signs[name]) for name in names}
    with m.If(taken):
        m.d.sync += index.eq(Mux(at(names[-1]), 0, index + 1))
        m.d.sync += [signs[name].eq(now[name]) for name in names]

    # One `done` for each sample, with every guard's verdict under its own name.
    tests = dict(spec.guards)
    m.d.sync += [Assert(core.done == (taken & at(names[-1]))), Cover(core.done)]
    for guard in tests:
        m.d.sync += Assert(
            ~core.done | (core.guards[guard] == Cat(map(now.get, tests[guard])).all())
        )

    # Every word is offered once, with the right bits, and stays until it is taken.
    word, complete = Signal.like(core.o.payload), core.i.valid & at(*(w[-1] for w in spec.words))
    for results in spec.words:
        with m.If(at(results[-1])):
            m.d.comb += [word[k].eq(now[r]) for k, r in zip(spec.limiters, results, strict=True)]
    m.d.comb += [word[g].eq(Cat(map(signs.get, tests[g])).all()) for g in spec.carried]
    offered, expected = complete, word
    if spec.overlapped:
        offered, expected = Signal(), Signal.like(word)
        m.d.sync += offered.eq((offered & ~core.o.ready) | (complete & taken))
        m.d.sync += Assert(~(offered & taken & (complete | (core.done & spec.steered))))
        with m.If(complete & taken):
            m.d.sync += expected.eq(word)
    else:
        m.d.sync += Assert(~complete | (core.i.ready == core.o.ready))
    m.d.sync += Assert(core.o.valid == offered)
    m.d.sync += Assert(~offered | (Value.cast(core.o.payload) == Value.cast(expected)))

    # For the induction: what the two shift registers hold before each result.
    stored = {result.name for result in spec.results if Role.TEST in result.role}
    for place, name in enumerate(names):
        before = names[:place]
        begun = [[signs[t] for t in each if t in before] for each in tests.values()]
        if spec.carries_over and not any(begun):
            begun = [[signs[t] for t in each if t in stored] for each in tests.values()]
        verdicts = Cat(Cat(each).all() for each in begun if each)
        bits = Cat(signs[r] for w in spec.words if w[-1] not in before for r in w if r in before)
        for register, newest in ((core.verdicts, verdicts), (core.limiters, bits)):
            m.d.sync += Assert(~at(name) | (register[len(register) - len(newest) :] == newest))
    return [core.i.valid, value, core.o.ready]


def test_every_receivers_words_and_guards_are_handed_over(tmp_path):
    specs = fronts()

    def harness(swapped):
        m, inputs = Module(), []
        for spec in specs:
            wrong = replace(spec, guards=spec.guards[1::-1] + spec.guards[2:])
            inputs += check_hand_over(m, spec, wrong if swapped else spec)
        return m, inputs

    prove(tmp_path, harness, False, True, 3, max(len(spec.results) for spec in specs) + 8)


def test_the_engine_keeps_a_result_until_it_is_taken_and_takes_no_sample_meanwhile(tmp_path):
    """The induction starts from any memory, so this holds for every program. It assumes only
    what the assembler does: an instruction that sends a result halves nothing.
    """
    b = FrontEndBuilder(8000)
    b.limit(limiter=b.input)
    b.guard("loud", abs(b.input) - 100)

    def harness(honest):
        m, front = Module(), FrontEnd(b.front_end())
        m.submodules.front = Fragment.get(front, None)
        results, ready = front._filters.o, Signal()
        waited, kept = stalled(m, results)
        m.d.comb += front.o.ready.eq(ready | (not honest))
        word_waited, word_kept = stalled(m, front.o, ready)
        m.d.sync += [
            Assume(~results.valid | (front._filters.instruction.halvings == 0)),
            Assert(kept | ~waited),
            Assert(word_kept | ~word_waited),
            Assert(~front.i.ready | ~(front.hold | results.valid)),
            Cover(word_waited & ready),
        ]
        return m, [front.i.payload, front.i.valid, front.hold, ready]

    prove(tmp_path, harness, True, False, 4, 20)
