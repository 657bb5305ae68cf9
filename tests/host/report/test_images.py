import io
from pathlib import Path

import pytest
from PIL import ExifTags, Image
from pypdf import PdfReader

from pvcem.core.errors import InputError
from pvcem.job.home import home_dir
from pvcem.report import images
from pvcem.report.images import job_pictures
from tests.host.report import jobs

SECRET = "40 25 N 3 42 W"
HEIC = b"\x00\x00\x00\x18ftypheic\x00\x00\x00\x00mif1heic" + bytes(64)


def encoded(file_format="JPEG", size=(40, 30), mode="RGB", colour="red", **settings):
    data = io.BytesIO()
    Image.new(mode, size, colour).save(data, file_format, **settings)
    return data.getvalue()


def from_a_phone():
    """Stored on its side, with the sky at the left, and its place in every kind of metadata."""
    image = Image.new("RGB", (2400, 1200), "green")
    image.paste("blue", (0, 0, 1200, 1200))
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSAreaInformation: SECRET.encode()}
    data = io.BytesIO()
    image.save(data, "JPEG", exif=exif, comment=SECRET, xmp=SECRET.encode())
    assert data.getvalue().count(SECRET.encode()) == 3
    return data.getvalue()


def put(folder, name, data):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(data)


def test_a_photograph_is_upright_small_captioned_and_says_nothing_of_its_place(tmp_path, pvcem):
    job = jobs.empty(tmp_path / "job").path
    put(job, "Fotos/01 Cuadro de CC &amp; [fusibles].JPG", from_a_phone())
    put(job, "logo.png", encoded("PNG", (900, 300), "RGBA", (0, 0, 0, 0)))
    assert pvcem("report", job).status == 0
    first, *_rest, last = PdfReader(job / "report.pdf").pages
    assert first.images[0].image.getcolors() == [(600 * 200, (255, 255, 255))]
    assert "Photograph 1. Cuadro de CC &amp; [fusibles]" in last.extract_text()
    (stream,) = (
        each.get_data()
        for each in last["/Resources"]["/XObject"].values()
        if each["/Subtype"] == "/Image"
    )
    assert SECRET.encode() not in stream
    photo = Image.open(io.BytesIO(stream))
    assert (photo.size, dict(photo.getexif())) == ((500, 1000), {})
    assert photo.getpixel((250, 100))[2] > 200 > photo.getpixel((250, 900))[2]


def test_a_heic_photograph_is_upright_and_says_nothing_of_its_place(tmp_path):
    """Written with libheif like `from_a_phone`: on its side, with the sky at the left."""
    data = Path(__file__).with_name("sideways.heic").read_bytes()
    assert SECRET.encode() in data
    put(tmp_path, "photos/IMG_0001.HEIC", data)
    (photo,) = job_pictures(tmp_path).photos
    assert SECRET.encode() not in photo.data
    image = Image.open(io.BytesIO(photo.data))
    assert (image.size, dict(image.getexif())) == ((64, 128), {})
    assert image.getpixel((32, 10))[2] > 200 > image.getpixel((32, 110))[2]


def test_captions_and_their_order_come_from_the_names(tmp_path):
    names = {
        "2-Inversor.jpg": "Inversor",
        "10. Cubierta_este.jpeg": "Cubierta este",
        "12 módulos.jpg": "12 módulos",
        "IMG_20260420_130501.jpg": "",
        "WhatsApp Image 2026-04-20 at 13.05.01 (1).jpeg": "",
    }
    for name in (*names, "Thumbs.db", "._IMG_1.jpg", "vídeo.mp4"):
        put(tmp_path, f"photos/{name}", encoded())
    found = job_pictures(tmp_path)
    assert [photo.caption for photo in found.photos] == list(names.values())
    (warning,) = found.warnings
    assert warning.message.endswith(": vídeo.mp4.")


@pytest.mark.parametrize(
    ("file_format", "mode", "grey"),
    [
        ("JPEG", "CMYK", (0, 0, 0, 127)),
        ("JPEG", "L", 128),
        ("PNG", "I;16", 32768),
        ("PNG", "LA", (0, 127)),
        ("GIF", "P", (128, 128, 128)),
        ("WEBP", "RGB", "gray"),
        ("TIFF", "RGB", "gray"),
    ],
)
def test_an_image_looks_the_same_however_it_was_saved(tmp_path, file_format, mode, grey):
    put(tmp_path, "photos/roof.jpg", encoded(file_format, mode=mode, colour=grey))
    (photo,) = job_pictures(tmp_path).photos
    assert Image.open(io.BytesIO(photo.data)).getpixel((5, 5)) == pytest.approx([128] * 3, abs=3)


@pytest.mark.parametrize(
    ("name", "data", "said"),
    [
        ("photos/IMG_1.HEIC", HEIC, "damaged"),
        ("logo.svg", b"<svg/>", "Save it as JPEG or PNG"),
        ("logo.png", b"", "damaged"),
        ("photos/cut.jpg", encoded(size=(400, 300))[:-300], "damaged"),
        ("photos/cut.png", encoded("PNG", (400, 300))[:60], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_image_is_named_and_the_last_report_stays(tmp_path, pvcem, name, data, said):
    job = jobs.empty(tmp_path / "job").path
    put(job, "report.pdf", b"earlier")
    put(job, name, data)
    error = pvcem("report", job).error
    assert said in error
    assert name.rpartition("/")[2] in error
    assert (job / "report.pdf").read_bytes() == b"earlier"


def test_images_past_the_limits_are_refused_unread(tmp_path):
    put(tmp_path / "wide", "logo.png", encoded("PNG", (10000, 9500), "1", 0))
    with pytest.raises(InputError, match="80 megapixels"):
        job_pictures(tmp_path / "wide")
    for number in range(images.MOST_PHOTOS + 1):
        put(tmp_path, f"photos/{number}.jpg", b"")
    with pytest.raises(InputError, match="up to 60 photographs"):
        job_pictures(tmp_path)


def test_one_logo_serves_every_job_that_has_none(tmp_path):
    job = tmp_path / "job"
    put(home_dir(), "logo.png", encoded("PNG", (30, 10)))
    assert job_pictures(job).logo.size_px == (30, 10)
    put(job, "Logo.JPG", encoded(size=(20, 10)))
    assert job_pictures(job).logo.size_px == (20, 10)
    put(job, "logo.png", encoded("PNG"))
    with pytest.raises(InputError, match="several logos"):
        job_pictures(job)


def test_the_installers_logo_and_details_are_given_once(tmp_path, pvcem):
    put(home_dir(), "logo.jpg", encoded(size=(20, 10)))
    put(tmp_path, "mine.webp", encoded("WEBP", (30, 10)))
    details = "--company", "Ejemplo, S.L.", "--contact", "900 000 000", "--nif", "B00000000"
    assert pvcem("installer", *details, "--logo", tmp_path / "mine.webp").status == 0
    pvcem("new", tmp_path / "job")
    pvcem("report", tmp_path / "job")
    first = PdfReader(tmp_path / "job" / "report.pdf").pages[0]
    assert first.images[0].image.size == (30, 10)
    assert all(text in first.extract_text() for text in details[1::2])
    found = pvcem("installer", tmp_path / "job", "--name", "Nombre", "--json").json
    assert (found["name"], found["company"]) == ("Nombre", "Ejemplo, S.L.")
