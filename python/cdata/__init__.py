"""Reads, repairs and writes XML without changing its text.

A `source` is XML as `bytes` or `str`, an `os.PathLike`, or an open file. It may be gzip. A `str` is the document itself,
never its name. It is decoded already, as a text file is, whatever its declaration says. No other file is read, and the
network is never used.

`repair` is False, True for the repairs that need no guess, or "unsafe" for all, and `report` gets each of their
findings. `encoding` overrules what the document says of itself. `entities="html"` knows `&eacute;` and the others of
HTML. `limits` changes the bounds that protect against hostile documents, as in `{"depth": 50_000}`. `fragments` reads a
sequence that has no single root.
"""

from __future__ import annotations

import atexit
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal, Union, overload
from xml.etree import ElementTree

from . import _dicts, _lxml, _names, _native
from ._document import Document
from ._errors import Error, Finding, Reading, TextEdit
from ._native import Element
from ._source import is_text as _is_text
from ._source import may_guess as _may_guess
from ._source import open_source as _open
from ._source import refuse_file_name as _refuse_file_name

__all__ = [
    "Document",
    "Element",
    "Error",
    "Finding",
    "Reading",
    "TextEdit",
    "check",
    "escape",
    "fix",
    "get",
    "iterparse",
    "load",
    "parse",
    "quote",
    "records",
    "replace",
    "tostring",
    "transcode",
    "unparse",
    "unquote",
]
__version__: str = _native.VERSION

atexit.register(_native.end_callbacks)

if TYPE_CHECKING:
    from ._source import Bytes, Entities, Limits, Repair, Report, Source, Text

    _Illegal = Literal["error", "clean", "picture", "replace"]
    _Raw = Union[str, Iterable[str], None]


def _text(text: str) -> _native.Source:
    if not isinstance(text, str):
        raise TypeError(f"expected a str, not {type(text).__name__}")
    # The mark is taken off again, so that a U+FEFF at the start counts as text.
    return _open("\ufeff" + text)


def _several(strings: str | Iterable[str]) -> list[str]:
    return [strings] if isinstance(strings, str) else list(strings)


@overload
def fix(
    source: Text,
    *,
    unsafe: bool = ...,
    raw: _Raw = ...,
    report: Report = ...,
    encoding: str | None = ...,
    entities: Entities = ...,
    fragments: bool = ...,
    limits: Limits = ...,
) -> str: ...
@overload
def fix(
    source: Bytes,
    *,
    unsafe: bool = ...,
    raw: _Raw = ...,
    report: Report = ...,
    encoding: str | None = ...,
    entities: Entities = ...,
    fragments: bool = ...,
    limits: Limits = ...,
) -> bytes: ...
def fix(
    source: Source,
    *,
    unsafe: bool = False,
    raw: _Raw = None,
    report: Report = None,
    encoding: str | None = None,
    entities: Entities = None,
    fragments: bool = False,
    limits: Limits = None,
) -> str | bytes:
    """The repaired document, in which only the faulty bytes have changed. It is a `str` for a `str` or a text file.

    `unsafe` also makes the repairs that rest on a guess. `raw` selects what holds plain text, and `report` gets each
    finding. Raises `Error` if errors are left.
    """
    _refuse_file_name(source)
    selector = None if raw is None else "|".join(_several(raw)) or None
    fixed = _native.fix(_open(source, limits, fragments, encoding, entities, report), unsafe, selector)
    return fixed.decode() if _is_text(source) else fixed


def check(
    source: Source, *, encoding: str | None = None, entities: Entities = None, fragments: bool = False, limits: Limits = None
) -> list[Finding]:
    """Each fault, once and at its cause. The document is well-formed if none has the severity "error"."""
    if fragments:
        _refuse_file_name(source)
    return _native.check(_open(source, limits, fragments, encoding, entities))


def load(
    source: Source,
    *,
    repair: Repair = False,
    report: Report = None,
    encoding: str | None = None,
    entities: Entities = None,
    limits: Limits = None,
) -> Document:
    """A document that can be queried and changed, and keeps all other bytes as they are."""
    _refuse_file_name(source, needs_element=True)
    return Document(source, _open(source, limits, False, encoding, entities, report), _may_guess(repair))


def parse(
    source: Source,
    *,
    repair: Repair = False,
    report: Report = None,
    encoding: str | None = None,
    entities: Entities = None,
    limits: Limits = None,
) -> ElementTree.Element:
    """The root element, as `ElementTree.fromstring` gives it."""
    _refuse_file_name(source, needs_element=True)
    return _native.parse(_open(source, limits, False, encoding, entities, report), _may_guess(repair))


def iterparse(
    source: Source,
    selector: str,
    *,
    repair: Repair = False,
    report: Report = None,
    encoding: str | None = None,
    entities: Entities = None,
    fragments: bool = False,
    limits: Limits = None,
) -> Iterator[ElementTree.Element]:
    """Each match as a whole element of ElementTree, in the order of their starts.

    The source streams, and nothing holds on to an element, so there is no need to clear it.
    """
    _refuse_file_name(source)
    return _native.iterparse(_open(source, limits, fragments, encoding, entities, report), selector, _may_guess(repair))


