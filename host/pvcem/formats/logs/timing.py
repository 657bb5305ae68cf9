"""Which columns give a row's time, and logs that have none worth reading."""

from collections.abc import Sequence

import numpy as np

from pvcem.core.errors import InputError
from pvcem.core.i18n import _, language
from pvcem.core.readings import Floats
from pvcem.formats.logs.headers import Header
from pvcem.formats.logs.layout import Layout, no_rows
from pvcem.formats.logs.roles import list_names
from pvcem.formats.logs.words import plain

# Times of something else that happened, beside the row's own.
_EVENTS = {"startup", "shutdown", "arranque", "apagado", "unwanted", "tmx", "tmn"}


class NotReadings(InputError):
    """A file of something else, such as daily totals. Beside a proper log, it is passed over."""


def grid_meter_file(layout: Layout, option: str) -> NotReadings:
    text = _(
        "{path} is from a grid meter, such as the distributor's: it shows consumption and the "
        "surplus that was exported, not the production. Export the inverter's log instead. If "
        "this meter does measure the production alone, name its column with {option}."
    )
    return NotReadings(text.format(path=layout.path, option=option))


def guess_time(layout: Layout) -> list[Header]:
    """A column of moments, or a date and a clock column, or a lone one of those, or nothing."""
    kinds = {header: layout.time_kind(header, counted=False) for header in layout.headers}
    if "moment" not in kinds.values() and not {"date", "clock"} <= set(kinds.values()):
        kinds = {header: layout.time_kind(header) for header in layout.headers}
    # The row's own time is the one that changes most. One that states its zone needs no other.
    counts = {header: len(set(layout.cells(header))) for header, kind in kinds.items() if kind}
    most = max(counts.values(), default=0)
    ranked = sorted(
        counts, key=lambda h: (2 * counts[h] < most, bool(h.meanings & _EVENTS), not h.zone)
    )
    first = {kinds[header]: header for header in reversed(ranked)}
    apart = [first[kind] for kind in ("date", "clock") if kind in first]
    if "moment" in first and (len(apart) < 2 or 2 * counts[first["moment"]] >= most):
        return [first["moment"]]
    return apart


def time_columns(layout: Layout, named: list[Header], has_day: bool) -> list[Header]:
    words = {"path": layout.path, "names": list_names(layout.headers)}
    if not layout.sample:
        raise no_rows(layout.path)
    time = named or guess_time(layout)
    kinds = [layout.time_kind(header, counted=True) for header in time]
    if None in kinds:
        raise _not_a_time(layout, time[kinds.index(None)])
    if kinds in (["date"], ["clock"]):
        other = "clock" if kinds == ["date"] else "date"
        time = time + [h for h in layout.headers if layout.time_kind(h) == other][:1]
    time.sort(key=lambda header: layout.time_kind(header, counted=True) == "clock")
    if len(time) == 1 and kinds == ["clock"] and not has_day:
        raise InputError(_("{path} has times but no dates. Give one with --date.").format(**words))
    if len(time) == 1 and kinds == ["date"]:
        cells = layout.cells(time[0])
        # A log that begins at midnight shows 00:00 for a while.
        if ":" not in cells[0] or len(set(cells)) > 2:
            if len(set(cells)) * 20 > len(cells):
                raise _daily_totals(layout)
            time = []
    if not time:
        # Such as an hour's number, or 12:00 - 12:15.
        for header in (h for h in layout.headers if plain(h.text) in ("hora", "hour")):
            if layout.cells(header) and not layout.time_kind(header, counted=True):
                raise _not_a_time(layout, header)
        if _only_energy(layout.headers):
            raise _daily_totals(layout)
        raise InputError(
            _(
                "{path}: no column has dates with times of day. "
                "Name one with --column time=HEADER. It has: {names}."
            ).format(**words)
        )
    return time[:2]


def _not_a_time(layout: Layout, header: Header) -> InputError:
    row = layout.sample[0]
    text = _("{path}, line {line}: “{text}” is not a time. Write it like {example}.")
    words = {"text": row.cell(header.place)[:40], "example": "16/07/2026 13:05"}
    return InputError(text.format(path=layout.path, line=row.line, **words))


def refuse_totals(layout: Layout, time_s: Floats, headers: Sequence[Header]) -> None:
    """A row a day of energy, whatever the hour that it bears."""
    if _only_energy(headers):
        steps_s = np.diff(np.unique(time_s[~np.isnan(time_s)]))
        if len(steps_s) and steps_s.min() > 20 * 3600:
            raise _daily_totals(layout)


def _only_energy(headers: Sequence[Header]) -> bool:
    return {header.quantity for header in headers} - {None} == {"energy"}


def _daily_totals(layout: Layout) -> NotReadings:
    text = _(
        "{path} has daily or monthly totals: one row a day at most. "
        "The power at CEM needs readings through the day, every 15 minutes or less."
    )
    advice = layout.vendor.advice.get(language())
    advice = advice or _("In the portal, choose a single day and export its curve.")
    return NotReadings(f"{text.format(path=layout.path)} {advice}")
