"""A plane's whole survey: orientation, shading, their sum, and the rows."""

from dataclasses import dataclass

from pvcem.checks.survey.exception import JustifiedException
from pvcem.checks.survey.orientation import OrientationResult
from pvcem.checks.survey.rows import RowsResult
from pvcem.checks.survey.shading import ShadingResult
from pvcem.checks.verdict import Check, DisplayStatus, Verdict, combine, gravest
from pvcem.core.errors import Notice


@dataclass(frozen=True)
class SurveyResult:
    orientation: OrientationResult
    shading: ShadingResult
    rows: RowsResult
    exception: JustifiedException | None = None

    @property
    def checks(self) -> list[Check]:
        return [self.orientation.check, *self.shading.checks, *self.rows.checks]

    @property
    def verdict(self) -> Verdict:
        return combine(check.verdict for check in self.checks)

    @property
    def display_status(self) -> DisplayStatus:
        return gravest(check.display_status for check in self.checks)

    @property
    def warnings(self) -> list[Notice]:
        found = self.orientation.warnings + self.shading.warnings + self.rows.warnings
        return list(dict.fromkeys(found))
