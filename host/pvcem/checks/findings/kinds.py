"""Every kind of finding. A new check adds its line here, and then shows everywhere."""

from dataclasses import dataclass, replace
from typing import Any

from pvcem.core.i18n import N_
from pvcem.job.findings import Finding, Verdict

OWN_RULE, CONTRACT = "pvcem", "contract"
# The cause of a day with no output anywhere. It is usually snow or a switch, so it holds up the
# Acta but not the verdict on the days that were measured.
PLANT_OFF = "plant_off"
_TESTERS = "IEC 62446-1"

# The lines of the Acta, in order: each in full, and as it is listed when it is missing.
ACTA_LINES = {
    "running": (N_("All systems run (6.3)"), N_("running test")),
    "start_stop": (N_("Start and stop at different moments (6.3)"), N_("start and stop")),
    "protections": (N_("Protections, safety and alarms act (6.3)"), N_("protections")),
    "power": (N_("Installed power, by Anexo I (6.3)"), N_("installed power")),
    "cable_loss": (N_("DC cable loss (5.5.2)"), N_("cable loss")),
    "performance": (N_("Guaranteed performance ratio"), N_("guaranteed PR")),
    "survey": (N_("Orientation and shading (4.1.2)"), N_("orientation and shading")),
    "cold_voc": (N_("String voltage on the coldest day"), N_("voltage in the cold")),
    "strings": (N_("String tests"), N_("string tests")),
    "inspection": (N_("Inspection"), N_("inspection")),
    "hours": (N_("240 hours with no fault (6.4)"), N_("240 hours")),
    "delivery_note": (N_("Delivery note signed (6.1)"), N_("delivery note")),
    "manuals": (N_("Manuals and factory test records (6.1, 6.2)"), N_("manuals")),
    "documents": (N_("Documents, at least those of UNE-EN 62446 (6.4)"), N_("documents")),
    "cleared": (N_("Leftovers removed and site cleaned (6.4)"), N_("cleaning up")),
    "merged": (N_("The crews' copies of the job agree"), N_("conflicts of a merge")),
    "supplier": (N_("Who signs for the supplier"), N_("technician or company")),
    "date": (N_("Date of the Acta"), N_("the Acta's date")),
}


@dataclass(frozen=True)
class Kind:
    label: str
    # A key of `ACTA_LINES`.
    acta_line: str
    basis: str
    unit: str = ""
    decimals: int | None = None
    # How the value must stand to the limit. "≈" is against an expected value.
    relation: str = ""
    # It guards against fire or shock, so no reservation can cover it.
    safety: bool = False
    # It belongs to the handover. While it is pending, it holds up the Acta but not the verdict:
    # the 240 hours are still to run on the day of the tests.
    handover: bool = False
    # The Acta means nothing without it.
    essential: bool = False
    # Its check shows its own rows, with their advice, in the app and in `pvcem check`.
    has_working: bool = False

    @property
    def may_be_reserved(self) -> bool:
        return not (self.safety or self.essential)


def _of_handover(line: str, clause: str, **more: Any) -> Kind:
    return Kind(ACTA_LINES[line][0], line, clause, handover=True, **more)


_WITH_WORKING = {
    "power": Kind(N_("Power at CEM"), "power", "PCT Anexo I", "W", 0, "≥"),
    "cable_loss": Kind(N_("DC cable loss"), "cable_loss", "PCT 5.5.2", "%", 2, "≤"),
    "orientation": Kind(N_("Orientation and tilt"), "survey", "PCT 4.1.2, Anexo II", "%", 1, "<"),
    "shading": Kind(N_("Shading"), "survey", "PCT 4.1.2, Anexo III", "%", 2, "<"),
    "total_loss": Kind(N_("Orientation + shading"), "survey", "PCT 4.1.2", "%", 1, "<"),
    "row_gap": Kind(N_("Gap between rows"), "survey", "PCT Anexo III", "m", 3, "≥"),
    "obstacle_gap": Kind(N_("Gap to the obstacle"), "survey", "PCT Anexo III", "m", 3, "≥"),
    "cold_voc": Kind(N_("Coldest Voc"), "cold_voc", OWN_RULE, "V", 0, "≤", safety=True),
    "polarity": Kind(N_("Polarity"), "strings", _TESTERS, safety=True),
    "voc": Kind("Voc", "strings", _TESTERS, "V", 1, "≈"),
    "current": Kind(N_("String current"), "strings", _TESTERS, "A", 2, "≈"),
    "pmax": Kind(N_("Pmax of the I-V curve"), "strings", OWN_RULE, "W", 0, "≈"),
    "fill_factor": Kind(N_("Fill factor"), "strings", OWN_RULE, "", 3, "≈"),
    "insulation": Kind(N_("Insulation"), "strings", _TESTERS, "MΩ", None, "≥", safety=True),
    "continuity": Kind(N_("Earth continuity"), "strings", _TESTERS, "Ω", None, "≤", safety=True),
}
KINDS = {key: replace(kind, has_working=True) for key, kind in _WITH_WORKING.items()} | {
    "performance_ratio": Kind(N_("Guaranteed PR"), "performance", CONTRACT, "%", 1, "≥"),
    "later_output": Kind(N_("Power on the last day logged"), "power", OWN_RULE, "W", 0, "≥"),
    "deleted_string": Kind(N_("String deleted from the job"), "power", OWN_RULE, handover=True),
    "earthing": Kind(N_("Inspection of the earthing"), "inspection", "PCT 8.2", safety=True),
    "inverter": Kind(N_("Inspection of the inverter"), "inspection", "PCT 8.2"),
    "alarms": Kind(N_("Inspection of the alarms"), "inspection", "PCT 8.2"),
    "cables": Kind(N_("Inspection of the cables"), "inspection", "PCT 8.2"),
    "terminals": Kind(N_("Inspection of the terminals"), "inspection", "PCT 8.2"),
    "fans": Kind(N_("Inspection of the fans"), "inspection", "PCT 8.2"),
    "cleaning": Kind(N_("Inspection of the cleaning"), "inspection", "PCT 8.2"),
    "running": _of_handover("running", "PCT 6.3"),
    "start_stop": _of_handover("start_stop", "PCT 6.3"),
    "protections": _of_handover("protections", "PCT 6.3", safety=True),
    "running_hours": _of_handover("hours", "PCT 6.4", unit="h", decimals=0, relation="≥"),
    "delivery_note": _of_handover("delivery_note", "PCT 6.1"),
    "manuals": _of_handover("manuals", "PCT 6.1, 6.2"),
    "documents": _of_handover("documents", "PCT 6.4"),
    "cleared": _of_handover("cleared", "PCT 6.4"),
    "merge_conflict": _of_handover("merged", OWN_RULE, essential=True),
    "supplier": _of_handover("supplier", "PCT 6.1", essential=True),
    "date": _of_handover("date", "PCT 6.4", essential=True),
}


def kind_of(finding: Finding) -> Kind:
    """A stored finding of a kind that this release lacks is shown by its key."""
    return KINDS.get(finding.key) or Kind(finding.key, "inspection", finding.basis, finding.unit)


def new_finding(key: str, subject: str, verdict: Verdict, **evidence: Any) -> Finding:
    """With its kind's unit and basis, unless `evidence` gives others."""
    fields = {"unit": KINDS[key].unit, "basis": KINDS[key].basis} | evidence
    return Finding(key=key, subject=subject, verdict=verdict, **fields)
