"""The arguments that say what is read, and how."""

from __future__ import annotations

import codecs
import io
import os
import re
from collections.abc import Callable, Mapping
from typing import Literal, Protocol, Union

from . import _native
from ._errors import Error, Finding


class BinaryFile(Protocol):
    def read(self, size: int, /) -> bytes: ...


class TextFile(Protocol):
    def read(self, size: int, /) -> str: ...


Bytes = Union[bytes, bytearray, memoryview, os.PathLike[str], os.PathLike[bytes], BinaryFile]
Text = Union[str, TextFile]
Source = Union[Text, Bytes]
Repair = Union[bool, Literal["unsafe"]]
Limits = Union[Mapping[str, int], None]
Report = Union[Callable[[Finding], object], None]
Entities = Union[Literal["html"], None]


def is_text(source: object) -> bool:
    text_types = (str, io.TextIOBase, codecs.StreamReader, codecs.StreamReaderWriter)
    return isinstance(source, text_types) or isinstance(getattr(source, "encoding", None), str)


def refuse_file_name(source: object, *, needs_element: bool = False) -> None:
    if not isinstance(source, str) or "<" in source:
        return
    if needs_element or re.fullmatch(r"[^\s&]+\.[A-Za-z]\w{0,7}", source[-4096:]) or os.path.isfile(source):
        raise Error("this str has no element; if it names a file, pass a pathlib.Path", (1, 1))


def open_source(
    source: Source,
    limits: Limits = None,
    fragments: bool = False,
    encoding: str | None = None,
    entities: Entities = None,
    report: Report = None,
) -> _native.Source:
    limits = dict(limits or {})
    if any(value < 0 or value >= 2**63 for value in limits.values()):
        raise ValueError("a limit is a number from 0 to 2**63")
    if report is not None and not callable(report):
        raise TypeError(f"report has to be callable, not {type(report).__name__}")
    if entities not in (None, "html"):
        raise ValueError(f'entities is None or "html", not {entities!r}')
    if encoding is not None and is_text(source):
        raise ValueError("a text is decoded already, so it takes no encoding")
    name = getattr(source, "name", None)
    settings = {
        "limits": limits,
        "fragments": fragments,
        "encoding": encoding,
        "html_entities": entities == "html",
        "is_text": is_text(source),
        "name": name if isinstance(name, str) and name else None,
        "report": report,
    }
    return _native.Source(bytes(source) if isinstance(source, memoryview) else source, settings)


def may_guess(repair: Repair) -> bool | None:
    if not isinstance(repair, bool) and repair != "unsafe":
        raise ValueError(f'repair is False, True or "unsafe", not {repair!r}')
    return repair == "unsafe" if repair else None


def labelled_as_utf8(xml: bytes) -> bytes:
    """For a well-formed document in UTF-8, whose declaration may name another encoding."""
    label = re.match(rb"""(?:\xef\xbb\xbf)?<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)""", xml)
    if label is None or label[1].lower() == b"utf-8":
        return xml
    return xml[: label.start(1)] + b"UTF-8" + xml[label.end(1) :]
