"""Which part of the job each device, input and sensor of an import belongs to."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.formats.logs.feeds import Feed, LogFile
from pvcem.formats.logs.reader import find_name, powers_by_name
from pvcem.formats.logs.roles import NONE
from pvcem.formats.logs.words import words_of
from pvcem.job.input_order import Terminal, hold_one_string_each, inputs_in_order
from pvcem.job.model import Job
from pvcem.job.plant import Array, Inverter
from pvcem.job.section import Part

# The lines of a power that has no name, and of the irradiance and temperatures.
POWER, WEATHER = "power", "weather"
_AND = " + "
# A higher number is a name, and not a place in a row of inputs.
_MOST_INPUTS = 60


@dataclass(frozen=True)
class Wishes:
    """What the user says about where the readings go."""

    # For the files' only device, and for their sensors.
    owner: Array | Inverter | None = None
    # A part's name or id, or "none", by the name of a line.
    given: Mapping[str, str] = field(default_factory=dict)
    # Only these devices or inputs, if any.
    devices: Sequence[str] = ()
    # Whether what is left may be matched in order, where there are as many of each.
    in_order: bool = False


@dataclass(eq=False)
class Line:
    """One line of the table: a device, one of its inputs, or sensors."""

    name: str
    feeds: list[Feed]
    options: Sequence[Part]
    # None: it is left out, or, of an input, goes with its whole device.
    target: Part | None = None
    # The user has yet to say.
    open: bool = False
    # Of a device whose inputs go to strings one by one.
    split: bool = False
    # Of an input of an inverter that gave nothing at all, so that no other would read otherwise.
    guessed: bool = False

    @property
    def label(self) -> str:
        labels = {POWER: _("Power"), WEATHER: _("Sun and temperature")}
        first, _space, device = self.name.partition(" ")
        return f"{labels[first]} {device}".strip() if first in labels else self.name

    @property
    def idle(self) -> bool:
        return all(feed.idle for feed in self.feeds)

    @property
    def target_text(self) -> str:
        return "?" if self.open else self.target.title() if self.target else "–"


class Unmatched(InputError):
    """Some lines of the table need an answer."""


def match(job: Job, files: Sequence[LogFile], wishes: Wishes) -> list[Line]:
    return _Table(job, files, wishes).lines


def proposal(job: Job, files: Sequence[LogFile], in_hand: Array | Inverter) -> Wishes:
    """For a table that the user will check: what is remembered, else the part in hand, or order."""
    wholes = [feed for file in files for feed in file.powers]
    if not any(feed.device or feed.from_inverter or feed.inputs for feed in wholes):
        return Wishes(in_hand)
    known = match(job, files, Wishes())[0]
    inverter = job.inverter_of(in_hand) if isinstance(in_hand, Array) else in_hand
    return Wishes(inverter if known.open else None, in_order=isinstance(in_hand, Array))


def require_matched(lines: Sequence[Line]) -> None:
    if unsure := [line for line in lines if line.open]:
        first, used = unsure[0], [line.target for line in lines]
        free = [part for part in first.options if part not in used] or first.options
        text = _(
            "Say where these go: {names}. Use --match once for each, as in {option}, "
            "or =none to leave one out. The job has: {parts}."
        ).format(
            names=", ".join(f"“{line.name}”" for line in unsure[:20]),
            option=f'--match "{first.name}={free[0].id}"',
            parts=", ".join(f"{part.title()} ({part.id})" for part in first.options[:20]),
        )
        if len(unsure) > 1:
            text += " " + _("--in-order pairs them in order.")
        raise Unmatched(text)


def remember(job: Job, lines: Sequence[Line]) -> bool:
    """Note each name on its part, for the next visit. Whether that changed the job."""
    parts: list[Inverter | Array] = [*job.inverters, *job.arrays]
    named = [line for line in lines if line.target and line.feeds[0].name and not line.guessed]
    named = [line for line in named if not line.name.startswith(WEATHER)]
    # PV1 alone is a name on every inverter.
    taken = {line.name for line in lines if line.target and line.feeds[0].device}
    before = [part.device for part in parts]
    for part in parts:
        kept = [name for name in part.device.split(_AND) if name not in taken]
        part.device = _AND.join([line.name for line in named if line.target is part] or kept)
    return before != [part.device for part in parts]


def owner_of_line(job: Job, line: Line) -> Part | None:
    """Whose log takes it. An inverter with one string has no log of its own."""
    if isinstance(line.target, Inverter) and len(arrays := job.arrays_of(line.target)) == 1:
        return arrays[0]
    return line.target


class _Table:
    def __init__(self, job: Job, files: Sequence[LogFile], wishes: Wishes) -> None:
        self._job, self._wishes = job, wishes
        self._powers = powers = powers_by_name(files)
        sensors: dict[str, list[Feed]] = {}
        for feed in (feed for file in files for feed in file.sensors):
            sensors.setdefault(f"{WEATHER} {feed.device}".strip(), []).append(feed)
        # The sensors of the only device are the only sensors.
        wholes = [name for name, feeds in powers.items() if not feeds[0].input]
        for_planes = any(feeds[0].for_plane for feeds in sensors.values())
        if len(wholes) < 2 and sensors and not for_planes:
            sensors = {WEATHER: [feed for feeds in sensors.values() for feed in feeds]}
        names = [name or POWER for name in powers]
        self._given = {
            find_name([*names, *sensors], typed): part for typed, part in wishes.given.items()
        }
        chosen = [find_name(list(powers), typed) for typed in wishes.devices]
        self._tops = list(dict.fromkeys(chosen)) or wholes
        self.lines = [line for name in self._tops for line in self._device(name)]
        if for_planes:
            self.lines += self._stations(sensors)
        else:
            self.lines += [self._sensors(name, feeds) for name, feeds in sensors.items()]

    def _answered(self, line: Line) -> bool:
        typed = self._given.get(line.name)
        if typed is not None and typed.lower() != NONE:
            same = [part for part in line.options if part.id == typed]
            same = same or [p for p in line.options if p.title().casefold() == typed.casefold()]
            if len(same) != 1:
                parts = ", ".join(f"{part.title()} ({part.id})" for part in line.options[:20])
                text = _("“{name}” cannot go to “{target}”. Use one of: {parts}.")
                raise InputError(text.format(name=line.name, target=typed, parts=parts))
            line.target = same[0]
        return typed is not None

    def _device(self, name: str) -> Iterator[Line]:
        job, feeds = self._job, self._powers[name]
        parts: list[Part] = [*(() if feeds[0].input else job.inverters), *job.arrays]
        line = Line(name or POWER, feeds, parts)
        told = self._answered(line)
        if not told and self._wishes.owner and len(self._tops) == 1:
            line.target, told = self._wishes.owner, True
        if not told:
            line.target = self._known(name, feeds[0])
        inverter = line.target if isinstance(line.target, Inverter) else None
        arrays = job.arrays_of(inverter) if inverter else job.arrays
        names = dict.fromkeys(each.name for feed in feeds for each in feed.all_inputs)
        inputs = [Line(each, self._powers[each], arrays) for each in names]
        answered = [each for each in inputs if self._answered(each)]
        line.open = not (told or line.target or answered)
        several = bool(inverter and len(arrays) > 1 and inverter.kind != "optimisers")
        rest = [each for each in inputs if each not in answered]
        for each in rest if several or (name and not line.target and not told) else ():
            each.target = _array_for(each, arrays, by_number=several)
        # A string that is on a live input is not also on an empty one.
        producing = [each.target for each in inputs if not each.idle]
        for each in rest:
            if each.idle and each.target in producing:
                each.target = None
        one_each = (
            several and self._wishes.in_order and self._pair_in_order(line, inputs, rest, arrays)
        )
        line.split = any(each.target for each in inputs)
        # One irradiance and one datasheet cannot serve the whole of such an inverter.
        mixed = len({(array.plane_id, array.module_id) for array in arrays}) > 1
        if line.split or one_each or (several and mixed and not told):
            line.open = False
            for each in rest:
                each.open = not (each.target or each.idle)
        # An input that gives nothing is a spare, unless a string has yet to find its input.
        taken = [each.target for each in inputs]
        if not any(each.open for each in inputs) and (
            not line.split or all(array in taken for array in arrays)
        ):
            inputs = [each for each in inputs if each.target or each in answered or not each.idle]
        yield line
        yield from inputs if several or line.split or answered else ()

    def _pair_in_order(
        self, device: Line, inputs: list[Line], rest: list[Line], arrays: list[Array]
    ) -> bool:
        """Give the free strings the free inputs. False if those do not hold one string each."""
        taken = [each.target for each in inputs]
        free = [array for array in arrays if array not in taken]
        expected = {feed.name for each in self._powers.values() for feed in each[0].inputs}
        unpaired = [each for each in rest if not each.target]
        if device.idle and all(each.idle for each in inputs) and len(unpaired) >= len(free):
            for each, array in zip(unpaired, free, strict=False):
                each.target, each.guessed = array, len(unpaired) > len(free)
            return True
        terminals = _terminals(inputs, unpaired)
        declared_w = list(map(self._job.nameplate_w, free))
        if not hold_one_string_each(terminals, declared_w):
            return False
        paired = inputs_in_order(terminals, declared_w)
        if len(paired) < len(free):
            # The file may show which of the idle inputs have a string on them.
            shown = [
                replace(each, occupied=each.key is not None and each.key.name in expected)
                for each in terminals
            ]
            paired = max(paired, inputs_in_order(shown, declared_w), key=len)
        for line, array in zip(paired, free, strict=False):
            if line:
                line.target = array
        return True

    def _known(self, name: str, feed: Feed) -> Part | None:
        job = self._job
        parts: list[Inverter | Array] = [*job.inverters, *job.arrays]
        serials = re.findall(r"[^\W_]{6,}", f"{name} {feed.title}".upper())
        for found in (
            [part for part in parts if name in part.device.split(_AND)],
            [part for part in job.inverters if part.serial.upper() in serials],
            [part for part in parts if part.name.casefold() == name.casefold()],
        ):
            if name and len(found) == 1:
                return found[0]
        if len(self._tops) == len(job.inverters) and not feed.input:
            inverter = job.inverters[self._tops.index(name)]
            # A bare column of power might be any one string's.
            whole = len(job.arrays) == 1 or name or feed.from_inverter or feed.inputs
            alone = len(self._tops) == 1 and whole and not (name and inverter.device)
            taken = inverter.id in self._given.values() or inverter.device in self._tops
            if alone or (self._wishes.in_order and not (taken and name)):
                return inverter
        return None

    def _stations(self, sensors: Mapping[str, list[Feed]]) -> list[Line]:
        """A sensor for each plane: by the plane's name in the sensor's, or else in order."""
        planes = self._job.planes
        lines = [Line(name, feeds, [*planes, *self._job.arrays]) for name, feeds in sensors.items()]
        unanswered = [line for line in lines if not self._answered(line)]
        for line in unanswered:
            words = set(words_of(line.feeds[0].device))
            named = [each for each in planes if each.name and set(words_of(each.name)) <= words]
            line.target = named[0] if len(named) == 1 else None
        free = [plane for plane in planes if plane not in [line.target for line in lines]]
        rest = [line for line in unanswered if not line.target]
        in_order = self._wishes.in_order and len(rest) == len(free)
        for place, line in enumerate(rest):
            line.target, line.open = (free[place], False) if in_order else (None, True)
        return lines

    def _sensors(self, name: str, feeds: list[Feed]) -> Line:
        job, owner = self._job, self._wishes.owner
        line = Line(name, feeds, [*job.planes, *job.arrays])
        device = name.partition(" ")[2]
        served = [each for each in self.lines if device in ("", each.feeds[0].device)]
        served = [each for each in served if not each.name.startswith(WEATHER)]
        if self._answered(line) or (device and not any(e.target or e.open for e in served)):
            return line
        targets = [each.target for each in served if each.target and not each.split]
        arrays = [a for part in targets or ([owner] if owner else []) for a in _arrays(job, part)]
        planes = {array.plane_id for array in arrays or job.arrays}
        rows = {id(feed.time_s) for each in served for feed in each.feeds}
        beside_power = all(id(feed.time_s) in rows for feed in feeds)
        if len(job.arrays) == 1 or (len(arrays) == 1 and beside_power):
            line.target = (arrays or job.arrays)[0]
        elif len(planes) == 1:
            line.target = job.plane_of((arrays or job.arrays)[0])
        line.open = line.target is None
        return line


def _terminals(inputs: list[Line], unpaired: list[Line]) -> list[Terminal[Line | None]]:
    """An input whose columns are blank or missing keeps its place too. It has no line."""
    lines: list[Line | None] = [*unpaired]
    numbers = [each.feeds[0].input for each in inputs]
    if all(map(str.isdecimal, numbers)):
        by_number = dict(zip(map(int, numbers), inputs, strict=True))
        if len(by_number) == len(inputs) and max(by_number, default=0) <= _MOST_INPUTS:
            every = map(by_number.get, sorted({*by_number, *range(1, max(by_number, default=0))}))
            lines = [each for each in every if each is None or each in unpaired]
    return [
        Terminal(each, not each.idle, max(feed.peak_w for feed in each.feeds))
        if each
        else Terminal(None, occupied=False)
        for each in lines
    ]


def _arrays(job: Job, part: Part) -> list[Array]:
    return [part] if isinstance(part, Array) else job.arrays_of(part)


def _array_for(line: Line, arrays: list[Array], by_number: bool) -> Array | None:
    remembered = [array for array in arrays if line.name in array.device.split(_AND)]
    numbered = [
        a for a in arrays if by_number and not a.device and str(a.input) == line.feeds[0].input
    ]
    found = remembered or numbered
    return found[0] if len(found) == 1 else None
