"""What a board is told about a job, and how its readings become rows."""

import re
import secrets
from dataclasses import fields
from typing import Any

from pvcem.core.row import Row
from pvcem.formats.text import replace_file
from pvcem.job.folder import ID_FILE, JobFolder
from pvcem.job.plant import Array
from pvcem_shared.power import (
    LOSS_REFLECTION_PYRANOMETER,
    cable_resistance_ohm,
    default_coefficient_per_c,
)

_FROM_FRAME = [field.name for field in fields(Row) if field.name not in ("time", "source")]


def job_tag(folder: JobFolder) -> str:
    """Names the job and the visit to a board, which marks its readings with it.

    The id is a file in the job, so it holds when the folder is renamed or moved.
    """
    path = folder.path / ID_FILE
    try:
        job_id = path.read_text(encoding="ascii", errors="replace").strip()
    except FileNotFoundError:
        job_id = ""
    if not re.fullmatch(r"[0-9a-f]{8}", job_id):
        job_id = secrets.token_hex(4)
        replace_file(path, f"{job_id}\n".encode())
    return f"{job_id}.{len(folder.job.visits)}"


def board_settings(folder: JobFolder, array: Array, rate_hz: int | None) -> dict[str, Any]:
    """The fields of a `set` command, but for the job's tag. None is a constant not given."""
    instruments, losses = folder.job.instruments, array.losses
    cell, voltmeter = instruments.irradiance.resolved(folder.job.modules), instruments.voltage
    span_mv = voltmeter.span_mv()
    reflection = losses.reflection
    if reflection is None and cell.kind == "pyranometer":
        reflection = LOSS_REFLECTION_PYRANOMETER
    cable_ohm = None
    if losses.cable_length_m and losses.cable_section_mm2:
        cable_ohm = cable_resistance_ohm(losses.cable_length_m, losses.cable_section_mm2)
    module = folder.job.module_of(array)
    coefficient_per_c = module.coefficient_per_c
    if coefficient_per_c is None and module.technology != "c-Si":
        coefficient_per_c = default_coefficient_per_c(module.technology)
    return {
        "array": array.id,
        "rate_hz": rate_hz,
        "modbus": int(cell.kind == "modbus"),
        "mv_at_1000_w_m2": cell.mv_at_1000_w_m2,
        "cell_coefficient_per_c": cell.coefficient_per_c,
        "mv_per_a": instruments.current.mv_per_a,
        "transducer": None if voltmeter.kind == "typed" else 1,
        "voltage_zero_mv": span_mv[0] if span_mv else None,
        "voltage_full_mv": span_mv[1] if span_mv else None,
        "full_scale_v": voltmeter.full_scale_v if span_mv else None,
        "coefficient_per_c": coefficient_per_c,
        "noct_c": module.noct_c,
        "extra_heat_c": losses.extra_heat_c,
        "loss_cable": losses.cable,
        "cable_ohm": cable_ohm,
        "loss_dust": losses.dust,
        "loss_mismatch": losses.mismatch,
        "loss_reflection": reflection,
        "back_to_cell_c": losses.back_to_cell_c,
    }


def row_from(reading: dict[str, Any], source: str, time_s: float | None) -> Row:
    """The row of a DATA frame, or of the same values worked out from a flash log."""
    row = Row(time_s, source, **{name: reading[name] for name in _FROM_FRAME if name in reading})
    row.flags = row.flags or ""
    row.simulated = bool(row.simulated)
    return row
