"""What import-linter cannot say: what a module or a start may load."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
UNIX_ONLY = {"pty", "fcntl", "termios", "tty", "resource", "pwd", "grp"}


def imports(folder):
    for path in sorted((ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path}: relative import"
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


def outside(folder, allowed):
    return [
        (path.name, name) for path, name in imports(folder) if name.split(".")[0] not in allowed
    ]


def test_shared_imports_nothing_of_ours_and_does_no_io():
    assert not outside("shared", {"pvcem_shared", "array", "math", "struct", "binascii", "typing"})


def test_the_host_needs_no_unix_module():
    found = {(path.name, name) for path, name in imports("host") if name.split(".")[0] in UNIX_ONLY}
    # The one exception is guarded by platform, and test_windows.py runs without it.
    assert found == {("ports.py", "termios")}


@pytest.mark.parametrize(
    "arguments", ["--help", "power --irradiance 850 --ambient 22 --dc-power 1200 --lang es"]
)
def test_the_quick_commands_load_nothing_heavy(arguments):
    code = (
        "import sys; from pvcem.cli.main import main; assert main(sys.argv[1:]) == 0;"
        "assert not {'numpy', 'textual', 'pydantic', 'reportlab'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code, *arguments.split()], capture_output=True)
    assert done.returncode == 0, done.stderr
