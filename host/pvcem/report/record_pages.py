"""What the figures rest on: instruments, sources, typed readings and the logs' hashes."""

from collections.abc import Mapping
from pathlib import Path

from pvcem import __version__
from pvcem.checks.power import text as power_text
from pvcem.checks.power.result import TypedReading
from pvcem.checks.power.screening.reasons import reason_text
from pvcem.checks.result import ArrayResult, JobResult
from pvcem.core.i18n import _, day_text, num
from pvcem.core.pairs import Fact
from pvcem.core.row import SourceKind
from pvcem.core.words import short_list
from pvcem.formats.logs.remarks import Origin
from pvcem.job.folder import owner_of
from pvcem.job.instruments import TITLES, Instrument
from pvcem.job.logs.typed import ELECTRICAL, TYPED_FIELDS
from pvcem.job.model import Job
from pvcem.report import blocks as b
from pvcem.report.blocks import Section, Story, Word
from pvcem.report.detail import Detail
from pvcem.report.method_pages import measured
from pvcem.report.tables import Row, filled_table, table

_CERTIFICATE_KEYS = ("model", "serial", "certificate_date", "certificate_months")
# Symbols, as in the annex, keep the columns narrow.
_SYMBOLS = {
    "irradiance_w_m2": "E",
    "ambient_c": "Tamb",
    "module_c": "Tmod",
    "voltage_v": "V",
    "current_a": "I",
    "power_w": "Pcc",
    "ac_power_w": "Pca",
}
_MOST_COLUMNS_IN_HALF = 6
_MOST_TYPED_ROWS = 40


def _settings(instrument: Instrument) -> str:
    """Its kind, constants and uncertainty, as far as they were given."""
    lines = []
    for key, kind in instrument.described().items():
        value = getattr(instrument, key)
        if key == "kind":
            lines.append(_(getattr(kind, "options", {})[value]))
        elif value and key not in (*_CERTIFICATE_KEYS, *instrument.unused_settings()):
            lines.append(f"{_(kind.label)}: {kind.show(value)} {getattr(kind, 'unit', '')}".strip())
    return ". ".join(lines)


def _instrument(role: str, instrument: Instrument) -> dict[str, str]:
    certificate = _("Not recorded")
    if instrument.certificate_date:
        certificate = _("{day}, valid until {expiry}").format(
            day=day_text(instrument.certificate_date),
            expiry=day_text(instrument.certificate_expiry()),
        )
    return {
        "role": _(TITLES[role]),
        "model": instrument.model,
        "serial": instrument.serial,
        "details": _settings(instrument),
        "certificate": certificate,
    }


def instruments(result: JobResult, origins: Mapping[str, Origin], detail: Detail) -> Section | None:
    """Only those that were used."""
    parts = [each for each in measured(result) if each.power.accepted]
    roles = {role for each in parts for role in each.power.instruments_used}
    used = [(role, each) for role, each in result.job.instruments if role in roles]
    rows = [_instrument(role, each) for role, each in used if _is_recorded(each)]
    facts = _sources(result)
    if unknown := [_(TITLES[role]) for role, each in used if not _is_recorded(each)]:
        facts.append((_("No model or certificate recorded"), ", ".join(unknown)))
    if origins and detail is not Detail.FULL:
        files = short_list(dict.fromkeys(origin.file for origin in origins.values()))
        facts.append((_("Imported files"), files))
    story = b.facts(facts, size=7.5)
    if rows:
        headings = {"role": _("Instrument"), "model": _("Make and model")}
        headings |= {"serial": _("Serial number"), "details": _("Details")}
        story.append(filled_table(headings | {"certificate": _("Certificate")}, rows, 5))
    said = []
    if used:
        said.append(
            _("Where no uncertainty is recorded, the budget takes a usual value for its kind.")
        )
    if detail is Detail.FULL:
        story += _imports(origins, result.job)
    elif story:
        said.append(
            _("The PDF's attachment lists the findings, and the SHA-256 of each file behind them.")
        )
    if said:
        story.append(b.note(" ".join(said)))
    return Section(_("Instruments and sources"), story, room=40) if story else None


def _is_recorded(instrument: Instrument) -> bool:
    return bool(instrument.model_dump(exclude_defaults=True))


def _sources(result: JobResult) -> list[Fact]:
    parts = [each for each in measured(result) if each.power.accepted]
    owners: dict[str, list[str]] = {}
    for each in parts:
        owners.setdefault(power_text.method_text(each.power), []).append(each.name)
    found = [
        (_("Power"), f"{short_list(names)}: {words}" if len(owners) > 1 else words)
        for words, names in owners.items()
    ]
    kinds = dict.fromkeys(_source_text(name) for each in parts for name in each.power.sources)
    found += [(_("Readings"), "; ".join(kinds))] if kinds else []
    found += [(each.name, said) for each in parts if (said := power_text.clamp_text(each.power))]
    if result.strings.used:
        found.append((_("String tests"), result.job.string_rules.tester or _("Not recorded")))
    return found


def _source_text(source: str) -> str:
    kind = SourceKind.of(source)
    if kind is SourceKind.TYPED:
        return _("typed by hand")
    if kind.imported:
        return _("imported from a file")
    return _("read from the inverter") if kind.from_inverter else _("board {id}").format(id=source)


