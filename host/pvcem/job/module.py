"""A module type: its datasheet."""

from contextlib import suppress
from typing import Annotated, Self

from pydantic import model_validator

from pvcem.core import quantities as q
from pvcem.core.errors import InputError
from pvcem.core.fields import Number, Text
from pvcem.core.i18n import N_, _, num
from pvcem.core.power_fields import ToleranceRange
from pvcem.job.section import Part


class Module(Part):
    model: Annotated[str, Text(N_("Module"))] = ""
    power_w: Annotated[float | None, Number(N_("Module power"), "W", 5, 2000)] = None
    # How far below its nameplate a module may be.
    tolerance: Annotated[float, q.TOLERANCE] = 0.0
    # As the datasheet gives it, such as 0/+3 %. It is only shown.
    tolerance_range: str = ""
    coefficient_per_c: Annotated[float | None, q.POWER_COEFFICIENT] = None
    noct_c: Annotated[float | None, q.NOCT] = None
    technology: Annotated[str, q.TECHNOLOGY] = "c-Si"
    bifaciality: Annotated[float | None, q.BIFACIALITY] = None
    voc_v: Annotated[float | None, Number("Voc", "V", 1, 300)] = None
    isc_a: Annotated[float | None, Number("Isc", "A", 0.1, 40)] = None
    vmp_v: Annotated[float | None, Number("Vmp", "V", 1, 300)] = None
    imp_a: Annotated[float | None, Number("Imp", "A", 0.1, 40)] = None
    # With no sign, like g: the voltage falls with the heat, and the current rises.
    voc_coefficient_per_c: Annotated[float | None, q.VOC_COEFFICIENT] = None
    isc_coefficient_per_c: Annotated[float | None, q.ISC_COEFFICIENT] = None
    max_system_v: Annotated[float | None, Number(N_("Highest system voltage"), "V", 24, 2000)] = (
        None
    )

    @model_validator(mode="after")
    def _keep_tolerance_range(self) -> Self:
        """The tolerance carries its range to the screen, and `tolerance_range` to the file."""
        # Through `vars`, since an assignment would be validated again.
        if isinstance(self.tolerance, ToleranceRange):
            vars(self)["tolerance_range"] = self.tolerance.text
        elif self.tolerance_range:
            with suppress(InputError):
                stored = q.TOLERANCE.parse(self.tolerance_range, self.power_w)
                if stored == self.tolerance:
                    vars(self)["tolerance"] = stored
        return self

    def enter(self, key: str, text: object) -> None:
        if key == "tolerance":
            text = q.TOLERANCE.parse(text if str(text).strip() else "0", self.power_w)
        super().enter(key, text)

    def contradiction(self) -> str:
        """In words, what its values say against each other. Blank if nothing."""
        for at_peak, most in ((self.vmp_v, self.voc_v), (self.imp_a, self.isc_a)):
            if at_peak and most and at_peak >= most:
                return _("Vmp must be under Voc, and Imp under Isc. Check the datasheet.")
        peak_w = (self.vmp_v or 0) * (self.imp_a or 0)
        if peak_w and self.power_w and abs(peak_w / self.power_w - 1) > 0.03:
            text = _("Vmp × Imp is {peak} W, not {power} W. Use the datasheet's STC column.")
            return text.format(peak=num(peak_w, 0), power=num(self.power_w))
        return ""

    def title(self) -> str:
        return self.model or self.numbered(N_("Module {number}"))
