"""Has LibreOffice read a DOCX, an XLSX, a PPTX and an ODT, before and after `replace`.

usage: office.py CDATA      (Debian: libreoffice-writer, -calc and -impress; PyPI: python-docx, openpyxl, python-pptx)
"""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import docx
import openpyxl
import pptx
from common import cdata, conclude
from pptx.util import Inches

RUNS = ["Dear {{na", "me", "}}, of", " the ", "2024 office", "."]
CHANGES = [
    ("{{name}}", " Ann  & <Lee>\tMill Lane\nLeeds _x0041_ "),
    ("the", ""),
    ("2024", "2025"),
    ("office", "branch "),
]
TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"


def convert(path: Path, kind: str) -> Path:
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    command = ["soffice", "--headless", profile, "--convert-to", kind, "--outdir", str(path.parent), str(path)]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return path.with_suffix("." + kind.partition(":")[0])


def letter(path: Path) -> Path:
    document = docx.Document()
    for paragraph in (document.add_paragraph(), document.add_table(1, 1).cell(0, 0).paragraphs[0]):
        for index, text in enumerate(RUNS):
            paragraph.add_run(text).bold = index == 1
    document.save(str(path))
    return path


def budget(path: Path) -> Path:
    book = openpyxl.Workbook()
    book.worksheets[0].append(["".join(RUNS), 120245.5, "=B1+2024"])
    book.save(path)
    return path


def slides(path: Path) -> Path:
    deck = pptx.Presentation()
    box = deck.slides.add_slide(deck.slide_layouts[6]).shapes.add_textbox(Inches(0), Inches(0), Inches(9), Inches(3))
    for index, text in enumerate(RUNS):
        run = box.text_frame.paragraphs[0].add_run()
        run.text, run.font.bold = text, index == 1
    deck.save(str(path))
    return path


def words(element: ElementTree.Element) -> str:
    marks = {"s": " " * int(element.get(TEXT + "c", 1)), "tab": "\t", "line-break": "\n"}
    own = marks.get(element.tag.removeprefix(TEXT), element.text or "")
    return own + "".join(words(it) + (it.tail or "") for it in element)


def text_of(path: Path) -> str:
    """Impress has no export to plain text, so its paragraphs are taken from the flat OpenDocument that it writes."""
    if path.suffix == ".pptx":
        pages = ElementTree.parse(convert(path, "fodp")).find("{*}body")
        return "\n".join(words(it) for it in pages.iter(TEXT + "p")) if pages is not None else ""
    kind = "csv:Text - txt - csv (StarCalc):124,34,76,1,,0,true" if path.suffix == ".xlsx" else "txt:Text (encoded):UTF8"
    return convert(path, kind).read_text(encoding="utf-8-sig")


def edits(folder: Path) -> Iterator[str | None]:
    word = letter(folder / "letter.docx")
    for path in (word, budget(folder / "budget.xlsx"), slides(folder / "slides.pptx"), convert(word, "odt")):
        before, sentence = text_of(path), "".join(RUNS)
        expected = sentence
        for old, new in CHANGES:
            expected = expected.replace(old, new)
            yield None if cdata("replace", old, new, "-i", path).returncode == 0 else f"{path.name}: {old} is refused"
        after = text_of(path)
        is_right = sentence in before and after == before.replace(sentence, expected)
        yield None if is_right else f"{path.name}: {before!r} became {after!r}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        conclude("replace against LibreOffice", edits(Path(name)))
