"""The manual against the product."""

import re
import shlex
from pathlib import Path

import click
import pytest

from pvcem.cli.main import root

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def command_lines(page, kind):
    blocks = re.findall(rf"^```{kind}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    lines = "".join(blocks).replace("\\\n", " ").splitlines()
    return [line for line in lines if line.startswith("pvcem ")]


def all_commands(group=root, prefix=()):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from all_commands(command, (*prefix, name))
        else:
            yield (*prefix, name), {flag for param in command.params for flag in param.opts}


@pytest.mark.parametrize("page", [p for p in PAGES if command_lines(p, "sh")], ids=lambda p: p.name)
def test_the_commands_run_and_print_the_figures_in_their_comments(
    page, pvcem, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    for line in command_lines(page, "sh"):
        outcome = pvcem(*shlex.split(line, comments=True)[1:])
        assert outcome.status in (0, 1), f"{line}: {outcome.err}"
        if figure := re.search(r" # (\d[\d.,]*)", line):
            assert figure[1] in outcome.out, line


def test_commands_that_cannot_run_here_exist_with_their_flags():
    known = dict(all_commands())
    for line in (line for page in PAGES for line in command_lines(page, "text")):
        words = shlex.split(line, comments=True)[1:]
        flags = known.get(tuple(words[:2])) or known[(words[0],)]
        assert {word for word in words if word.startswith("--")} <= flags, line


def test_every_command_is_in_the_manual():
    text = (ROOT / "docs/commands.md").read_text("utf-8")
    assert not [name for name, _ in all_commands() if f"`{' '.join(name)}" not in text]


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_ci_runs_the_readme_test_line():
    (line,) = re.findall(r"^python3 .*pytest.*$", (ROOT / "README.md").read_text("utf-8"), re.M)
    assert line in (ROOT / ".ci/run").read_text("utf-8")
