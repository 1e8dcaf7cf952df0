"""Keep a Ray session on this machine."""

import contextlib
import os
import site
import tempfile
from pathlib import Path
from unittest import mock


@contextlib.contextmanager
def this_machine_only():
    """Within this, Ray listens on the loopback address and contacts no other. Enter it before importing Ray."""
    with tempfile.TemporaryDirectory() as home:
        # Without this file Ray asks the clouds' metadata servers where it runs, even with usage statistics off.
        Path(home, "ray_bootstrap_config.yaml").write_text("max_workers: 0\n")
        moved = {"HOME": home, "USERPROFILE": home, "PYTHONUSERBASE": site.getuserbase()}
        # Despite its name, the second switch holds on Linux too.
        switches = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
        with mock.patch.dict(os.environ, moved | switches):
            yield
