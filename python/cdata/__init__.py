"""Reads, repairs and writes XML without changing its text.

A `source` is XML as `bytes` or `str`, an `os.PathLike`, or a binary file. A `str` is the document itself, never its
name, and is decoded already, whatever its declaration says. No other file is read, and the network is never used.

`repair` is False, True for the repairs that need no guess, or "unsafe" for all. `limits` changes the bounds that protect
against hostile documents, as in `{"depth": 50_000}`. `fragments` reads a sequence that has no single root.
"""

from __future__ import annotations

import atexit
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal, Protocol, Union, overload
from xml.etree.ElementTree import Element

from . import _native, _tree
from ._errors import Error, Finding, Reading, TextEdit

__all__ = [
    "Error",
    "Finding",
    "Reading",
    "TextEdit",
    "check",
    "escape",
    "fix",
    "get",
    "parse",
    "quote",
    "records",
    "replace",
    "tostring",
    "transcode",
    "unquote",
]

atexit.register(_native.end_callbacks)


class _File(Protocol):
    def read(self, size: int, /) -> bytes: ...


if TYPE_CHECKING:
    _Bytes = Union[bytes, bytearray, memoryview, os.PathLike[str], os.PathLike[bytes], _File]
    _Source = Union[str, _Bytes]
    _Repair = Union[bool, Literal["unsafe"]]
    _Illegal = Literal["error", "clean", "picture", "replace"]
    _Limits = Union[Mapping[str, int], None]
    _Raw = Union[str, Iterable[str], None]
    _Report = Union[Callable[[Finding], object], None]


def _open(source: _Source, limits: _Limits = None, fragments: bool = False) -> _native.Source:
    limits = dict(limits or {})
    if any(value < 0 or value >= 2**63 for value in limits.values()):
        raise ValueError("a limit is a number from 0 to 2**63")
    return _native.Source(bytes(source) if isinstance(source, memoryview) else source, limits, fragments)


def _text(text: str) -> _native.Source:
    if not isinstance(text, str):
        raise TypeError(f"expected a str, not {type(text).__name__}")
    # The mark is taken off again, so that a U+FEFF at the start counts as text.
    return _open("\ufeff" + text)


def _may_guess(repair: _Repair) -> bool | None:
    if not isinstance(repair, bool) and repair != "unsafe":
        raise ValueError(f'repair is False, True or "unsafe", not {repair!r}')
    return repair == "unsafe" if repair else None


def _several(strings: str | Iterable[str]) -> list[str]:
    return [strings] if isinstance(strings, str) else list(strings)


@overload
def fix(
    source: str, *, unsafe: bool = ..., raw: _Raw = ..., report: _Report = ..., fragments: bool = ..., limits: _Limits = ...
) -> str: ...
@overload
def fix(
    source: _Bytes, *, unsafe: bool = ..., raw: _Raw = ..., report: _Report = ..., fragments: bool = ..., limits: _Limits = ...
) -> bytes: ...
def fix(
    source: _Source,
    *,
    unsafe: bool = False,
    raw: _Raw = None,
    report: _Report = None,
    fragments: bool = False,
    limits: _Limits = None,
) -> str | bytes:
    """The repaired document, in which only the faulty bytes have changed. It is a `str` for a `str`.

    `unsafe` also makes the repairs that rest on a guess. `raw` selects what holds plain text, and `report` gets each
    finding. Raises `Error` if errors are left.
    """
    if report is not None and not callable(report):
        raise TypeError(f"report has to be callable, not {type(report).__name__}")
    selector = None if raw is None else "|".join(_several(raw)) or None
    fixed = _native.fix(_open(source, limits, fragments), unsafe, selector, report)
    return fixed.decode() if isinstance(source, str) else fixed


def check(source: _Source, *, fragments: bool = False, limits: _Limits = None) -> list[Finding]:
    """Each fault, once and at its cause. The document is well-formed if none has the severity "error"."""
    return _native.check(_open(source, limits, fragments))


