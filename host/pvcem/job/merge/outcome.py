"""What a merge brings in, and the one place where its conflicts are decided."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from pydantic_core import to_json

from pvcem.core.errors import Notice
from pvcem.core.i18n import _, ngettext
from pvcem.core.words import short_list
from pvcem.job.merge.record import Difference

Side = Literal["job", "other"]
KINDS = ("logs", "tests", "repairs", "photos", "obstacles", "visits", "notes", "files")


@dataclass(frozen=True)
class Conflict:
    # With this job's value as the one kept.
    difference: Difference
    # These three are in words.
    what: str
    here: str
    there: str
    kept: Side | None

    def text(self) -> str:
        text = _("{what}: {here} in this job, {there} in the other copy.")
        return text.format(what=self.what, here=self.here, there=self.there)


@dataclass
class Outcome:
    # The user's answer to every conflict, if there is one, and the answers of earlier merges.
    keep: Side | None = None
    settled: Sequence[Difference] = ()
    # The settings that the answer is for. Empty for all of them.
    only: Sequence[str] = ()
    changed: bool = False
    added: Counter[str] = field(default_factory=Counter)
    # The names of the new strings, planes, modules and inverters.
    parts: list[str] = field(default_factory=list)
    # The settings that were blank here, in words.
    filled: list[str] = field(default_factory=list)
    conflicts: list[Conflict] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    @property
    def open_conflicts(self) -> list[Conflict]:
        return [each for each in self.conflicts if each.kept is None]

    def decide(
        self, setting: str, values: tuple[object, object], what: str, words: tuple[str, str]
    ) -> Side | None:
        """Whose value stands. None while the user has not said. This job's value comes first."""
        here, there = (to_json(value).decode() for value in values)
        difference = Difference(setting=setting, kept=here, dropped=there)
        keep = self.keep if not self.only or setting in self.only else None
        if difference in self.settled and keep != "other":
            return "job"
        self.conflicts.append(Conflict(difference, what, *words, keep))
        return keep

    def warn(self, code: str, text: str, names: Sequence[str]) -> None:
        """`text` has a place for the names. With none, there is nothing to warn of."""
        if names:
            self.warnings.append(Notice(code, text.format(names=short_list(names))))

    def choice_text(self) -> str:
        if self.keep == "other":
            return _("The other copy's values were taken.")
        if self.keep == "job":
            return _("This job's values were kept.")
        return _("This job's values stay in use until you choose.")

    def lines(self) -> list[str]:
        """What came in. The conflicts are shown apart."""
        added = self.added
        counts = (
            ngettext("{count} log", "{count} logs", added["logs"]),
            ngettext("{count} string test", "{count} string tests", added["tests"]),
            ngettext("{count} repair", "{count} repairs", added["repairs"]),
            ngettext("{count} photo", "{count} photos", added["photos"]),
            ngettext("{count} obstacle", "{count} obstacles", added["obstacles"]),
            ngettext("{count} visit", "{count} visits", added["visits"]),
            ngettext("{count} note", "{count} notes", added["notes"]),
            ngettext("{count} other file", "{count} other files", added["files"]),
        )
        pairs = zip(counts, KINDS, strict=True)
        counted = [text.format(count=added[kind]) for text, kind in pairs if added[kind]]
        lists = (
            (_("Merged: {names}."), ", ".join(counted)),
            (_("Added to the plant: {names}."), short_list(self.parts, 20)),
            (_("Filled in from the other copy: {names}."), short_list(self.filled, 20)),
        )
        lines = [text.format(names=names) for text, names in lists if names]
        return lines if lines or self.conflicts else [_("The other copy has nothing new.")]
