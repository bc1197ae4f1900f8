import io
import itertools
import threading
import time
import zlib
from importlib.resources import files

import pytest
from pypdf import PdfReader

from lieferwerk.letters.documents import invoice_document
from lieferwerk.letters.printing import check_letterhead
from lieferwerk_shared.config import load_config
from lieferwerk_shared.errors import InputError
from tests.harness import recorded_contract
from tests.letters import samples
from tests.letters.reading import pages_of

CONFIG = load_config()
POINTS_PER_MM = 72 / 25.4
SVG = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 40 10">
<rect width="40" height="10" fill="#00f"/></svg>"""


def png():
    def chunk(body):
        return (len(body) - 4).to_bytes(4) + body + zlib.crc32(body).to_bytes(4)

    header = b"IHDR" + (1).to_bytes(4) * 2 + bytes([8, 2, 0, 0, 0])
    return (
        b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT" + zlib.compress(b"\0\xff\0\0")) + chunk(b"IEND")
    )


def printed(config=CONFIG, **customer):
    contract = recorded_contract(customer=customer)
    document = invoice_document(config, contract, samples.cancellation(), today=samples.ISSUED_ON)
    return document.pdf(config, for_screen=False)


def first_page(pdf):
    return PdfReader(io.BytesIO(pdf)).pages[0]


def text_in_window(pdf):
    """Return what starts in the address zone of DIN 5008 form B: 20 to 105 mm across, 62.7 to 90 mm down."""
    found = []

    def visit(text, matrix, text_matrix, _font, _size):
        x = (matrix[4] + text_matrix[4] * matrix[0]) / POINTS_PER_MM
        y = 297 - (matrix[5] + text_matrix[5] * matrix[3]) / POINTS_PER_MM
        if 20 <= x <= 105 and 62.7 <= y <= 90.1:
            found.append(text)

    first_page(pdf).extract_text(visitor_text=visit)
    return "".join("".join(found).split())


@pytest.mark.parametrize(
    "name",
    [
        "Şükrü Işık Çağlayan",
        "Łucja Żółć-Świątek",
        "Йордан Щербакова Їжак",
        "李小龙 陳",
        "Nguyễn Thị Ánh Παπαδόπουλος",
        '#read("/etc/hostname") *fett* _k_ $x$ <a> @b \\ // c',
        "{{ 7 * 7 }} {% if %} ]) `code` -- 'x' ~",
        "= Titel <b>&amp;</b> Steffi Pfiffig",
    ],
)
def test_a_name_is_printed_as_typed(name):
    pdf = printed(name=name)
    assert f"Guten Tag {name}," in pages_of(pdf)[0]
    assert text_in_window(pdf) == f"{name}Beispielweg 1 01917 Kamenz".replace(" ", "")


def test_an_arabic_name_has_its_letters():
    assert set("محمد") <= set(pages_of(printed(name="محمد"))[0])


@pytest.mark.parametrize("name", ["Wohnungseigentümergemeinschaft " * 16, "W" * 500, "龙" * 500])
def test_the_longest_name_stays_whole_inside_the_window(name):
    assert text_in_window(printed(name=name)) == f"{name}Beispielweg 1 01917 Kamenz".replace(" ", "")


def test_the_same_letter_gives_the_same_bytes_and_leaves_nothing_in_the_next():
    first, other, again = (
        printed(name="Testkunde Alpha"),
        printed(name="Testkunde Beta"),
        printed(name="Testkunde Alpha"),
    )
    assert first == again
    assert "Alpha" not in pages_of(other)[0]


def test_other_threads_run_while_typst_works():
    invoice = samples.invoice(lines=[samples.line(f"Zeile {n}", n, "kWh", "1.00", "0.01") for n in range(40)])
    document = invoice_document(CONFIG, recorded_contract(), invoice, today=samples.ISSUED_ON)
    worker = threading.Thread(target=document.pdf, args=[CONFIG], kwargs={"for_screen": False})
    worker.start()
    turns = itertools.count()
    while worker.is_alive():
        time.sleep(0.001)
        next(turns)
    # Holding the interpreter throughout would allow only the few turns before and after.
    assert next(turns) > 20


def test_identity_colour_and_typeface_come_from_the_settings(configured):
    font = (files("fontpkg_fira_sans") / "files/FiraSans-Italic.ttf").read_bytes()
    settings = """
        [supplier]
        name = "Elektrizitätswerk Testtal eG"
        [letters]
        colour = "#FF0000"
        font = "Libertinus Serif"
        font_folder = "fonts"
    """
    page = first_page(printed(configured(settings, {"fonts/own.ttf": font})))
    assert "Elektrizitätswerk Testtal eG" in page.extract_text() and "Stadtwerke" not in page.extract_text()
    assert b"1 0 0 scn" in page.get_contents().get_data()
    assert all(
        "Libertinus" in used.get_object()["/BaseFont"] for used in page["/Resources"]["/Font"].values()
    )


def test_a_logo_may_be_a_drawing_or_a_picture(configured):
    drawn = first_page(printed(configured('[letters]\nlogo = "a.svg"', {"a.svg": SVG})))
    assert b"0 0 1 scn" in drawn.get_contents().get_data()
    pictured = printed(configured('[letters]\nlogo = "a.png"', {"a.png": png()}))
    assert b"/Subtype/Image" in pictured.replace(b" ", b"")


@pytest.mark.parametrize(
    ("setting", "content", "cause"),
    [
        ('logo = "missing.svg"', "", "missing.svg cannot be read"),
        ('logo = "given"', "not a picture", "is not a usable SVG, PNG or JPEG"),
        ('logo = "given"', png()[:20], "is not a usable SVG, PNG or JPEG"),
        ('logo = "given"', png() + bytes(2**18), "larger than 256 KiB"),
        ('font = "Hausschrift"', "", "there is no 'Hausschrift'"),
        ('font_folder = "given"', "", "is not a folder"),
        ('colour = "red"', "", "colour"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_faulty_letterhead_is_refused_at_the_start(configured, setting, content, cause):
    with pytest.raises(InputError, match=cause):
        check_letterhead(configured(f"[letters]\n{setting}", {"given": content}))