def records(
    source: Source,
    selector: str,
    *,
    trim: bool = False,
    lists: Iterable[str] = (),
    repair: Repair = False,
    report: Report = None,
    encoding: str | None = None,
    entities: Entities = None,
    fragments: bool = False,
    limits: Limits = None,
) -> Iterator[Any]:
    """Each match in the shape of xmltodict: a dict, or a `str` or None for an element that has only text or nothing.

    The source streams. `trim` strips each text, as xmltodict does. The children in `lists` are always lists.
    """
    _refuse_file_name(source)
    opened = _open(source, limits, fragments, encoding, entities, report)
    return _native.records(opened, selector, _may_guess(repair), trim, _several(lists))


def get(
    source: Source,
    selector: str,
    *,
    repair: Repair = False,
    report: Report = None,
    encoding: str | None = None,
    entities: Entities = None,
    fragments: bool = False,
    limits: Limits = None,
) -> list[str]:
    """The text of each node that matches. A selector that gives a number, a string or a boolean has one result."""
    _refuse_file_name(source)
    return _native.get(_open(source, limits, fragments, encoding, entities, report), selector, _may_guess(repair))


def tostring(
    element: ElementTree.Element,
    *,
    sections: str | None = None,
    namespaces: Mapping[str, str] | None = None,
    indent: int | None = None,
    declaration: bool = False,
    illegal: _Illegal = "error",
) -> str:
    """XML for exactly this element of ElementTree or lxml, without its tail.

    Text inside what `sections` selects is CDATA, unless it is blank. A selector sees names as they are written, and a
    name such as `a:b` is written as it is. `namespaces` maps prefixes to URIs, and "" to the default one; others have
    the prefix from `ElementTree.register_namespace`, or `ns0` and so on. A tree of lxml keeps its declarations.
    `indent` is a number of spaces, and adds none inside an element that has text.
    `illegal` says what becomes of a character that XML cannot hold.
    """
    if not ElementTree.iselement(element):
        raise TypeError(f"expected an Element, not {type(element).__name__}")
    if indent is not None and indent not in range(256):
        raise ValueError("indent is a number of spaces from 0 to 255")
    wanted = {prefix or "": uri for prefix, uri in (namespaces or {}).items()}
    if hasattr(element, "nsmap"):
        element = _lxml.as_written(element, {uri for prefix, uri in wanted.items() if prefix})
    return _native.write(element, _names.Prefixes(wanted).resolve, sections, illegal, indent, declaration).decode()


def unparse(
    data: Mapping[str, Any],
    *,
    sections: str | None = None,
    indent: int | None = None,
    declaration: bool = False,
    illegal: _Illegal = "error",
) -> str:
    """XML for a dict in the shape of xmltodict, whose one key is the root: `unparse({"item": record})`.

    The other arguments are those of `tostring`.
    """
    return tostring(_dicts.tree_of(data), sections=sections, indent=indent, declaration=declaration, illegal=illegal)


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
    source: Text,
    old: str,
    new: str,
    *,
    regex: bool = ...,
    url: bool = ...,
    select: str | None = ...,
    illegal: _Illegal = ...,
    encoding: str | None = ...,
    entities: Entities = ...,
    limits: Limits = ...,
) -> str: ...
@overload
def replace(
    source: Bytes,
    old: str,
    new: str,
    *,
    regex: bool = ...,
    url: bool = ...,
    select: str | None = ...,
    illegal: _Illegal = ...,
    encoding: str | None = ...,
    entities: Entities = ...,
    limits: Limits = ...,
) -> bytes: ...
def replace(
    source: Source,
    old: str,
    new: str,
    *,
    regex: bool = False,
    url: bool = False,
    select: str | None = None,
    illegal: _Illegal = "error",
    encoding: str | None = None,
    entities: Entities = None,
    limits: Limits = None,
) -> str | bytes:
    """The document with `old` replaced in its text and attribute values. It is a `str` for a `str`.

    Lengths in PHP-serialised values follow, and doubtful data gets a `UserWarning`. With `regex`, `old` has the syntax
    of Rust's `regex`, and `new` can have `$1`. With `url`, both are addresses, and their JSON-escaped and
    percent-encoded spellings are replaced too.
    """
    _refuse_file_name(source)
    replaced, doubts = _native.replace(_open(source, limits, False, encoding, entities), old, new, (regex, url), select, illegal)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return replaced.decode() if _is_text(source) else replaced


def transcode(
    source: Source,
    to: str,
    *,
    escape_comments: bool = False,
    encoding: str | None = None,
    entities: Entities = None,
    limits: Limits = None,
) -> bytes:
    """The document in the encoding `to`, with its label. What that lacks becomes a character reference."""
    _refuse_file_name(source)
    return _native.transcode(_open(source, limits, False, encoding, entities), to, escape_comments)
