"""Many readings as numpy columns: what every reader gives and the analysis takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pvcem.core.errors import Notice
from pvcem.core.row import MEASURED, Row, SourceKind

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass
class Series:
    """The rows of one source, in any order. NaN is an empty cell or an unknown time."""

    source: str
    time_s: Floats
    # By the names in `row.MEASURED`. A column that is wholly empty may be left out.
    columns: dict[str, Floats]
    # Rows with a sensor fault. None: no row has one.
    flagged: Mask | None = None
    simulated: bool = False

    def __len__(self) -> int:
        return len(self.time_s)

    @property
    def kind(self) -> SourceKind:
        return SourceKind.of(self.source)

    @property
    def typed(self) -> bool:
        return self.kind is SourceKind.TYPED

    @property
    def from_inverter(self) -> bool:
        return self.kind.from_inverter

    def select(self, rows: Mask | NDArray[np.intp]) -> Self:
        if rows.dtype == bool and rows.all():
            return self
        return replace(
            self,
            time_s=self.time_s[rows],
            columns={name: values[rows] for name, values in self.columns.items()},
            flagged=None if self.flagged is None else self.flagged[rows],
        )


@dataclass
class Readings:
    """The readings of one string. Several series may share a source, such as a board's files."""

    series: list[Series] = field(default_factory=list)
    # What the reader skipped or assumed.
    warnings: list[Notice] = field(default_factory=list)


def from_rows(rows: Sequence[Row]) -> Readings:
    readings = Readings()
    for source in dict.fromkeys(row.source for row in rows):
        own = [row for row in rows if row.source == source]
        columns = {name: np.array([getattr(row, name) for row in own], float) for name in MEASURED}
        readings.series.append(
            Series(
                source,
                np.array([row.time for row in own], float),
                {name: values for name, values in columns.items() if not np.isnan(values).all()},
                np.array([bool(row.flags) for row in own]),
                any(row.simulated for row in own),
            )
        )
    return readings
