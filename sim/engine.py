"""One way to run a core, whether on the model or in simulated gateware."""

import logging
from typing import Protocol

from numpy.typing import ArrayLike

from cyclotone.design.errors import check_choice
from cyclotone.design.numbers import Ints
from cyclotone.sim.models.base import Outputs
from cyclotone.sim.models.catalogue import model_for

log = logging.getLogger(__name__)


class Engine(Protocol):
    """A running core. It keeps its state between calls, so chunk sizes never change a result."""

    def feed(self, inputs: ArrayLike) -> Outputs:
        """Give inputs to a core, and collect its outputs until it is idle."""

    def take(self, count: int) -> Ints:
        """Collect words from a core that gives them without input."""


def simulate(spec: object, engine: str = "model") -> Engine:
    """Start the core that `spec` describes, on the "model" or the "rtl" engine."""
    check_choice("engine", engine, ("model", "rtl"))
    if engine == "model":
        return model_for(spec)

    # Only this engine needs Amaranth, which is slow to import.
    from cyclotone.hdl.catalogue import core_for
    from cyclotone.sim.compiled import CompiledEngine, NoCompilerError
    from cyclotone.sim.interpreted import InterpretedEngine

    try:
        return CompiledEngine(core_for(spec))
    except NoCompilerError as error:
        log.warning("%s; using Amaranth's simulator, which is far slower", error)
        return InterpretedEngine(core_for(spec))
