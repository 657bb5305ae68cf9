"""`pvcem demo`: the whole product on a simulated plant, with no hardware and at any hour."""

from datetime import date
from pathlib import Path

import click

from pvcem.cli.common import PATH, command, emit, json_option, option
from pvcem.cli.progress import progress_line
from pvcem.core.fields import Whole
from pvcem.core.i18n import N_, _, day_text, num
from pvcem.simulator.scenarios import SCENARIO

SAMPLES = Whole(N_("Readings to take with no screen. Default 120"), "", 1, 100_000)


@command("demo", N_("Try everything on a simulated plant. No hardware is needed."))
@click.option("--job", type=PATH, metavar="DIR", help=N_("Keep the demo's job in this folder."))
@option("--scenario", "scenario", SCENARIO)
@click.option("--headless", is_flag=True, help=N_("Measure with no screen, and print the result."))
@option("--samples", "samples", SAMPLES)
@json_option
def demo(
    job: Path | None, scenario: str | None, headless: bool, samples: int | None, as_json: bool
) -> int:
    from pvcem.simulator.demo import kept_scenario, record, running_demo

    scenario = scenario or kept_scenario(job)
    if not (headless or as_json or samples):
        from pvcem.tui.app import run_app

        with running_demo(scenario or "house", job) as running:
            status = run_app(running.folder, (running.port,), running.clock)
        if job is None:
            print(_("The demo's job was temporary. To keep one, use pvcem demo --job DIR."))
        return status

    from pvcem.checks.job import check_job
    from pvcem.cli.check_text import check_lines

    with running_demo(scenario or "clear", job, stepped=True) as running:
        with progress_line(_("Measuring"), as_json) as progress:
            record(running, samples or 120, progress)
        result = check_job(running.folder)
    true_w = running.roof.true_p_stc_w()
    truth = _("True power of the simulated string: {power} W")
    if len(running.folder.job.arrays) > 1:
        truth = _("True power of the simulated plant: {power} W")
    lines = [*check_lines(result), "", truth.format(power=num(true_w, 0))]
    if (day := running.roof.day) != date.today():
        text = _("Today's sun is too low for this roof, so the demo measured on {day}.")
        lines.append(text.format(day=day_text(day)))
    warnings = result.warnings if as_json else result.warnings_to_read
    emit(as_json, {**result.to_json(), "true_p_stc_w": true_w}, lines, warnings)
    return 0
