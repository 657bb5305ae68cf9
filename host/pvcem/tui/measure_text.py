"""The words of the live screen."""

from datetime import datetime, timedelta

from textual.content import Content

from pvcem.checks.diagnosis.text import cause_text
from pvcem.checks.power.result import PowerResult
from pvcem.checks.power.screening.reasons import LIMITED_REASONS
from pvcem.checks.power.text import clamp_text, rejected_texts
from pvcem.checks.result import JobResult
from pvcem.checks.text import standing_text
from pvcem.core.i18n import _, day_text, num
from pvcem.core.row import Row
from pvcem.core.words import short_list
from pvcem.job.logs.typed import TYPED_FIELDS
from pvcem.job.model import Job
from pvcem.solar.sun_day import sun_day
from pvcem.tui import marks
from pvcem.tui.measurement import UNCONFIRMED, Measurement
from pvcem.tui.widgets.table import Cell

_BAR_CELLS = 6


def _duration(span: timedelta) -> str:
    hours, minutes = divmod(int(span.total_seconds() // 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def _windows(job: Job, now: datetime) -> list[tuple[datetime, datetime]]:
    """Today's and tomorrow's, if the site is known."""
    site, window_h = job.site, job.acceptance.window_h
    if site.latitude_deg is None or site.longitude_deg is None:
        return []
    place = (site.latitude_deg, site.longitude_deg, site.zone())
    return [sun_day(now.date() + timedelta(n), *place, window_h=window_h).window for n in (0, 1)]


def in_window(job: Job, now_s: float) -> bool:
    now = datetime.fromtimestamp(now_s, job.site.zone())
    return any(start <= now <= end for start, end in _windows(job, now))


def window_line(job: Job, now_s: float) -> Content:
    now = datetime.fromtimestamp(now_s, job.site.zone())
    if not (windows := _windows(job, now)):
        return marks.warning(_("Enter the site's coordinates to see the noon window."))
    today, tomorrow = windows
    if now < today[0]:
        state = marks.warning(_("opens in {time}").format(time=_duration(today[0] - now)))
    elif now <= today[1]:
        state = marks.good(_("{time} left").format(time=_duration(today[1] - now)))
    else:
        state = marks.warning(_("closed"))
    spans = [f"{start:%H:%M}–{end:%H:%M}" for start, end in (today, tomorrow)]
    return Content.assemble(
        (f"{now:%H:%M}", "bold"),
        "  " + _("Noon window {span}").format(span=spans[0]) + "  ",
        state.stylize("bold"),
        "  " + _("Tomorrow {span}").format(span=spans[1]),
    )


def added_text(row: Row) -> str:
    given = ((getattr(row, name), kind.unit) for name, kind in TYPED_FIELDS.items())
    values = [f"{num(value)} {unit}" for value, unit in given if value is not None]
    return _("Reading added: {values}").format(values=" · ".join(values))


def link_line(measurement: Measurement) -> Content:
    status = measurement.status
    if status.disk_problem:
        return marks.problem(status.summary).stylize("bold")
    if not (status.boards or status.inverters):
        return marks.muted(f"○ {status.summary}")
    sound = all(b.connected for b in status.boards) and all(i.connected for i in status.inverters)
    line = (marks.good if sound else marks.warning)(status.summary)
    if any(notice.code == UNCONFIRMED for notice in measurement.inverter_notices()):
        line += "  " + marks.warning(_("Model not confirmed"))
    if status.pull and status.pull.running:
        line += " · " + _("Pulling: {percent} %").format(percent=num(100 * status.pull.progress, 0))
    return line


def _paused_line(measurement: Measurement, job: Job) -> Content:
    array = job.find_array(measurement.array_id)
    text = _("Paused: nothing is recorded. With the sensors on “{name}”, press F5.")
    name = array.title()
    if measurement.by_inverter:
        text = _("Paused: nothing is recorded. With the cell laid like the modules, press F5.")
        if len(job.planes) > 1:
            text = _("Paused: nothing is recorded. With the cell on “{name}”, press F5.")
            name = job.plane_of(array).title()
    return marks.warning(text.format(name=name)).stylize("bold")


def _suspect_strings(plant: JobResult | None) -> list[Content]:
    """While the installer is still on the roof. The summary has the evidence and the remedy."""
    found = []
    for array in plant.arrays if plant else ():
        if array.diagnosis:
            found.append(f"{array.name} ({cause_text(array.diagnosis)})")
        elif array.standing and array.standing.stands_out:
            found.append(f"{array.name} ({standing_text(array.standing)})")
    text = _("Look at: {names}").format(names=short_list(found))
    return [marks.problem(text).stylize("bold")] if found else []


def status_rows(measurement: Measurement, job: Job, plant: JobResult | None) -> list[list[Cell]]:
    """Whether the last reading counts, and what to do next."""
    result, status = measurement.estimate.result, measurement.status
    latest = result.latest if result and measurement.live else None
    limited = bool(latest and latest.reason in LIMITED_REASONS)
    # The foot of the screen has the first. The reading's own line says the second better.
    told = (UNCONFIRMED, "inverter_limiting") if limited else (UNCONFIRMED,)
    notices = [notice for notice in measurement.inverter_notices() if notice.code not in told]
    said = [marks.warning(notice.message) for notice in notices[:1]]
    said += _suspect_strings(plant)
    if status.connected and measurement.recorder.paused:
        said.append(_paused_line(measurement, job))
    elif result and result.latest and (measurement.live or measurement.has_typed):
        if result.latest.reason:
            said.append(marks.problem(_("Does not count: {why}").format(why=result.latest.text)))
        else:
            said.append(marks.good(result.latest.text))
    if measurement.earlier_day and not measurement.has_typed:
        text = _("It has readings from {day}. To keep today's apart, begin a new visit in Visit.")
        said.append(marks.warning(text.format(day=day_text(measurement.earlier_day))))
    faults = [s for board in status.boards if board.connected for s in board.sensors if not s.ok]
    said += [marks.warning(f"{s.title}: {s.state_text}. {s.advice}") for s in faults[:1]]
    said += [marks.warning(board.flash_text) for board in status.boards if board.flash_full]
    if result and result.usable and result.display_status != "pass" and result.verdict_note:
        said.append(marks.warning(result.verdict_note))
    if result and result.enough:
        said.append(marks.good(_("Measuring longer no longer helps.")).stylize("bold"))
        if plant and len(job.planes) > 1 and not plant.total.complete:
            said.append(Content(f"• {measurement.plane_line()}"))
    elif result and result.verdict != "not_evaluated":
        if measurement.live and not limited:
            said.append(Content("• " + _("Keep measuring: the estimate is still settling.")))
    elif result and not (result.accepted or result.rejected or said or status.connected):
        text = _("F8 reads the inverter, Enter takes a typed reading, and F6 imports a log.")
        said.append(Content(f"• {text}"))
    elif result and not (said and (not result.latest or result.latest.reason)):
        said.append(Content(f"• {result.verdict_note}"))
    if result and (clamp := clamp_text(result)):
        said.append(Content(f"• {clamp}"))
    return [[line] for line in said]


def count_rows(result: PowerResult) -> list[list[Cell]]:
    rows: list[list[Cell]] = [[marks.good(_("Accepted")), str(result.accepted)]]
    return rows + [[f"✗ {text}", str(count)] for text, count in rejected_texts(result)]


def budget_rows(result: PowerResult) -> list[list[Cell]]:
    if not result.budget:
        return [[marks.muted(_("It appears with the first reading that counts."))]]
    largest_pct = result.budget[0].uncertainty_pct
    rows: list[list[Cell]] = [
        [
            Content.styled(term.label, "" if place else "bold"),
            f"{num(term.uncertainty_pct, 1)} %",
            Content.styled(
                "■" * round(_BAR_CELLS * term.uncertainty_pct / largest_pct), "$primary"
            ),
        ]
        for place, term in enumerate(result.budget)
    ]
    return [*rows, [result.improvement_with_interval]] if result.improvement_with_interval else rows
