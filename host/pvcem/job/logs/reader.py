"""The logs in a job's `readings/`."""

from collections.abc import Iterable
from datetime import tzinfo
from pathlib import Path

from pvcem.core.readings import Readings
from pvcem.core.row import COLUMNS
from pvcem.formats.logs.columns import Conventions
from pvcem.formats.logs.layout import Layout, open_layout
from pvcem.formats.logs.own import read_own
from pvcem.formats.logs.repeats import compare, repeats_notice
from pvcem.job.logs.origins import origins
from pvcem.job.logs.untouched import read_untouched


def read_logs(paths: Iterable[Path], zone: tzinfo) -> Readings:
    """`zone` is for a log whose times lost their offset in a spreadsheet."""
    readings = Readings()
    for path in paths:
        own, copies = read_untouched(path), 0
        if own is None:
            layout = open_layout(path)
            if _is_unstarted(layout):
                continue
            own = read_own(layout, Conventions(zone))
        for series in own.series:
            # A copy of a log, left beside it, must not double its readings.
            for earlier in (each for each in readings.series if each.source == series.source):
                same = compare(series, earlier).same
                series, copies = series.select(~same), copies + int(same.sum())
            if len(series):
                readings.series.append(series)
        readings.warnings += own.warnings
        for origin in origins([path]).values():
            readings.warnings += [n for n in origin.notices() if n not in readings.warnings]
        if copies:
            readings.warnings.append(repeats_notice(path.name, copies))
    return readings


def _is_unstarted(layout: Layout) -> bool:
    """A crash can leave a log with only the start of its header, in this format or an older one."""
    *whole, last = [header.text for header in layout.headers] or [""]
    if layout.sample or last == "format" or whole != [name for name in COLUMNS if name in whole]:
        return False
    return any(name.startswith(last) for name in COLUMNS)
