"""String tests, identifiers and the reception (PCT 6), as `job.toml` holds them."""

import datetime
from typing import Annotated, ClassVar

from pydantic import AwareDatetime, Field

from pvcem.core import quantities as q
from pvcem.core import string_fields as f
from pvcem.core.fields import Choice, Day, Flag, Fraction, Number, Text, Whole
from pvcem.core.i18n import N_
from pvcem.job.findings import Verdict
from pvcem.job.section import Section
from pvcem_shared import strings

STATES = {"unchecked": N_("Not checked"), "ok": N_("In order"), "fault": N_("Fault")}


class Identifiers(Section):
    cups: Annotated[str, Text("CUPS", hint=N_("The supply point, on the electricity bill"))] = ""
    cau: Annotated[str, Text("CAU", hint=N_("The self-consumption code: the CUPS and A000"))] = ""
    client_nif: Annotated[str, Text(N_("Client's NIF"))] = ""
    company_nif: Annotated[str, Text(N_("Company's NIF"))] = ""
    cadastral_reference: Annotated[str, Text(N_("Cadastral reference"))] = ""
    file_number: Annotated[str, Text(N_("File number"))] = ""
    module_serials: Annotated[
        str,
        Text(N_("Module serial numbers"), multiline=True, hint=N_("Scan or paste one a line")),
    ] = ""


class StringRules(Section):
    """Limits are settings, because we have not consulted the standard that sets them."""

    tester: Annotated[
        str, Text(N_("Test instruments"), hint=N_("Make, model and serial number"))
    ] = ""
    test_v: Annotated[float | None, f.TEST_VOLTAGE] = None
    voc_tolerance: Annotated[float, f.VOC_TOLERANCE] = strings.VOC_TOLERANCE
    isc_tolerance: Annotated[float, f.ISC_TOLERANCE] = strings.ISC_TOLERANCE
    like_tolerance: Annotated[
        float,
        Fraction(N_("Between similar strings"), 0.01, 0.3, hint=N_("Same module type and plane")),
    ] = strings.LIKE_TOLERANCE
    least_insulation_mohm: Annotated[float | None, f.LEAST_INSULATION] = None
    most_continuity_ohm: Annotated[float, Number(N_("Highest earth resistance"), "Ω", 0.05, 50)] = (
        strings.CONTINUITY_OHM
    )
    coldest_c: Annotated[float, f.COLDEST] = strings.COLDEST_C


class StringTest(Section):
    """What was measured on one string, or on an array's strings together."""

    one_line: ClassVar[bool] = True

    array_id: str
    # Which of the array's strings in parallel. None: the whole array.
    string: Annotated[int | None, Whole(N_("String"), "", 1, 1000)] = None
    date: Annotated[datetime.date | None, Day(N_("Date"))] = None
    polarity: Annotated[str | None, f.POLARITY] = None
    voc_v: Annotated[float | None, f.VOC] = None
    isc_a: Annotated[float | None, f.ISC] = None
    operating_a: Annotated[float | None, f.OPERATING] = None
    insulation_mohm: Annotated[str | None, f.INSULATION] = None
    # Blank: that of the job's rules.
    test_v: Annotated[float | None, f.TEST_VOLTAGE] = None
    continuity_ohm: Annotated[str | None, f.CONTINUITY] = None
    irradiance_w_m2: Annotated[float | None, q.IRRADIANCE] = None
    module_c: Annotated[float | None, q.MODULE_TEMPERATURE] = None
    # What an I-V tracer adds.
    pmax_w: Annotated[float | None, Number("Pmax", "W", 0, 1e7)] = None
    fill_factor: Annotated[float | None, Fraction(N_("Fill factor"), 0, 1)] = None
    # The site's time of day, where the instrument gives it.
    time: datetime.time | None = None
    # When it was typed or imported, which orders the tests and repairs of one day.
    entered: AwareDatetime | None = None
    simulated: bool = False


class VisitSummary(Section):
    """What release 1.1 stored of a visit in place of its findings."""

    # The plant's installed power, by Anexo I.
    power: Verdict = "not_evaluated"
    marginal: bool = False
    declared_w: float | None = None
    p_stc_w: float | None = None
    uncertainty_w: float | None = None
    # The names of arrays that fail on their own, which the plant's sum may hide.
    failed_arrays: list[str] = Field(default_factory=list)
    # Orientation, shading and rows. A justified exception counts as a pass here.
    survey: Verdict = "not_evaluated"
    justified: bool = False
    # None: no string was tested.
    strings: Verdict | None = None
    # Of the readings and the string tests.
    last_day: datetime.date | None = None
    simulated: bool = False


class Reception(Section):
    running: Annotated[str, Choice(N_("All systems run"), STATES)] = "unchecked"
    start_stop: Annotated[str, Choice(N_("Start and stop"), STATES)] = "unchecked"
    protections: Annotated[str, Choice(N_("Protections and alarms"), STATES)] = "unchecked"
    delivery_note: Annotated[
        bool, Flag(N_("Delivery note"), hint=N_("Two copies, signed by both parties"))
    ] = False
    manuals: Annotated[
        bool, Flag(N_("Manuals"), hint=N_("With the main parts' factory test records"))
    ] = False
    documents: Annotated[bool, Flag(N_("Documents"), hint=N_("At least those of UNE-EN 62446"))] = (
        False
    )
    cleared: Annotated[
        bool, Flag(N_("Site cleared"), hint=N_("Leftovers removed and the site cleaned"))
    ] = False
    ran_from: Annotated[
        datetime.date | None,
        Day(N_("No fault from"), hint=N_("To declare the 240 hours, if no log shows them")),
    ] = None
    ran_until: Annotated[
        datetime.date | None,
        Day(N_("No fault until"), hint=N_("Ten days later or more")),
    ] = None
    date: Annotated[
        datetime.date | None, Day(N_("Date of the Acta"), hint=N_("The guarantees run from it"))
    ] = None
    client_signatory: Annotated[
        str, Text(N_("Signs for the client"), hint=N_("Blank: the client"))
    ] = ""
    remarks: Annotated[str, Text(N_("Remarks"), multiline=True)] = ""

    def begun(self) -> bool:
        return bool(self.model_dump(exclude_defaults=True))
