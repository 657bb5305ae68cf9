"""What a report's PDF says, read back from the file."""

import json
import logging
import re
from functools import lru_cache
from pathlib import Path

from pvcem.checks.verdict import Verdict
from pvcem.job.reports import ATTACHMENT_NAME

# Releases 1.0 and 1.1 kept no record, so their verdict is read from page 1, in their own words.
_OLDER_VERDICTS: dict[str, Verdict] = {
    r"NOT EVALUATED|SIN EVALUAR": "not_evaluated",
    r"FAIL|NO CUMPLE|JUSTIFIED|EXCEPCI|(MARGINAL|AL LÍMITE)\s+\((fail|no cumple)": "fail",
    r"PASS|CUMPLE|(MARGINAL|AL LÍMITE)\s+\((pass|cumple)": "pass",
}
_PLAIN_COMPARISON = r"(?:plain comparison with the limits|directa con los límites): (.{1,20})"
_LARGEST_OLDER_REPORT_BYTES = 100_000_000


def attached_hashes(report: Path) -> frozenset[str]:
    """Of the inputs that the report lists in its attachment."""
    return _attached_inputs(report, report.stat().st_mtime_ns)


@lru_cache(maxsize=16)
def _attached_inputs(report: Path, _changed_ns: int) -> frozenset[str]:
    from pypdf import PdfReader

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    try:
        attached = json.loads(PdfReader(report).attachments[ATTACHMENT_NAME][0])
        return frozenset(each["sha256"] for each in attached["inputs"])
    # A damaged PDF can raise almost anything, and `verify` is what reports on it.
    except Exception:
        return frozenset()


def printed_complete(report: Path) -> bool:
    """Release 1.1 gave the Acta's state on page 1, as the count of requirements met."""
    page = _first_page(report)[1]
    return bool(re.search(r"\b(\d+) (?:of|de) \1 (?:requirements|requisitos)", page))


def printed_verdict(report: Path) -> tuple[str, Verdict | None]:
    """The release that wrote a report, and an older release's verdict. Blank if it is not ours."""
    release, page = _first_page(report)
    found = re.search(r"(?m)^(?:Overall verdict|Veredicto global)\s+(.{1,40})", page, re.S)
    # A marginal result gives its verdict in the sentence beside it.
    plain = re.search(_PLAIN_COMPARISON, " ".join(page.split()))
    printed = plain[1] if plain else found[1] if found else ""
    verdicts = (each for words, each in _OLDER_VERDICTS.items() if re.match(words, printed))
    return release, next(verdicts, None)


def _first_page(report: Path) -> tuple[str, str]:
    """The release that wrote a report, and the text of its first page."""
    if not report.is_file() or report.stat().st_size > _LARGEST_OLDER_REPORT_BYTES:
        return "", ""
    return _read_report(report, report.stat().st_mtime_ns)


@lru_cache(maxsize=4)
def _read_report(report: Path, _changed_ns: int) -> tuple[str, str]:
    from pypdf import PdfReader

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    try:
        reader = PdfReader(report)
        creator = str(reader.metadata and reader.metadata.creator)
        page = reader.pages[0].extract_text()
    # A damaged PDF can raise almost anything, and the job's result does not depend on it.
    except Exception:
        return "", ""
    return (creator.removeprefix("pvcem "), page) if creator.startswith("pvcem ") else ("", "")
