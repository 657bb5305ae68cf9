"""Before inverters are logged: which plane is measured, and whether each is the one expected."""

from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _
from pvcem.job.folder import JobFolder
from pvcem.job.model import Job
from pvcem.job.plant import Array, Inverter, Plane
from pvcem.link.inverter import matching
from pvcem.link.inverter.status import InverterStatus
from pvcem.link.inverter.wiring import Target, wire
from pvcem.link.recorder import Recorder
from pvcem.link.sharing import shared_planes
from pvcem.link.waiting import wait_for_inverters


def plane_text(job: Job, array: Array) -> str:
    """Whose strings the inverters measure, and what to do for the rest."""
    plane = job.plane_of(array)
    if all(each.plane_id == plane.id for each in job.arrays):
        text = _("The strings are measured at once, through the inverter.")
    else:
        text = _(
            "Only the strings on “{plane}” are measured: the cell must lie in that plane. "
            "For the next plane, move the cell and choose it."
        ).format(plane=plane.title())
    if left := sum(not job.inverter_of(each).address for each in job.arrays_of(plane)):
        text += " " + _("Strings whose inverter has no address: {count}.").format(count=left)
    return text


def array_in_hand(job: Job, array_name: str | None, plane_name: str | None) -> tuple[Array, bool]:
    """Also whether it is known to be the one with the clamp. A plane is enough for inverters."""
    shared = shared_planes(job)
    if array_name or not (shared or plane_name):
        array = job.find_array(array_name)
        if plane_name and job.find(Plane, plane_name).id != array.plane_id:
            raise InputError(_("That string is not on that plane. Give --array or --plane alone."))
        return array, True
    one_plane = len({each.plane_id for each in job.arrays}) == 1
    arrays = (
        job.arrays if one_plane and not plane_name else job.arrays_of(job.find(Plane, plane_name))
    )
    if len(arrays) != 1 and not (arrays and arrays[0].id in shared):
        raise InputError(_("No inverter is read on that plane. Give --inverter, or --array."))
    return arrays[0], len(job.arrays) == 1


def prepare_inverters(
    recorder: Recorder,
    folder: JobFolder,
    array: Array,
    *,
    needed: bool,
    match: bool,
    new_serial: bool,
) -> tuple[list[str], list[Notice]]:
    """Wait for them, and save what they say. Gives the ids of those that measure on the plane.

    Unless they are `needed`, those that do not answer are left to come back by themselves.
    """
    job, ids, notices = folder.job, [], []
    on_plane = {each.inverter_id for each in job.arrays if each.plane_id == array.plane_id}
    for status in wait_for_inverters(recorder):
        part, problem = job.find(Inverter, status.id), status.problem
        if problem and not (problem.code == "other_serial" and new_serial):
            if status.id not in on_plane or not (needed or status.connected):
                continue
            cure = " " + _("To accept it, add --new-serial.") if status.expected_serial else ""
            raise InputError(f"{status.title}: {problem.message}{cure}")
        matching.adopt(part, status, replacing=bool(status.expected_serial))
        if match:
            notices += _match(job, part, status)
        if status.id in on_plane:
            ids.append(status.id)
            _refuse_unmatched(job, part, status)
    folder.save()
    return ids, notices


def _match(job: Job, part: Inverter, status: InverterStatus) -> list[Notice]:
    assert status.reading
    pairs = matching.in_order(job, part, status.reading)
    for number, array in pairs:
        matching.match(job, part, number, array)
    listed = ", ".join(f"{number} = {array.title()}" for number, array in pairs)
    text = _("{name}: inputs matched in order: {pairs}. Check that against the wiring.")
    return [Notice("matched", text.format(name=part.title(), pairs=listed))] if pairs else []


def _refuse_unmatched(job: Job, part: Inverter, status: InverterStatus) -> None:
    assert status.reading
    wiring = wire(Target.of(job, part), status.reading, status.wiring.why_ac)
    if "unmatched" in wiring.gaps and not wiring.inputs and status.reading.used_inputs:
        text = _(
            "{name}: no string is matched to an input. Give each its input in the app or in "
            "job.toml, or add --match to take them in order."
        )
        raise InputError(text.format(name=part.title()))
