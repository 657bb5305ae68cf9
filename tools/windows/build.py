"""Build the portable Windows zip into dist/: python tools/windows/build.py

It runs on any system that has micromamba, which fetches conda-forge's Windows Python. That Python
has the version of the one that runs this script, so that this one can compile its modules.
"""

import compileall
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from email import message_from_bytes
from pathlib import Path
from py_compile import PycInvalidationMode

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
STDLIB_ZIP = f"python{PYTHON.replace('.', '')}.zip"
# matplotlib is here only for its copy of DejaVu Sans Mono. conda-forge's is not the monospaced one.
BUILD_TOOLS = ("uv", "fonttools", "matplotlib")
FONTS = Path("matplotlib", "mpl-data", "fonts", "ttf")
# Later ones call C functions that Wine 8 lacks, and we ship only what we can run.
PINS = ["numpy==2.2.1"]
# What is taken from each conda package. Windows 10 and later bring the C runtime (ucrt) themselves.
BINARIES = {
    "python": ("python.exe", "python3*.dll", "DLLs/*.pyd"),
    "vc14_runtime": ("vcruntime140.dll", "vcruntime140_1.dll", "msvcp140.dll"),
    "bzip2": ("Library/bin/libbz2.dll",),
    "libexpat": ("Library/bin/libexpat.dll",),
    "libffi": ("Library/bin/ffi-*.dll",),
    "liblzma": ("Library/bin/liblzma.dll",),
    "libzlib": ("Library/bin/zlib.dll",),
    "openssl": ("Library/bin/libcrypto-*.dll", "Library/bin/libssl-*.dll"),
}
UNUSED_EXTENSIONS = ("_test", "_ctypes_test", "_tkinter", "_sqlite3", "_msi", "xxlimited")
UNUSED_STDLIB = shutil.ignore_patterns(
    *("site-packages", "test", "tests", "idlelib", "tkinter", "turtle*", "ensurepip", "venv"),
    *("lib2to3", "distutils", "pydoc_data", "sqlite3", "msilib", "__pycache__"),
)
UNUSED_IN_PACKAGES = ("bin", ".lock", "numpy/**/tests", "numpy/f2py", "**/*.pyi", "**/*.lib")
# The board runs our sources, and the LGPL asks that users can change these libraries.
KEPT_AS_SOURCE = ("pvcem", "pvcem_shared", "pvcem_firmware", "stdnum", "pi_heif")
LICENCE_NAMES = ("licen", "copying", "notice", "ofl")
# A package's name and version, its licence's name, and the files with the licence's text.
Licence = tuple[str, str, list[Path]]


def run(*command: object, env: dict[str, str] | None = None) -> None:
    subprocess.run([str(word) for word in command], check=True, env=os.environ | (env or {}))


def add_python(conda: Path, python: Path) -> None:
    python.mkdir(parents=True)
    for pattern in (pattern for patterns in BINARIES.values() for pattern in patterns):
        if not (found := sorted(conda.glob(pattern))):
            sys.exit(f"conda-forge's Python no longer has {pattern}. Update BINARIES.")
        for path in found:
            if not path.name.startswith(UNUSED_EXTENSIONS):
                shutil.copyfile(path, python / path.name)
    # Windows unpacks small files slowly, so the standard library stays in a zip of its own.
    stdlib = shutil.copytree(conda / "Lib", conda / "stdlib", ignore=UNUSED_STDLIB)
    compile_modules(stdlib, beside_source=True)
    write_zip(python / STDLIB_ZIP, stdlib, "*.pyc", zipfile.ZIP_STORED)
    # With this file, Python ignores the registry, PYTHONPATH and any other Python on the laptop.
    (python / STDLIB_ZIP).with_suffix("._pth").write_text(f"{STDLIB_ZIP}\n.\npackages\n")


def add_packages(tools: Path, packages: Path) -> None:
    """pip would choose dependencies for the system that it runs on, so uv installs them."""
    (tools / "pins.txt").write_text("\n".join(PINS))
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", tools, ROOT)
    run(
        *(sys.executable, "-m", "uv", "pip", "install", "--quiet", "--target", packages),
        *("--python-platform", "x86_64-pc-windows-msvc", "--python-version", PYTHON),
        *("--only-binary", ":all:", "--link-mode", "copy", "--constraint", tools / "pins.txt"),
        *tools.glob("pvcem-*.whl"),
        env={"PYTHONPATH": str(tools), "UV_NATIVE_TLS": "1"},
    )
    # direct_url.json holds a path of the machine that built the zip.
    for pattern in (*UNUSED_IN_PACKAGES, "*.dist-info/direct_url.json"):
        for path in list(packages.glob(pattern)):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    # Windows unpacks small files slowly, so most libraries ship only compiled.
    for path in packages.iterdir():
        if path.is_dir() and path.name in KEPT_AS_SOURCE:
            compile_modules(path)
        elif path.is_dir():
            compile_modules(path, beside_source=True)
            for source in list(path.rglob("*.py")):
                source.unlink()


