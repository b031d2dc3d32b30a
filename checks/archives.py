"""Repairs archives that other programs have written and must read again, and streams two gigabytes.

usage: archives.py CDATA      (PyPI: python-docx openpyxl; Debian: time unzip zip)
"""

import io
import os
import subprocess
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import docx
import openpyxl
from common import CDATA, cdata, conclude

TEXT = "Hill & Dale"


def word_text(path: str) -> str:
    return docx.Document(path).paragraphs[0].text


def sheet_text(path: str) -> str:
    return str(openpyxl.load_workbook(path).worksheets[0]["A1"].value)


def damage(path: str, text: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(Path(path).read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for info in old.infolist():
            new.writestr(info, old.read(info).replace(b"Hill &amp; Dale", text))


def opens(read: Callable[[str], str], path: str) -> bool:
    try:
        return read(path) == TEXT
    except SyntaxError:
        return False


def office() -> Iterator[str | None]:
    letter, book = docx.Document(), openpyxl.Workbook()
    letter.add_paragraph(TEXT)
    book.worksheets[0]["A1"] = TEXT
    for text in (b"Hill & Dale", b"Hill &amp;\x03 Dale"):
        letter.save("a.docx")
        book.save("a.xlsx")
        for path, read in (("a.docx", word_text), ("a.xlsx", sheet_text)):
            yield None if cdata("fix", path).stdout == Path(path).read_bytes() else f"the sound {path} was changed"
            damage(path, text)
            steps = opens(read, path), cdata("fix", "-i", path).returncode, opens(read, path)
            yield None if steps == (False, 0, True) else f"{path} with {text!r}: {steps}"


def kept(path: str) -> list[tuple[object, ...]]:
    """What no rewrite may change."""
    with zipfile.ZipFile(path) as file:
        fields = [(it.filename, it.compress_type, it.date_time, it.comment, it.external_attr) for it in file.infolist()]
        return [*fields, (file.comment, file.read("mimetype"), file.read("z.bin"))]


def containers() -> Iterator[str | None]:
    """Info-ZIP writes extra fields, Zip64 on request, and the sizes after the data when it writes to a pipe."""
    for name, content in {"mimetype": "x/y", "a.xml": "<a>" + "Q&A " * 99 + "</a>", "b.xml": "<a/>", "z.bin": "&" * 99}.items():
        Path(name).write_text(content)
    names = "mimetype a.xml b.xml z.bin"
    for command in ("zip -q a.zip", "zip -q0 a.zip", "zip -q -fz a.zip", "zip -q -fd a.zip", "echo note | zip -qz a.zip"):
        subprocess.run(f"rm -f a.zip; {command} {names}", shell=True, check=True)
        before, status = kept("a.zip"), cdata("fix", "-i", "a.zip").returncode
        tested = subprocess.run(["unzip", "-tq", "a.zip"], capture_output=True, check=False).returncode
        is_repaired = zipfile.ZipFile("a.zip").read("a.xml").count(b"&amp;") == 99
        yield None if (status, tested, kept("a.zip"), is_repaired) == (0, 0, before, True) else command


def within_32_mebibytes(script: str, expected: str) -> str | None:
    """`script` runs the command as `$0`."""
    timed = f"/usr/bin/time -f %M -o peak {CDATA}"
    output = subprocess.run(["sh", "-c", script, timed], capture_output=True, text=True, check=False).stdout.strip()
    peak = int(Path("peak").read_text().split()[-1]) / 1024
    print(f"{peak:.1f} MiB: {script}")
    return None if peak < 32 and output == expected else f"{script}: {output}"


def gigabytes() -> Iterator[str | None]:
    rows = "".join(f'<row r="{n}"><c><v>{n * n}</v></c></row>' for n in range(25_000)).encode()
    count = 10**9 // len(rows) + 1
    with (
        zipfile.ZipFile("large.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file,
        file.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as sheet,
    ):
        start = b'<sheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><t>Q&A</t>'
        sheet.writelines([start, *[rows] * count, b"</sheet>"])
    with zipfile.ZipFile("large.xlsx", "a") as file:
        file.writestr("[Content_Types].xml", "<Types/>")
    yield within_32_mebibytes("$0 fix -i large.xlsx; echo $?", "0")
    yield within_32_mebibytes("$0 replace A 'A 2' -i large.xlsx; echo $?", "0")
    yield within_32_mebibytes("$0 get t large.xlsx", "Q&A 2")
    Path("one.xml").write_bytes(b"<?xml version='1.0'?><!DOCTYPE r [<!ENTITY e 'x'>]><r><t>&e;</t>" + rows + b"</r>\n")
    stream = f"for n in $(seq {count}); do cat one.xml; done"
    yield within_32_mebibytes(f"{stream} | $0 fix --fragments | wc -l", str(count))
    yield within_32_mebibytes(f"{stream} | $0 get --fragments t | wc -l", str(count))


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    for check in (office, containers, gigabytes):
        conclude(check.__name__, check())
