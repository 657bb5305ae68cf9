"""What is still to do, and the story of each fault: found, repaired and measured again."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pvcem.checks.findings import text as words
from pvcem.checks.findings.punch import PunchEntry
from pvcem.checks.findings.standing import display_status
from pvcem.checks.result import JobResult
from pvcem.core.errors import Notice
from pvcem.core.i18n import N_, _, day_text
from pvcem.core.words import short_list
from pvcem.report import blocks as b
from pvcem.report import summary
from pvcem.report.blocks import Section, Word
from pvcem.report.images import Picture
from pvcem.report.tables import Row, filled_table, table

FAULTS_TITLE = N_("Faults found, repairs and retests")
_REPAIRS_ON_THE_ACTA = 8


def punch_list(result: JobResult, photos: Sequence[Picture]) -> Section | None:
    """Findings to which nobody has added an owner, a photo or a word are gathered, as on page 1."""
    if not result.punch_list:
        return None
    job = result.job
    rows: list[dict[str, str | Word]] = []
    numbers = {photo.file: str(number) for number, photo in enumerate(photos, 1)}
    for entry in filter(_is_annotated, result.punch_list):
        item, state = entry.item, Word(words.punch_state_text(entry), bold=False)
        if entry.finding:
            colour = b.verdict_colours(display_status(entry.finding))[0]
            state = Word(state.plain, colour, bold=False)
        photo = item.photo and numbers.get(item.photo, _("Missing"))
        cells: dict[str, str | Word] = {"subject": job.subject_name(item.subject) or _("The plant")}
        cells |= {"text": words.punch_text(entry), "owner": item.owner}
        rows.append(cells | {"photo": photo, "state": state})
    bare = [e.finding for e in result.punch_list if e.finding and not _is_annotated(e)]
    for point in summary.points(job, bare, with_advice=True):
        state = Word(_("Open"), b.verdict_colours(point.status)[0], bold=False)
        text = f"{point.status_text}: {point.text}"
        rows.append({"subject": point.subjects or _("The plant"), "text": text, "state": state})
    headings = {"subject": _("Where"), "text": _("What is pending"), "owner": _("Who will do it")}
    headings |= {"photo": _("Photograph"), "state": _("State")}
    return Section(_("Punch list"), [filled_table(headings, rows, left=len(headings))], room=35)


def _is_annotated(entry: PunchEntry) -> bool:
    return bool(entry.item.text or entry.item.owner or entry.item.photo)


def with_punch_captions(result: JobResult, photos: Sequence[Picture]) -> list[Picture]:
    """A photograph of something on the punch list says so, whatever its file is called."""
    captions: dict[str, list[str]] = {}
    for entry in (each for each in result.punch_list if each.item.photo):
        what = entry.item.text or (words.label_text(entry.finding) if entry.finding else "")
        name = result.job.subject_name(entry.item.subject)
        captions.setdefault(entry.item.photo, []).append(": ".join(filter(None, (name, what))))
    return [
        replace(photo, caption=_("Punch list. {items}").format(items="; ".join(own))[:400])
        if (own := captions.get(photo.file))
        else photo
        for photo in photos
    ]


def missing_photos(result: JobResult, photos: Sequence[Picture]) -> Iterator[Notice]:
    named = dict.fromkeys(each.item.photo for each in result.punch_list if each.item.photo)
    if missing := [name for name in named if all(photo.file != name for photo in photos)]:
        text = _("The punch list names photographs that are not in the folder photos: {names}.")
        yield Notice("photo_missing", text.format(names=short_list(missing)))


def faults_and_repairs(result: JobResult) -> Section | None:
    rows: list[Row] = []
    for part_id, events in words.stories(result.job, result.findings, result.history).items():
        name = Word(result.job.subject_name(part_id) or _("The plant"))
        rows += [
            [name if place == 0 else "", day_text(day) if day else b.BLANK, text]
            for place, (day, text) in enumerate(events)
        ]
    if not rows:
        return None
    story = table((_("Where"), _("Date"), _("What happened")), rows, left=3, size=7.5)
    return Section(_(FAULTS_TITLE), [story], room=45)


def repairs_text(result: JobResult) -> str:
    """For the Acta, which may be handed over alone."""
    job, zone = result.job, result.job.site.zone()
    repairs = []
    for repair in sorted(job.repairs, key=lambda each: each.at):
        about = filter(None, (day_text(repair.at.astimezone(zone).date()), repair.note.rstrip(".")))
        repairs.append(f"{job.subject_name(repair.array_id)} ({': '.join(about)})")
    return short_list(repairs, _REPAIRS_ON_THE_ACTA)
