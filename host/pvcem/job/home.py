"""Where pvcem keeps what outlives a job: instruments, preferences and recent jobs."""

import os
from pathlib import Path


def home_dir() -> Path:
    from platformdirs import user_config_path

    chosen = os.environ.get("PVCEM_HOME")
    return Path(chosen) if chosen else user_config_path("pvcem", appauthor=False)
