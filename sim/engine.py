"""One way to run a core, whether on the model or in simulated gateware."""

import logging

from numpy.typing import ArrayLike

from cyclotone import design
from cyclotone.design.errors import ParameterError, check_choice, check_integer
from cyclotone.design.numbers import Ints
from cyclotone.design.spec import Spec
from cyclotone.sim.catalogue import model_for
from cyclotone.sim.inputs import converter
from cyclotone.sim.models.base import Engine, Outputs

log = logging.getLogger(__name__)

# The cores that give words with no input.
UNPROMPTED = (
    design.GeneratorSpec,
    design.ToneGeneratorSpec,
    design.FskTransmitterSpec,
    design.PacketTransmitterSpec,
    design.TrunkGeneratorSpec,
)


def simulate(spec: Spec, engine: str = "model") -> Engine:
    """Start the core that `spec` describes, on the "model" or the "rtl" engine.

    A receiver's `feed` takes int16 samples, or floats with full scale at 1. A transmitter's takes
    its words, or text or bytes. Anything without one clear meaning raises `ParameterError`.
    """
    check_choice("engine", engine, ("model", "rtl"))
    running = model_for(spec) if engine == "model" else _gateware(spec)
    convert, feed, take = converter(spec), running.feed, running.take

    def checked_feed(inputs: ArrayLike) -> Outputs:
        words = convert(inputs)
        return feed(words) if len(words) else Outputs(words, words)

    def checked_take(count: int) -> Ints:
        if not isinstance(spec, UNPROMPTED):
            raise ParameterError("this core gives words only for its inputs; use `feed`")
        check_integer("the count", int(count) if count == count // 1 else count, 0, 1 << 31)
        return take(int(count))

    running.feed, running.take = checked_feed, checked_take  # type: ignore[method-assign]
    return running


def _gateware(spec: Spec) -> Engine:
    # Only this engine needs Amaranth, which is slow to import.
    from cyclotone.sim.gateware.compiled import CompiledEngine, NoCompilerError
    from cyclotone.sim.gateware.interpreted import InterpretedEngine
    from cyclotone.sim.gateware.pacing import paced_core

    try:
        return CompiledEngine(paced_core(spec))
    except NoCompilerError as error:
        log.warning("%s; using Amaranth's simulator, which is far slower", error)
        return InterpretedEngine(paced_core(spec))
