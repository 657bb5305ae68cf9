"""A visit's logs by whose they are, and the strings that only an inverter's log can measure."""

from collections import defaultdict
from datetime import datetime
from functools import cache
from math import inf
from pathlib import Path

from pvcem.core.readings import Readings
from pvcem.job.folder import JobFolder, owner_of
from pvcem.job.logs.reader import read_logs
from pvcem.job.model import Job
from pvcem.job.module_logs import module_source, modules_owner
from pvcem.job.plant import Array, Inverter


class PlantLogs:
    """The folder is listed once, and a plane's logs are read once for all its strings."""

    def __init__(
        self, folder: JobFolder, *, visit: int | None = None, until: datetime | None = None
    ) -> None:
        """Of the visit in progress, or of an earlier `visit`. `until` leaves out later readings."""
        job = self._job = folder.job
        self._zone, self._until_s = job.site.zone(), until and until.timestamp()
        self._paths: defaultdict[str, list[Path]] = defaultdict(list)
        ids = {part.id for part in job.parts()} | {modules_owner(i.id) for i in job.inverters}
        self.used: list[Path] = []
        self.unused: list[Path] = []
        names = {log.name for log in job.visits[visit - 1].logs} if visit else None
        paths = (
            folder.logs() if names is None else [p for p in folder.all_logs() if p.name in names]
        )
        for path in paths:
            self._paths[owner_of(path)].append(path)
            (self.used if owner_of(path) in ids else self.unused).append(path)
        self._shared = cache(self.own)

    def has(self, owner_id: str) -> bool:
        return bool(self._paths[owner_id])

    def own(self, owner_id: str) -> Readings:
        return read_logs(self._paths[owner_id], self._zone)

    def readings(self, array: Array) -> Readings:
        """Since its last repair. With no log of its own it has none, whatever its plane has."""
        own = self._since_repair(array, self.own(array.id))
        if not own.series:
            return own
        shared = self._shared(array.plane_id)
        return Readings(own.series + shared.series, own.warnings + shared.warnings)

    def module_readings(self, array: Array) -> Readings:
        """A series for each of its modules behind micro-inverters."""
        logged, prefix = self._shared(modules_owner(array.inverter_id)), module_source(array.id)
        own = [series for series in logged.series if series.source.startswith(prefix)]
        return self._since_repair(array, Readings(own))

    def _since_repair(self, array: Array, own: Readings) -> Readings:
        repaired = [each.id for each in self._job.arrays_of(array)] if self._job.repairs else []
        repairs = self._job.repairs_of(*repaired)
        if not (repairs or self._until_s):
            return own
        from_s = repairs[-1].at.timestamp() if repairs else -inf
        until_s = self._until_s or inf
        kept = (s.select((s.time_s >= from_s) & (s.time_s < until_s)) for s in own.series)
        return Readings([each for each in kept if len(each)], own.warnings)


def as_one_array(job: Job, inverter: Inverter) -> Array | None:
    """An inverter's strings together. None unless one irradiance and one datasheet fit them all."""
    arrays = job.arrays_of(inverter)
    if len({(array.plane_id, array.module_id) for array in arrays}) != 1:
        return None
    alike = len(set(map(job.nameplate_w, arrays))) == 1
    losses = [array.losses.model_dump() for array in arrays]
    agreed = {k: v for k, v in losses[0].items() if all(each[k] == v for each in losses)}
    # Like cables side by side carry the summed current with a share of the resistance.
    if (length_m := agreed.pop("cable_length_m", None)) and alike:
        agreed["cable_length_m"] = length_m / len(arrays)
    if "cable_length_m" not in agreed or "cable_section_mm2" not in agreed:
        agreed |= {"cable_length_m": None, "cable_section_mm2": None}
    whole = {
        "id": inverter.id,
        "name": inverter.title(),
        "declared_w": job.declared_w(arrays),
        "series": arrays[0].series if len({array.series for array in arrays}) == 1 else None,
        "input": None,
        "losses": type(arrays[0].losses)().model_copy(update=agreed),
    }
    return arrays[0].model_copy(update=whole)
