"""The layouts of vendors' exports, as `vendors.toml` describes them."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path


@dataclass(frozen=True, eq=False)
class Vendor:
    """Patterns are regular expressions, in upper or lower case."""

    name: str
    # Found in the lines above the data, with tabs between their cells.
    signs: str
    # For each pattern of a whole header, less any unit in brackets, the same in plain words.
    # The first match wins. Empty words: not a reading of ours. Other headers are read as they are.
    columns: Mapping[str, str] = field(default_factory=dict)
    # Whether an inverter measured the power. Its thermometers are then inside it.
    inverter: bool = True
    # The supply meter's file, which shows the surplus and not the production.
    grid_meter: bool = False
    # Where the devices are named: the part of each header that is group 1 of this pattern, ...
    device_in_header: str = ""
    # ... the row above the header, ...
    device_above: bool = False
    # ... a column with this header before each device's columns, which holds its number, ...
    device_opens: str = ""
    # ... or a line above each device's block of rows, with the name as group 1.
    block_title: str = ""
    # Group 1 is what comes before an input's number. It names a device if several have that input.
    device_before_input: str = ""
    # Group 1 is a serial number that stands for the input's number.
    input_in_header: str = ""
    # Whether a device's DC columns with the same header are its inputs, in order.
    repeats_are_inputs: bool = False
    # Used, with a warning, when the dates could be read in two ways.
    date_order: str | None = None
    # Whether a row of energy has the time at which its interval begins, rather than ends.
    stamps_start: bool = False
    # A history of changes: a value has a row only when it changes, no unit is given, and old
    # values are replaced by each hour's mean, with the time at which the hour begins.
    changes_only: bool = False
    # The header of a DC total that has the battery's power added in.
    net_of_battery: str = ""
    # The numbers in a status column that mean limited output.
    limited_codes: Sequence[int] = ()
    # By language: which export has the readings through the day.
    advice: Mapping[str, str] = field(default_factory=dict)

    def read(self, text: str) -> tuple[str | None, str]:
        """A header in plain words, if it needs them, and the device that it names."""
        device = ""
        if self.device_in_header and (found := re.search(self.device_in_header, text, re.I)):
            device, text = found[1].strip(), text.replace(found[0], " ").strip()
        bare = re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", text)
        for pattern, words in self._patterns:
            # The whole text first: DcMs.Watt[2] has its input in brackets, not a unit.
            if match := pattern.fullmatch(text) or pattern.fullmatch(bare):
                return match.expand(words), device
        return text if device else None, device

    def input_of(self, text: str) -> str:
        found = self.input_in_header and re.search(self.input_in_header, text, re.I)
        return found[1] if found else ""

    @cached_property
    def _patterns(self) -> list[tuple[re.Pattern[str], str]]:
        return [(re.compile(pattern, re.I), words) for pattern, words in self.columns.items()]


UNKNOWN = Vendor("", signs="", inverter=False)


@cache
def known() -> list[Vendor]:
    data = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return [Vendor(**entry) for entry in data["vendor"]]


def recognise(head: str) -> Vendor:
    """`head` is the lines above the data, with tabs between their cells."""
    return next((each for each in known() if re.search(each.signs, head, re.I | re.M)), UNKNOWN)