def _imports(origins: Mapping[str, Origin], job: Job) -> Story:
    """For logs that have the same roles: what they share once, then what each has of its own."""
    kinds: dict[tuple[str, ...], dict[str, list[Fact]]] = {}
    for log, origin in origins.items():
        kinds.setdefault(tuple(origin.used), {})[log] = origin.rows()
    titles = {part.id: part.title() for part in job.parts()}
    story: Story = []
    for logs in kinds.values():
        shared = [f for f in next(iter(logs.values())) if all(f in own for own in logs.values())]
        owners: dict[str, list[str]] = {}
        for log, facts in logs.items():
            own = [f"{label}: {text}" for label, text in facts if (label, text) not in shared]
            words = ". ".join(filter(None, [origins[log].device, *own]))
            owners.setdefault(words, []).append(titles[owner_of(Path(log))])
        lines = [(short_list([*dict.fromkeys(names)]), words) for words, names in owners.items()]
        if list(owners) == [""]:
            lines = [(_("Used for"), lines[0][0])]
        files = short_list([*dict.fromkeys(origins[log].file for log in logs)])
        story += b.subheading(_("Imported from {file}").format(file=files))
        story += b.facts([*shared, *lines], size=7.5)
    return story


def _typed_by_owner(result: JobResult) -> list[tuple[str, TypedReading]]:
    """The sun and temperatures typed for a whole plane are listed once, under its name."""
    arrays = [each for each in measured(result) if isinstance(each, ArrayResult)]
    groups = [each for each in measured(result) if not isinstance(each, ArrayResult)]
    found = []
    for plane in result.planes:
        own = [each for each in arrays if each.array.plane_id == plane.plane.id]
        shared = [
            reading
            for reading in (own[0].power.typed if len(own) > 1 else [])
            if reading.values.keys().isdisjoint(ELECTRICAL)
            and all(reading in each.power.typed for each in own)
        ]
        found += [(plane.name, reading) for reading in shared]
        found += [(e.name, r) for e in own for r in e.power.typed if r not in shared]
    return found + [(e.name, r) for e in groups for r in e.power.typed]


def typed_readings(result: JobResult, detail: Detail) -> Section | None:
    typed = _typed_by_owner(result)
    if not typed or detail is Detail.LEAST:
        return None
    if len(typed) > _MOST_TYPED_ROWS and detail is not Detail.FULL:
        return None
    keys = [key for key in TYPED_FIELDS if any(key in reading.values for _name, reading in typed)]
    days = {reading.moment.date() for _name, reading in typed}
    rows: list[Row] = []
    # Why a reading did not count, and the number that marks it.
    marks: dict[str, int] = {}
    for name, reading in typed:
        moment = f"{reading.moment:%H:%M}"
        moment = moment if len(days) == 1 else f"{day_text(reading.moment.date())} {moment}"
        why = (
            _("Withdrawn") if reading.withdrawn else reading.reason and reason_text(reading.reason)
        )
        if why:
            moment += f" ({marks.setdefault(why, len(marks) + 1)})"
        cells = [name, moment, *(num(reading.values.get(key)) for key in keys)]
        rows.append([Word(c, b.RED if why else b.INK, False) for c in cells])
    headings = [_("String"), _("Time")]
    kinds = {key: TYPED_FIELDS[key] for key in keys}
    headings += [f"{_SYMBOLS.get(k) or _(kind.label)} ({kind.unit})" for k, kind in kinds.items()]
    said = [_("Taken on {day}.").format(day=day_text(*days))] if len(days) == 1 else []
    if marks:
        reasons = "; ".join(f"({mark}) {why}" for why, mark in marks.items())
        said.append(_("Those in red did not count: {reasons}.").format(reasons=reasons))
    story: Story = [b.text(" ".join(said), 8)] if said else []
    if len(headings) > _MOST_COLUMNS_IN_HALF + 1 or len(rows) < 4:
        story.append(table(headings, rows, size=7.5))
    else:
        story += _in_two_columns(headings, rows)
    return Section(_("Typed readings"), story)


def _in_two_columns(headings: list[str], rows: list[Row]) -> Story:
    """In blocks that are each read down the left, then down the right."""
    story: Story = []
    for start in range(0, len(rows), 40):
        block = rows[start : start + 40]
        half = (len(block) + 1) // 2
        left, right = (
            table(headings, part, width=b.HALF, size=7) if part else ""
            for part in (block[:half], block[half:])
        )
        story.append(b.beside(left, right))
    return story


def logs(result: JobResult) -> Section:
    """The hashes of every visit's logs, for the full report."""
    software = _("Worked out with pvcem {version}.").format(version=__version__)
    rows: list[Row] = []
    for visit in result.visits:
        if len(result.visits) > 1:
            rows.append([_("Visit {number}").format(number=visit.number)])
        own = result.logs if visit.current else visit.visit.logs
        # So that a2 comes before a10.
        own = sorted(own, key=lambda log: (log.name[0], log.name.find("_"), log.name))
        rows += [(log.name, log.sha256, str(log.size_bytes)) for log in own]
    if not any(len(row) > 1 for row in rows):
        story: Story = [b.text(f"{_('The job has no logs.')} {software}")]
        return Section(_("Logs and software"), story, room=15)
    explanation = _(
        "The command “pvcem check” verifies the job's logs against these hashes. With “--sha256” "
        "it verifies one copied from this page."
    )
    story = [
        b.text(f"{software} {explanation}", 8),
        table((_("Log"), "SHA-256", _("Bytes")), rows, left=2, size=7),
    ]
    return Section(_("Logs and software"), story)
