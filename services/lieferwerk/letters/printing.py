"""Makes PDF/A-3 documents with Typst. Text reaches it as JSON data and is never read as markup."""

import json
import re
from importlib.resources import files
from pathlib import Path

import typst

from lieferwerk.letters.composition import Letter
from lieferwerk.letters.pages import page_data
from lieferwerk.letters.settings import Letters
from lieferwerk_shared.config import Config
from lieferwerk_shared.errors import InputError

LAYOUT = Path(__file__).parent / "layout"
FONT_PACKAGES = ("fontpkg_fira_sans", "fontpkg_noto_sans_arabic", "noto_cjk_sans_jp_regular")
LARGEST_LOGO_BYTES = 2**18


class PrintingError(Exception):
    """Typst refused the letter. The text quotes nothing of it."""


class Printer:
    """Keeps fonts and the parsed layout between letters."""

    def __init__(self, config: Config) -> None:
        settings = config.section(Letters)
        self._supplier = config.supplier
        logo = config.path(settings.logo) if settings.logo else None
        self._brand = json.dumps(
            {"colour": settings.colour, "font": settings.font, "logo": _logo_bytes(logo) if logo else None}
        )
        self.compiler = typst.Compiler(LAYOUT / "letter.typ", root=LAYOUT, font_paths=_fonts(config))
        if logo:
            self._try_logo(logo)

    def inputs(self, letter: Letter, e_invoice: bytes | None) -> dict[str, str]:
        data = json.dumps(page_data(letter, self._supplier))
        return {"brand": self._brand, "letter": data, "e-invoice": (e_invoice or b"").decode()}

    def pdf(self, letter: Letter, *, e_invoice: bytes | None, tagged: bool) -> bytes:
        """`tagged` adds the structure that screen readers use, at about three times the size."""
        inputs = self.inputs(letter, e_invoice)
        try:
            pdf = self.compiler.compile(sys_inputs=inputs, pdf_standards="a-3b", pdf_tags=tagged)
        except typst.TypstError as error:
            raise PrintingError(_without_quotes(error.message)) from None
        assert isinstance(pdf, bytes)
        return pdf

    def _try_logo(self, logo: Path) -> None:
        try:
            typst.compile(
                b"#image(bytes(json(bytes(sys.inputs.brand)).logo))",
                sys_inputs={"brand": self._brand},
                ignore_system_fonts=True,
            )
        except typst.TypstError as error:
            raise InputError(f"{logo}: is not a usable SVG, PNG or JPEG picture: {error.message}") from None


def check_letterhead(config: Config) -> None:
    if config.section(Letters).render:
        config.derived(Printer)


def _fonts(config: Config) -> typst.Fonts:
    """The system's fonts are left out, so that a letter is the same on every machine."""
    settings = config.section(Letters)
    folders = [str(files(package)) for package in FONT_PACKAGES]
    if settings.font_folder:
        own = config.path(settings.font_folder)
        if not own.is_dir():
            raise InputError(f"[letters] font_folder: {own} is not a folder")
        folders.append(str(own))
    fonts = typst.Fonts(include_system_fonts=False, font_paths=folders)
    if settings.font.lower() not in map(str.lower, fonts.families()):
        raise InputError(
            f"[letters] font: there is no {settings.font!r}; known: {', '.join(fonts.families())}"
        )
    return fonts


def _logo_bytes(logo: Path) -> list[int]:
    """Typst takes its inputs as text, and reads no file outside the layout's folder."""
    try:
        with logo.open("rb") as file:
            content = file.read(LARGEST_LOGO_BYTES + 1)
    except OSError as error:
        raise InputError(f"[letters] logo: {logo} cannot be read: {error.strerror}") from None
    if len(content) > LARGEST_LOGO_BYTES:
        raise InputError(f"[letters] logo: {logo} is larger than 256 KiB, and would go into every letter")
    return list(content)


def _without_quotes(message: str) -> str:
    if "could not be displayed" in message:
        return "no font has one of its characters; add such a font to [letters] font_folder"
    return re.sub(r'["`].*["`]', "…", message, flags=re.DOTALL)
