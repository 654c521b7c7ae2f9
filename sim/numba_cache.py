"""Gives Numba a cache folder if it finds none, since the models could then not even be imported."""

import os

from numba import config, njit


def _probe() -> None:
    """Numba looks for a folder as it decorates a function, and compiles only at the first call."""


try:
    njit(_probe, cache=True)
except RuntimeError:
    # This import brings in Amaranth, which the models otherwise do without.
    from cyclotone.hdl.export.caches import spare_folder

    os.environ["NUMBA_CACHE_DIR"] = str(spare_folder() / "numba")
    config.reload_config()
