"""Compares every legacy encoding's table with iconv, Python and Java, under the label that we write.

usage: tables.py TABLES      (the example `tables` of fuzz/; Debian: default-jdk-headless)

A code that we write must mean the same to each program that knows the label. So must a code that we
only read, unless INTENDED lists it. docs/encodings.md gives the reasons.
"""

import codecs
import ctypes
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from common import conclude

# For each label, the codes that some program reads otherwise. It is no difference here if a program
# refuses one of the vendors' additions that we read, or makes a C1 control of a byte that we refuse.
INTENDED = {
    "Big5": "A145 A14E A15A A1C2 A1E3 A1F2-A1F3 A1FE A240-A242 A244 A246-A247 C6A1-C8FE F9FE",
    "Big5-HKSCS": "A15A A1FE A240 C6CF-C6DF",
    "CP949": "5C 80-84 8141-C652",
    "EUC-JP": "A1BD 8FA2B7",
    "EUC-KR": "8141-A0FE",
    "GB18030": "A6D9-A6F3 A8BC FE51-FEA0",
    "GBK": "A3A0 A6D9-A6F3 A8BC-A8BF A892 A989-A995 FE50-FEA0",
    **dict.fromkeys(["IBM037", "IBM500", "IBM1140"], "15"),
    "IBM1047": "15 25",
    "ISO-2022-JP": "1B2442213D1B2842",
    "MacCyrillic": "A2 B6 FF",
    "Shift_JIS": "5C 7E 815C",
    "TIS-620": "80-97",
    "macintosh": "C6 F0",
    "windows-31J": "A0 FD-FF",
}
WITH_ADDITIONS = {*INTENDED, "GB2312", "windows-1255"} - {"macintosh"}

# Where a program has the table, but not under our label.
ICONV_NAMES = {"windows-949": "CP949"}
PYTHON_NAMES = {"windows-949": "cp949", "windows-874": "cp874", "windows-31J": "cp932"}
JAVA_NAMES = {"macintosh": "x-MacRoman"}

JAVA = """
class Decode {
    public static void main(String[] args) throws Exception {
        var out = new java.io.PrintWriter(System.out);
        var hex = java.util.HexFormat.of();
        for (var line : new String(System.in.readAllBytes()).split("\\n")) {
            var fields = line.split(",");
            try {
                var code = java.nio.ByteBuffer.wrap(hex.parseHex(fields[1]));
                var text = java.nio.charset.Charset.forName(fields[0]).newDecoder().decode(code);
                out.println(hex.formatHex(text.toString().getBytes("UTF-8")));
            } catch (java.nio.charset.CharacterCodingException invalid) {
                out.println();
            } catch (java.nio.charset.UnsupportedCharsetException unknown) {
                out.println("?");
            }
        }
        out.flush();
    }
}
"""


class Row(NamedTuple):
    label: str
    code: bytes
    # Empty if the code is invalid.
    text: str
    is_written: bool


def ours() -> Iterator[Row]:
    for line in subprocess.run([sys.argv[1]], capture_output=True, check=True, text=True).stdout.splitlines():
        label, code, text, is_written = line.split(",")
        yield Row(label, bytes.fromhex(code), bytes.fromhex(text).decode(), is_written == "true")


# Each of the next three gives a text for each row, or None if it does not know the label.


def iconv(rows: list[Row]) -> Iterator[str | None]:
    libc = ctypes.CDLL(None)
    libc.iconv_open.restype = libc.iconv.restype = ctypes.c_ssize_t
    for label, group in groupby(rows, lambda row: row.label):
        handle = libc.iconv_open(b"UTF-8", ICONV_NAMES.get(label, label).encode())
        for row in group:
            if handle == -1:
                yield None
                continue
            buffer = ctypes.create_string_buffer(32)
            source = [ctypes.byref(ctypes.c_char_p(row.code)), ctypes.byref(ctypes.c_size_t(len(row.code)))]
            target = [ctypes.byref(ctypes.c_void_p(ctypes.addressof(buffer))), ctypes.byref(ctypes.c_size_t(31))]
            has_failed = libc.iconv(ctypes.c_void_p(handle), *source, *target) == -1
            libc.iconv(ctypes.c_void_p(handle), None, None, *target)
            yield "" if has_failed else buffer.value.decode()


def python(rows: list[Row]) -> Iterator[str | None]:
    for row in rows:
        try:
            yield codecs.decode(row.code, PYTHON_NAMES.get(row.label, row.label))
        except UnicodeDecodeError:
            yield ""
        except LookupError:
            yield None


def java(rows: list[Row]) -> Iterator[str | None]:
    with tempfile.TemporaryDirectory() as folder:
        (source := Path(folder, "Decode.java")).write_text(JAVA)
        lines = "".join(f"{JAVA_NAMES.get(row.label, row.label)},{row.code.hex()}\n" for row in rows)
        output = subprocess.run(["java", source], input=lines, capture_output=True, check=True, text=True).stdout
    return (None if line == "?" else bytes.fromhex(line).decode() for line in output.splitlines())


def listing(row: Row) -> str | None:
    """The item of INTENDED that covers the row's code."""
    for item in INTENDED.get(row.label, "").split():
        low, high = item.split("-")[0], item.split("-")[-1]
        if len(low) == 2 * len(row.code) and low <= row.code.hex().upper() <= high:
            return item
    return None


def faults(rows: list[Row]) -> Iterator[str | None]:
    unused = {(label, item) for label, items in INTENDED.items() for item in items.split()}
    for program in (iconv, python, java):
        for row, text in zip(rows, program(rows), strict=True):
            if text is None:
                continue
            is_addition = not text and row.label in WITH_ADDITIONS
            is_control = not row.text and "\x80" <= text <= "\x9f"
            if text == row.text or (not row.is_written and (is_addition or is_control)):
                yield None
            # EBCDIC has two line ends, and programs disagree on both.
            elif (not row.is_written or row.text == "\n") and (item := listing(row)):
                unused.discard((row.label, item))
            else:
                yield f"{row.label} {row.code.hex()}: {row.text!r}, but {text!r} to {program.__name__}"
    yield from (f"{label} {item} is listed, but does not differ" for label, item in sorted(unused))


if __name__ == "__main__":
    conclude("codes against iconv, Python and Java", faults(sorted(ours())))
