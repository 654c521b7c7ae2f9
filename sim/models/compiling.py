"""Says so when Numba compiles the models, which takes a while and happens once."""

import logging
from typing import Any

from numba.core import event

log = logging.getLogger(__name__)

NOTICE = "Compiling the models. That takes some seconds, on their first use only."


class _Listener(event.Listener):
    def __init__(self) -> None:
        self._told = False

    def on_start(self, happening: Any) -> None:
        ours = (happening.data["dispatcher"].py_func.__module__ or "").startswith("cyclotone.")
        if ours and not self._told:
            log.info(NOTICE)
            self._told = True

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _Listener())