def parse(source: _Source, *, repair: _Repair = False, limits: _Limits = None) -> Element:
    """The root element, as `ElementTree.fromstring` gives it."""
    if isinstance(source, str) and "<" not in source:
        raise Error("this str has no element; if it names a file, pass a pathlib.Path", (1, 1))
    return _native.parse(_open(source, limits), _may_guess(repair))


def records(
    source: _Source,
    selector: str,
    *,
    repair: _Repair = False,
    trim: bool = False,
    lists: Iterable[str] = (),
    fragments: bool = False,
    limits: _Limits = None,
) -> Iterator[Any]:
    """Each match in the shape of xmltodict: a dict, or a `str` or None for an element that has only text or nothing.

    The source streams. `trim` strips each text, as xmltodict does. The children in `lists` are always lists.
    """
    return _native.Records(_open(source, limits, fragments), selector, _may_guess(repair), trim, _several(lists))


def get(source: _Source, selector: str, *, repair: _Repair = False, fragments: bool = False, limits: _Limits = None) -> list[str]:
    """The text of each element or attribute that matches."""
    return _native.get(_open(source, limits, fragments), selector, _may_guess(repair))


def tostring(
    element: Element, *, sections: str | None = None, namespaces: Mapping[str, str] | None = None, illegal: _Illegal = "error"
) -> str:
    """XML for exactly this element, without its tail. Text inside what `sections` selects is CDATA, unless it is blank.

    A selector sees names as they are written, and a name such as `a:b` is written as it is.
    `namespaces` maps prefixes to URIs; others have the prefix from
    `ElementTree.register_namespace`, or `ns0` and so on. `illegal` says what becomes of a character that XML cannot hold.
    """
    return _native.write(_tree.steps(element, namespaces or {}), sections, illegal).decode()


def quote(text: str, *, form: Literal["cdata", "text", "attribute"] = "cdata", illegal: _Illegal = "error") -> str:
    """XML for exactly this text: CDATA sections, escaped text, or an attribute's value with its quotes."""
    return _native.quote(_text(text), form, illegal).decode()


def escape(text: str, *, illegal: _Illegal = "error") -> str:
    """The text, escaped for the content of an element."""
    return quote(text, form="text", illegal=illegal)


def unquote(xml: str) -> str:
    """The text of character data, references and sections."""
    return _native.unquote(_text(xml)).decode()


@overload
def replace(
    source: str,
    old: str,
    new: str,
    *,
    regex: bool = ...,
    url: bool = ...,
    select: str | None = ...,
    illegal: _Illegal = ...,
    limits: _Limits = ...,
) -> str: ...
@overload
def replace(
    source: _Bytes,
    old: str,
    new: str,
    *,
    regex: bool = ...,
    url: bool = ...,
    select: str | None = ...,
    illegal: _Illegal = ...,
    limits: _Limits = ...,
) -> bytes: ...
def replace(
    source: _Source,
    old: str,
    new: str,
    *,
    regex: bool = False,
    url: bool = False,
    select: str | None = None,
    illegal: _Illegal = "error",
    limits: _Limits = None,
) -> str | bytes:
    """The document with `old` replaced in its text and attribute values. It is a `str` for a `str`.

    Lengths in PHP-serialised values follow, and doubtful data gets a `UserWarning`. With `regex`, `old` has the syntax
    of Rust's `regex`, and `new` can have `$1`. With `url`, both are addresses, and their JSON-escaped and
    percent-encoded spellings are replaced too.
    """
    replaced, doubts = _native.replace(_open(source, limits), old, new, (regex, url), select, illegal)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return replaced.decode() if isinstance(source, str) else replaced


def transcode(source: _Source, to: str, *, escape_comments: bool = False, limits: _Limits = None) -> bytes:
    """The document in the encoding `to`, with its label. What that lacks becomes a character reference."""
    return _native.transcode(_open(source, limits), to, escape_comments)
