"""A document that can be changed, and saved with its own bytes."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from . import _native, _saving, _source
from ._native import Element


class Document:
    """What `load` gives. A change touches only its own bytes."""

    __module__ = "cdata"

    def __init__(self, source: _source.Source, opened: _native.Source, may_guess: bool | None) -> None:
        self._path = Path(os.fsdecode(source)).absolute() if isinstance(source, os.PathLike) else None
        self._stamp = self._path and _saving.stamp(self._path)
        self._is_text = _source.is_text(source)
        self._tree = _native.Tree(opened, may_guess)
        self._top = self._tree.top()

    @property
    def root(self) -> Element:
        """The root element."""
        return self._top.children[0]

    def find(self, selector: str) -> Element | None:
        """The first element that the selector chooses."""
        return self._top.find(selector)

    def findall(self, selector: str) -> list[Element]:
        """All of them, in the order of the document."""
        return self._top.findall(selector)

    def xpath(self, expression: str, /, **variables: str | float | Element | list[Element]) -> Any:  # noqa: ANN401
        """A list, `str`, `float` or `bool`. In a list, a node that is no element stands as its text."""
        return self._top.xpath(expression, **variables)

    def to_bytes(self) -> bytes:
        """In the encoding that it was read in. One that came as text is UTF-8, and its declaration then says so."""
        xml = self._tree.to_bytes()
        return _source.labelled_as_utf8(xml) if self._is_text else xml

    def save(self, path: str | os.PathLike[str] | None = None) -> None:
        """Replaces the file atomically, and keeps its permissions, links to it, and gzip.

        By default that is the file that was loaded. It raises `OSError` if something else has changed that since.
        """
        target = self._path if path is None else Path(path)
        if target is None:
            raise ValueError("this document was not loaded from a path, so `save` needs one")
        is_source = self._path is not None and target.resolve() == self._path.resolve()
        if path is None and _saving.stamp(target) != self._stamp:
            raise OSError(f"{target} has changed since it was loaded; name it to overwrite it")
        _saving.save(self.to_bytes(), target, is_source=is_source)
        if is_source:
            self._stamp = _saving.stamp(target)
