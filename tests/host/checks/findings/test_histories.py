"""Random plants and histories, against a notebook that keeps the last word on each thing."""

import random
from datetime import timedelta

import pytest
from pypdf import PdfReader

from pvcem.checks import actions
from pvcem.checks.job import check_job
from pvcem.checks.strings import entry
from pvcem.checks.verdict import status_text
from pvcem.checks.visits import begin_visit
from pvcem.core.errors import InputError
from pvcem.job.folder import JobFolder
from pvcem.job.string_tests import Place
from tests.host.checks.findings.jobs import NOON, complete_job, measure
from tests.host.checks.strings.jobs import MODULE_V, STRING_A
from tests.host.tui.driving import drive

CONDITIONS = {"irradiance_w_m2": 850, "module_c": 50}
# Each test's field, with a sound reading and a bad one.
TESTS = {
    "polarity": ("polarity", "ok", "reversed"),
    "voc": ("voc_v", 12 * MODULE_V, 10 * MODULE_V),
    "current": ("isc_a", STRING_A, 0.7 * STRING_A),
    "insulation": ("insulation_mohm", "400", "0.6"),
    "continuity": ("continuity_ohm", "0.3", "9"),
}
SAFETY = {"polarity", "insulation", "continuity", "earthing", "cold_voc"}


class History:
    """Does things to a job, one a day, and notes what must then be open."""

    def __init__(self, path, seed):
        self.chance = random.Random(seed)
        self.folder = complete_job(path, self.chance.randint(1, 4))
        self.job, self.day, self.open = self.folder.job, 0, {}
        # Strings whose readings of this visit would be pooled with new ones.
        self.measured = {array.id for array in self.job.arrays}
        steps = [self.retest] * 3 + [self.remeasure, self.repair, self.inspect, self.reserve] * 2
        for _step in range(self.chance.randint(2, 9)):
            self.act(self.chance.choice([*steps, self.new_visit, self.new_visit, self.inverter]))
        if self.chance.random() < 0.4:
            for array in self.job.arrays:
                self.act(self.mend, array)
        self.folder.save()

    def act(self, step, array=None):
        self.day += 1
        step(array or self.chance.choice(self.job.arrays), NOON + timedelta(self.day))

    def note(self, key, subject, sound):
        self.open.pop((key, subject), None)
        if not sound:
            self.open[key, subject] = "fail"

    def retest(self, array, now, tests=None):
        chosen = tests or self.chance.sample(list(TESTS), 2)
        sound = {test: bool(tests) or self.chance.random() < 0.7 for test in chosen}
        values = {TESTS[test][0]: TESTS[test][1 if sound[test] else 2] for test in chosen}
        entry.record(self.job, Place(array, None), values | CONDITIONS, now.date())
        for test in chosen:
            self.note(test, array.id, sound[test])

    def remeasure(self, array, _now, sound=None):
        if array.id not in self.measured:
            sound = sound or self.chance.random() < 0.5
            measure(self.folder, self.job.arrays.index(array), 1.02 if sound else 0.6, self.day)
            self.measured.add(array.id)
            self.note("power", array.id, sound)

    def repair(self, array, now):
        at = now - timedelta(hours=4)
        actions.add_repair(self.job, actions.new_repair(self.folder, array, at, "Mended", now))
        self.measured.discard(array.id)
        # Work on a string leaves the earthing of its frames alone, unless that had failed.
        keys = [k for k in ("power", *TESTS) if k != "continuity" or (k, array.id) in self.open]
        self.open |= {(key, array.id): "pending" for key in keys}

    def mend(self, array, now):
        if any(subject == array.id and key != "cold_voc" for key, subject in self.open):
            self.repair(array, now)
            self.retest(array, now, list(TESTS))
            self.remeasure(array, now, True)

    def inspect(self, _array, _now):
        key, sound = self.chance.choice(["earthing", "fans"]), self.chance.random() < 0.5
        setattr(self.job.visits[-1].checklist, key, "ok" if sound else "fault")
        self.job.reservations[:] = [each for each in self.job.reservations if each.key != key]
        self.note(key, "plant", sound)

    def inverter(self, _array, _now):
        self.job.inverters[0].max_dc_v = most_v = self.chance.choice([600, 1000])
        for array in self.job.arrays:
            self.note("cold_voc", array.id, most_v > 656)

    def reserve(self, _array, now):
        for finding in check_job(self.folder).findings:
            if finding.is_open and finding.key in SAFETY:
                with pytest.raises(InputError, match="cannot be waived"):
                    actions.reserve(self.job, finding, "Accepted", now.date())
            elif finding.is_open and finding.key == "fans":
                actions.reserve(self.job, finding, "Accepted", now.date())
                del self.open[finding.about]

    def new_visit(self, _array, now):
        begin_visit(self.folder, now.date(), washed="clean")
        self.measured.clear()


@pytest.mark.parametrize("seed", range(30))
def test_the_acta_is_complete_only_when_nothing_is_open(tmp_path, seed):
    history = History(tmp_path / "job", seed)
    result = check_job(JobFolder.open(history.folder.path))
    found = {each.about: each.status for each in result.findings if each.is_open}
    # The plant's sum follows from its strings, and a cable's loss from its string's readings.
    derived = [about for about in found if about == ("power", "plant") or about[0] == "cable_loss"]
    assert {about: found[about] for about in found if about not in derived} == history.open
    assert result.handover.complete == (not history.open) == (not result.punch_list)
    assert result.verdict != "pass" or not history.open


@pytest.mark.parametrize("seed", range(100, 102))
async def test_the_commands_the_app_and_the_report_agree(pvcem, tmp_path, seed):
    folder = History(tmp_path / "job", seed).folder
    checked = pvcem("check", folder.path, "--json")
    result, complete = checked.json, checked.json["handover"]["complete"]
    words = status_text(result["lead"], result["verdict"])
    assert checked.status == (result["verdict"] != "pass")
    assert pvcem("reception", folder.path, "--json").json["complete"] == complete
    pvcem("report", folder.path)
    pages = [
        " ".join(p.extract_text().split()) for p in PdfReader(folder.path / "report.pdf").pages
    ]
    assert words in pages[0]
    assert ("it is provisionally received" in " ".join(pages)) == complete
    async with drive(JobFolder.open(folder.path), "summary") as d:
        await d.until("The whole job")
        assert words in next(line for line in d.text.splitlines() if "The whole job" in line)
        assert d.app.session.result.findings_json() == result["findings"]
    stored = pvcem("visit", folder.path, "--new", "--json").json["visits"][-2]
    assert (stored["verdict"], stored["lead"]) == (result["verdict"], result["lead"])