def compile_modules(folder: Path, *, beside_source: bool = False) -> None:
    # Unpacking changes the files' times, which would make Python compile them all again.
    mode = PycInvalidationMode.UNCHECKED_HASH
    parent = str(folder.parent)
    if not compileall.compile_dir(
        folder, quiet=1, legacy=beside_source, stripdir=parent, invalidation_mode=mode
    ):
        sys.exit(f"Some modules in {folder} do not compile.")


def conda_licences(conda: Path) -> Iterator[Licence]:
    for record in sorted(conda.glob("conda-meta/*.json")):
        package = json.loads(record.read_text("utf-8"))
        if package["name"] in BINARIES:
            folder = Path(package["extracted_package_dir"], "info", "licenses")
            texts = [path for path in folder.rglob("*") if is_licence(path)]
            yield f"{package['name']} {package['version']}", package["license"], texts


def wheel_licences(packages: Path) -> Iterator[Licence]:
    for folder in sorted(packages.glob("*.dist-info")):
        about = message_from_bytes((folder / "METADATA").read_bytes())
        classifiers = [c for c in about.get_all("Classifier", []) if c.startswith("License ::")]
        names = [about["License-Expression"], *(c.split(" :: ")[-1] for c in classifiers)]
        name = next(filter(None, [*names, str(about["License"] or "")]), "").partition("\n")[0]
        records = (folder / "RECORD").read_text("utf-8").splitlines()
        texts = [path for line in records if is_licence(path := packages / line.split(",")[0])]
        # A wheel that carries no text of its licence names it in its metadata.
        yield f"{about['Name']} {about['Version']}", name, texts or [folder / "METADATA"]


def is_licence(path: Path) -> bool:
    named = any(word in part.lower() for word in LICENCE_NAMES for part in path.parts[-2:])
    return named and path.is_file() and path.suffix.lower() not in (".py", ".pyc", ".rtf", ".docx")


def write_licences(parts: list[Licence], target: Path) -> None:
    lines = ["This folder holds the following software. Each licence follows the list."]
    lines += ["Their sources are on pypi.org and conda-forge.org, under these names.", ""]
    lines += [f"  {title}: {licence}" for title, licence, _texts in parts]
    for title, _licence, texts in parts:
        if not texts:
            sys.exit(f"{title} came with no licence text, so it cannot be shipped.")
        for path in texts:
            lines += ["", "=" * 78, f"{title}: {path.name}", "=" * 78, ""]
            lines += path.read_text("utf-8", errors="replace").splitlines()
    target.write_text("\n".join(lines), "utf-8-sig", newline="\r\n")


def add_launchers(top: Path) -> None:
    for path in (HERE / "files").iterdir():
        # cmd.exe needs Windows line ends, and old Notepads need the mark to read UTF-8.
        encoding = "ascii" if path.suffix == ".cmd" else "utf-8-sig"
        (top / path.name).write_text(path.read_text("utf-8"), encoding, newline="\r\n")
    shutil.copyfile(HERE / "start.py", top / "python" / "start.py")


def write_zip(target: Path, folder: Path, pattern: str, compression: int) -> None:
    with zipfile.ZipFile(target, "w", compression, strict_timestamps=False) as archive:
        for path in sorted(path for path in folder.rglob(pattern) if path.is_file()):
            archive.write(path, path.relative_to(folder))


def build(work: Path) -> Path:
    conda, tools, top = work / "conda", work / "tools", work / "zip"
    python, packages = top / "python", top / "python" / "packages"
    run(
        *("micromamba", "create", "--yes", "--quiet", "--no-pyc", "--prefix", conda),
        *("--platform", "win-64", "--override-channels", "--channel", "conda-forge"),
        f"python={PYTHON}",
    )
    run(sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", tools, *BUILD_TOOLS)
    add_python(conda, python)
    add_packages(tools, packages)
    run(
        *(sys.executable, HERE / "font.py", tools / FONTS / "DejaVuSansMono.ttf"),
        python / "console.ttf",
        env={"PYTHONPATH": str(tools)},
    )
    add_launchers(top)
    font = "pvcem Mono, from DejaVu Sans Mono", "Bitstream Vera", [tools / FONTS / "LICENSE_DEJAVU"]
    licences = [*conda_licences(conda), *wheel_licences(packages), font]
    write_licences(licences, top / "Licencias - Licences.txt")
    version = next(tools.glob("pvcem-*.whl")).name.split("-")[1]
    target = ROOT / "dist" / f"pvcem-{version}-windows.zip"
    target.parent.mkdir(exist_ok=True)
    write_zip(target, top, "*", zipfile.ZIP_DEFLATED)
    sizes = [path.stat().st_size for path in top.rglob("*") if path.is_file()]
    zip_mb, unpacked_mb = target.stat().st_size / 1e6, sum(sizes) / 1e6
    print(f"{target}: {zip_mb:.0f} MB. Unpacked, {unpacked_mb:.0f} MB in {len(sizes)} files.")
    return target


if __name__ == "__main__":
    if not shutil.which("micromamba"):
        sys.exit("micromamba is needed to fetch Windows Python. Install it, and run this again.")
    with tempfile.TemporaryDirectory() as scratch:
        build(Path(scratch))
