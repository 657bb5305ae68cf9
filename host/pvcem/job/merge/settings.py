"""Joins two sections of `job.toml`. A blank is filled in, and two values are a conflict."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from pvcem.core.fields import Choice, Number, Text
from pvcem.core.i18n import N_, _
from pvcem.job.findings import PunchItem, Repair, Reservation, StopCause
from pvcem.job.instruments import TITLES
from pvcem.job.merge.outcome import Outcome
from pvcem.job.merge.parts import LINKS
from pvcem.job.model import Job
from pvcem.job.plant import Array
from pvcem.job.section import Section
from pvcem.job.sheet_names import name_key
from pvcem.job.survey import Obstacle, SurveyPoint

# Defaults that mean "nobody has said yet". Any other default may be somebody's choice.
_UNSAID = ("", "unchecked", "unknown", "open", "auto")
# They say when and why a record was made, and may differ for the same record.
_BOOKKEEPING = ("id", "origin", "entered", "found")
_LINK_LABELS = dict(zip(LINKS, (N_("Plane"), N_("Module"), N_("Inverter")), strict=True))
# For each kind of entry in a list: how it is counted, and what makes two entries the same one.
_ENTRIES: dict[type[Section], tuple[str, Callable[[Any], Hashable]]] = {
    Obstacle: ("obstacles", lambda each: each.name and (name_key(each.name), each.seen_from)),
    SurveyPoint: ("notes", lambda each: name_key(each.name)),
    Repair: ("repairs", lambda each: (each.array_id, each.at)),
    Reservation: ("notes", lambda each: (each.key, each.subject)),
    PunchItem: ("notes", lambda each: (each.key or name_key(each.text), each.subject)),
    StopCause: ("notes", lambda each: (each.subject, each.start)),
}


@dataclass(frozen=True)
class Where:
    """A place in the job: its keys, and the same in words."""

    setting: str = ""
    words: str = ""

    def under(self, key: object, words: str = "") -> "Where":
        return Where(
            f"{self.setting}.{key}".lstrip("."), " › ".join(filter(None, (self.words, words)))
        )


class SettingsJoiner:
    """Changes `job`. The other copy's sections must already use this job's ids."""

    def __init__(self, job: Job, outcome: Outcome) -> None:
        self._job, self._outcome = job, outcome

    def join(
        self, mine: Section, theirs: Section, where: Where, skip: tuple[str, ...] = ()
    ) -> None:
        if mine == theirs:
            return
        untouched = _is_untouched(mine), _is_untouched(theirs)
        for key, value in theirs:
            own = getattr(mine, key)
            if key in skip or key in _BOOKKEEPING or own == value:
                continue
            if isinstance(own, Section):
                self.join(own, value, where.under(key, _(TITLES[key]) if key in TITLES else ""))
            elif isinstance(mine, Array) and key in ("serials", "flash_w"):
                self._join_by_position(own, value, where, key)
            elif isinstance(value, list) and value and isinstance(value[0], Section):
                self.join_entries(own, value, where.under(key))
            elif _is_blank(mine, key, value) or (untouched[1] and key not in LINKS):
                continue
            elif _is_blank(mine, key, own) or (untouched[0] and key not in LINKS):
                setattr(mine, key, value)
                self._outcome.filled.append(where.under(key, _label(mine, key)).words)
            else:
                self._join_values(mine, key, value, where.under(key, _label(mine, key)))

    def _join_values(self, mine: Section, key: str, value: Any, where: Where) -> None:
        own, kind = getattr(mine, key), mine.described().get(key)
        if isinstance(kind, Text) and kind.multiline:
            known = set(own.splitlines())
            if new := [line for line in value.splitlines() if line.strip() and line not in known]:
                setattr(mine, key, "\n".join([own, *new]))
                self._outcome.added["notes"] += 1
            return
        words = self._shown(mine, key, own), self._shown(mine, key, value)
        if self._outcome.decide(where.setting, (own, value), where.words, words) == "other":
            setattr(mine, key, value)

    def _join_by_position(self, own: list[Any], theirs: list[Any], where: Where, key: str) -> None:
        label = _("Serial number") if key == "serials" else _("Flash power")
        blank, joined = "" if key == "serials" else 0.0, []
        for position, (one, other) in enumerate(zip_longest(own, theirs, fillvalue=blank), 1):
            place = where.under(f"{key}.{position}", f"{label} #{position}")
            take = bool(other and not one)
            if one and other and one != other:
                words = str(one), str(other)
                take = (
                    self._outcome.decide(place.setting, (one, other), place.words, words) == "other"
                )
            joined.append(other if take else one)
        if sum(map(bool, joined)) > sum(map(bool, own)):
            self._outcome.filled.append(where.under(key, label).words)
        own[:] = joined

    def join_entries(self, own: list[Any], theirs: list[Any], where: Where) -> None:
        """Lists such as a plane's obstacles or the job's repairs."""
        unpaired = [entry for entry in own if not _is_among(entry, theirs)]
        for entry in [entry for entry in theirs if not _is_among(entry, own)]:
            kind, identity = _ENTRIES.get(type(entry), ("notes", lambda _entry: None))
            same = [
                each for each in unpaired if identity(entry) and identity(each) == identity(entry)
            ]
            if not same:
                own.append(entry)
                self._outcome.added[kind] += 1
                continue
            unpaired.remove(same[0])
            index = own.index(same[0])
            place = where.under(index + 1, self._title(entry))
            if not isinstance(entry, Obstacle | Reservation):
                self.join(same[0], entry, place, skip=("name",))
                continue
            # Half of one outline and half of another would be an obstacle that nobody saw.
            pair = same[0], entry
            words = self.summary(*pair), self.summary(*pair[::-1])
            if self._outcome.decide(place.setting, pair, place.words, words) == "other":
                own[index] = entry

    def _title(self, entry: Any) -> str:
        if isinstance(entry, Obstacle | SurveyPoint):
            return entry.name
        subject = entry.array_id if isinstance(entry, Repair) else entry.subject
        about = getattr(entry, "text", "") or getattr(entry, "key", "")
        return " › ".join(filter(None, (self._job.subject_name(subject), about)))

    def summary(self, section: Section, other: Section) -> str:
        """Its values that differ from the other's, in words."""
        return "; ".join(
            f"{_label(section, key)} {self._shown(section, key, value)}"
            for key, value in section
            if value != getattr(other, key) and key not in _BOOKKEEPING
        )

    def _shown(self, section: Section, key: str, value: Any) -> str:
        kind = section.described().get(key)
        if key in LINKS:
            return f"“{self._job.subject_name(value)}”"
        if value is None:
            return "–"
        if isinstance(kind, Choice):
            return f"“{_(kind.options.get(value) or value)}”"
        text = kind.show(value) if kind else str(value)
        if isinstance(kind, Text):
            return f"“{text}”"
        if isinstance(kind, Number) and kind.unit and text[-1:].isdigit():
            return text + (kind.unit if kind.unit == "°" else f" {kind.unit}")
        return text


def _is_among(entry: Section, entries: list[Any]) -> bool:
    return any(vars(entry) == vars(each) for each in entries)


def _label(section: Section, key: str) -> str:
    kind = section.described().get(key)
    return _(kind.label if kind else _LINK_LABELS.get(key, key))


def _is_blank(section: Section, key: str, value: object) -> bool:
    if value is None or value is False or value in ([], {}):
        return True
    if key == "stoppage_days":
        return not value
    return value in _UNSAID and value == type(section).model_fields[key].default


def _is_untouched(section: Section) -> bool:
    """Its own settings are all still the defaults, whatever the tables under it hold."""
    fields = type(section).model_fields
    return all(getattr(section, key) == fields[key].default for key in section.described())
