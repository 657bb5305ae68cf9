import io
import json
import shutil
import socket
import subprocess
import sys
import zipfile

import pytest
from cryptography.hazmat.primitives import serialization
from PIL import Image
from pypdf import PdfReader, PdfWriter

from pvcem.core.i18n import set_language
from pvcem.job.folder import JobFolder
from pvcem.job.home import home_dir
from pvcem.report.pdf import issue_report
from pvcem.signing.certificate import load_identity
from pvcem.signing.sign import sign_job
from tests.host.report import jobs
from tests.host.report.test_images import SECRET, from_a_phone, put
from tests.host.signing import certificates as made
from tests.host.signing.certificates import CLIENT, INSTALLER, PASSWORD, p12
from tests.host.tui.driving import drive

VARIABLE = "PVCEM_CERTIFICATE_PASSWORD"
ONCE, TWICE = "report-signed-installer.pdf", "report-signed-both.pdf"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A job with an incomplete Acta, signed by both, and their certificates beside it."""
    root = tmp_path_factory.mktemp("signed")
    folder = JobFolder.create(root / "job", jobs.full_job())
    folder.job.reception.manuals = True
    folder.save()
    jobs.type_annex_example(folder, folder.job.arrays[0])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PVCEM_HOME", str(root / "home"))
        set_language("en")
        for role, name in (("installer", INSTALLER), ("client", CLIENT)):
            path = p12(root / f"{role}.p12", name, legacy=role == "installer")
            sign_job(folder, load_identity(path, PASSWORD), role, None)
    return root


@pytest.fixture
def job(original, tmp_path, monkeypatch):
    def no_network(*_arguments):
        raise AssertionError("Signing and verifying must work offline")

    monkeypatch.setenv(VARIABLE, PASSWORD)
    monkeypatch.setattr(socket, "getaddrinfo", no_network)
    shutil.copytree(original, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "job"


def test_the_unsigned_report_has_two_empty_fields_on_the_acta_and_its_attachment(job, pvcem):
    reader = PdfReader(job / "report.pdf")
    fields = reader.get_fields()
    assert {name: (f["/FT"], f.get("/V")) for name, f in fields.items()} == {
        "installer": ("/Sig", None),
        "client": ("/Sig", None),
    }
    (page,) = [p for p in reader.pages if any("/FT" in a.get_object() for a in p.annotations or [])]
    assert "Acta" in page.extract_text()
    attached = json.loads(reader.attachments["pvcem-report.json"][0])
    assert "job.toml" in json.dumps(attached)
    outcome = pvcem("verify", job / "report.pdf", "--json")
    assert (outcome.status, outcome.json["signed"], outcome.json["intact"]) == (1, False, False)


@pytest.mark.skipif(not shutil.which("pdfsig"), reason="poppler is not installed")
def test_poppler_accepts_both_signatures(job):
    said = subprocess.run(["pdfsig", "-nocert", job / TWICE], capture_output=True).stdout.decode()
    assert said.count("Signature is Valid") == said.count("ETSI.CAdES.detached") == 2, said
    assert "Total document signed" in said


def test_who_signed_whether_it_changed_and_trust_are_separate_answers(job, pvcem):
    assert (job / TWICE).read_bytes().startswith((job / ONCE).read_bytes())
    found = pvcem("verify", job / TWICE, "--job", job, "--json").json
    assert [(s["field"], s["signer"]) for s in found["signatures"]] == [
        ("installer", INSTALLER),
        ("client", CLIENT),
    ]
    assert (found["intact"], found["trusted"], found["acta"]) == (True, False, "incomplete")
    assert "NOT complete" in PdfReader(job / TWICE).get_fields()["client"]["/V"]["/Reason"]
    put(job.parent, "root.cer", made.pem(made.authority()))
    outcome = pvcem("verify", job / TWICE, "--trust", "root.cer")
    assert (outcome.status, outcome.out.count(f"trusted, through {made.AUTHORITY}")) == (0, 2)
    assert "revoked is not checked" in outcome.out


def flipped(data, place):
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


def with_a_page_turned(data):
    writer, output = PdfWriter(io.BytesIO(data), incremental=True), io.BytesIO()
    writer.pages[0].rotate(90)
    writer.write(output)
    return output.getvalue()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: flipped(data, len(data) // 3),
        lambda data: flipped(data, data.rindex(b"0000>")),
        lambda data: flipped(data, len(data) - 10),
        lambda data: data + b"more",
        with_a_page_turned,
    ],
)
def test_any_change_to_the_file_is_caught(job, pvcem, spoil):
    put(job, "spoilt.pdf", spoil((job / ONCE).read_bytes()))
    outcome = pvcem("verify", job / "spoilt.pdf", "--job", job, "--json")
    assert (outcome.status, outcome.json["intact"], outcome.json["file_changed"]) == (
        1,
        False,
        True,
    )
    again = pvcem("sign", job / "spoilt.pdf", "--certificate", "client.p12", "--as", "client")
    assert "changed after it was signed" in again.error


def test_an_edited_datasheet_is_caught_and_the_client_cannot_sign_past_it(job, pvcem):
    (job / TWICE).unlink()
    folder = JobFolder.open(job)
    folder.job.modules[0].power_w = 380
    folder.save()
    found = pvcem("verify", job / ONCE, "--job", job, "--json").json
    assert (found["intact"], found["file_changed"]) == (False, False)
    assert found["changed_inputs"] == {"job.toml": "changed"}
    assert (
        "has changed" in pvcem("sign", job, "--certificate", "client.p12", "--as", "client").error
    )
    before = (job / ONCE).read_bytes()
    signed = pvcem("sign", job, "--certificate", "installer.p12", "-o", "copy.pdf", "--json").json
    assert "report_rewritten" in [each["code"] for each in signed["warnings"]]
    assert (job / ONCE).read_bytes() == before
    assert (job / "report-signed-installer-2.pdf").read_bytes() == (
        job / "../copy.pdf"
    ).read_bytes()
    assert "380 W" in " ".join(jobs.pages("copy.pdf"))


def test_a_signed_report_is_never_overwritten(job, pvcem):
    shutil.copy(job / ONCE, job / "report.pdf")
    before = (job / ONCE).read_bytes()
    sign = "sign", job / ONCE, "--certificate", "client.p12"
    assert "never overwritten" in pvcem("report", job, "-o", job / ONCE).error
    assert "never overwritten" in pvcem(*sign, "--as", "client", "-o", job / ONCE).error
    assert "already signed" in pvcem(*sign).error
    assert pvcem("report", job, "--json").json["path"] == str(job / "report-2.pdf")
    assert (job / ONCE).read_bytes() == (job / "report.pdf").read_bytes() == before


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda path: p12(path, CLIENT, password="other"), "password does not open"),
        (lambda path: p12(path, CLIENT, days=(-30, -1)), "expired on"),
        (lambda path: p12(path, CLIENT, days=(2, 30)), "laptop's date"),
        (lambda path: p12(path, CLIENT, uses=["key_encipherment"]), "not issued for signing"),
        (lambda path: p12(path, CLIENT, with_key=False), "no private key"),
        (lambda path: path.write_bytes(made.pem(made.authority())), "no private key"),
        (lambda path: path.write_bytes(b"hello"), "not a .p12"),
    ],
)
def test_an_unusable_certificate_is_explained_and_nothing_is_written(job, pvcem, make, said):
    make(job.parent / "bad.p12")
    before = {path: path.stat().st_mtime_ns for path in job.iterdir()}
    error = pvcem("sign", job, "--certificate", "bad.p12").error
    assert said in error
    assert PASSWORD not in error
    assert {path: path.stat().st_mtime_ns for path in job.iterdir()} == before


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_a_certificate_encrypted_with_rc2_opens(tmp_path):
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    key = made.key(CLIENT).private_bytes(serialization.Encoding.PEM, *plain)
    put(tmp_path, "both.pem", key + made.pem(made.certificate(CLIENT)))
    line = "openssl pkcs12 -export -legacy -in both.pem -out old.pfx -passout pass:1234"
    if subprocess.run(line.split(), cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("This openssl cannot write RC2")
    assert load_identity(tmp_path / "old.pfx", "1234").name == CLIENT


def test_the_password_is_never_a_flag(job, pvcem, monkeypatch):
    monkeypatch.delenv(VARIABLE)
    sign = "sign", job, "--certificate", "client.p12"
    assert VARIABLE in pvcem(*sign).error
    assert "no option --password" in pvcem(*sign, "--password", PASSWORD).error


def test_a_wrong_file_is_refused_and_a_report_written_without_loading_pyhanko(job):
    with (job / "huge.pdf").open("wb") as file:
        file.write(b"%PDF-1.7")
        file.truncate(101_000_000)
    code = (
        "import sys; from pvcem.cli.main import main;"
        "assert main(['verify', 'job/job.toml']) == main(['verify', 'job/huge.pdf']) == 2;"
        "import pvcem.report.pdf, pvcem.tui.dialogs.report; assert 'pyhanko' not in sys.modules"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "is not a PDF" in done.stderr
    assert "over 100 MB" in done.stderr


def test_the_dossier_has_the_signed_report_and_says_what_is_missing(job, pvcem):
    for name in ("Ficha técnica módulo.pdf", "Manuales/INV-5000.pdf", "Albarán.pdf", "mío.p12"):
        put(job, f"Documentos/{name}", b"paper")
    put(job, "fotos/02 Cubierta.jpg", from_a_phone())
    found = pvcem("dossier", job, "--json").json
    owed = ["acta", "factory_tests", "guarantee", "maintenance", "diagram"]
    assert found["missing"] == [*owed, "installation_certificate"]
    assert [each["code"] for each in found["warnings"]] == ["key_left_out"]
    with zipfile.ZipFile(found["path"]) as archive:
        assert archive.read(TWICE) == (job / TWICE).read_bytes()
        assert archive.read("Documentos/Manuales/INV-5000.pdf") == b"paper"
        assert "results.xlsx" in archive.namelist()
        assert not [name for name in archive.namelist() if name.endswith(".p12")]
        photo = archive.read("photos/01 Cubierta.jpg")
        assert SECRET.encode() not in photo
        assert Image.open(io.BytesIO(photo)).size == (1200, 2400)
        missing, _title, present = archive.read("index.txt").decode().partition("\r\nReport\r\n")
    assert "Wiring diagram" in missing
    assert "Datasheets" in present
    assert CLIENT in present


def test_the_folder_that_the_dossier_makes_in_spanish_is_the_one_that_it_reads(job, pvcem):
    pvcem("dossier", job, "--lang", "es")
    (job / "documentos" / "Albarán.pdf").write_bytes(b"paper")
    assert "delivery_note" not in pvcem("dossier", job, "--json").json["missing"]


def test_simulated_data_is_signed_as_simulated(job, pvcem):
    folder = JobFolder.open(job)
    jobs.log_plant(folder, folder.job.arrays[0], "clear", seconds=10, simulated=True)
    issue_report(folder, job / "es.pdf", "es")
    outcome = pvcem("sign", job / "es.pdf", "--certificate", "installer.p12")
    assert "SIMULATED" in outcome.out
    field = PdfReader(job / "es-signed-installer.pdf").get_fields()["installer"]
    assert "SIMULADOS" in field["/V"]["/Reason"]


async def test_the_app_signs_and_packs_the_dossier_and_keeps_no_password(job):
    for name in (ONCE, TWICE):
        (job / name).unlink()
    async with drive(JobFolder.open(job)) as d:
        await d.press("ctrl+r")
        await d.until("The report is ready")
        await d.press("f2", "enter")
        await d.answer("installer.p12", "wrong")
        await d.until("password does not open")
        await d.type(PASSWORD)
        assert PASSWORD not in d.text
        await d.press("enter")
        await d.until(f"Signed by {INSTALLER}")
        await d.until("revoked")
        await d.press("f3")
        await d.until("The client's digital signature")
    assert ONCE in zipfile.ZipFile(job / "dossier.zip").namelist()
    kept = json.loads((home_dir() / "preferences.json").read_text("utf-8"))
    assert kept["certificate"].endswith("installer.p12")
    assert PASSWORD not in str(kept)


def test_a_new_unsigned_report_does_not_hide_that_the_signed_one_differs(pvcem, job):
    def codes(result):
        return [each["code"] for each in result.json["warnings"]]

    pvcem("reception", job, "--protections", "fault")
    pvcem("report", job)
    assert "differs from the report that was signed" in pvcem("check", job).out
    late = ("--certificate", job.parent / "client.p12", "--as", "client", "--json")
    assert "differs_from_report" in codes(pvcem("sign", job / ONCE, *late))
