"""Reaching a Ray cluster, or starting one that keeps to this machine."""

import logging
import os
import site
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import ray
from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled

from ._native import TailriskError


@contextmanager
def on_loopback(home: str) -> Iterator[None]:
    """The Ray processes that start within this listen on loopback, and ask nothing of any other address.

    ``home`` is an empty folder that outlives them.
    """
    # Even with usage reporting off, Ray asks the clouds' metadata services who they are, unless it finds this file.
    Path(home, "ray_bootstrap_config.yaml").write_text("{}")
    settings = {
        "HOME": home,
        "USERPROFILE": home,
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_USAGE_STATS_ENABLED": "0",
        # Or else it may report that reporting is off.
        "RAY_USAGE_STATS_REPORT_URL": "",
        # On any system, this is Ray's switch for loopback. This process has read it already, hence the patch.
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    }
    # Ray's token stays in the real home folder, where a plain `ray.init` keeps it.
    ensure_token_if_auth_enabled()
    if (token := Path.home() / ".ray" / "auth_token").exists():
        settings["RAY_AUTH_TOKEN_PATH"] = os.environ.get("RAY_AUTH_TOKEN_PATH", str(token))
    with patch.dict(os.environ, settings), patch("ray._private.ray_constants.ENABLE_RAY_CLUSTER", False):
        yield


@contextmanager
def connected(address: str | None, cpus: int | None) -> Iterator[None]:
    """Ray's present connection, or one to ``address``, or a local cluster. What this opens, it closes."""
    if ray.is_initialized():
        if address is not None or cpus is not None:
            raise TailriskError("Ray is connected already, so `address` and `cpus` cannot be given")
        yield
        return
    is_local = address in (None, "local")
    if not is_local and cpus is not None:
        raise TailriskError("`cpus` is the size of a local cluster, so it cannot be given with an address")
    with tempfile.TemporaryDirectory(prefix="tailrisk-") as home:
        try:
            if is_local:
                with on_loopback(home):
                    ray.init("local", num_cpus=cpus, include_dashboard=False, logging_level=logging.WARNING)
            else:
                ray.init(address, logging_level=logging.WARNING)
            yield
        finally:
            ray.shutdown()
