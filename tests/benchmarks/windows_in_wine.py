"""Use the Windows zip under Wine: python -m tests.benchmarks.windows_in_wine dist/pvcem-….zip

It needs Debian's wine, wine64 and gcc-mingw-w64-x86-64-win32. The zip is unpacked into a folder
with spaces and accents, and is run unchanged through its own pvcem.cmd. Wine is not Windows.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
from pypdf import PdfReader

from tests.host.signing import certificates
from tests.host.skyline import scenes

# The exports and the C of two parts of Windows that Wine 8 lacks. They go into Wine, not the zip.
MISSING_IN_WINE = {
    "bcryptprimitives": (
        ["ProcessPrng"],
        "char SystemFunction036(void *, unsigned long);"
        "int ProcessPrng(void *to, unsigned long long n) { return SystemFunction036(to, n); }",
    ),
    "cfgmgr32": (
        [
            "CM_MapCrToWin32Err",
            *(f"{name}=setupapi.{name}" for name in ("CM_Get_Parent", "CM_Get_Device_IDW")),
        ],
        "long CM_MapCrToWin32Err(long result, long usual) { return result ? usual : 0; }",
    ),
}


def prepare_wine(prefix):
    os.environ |= {
        "WINEPREFIX": str(prefix),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=;cfgmgr32=n",
        "LC_ALL": "C.UTF-8",
    }
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.run(["wine", "winecfg", "-v", "win10"], check=True, **quiet)
    for name, (exports, source) in MISSING_IN_WINE.items():
        (listed := prefix / f"{name}.def").write_text("\n".join(["EXPORTS", *exports]))
        library = prefix / "drive_c/windows/system32" / f"{name}.dll"
        library.unlink(missing_ok=True)
        compiler = ["x86_64-w64-mingw32-gcc", "-shared", "-o", library, listed, "-xc", "-"]
        subprocess.run(compiler, input=source.encode(), check=True)


def use(top):
    def pvcem(*arguments, statuses=(0, 1)):
        command = ["wine", "cmd", "/c", "pvcem.cmd", *arguments]
        done = subprocess.run(command, cwd=top, input=b"", capture_output=True)
        out, err = (each.decode(errors="replace") for each in (done.stdout, done.stderr))
        if done.returncode not in statuses or "Traceback" in err:
            sys.exit(f"pvcem {' '.join(arguments)}: status {done.returncode}\n{out}{err}")
        if "unimplemented function" in err:
            sys.exit(f"pvcem {' '.join(arguments)} needs something that Wine lacks:\n{err}")
        return json.loads(out) if "--json" in arguments else out + err

    def expect(what, holds):
        print(f"{what}: {'ok' if holds else 'FAILED'}", flush=True)
        return holds

    job = "Tejado de Muñoz"
    pvcem("demo", "--headless", "--samples", "60", "--job", job)
    power = pvcem("check", job, "--json")["arrays"][0]["power"]
    yield expect(f"demo, {power['p_stc_w']:.0f} W", power["verdict"] != "not_evaluated")

    pvcem("report", job, "--lang", "es")
    pages = PdfReader(top / job / "report.pdf").pages
    yield expect(f"report, {len(pages)} pages", "Potencia" in pages[0].extract_text())

    certificates.p12(top / "mi firma.p12", certificates.INSTALLER)
    os.environ["PVCEM_CERTIFICATE_PASSWORD"] = certificates.PASSWORD
    pvcem("sign", job, "--certificate", "mi firma.p12", "-o", "firmado.pdf")
    yield expect("signature", pvcem("verify", "firmado.pdf", "--job", job, "--json")["intact"])

    scenes.write_set(top / "fotos")
    points = pvcem("skyline", "fotos\\*.jpg", "--heading", "75", "--json")["points"]
    seen = [each for each in points if each["elevation_deg"] is not None]
    true_deg = scenes.true_skyline()[[int(each["azimuth_deg"] + 180) % 360 for each in seen]]
    error_deg = np.mean(abs(true_deg - [each["elevation_deg"] for each in seen]))
    yield expect(f"skyline, mean error {error_deg:.2f}°", error_deg < 1)

    pvcem("plant", "strings", job, "--template", "lista.xlsx")
    imported = pvcem("plant", "strings", job, "--import", "lista.xlsx", "--json")
    yield expect("workbook", imported["arrays"] and not imported["added"])

    shutil.copytree(top / job, top / "copia")
    pvcem("test", "copia", "--insulation", "250", "--json")
    shutil.make_archive(top / "copia", "zip", top, "copia")
    yield expect("merge", pvcem("merge", job, "copia.zip", "--json")["added"]["tests"] == 1)
    refusal = pvcem("board", "install", statuses=(2,))
    yield expect("board install finds no board", "--port" in refusal)


def main(archive):
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch, "Mis instalaciones", "pvcem año (1)")
        zipfile.ZipFile(archive).extractall(top)
        prepare_wine(Path(scratch, "wine"))
        # Started apart, or Wine's services would hold each command's output open.
        subprocess.run(["wineserver", "--wait"], check=True)
        subprocess.run(["wineserver", "--persistent"], check=True)
        subprocess.run(["wine", "wineboot"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        try:
            return 0 if all(list(use(top))) else 1
        finally:
            # It ends only the Wine of this scratch folder.
            subprocess.run(["wineserver", "--kill"])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
