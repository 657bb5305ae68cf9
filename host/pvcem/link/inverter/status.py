"""What is known of one inverter, as an immutable value."""

from dataclasses import dataclass, field

from pvcem.core.errors import Notice
from pvcem.core.i18n import _
from pvcem.core.row import Row
from pvcem.core.words import short_list
from pvcem.link.inverter import text
from pvcem.link.inverter.faults import Trouble
from pvcem.link.inverter.reading import Identity, Reading
from pvcem.link.inverter.wiring import Wiring

_NAMES_LISTED = 4


@dataclass(frozen=True)
class InverterStatus:
    id: str
    address: str
    # The job's names for it and for its arrays, by id.
    titles: dict[str, str] = field(default_factory=dict)
    trouble: Trouble | None = None
    # What is wrong with its address or its maker, as the job has them.
    mistake: str = ""
    maker: str = ""
    unit: int | None = None
    identity: Identity | None = None
    # None while it does not answer.
    reading: Reading | None = None
    # The last that it gave, kept while it does not answer.
    last_reading: Reading | None = None
    # As the job has it.
    export_limit_w: float | None = None
    wiring: Wiring = field(default_factory=Wiring)
    # The last reading by the id of its log, whether it was logged or not.
    rows: dict[str, Row] = field(default_factory=dict)
    # Its readings so far, and those of them taken while recording.
    polls: int = 0
    recorded: int = 0
    polled_s: float = 0.0
    # Nothing is logged with either: the serial that was expected, or the id of the job's other
    # inverter that is this same device.
    expected_serial: str = ""
    same_as: str = ""

    @property
    def title(self) -> str:
        return self.titles.get(self.id, self.id)

    @property
    def connected(self) -> bool:
        return self.reading is not None

    @property
    def settled(self) -> bool:
        """It has answered or failed at least once."""
        return self.connected or bool(self.trouble or self.mistake)

    @property
    def simulated(self) -> bool:
        return bool(self.identity and self.identity.simulated)

    @property
    def state_text(self) -> str:
        if self.connected:
            return _("Online")
        return _("No answer") if self.settled else _("Connecting")

    @property
    def problem(self) -> Notice | None:
        """Why nothing of it can be logged."""
        if self.mistake:
            return Notice("inverter_address", self.mistake)
        if self.trouble:
            return text.trouble_notice(self.trouble, self.address, self.maker, self.last_reading)
        if self.same_as:
            words = _("This is the same device as {name}. Correct its address or its unit id.")
            return Notice("inverter_twice", words.format(name=self.titles.get(self.same_as)))
        if self.identity and self.expected_serial:
            words = _(
                "The inverter at {address} has the serial number {found}, not {expected}. "
                "Nothing is logged until you correct the address or accept the new one."
            ).format(
                address=self.address, found=self.identity.serial, expected=self.expected_serial
            )
            return Notice("other_serial", words)
        return None

    @property
    def notices(self) -> list[Notice]:
        found = [problem] if (problem := self.problem) else []
        if self.identity and self.reading:
            found += text.reading_notices(self.reading, self.wiring, self.export_limit_w)
            for code, ids in () if problem else self.wiring.gaps.items():
                listed = short_list((self.titles.get(each, each) for each in ids), _NAMES_LISTED)
                found.append(Notice(code, _(text.GAPS[code]).format(names=listed)))
            found += text.device_notices(self.maker, self.identity)
        return found

    @property
    def warnings(self) -> list[Notice]:
        """The notices, for a list that has those of other devices too."""
        return [Notice(each.code, f"{self.title}: {each.message}") for each in self.notices]
