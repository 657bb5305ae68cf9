"""Where pvcem keeps what outlives a job: instruments, preferences and recent jobs."""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from pvcem.core.errors import InputError
from pvcem.formats.text import make_folder, read_text, replace_file

PREFERENCES_FORMAT = 2
_MOST_RECENT = 20


def home_dir() -> Path:
    from platformdirs import user_config_path

    chosen = os.environ.get("PVCEM_HOME")
    return Path(chosen) if chosen else user_config_path("pvcem", appauthor=False)


def jobs_dir() -> Path:
    """Where new jobs go, until the user chooses another place."""
    from platformdirs import user_documents_path

    chosen = os.environ.get("PVCEM_HOME")
    return Path(chosen) / "jobs" if chosen else user_documents_path() / "pvcem"


@dataclass
class Preferences:
    """Conveniences only, so a file that cannot be read or written never stops the work."""

    format: int = PREFERENCES_FORMAT
    theme: str = ""
    language: str = ""
    # Where the last job was made.
    jobs_dir: str = ""
    # The installer's details, by key, to start the next job with.
    technician: dict[str, str] = field(default_factory=dict)
    # The path of the installer's certificate. Its password and its key are never kept.
    certificate: str = ""
    # Each has the job's `path`, its `name` and the `step` at which it was left. Newest first.
    recent: list[dict[str, str]] = field(default_factory=list)

    @classmethod
    def load(cls) -> Self:
        preferences = cls()
        with suppress(InputError, ValueError, AttributeError):
            data = json.loads(read_text(home_dir() / "preferences.json"))
            for key, default in asdict(preferences).items():
                if type(data.get(key)) is type(default):
                    setattr(preferences, key, data[key])
        preferences.recent = [
            entry
            for entry in preferences.recent
            if isinstance(entry, dict)
            and all(isinstance(entry.get(key), str) for key in ("path", "name", "step"))
        ]
        return preferences

    def save(self) -> None:
        with suppress(InputError):
            self.write()

    def write(self) -> None:
        """As `save`, but a failure is an error: for settings that the user asked to keep."""
        if self.format <= PREFERENCES_FORMAT:
            make_folder(home_dir())
            self.format = PREFERENCES_FORMAT
            data = json.dumps(asdict(self), indent=2).encode()
            replace_file(home_dir() / "preferences.json", data)

    def last_step(self, job_dir: Path) -> str:
        path = str(job_dir.resolve())
        return next((entry["step"] for entry in self.recent if entry["path"] == path), "")

    def remember(self, job_dir: Path, name: str, step: str) -> None:
        path = str(job_dir.resolve())
        others = [entry for entry in self.recent if entry["path"] != path]
        self.recent = [{"path": path, "name": name, "step": step}, *others][:_MOST_RECENT]
