"""`pvcem merge`: the work of two laptops in one job."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pvcem.cli.common import PATH, command, emit, json_option, option
from pvcem.core.errors import InputError
from pvcem.core.fields import Choice
from pvcem.core.i18n import N_, _, ngettext

if TYPE_CHECKING:
    from pvcem.job.merge.outcome import Outcome, Side

_KEEP = Choice(
    N_("Whose values stand in a conflict"),
    {"job": N_("This job"), "other": N_("The other copy")},
)


@command(
    "merge",
    N_(
        "Join another copy of the job into it. OTHER is its folder, its zip, or a conflict copy "
        "of job.toml, and is not changed."
    ),
)
@click.argument("job", type=PATH)
@click.argument("other", type=PATH, required=False)
@option("--keep", "keep", _KEEP)
@click.option(
    "--only", multiple=True, metavar="NAME", help=N_("Apply --keep to this conflict alone.")
)
@click.option(
    "--same-plant", is_flag=True, help=N_("Merge a job that was started apart for the same plant.")
)
@json_option
def merge(
    job: Path,
    other: Path | None,
    keep: "Side | None",
    only: tuple[str, ...],
    same_plant: bool,
    as_json: bool,
) -> int:
    from pvcem.job.folder import JobFolder
    from pvcem.job.merge import run

    if only and not keep:
        raise InputError(_("{flag} needs {other}.").format(flag="--only", other="--keep"))
    if other is None and (keep != "job" or only):
        raise InputError(_("Name the other copy after the job: its folder, or its zip."))
    with JobFolder.open(job).locked():
        # Read again under the lock, so that another command's change is not undone.
        folder = JobFolder.open(job)
        if other is None:
            count = run.keep_own_values(folder)
            text = ngettext("{count} conflict settled.", "{count} conflicts settled.", count)
            emit(as_json, {"settled": count}, [text.format(count=count)])
            return 0
        outcome = run.merge(folder, other, keep, only=only, same_plant=same_plant)
    emit(as_json, _json(outcome), _lines(outcome), outcome.warnings)
    return 1 if outcome.open_conflicts else 0


def _json(outcome: "Outcome") -> dict[str, Any]:
    from pvcem.job.merge.outcome import KINDS

    conflicts = [
        {
            "setting": each.difference.setting,
            "job": json.loads(each.difference.kept),
            "other": json.loads(each.difference.dropped),
            "kept": each.kept,
            "message": each.text(),
        }
        for each in outcome.conflicts
    ]
    return {
        "changed": outcome.changed,
        "added": {kind: outcome.added[kind] for kind in KINDS} | {"parts": len(outcome.parts)},
        "filled": len(outcome.filled),
        "conflicts": conflicts,
    }


def _lines(outcome: "Outcome") -> list[str]:
    lines = outcome.lines()
    if settled := [f"  {each.text()}" for each in outcome.conflicts if each.kept]:
        lines += [_("Conflicts:"), *settled, outcome.choice_text()]
    if waiting := outcome.open_conflicts:
        lines.append(_("Conflicts:"))
        lines += [f"  {each.text()} [{each.difference.setting}]" for each in waiting]
        lines.append(_("This job's values stay in use until you choose."))
        lines.append(_("To choose, run the command again with --keep job or --keep other."))
    if len(waiting) > 1:
        lines.append(_("To choose for one alone, add --only and the name in its brackets."))
    return lines
