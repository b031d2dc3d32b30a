"""What is reported about a document."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal
from xml.etree import ElementTree


@dataclass(frozen=True)
class TextEdit:
    """Puts `text`, in the source's encoding, in place of `length` bytes from `offset` on."""

    __module__ = "cdata"

    offset: int
    length: int
    text: str


@dataclass(frozen=True)
class Reading:
    """One way to repair a finding. Its edits are in order."""

    __module__ = "cdata"

    description: str
    edits: list[TextEdit] = field(hash=False)


@dataclass(frozen=True)
class Finding:
    """One fault, with the fields of `cdata check --format json`.

    `line` and `column` count from 1, in characters. `offset` counts bytes from 0, for a `str` those of its UTF-8.
    `path` is None unless the source is a path. `fix` says whether there is a repair, and whether that is a guess.
    `readings` are up to five ways to repair it, the best first. Only `check` and the `report` of `fix` give them.
    """

    __module__ = "cdata"

    path: str | None
    line: int
    column: int
    offset: int
    severity: Literal["error", "warning"]
    rule: str
    message: str
    fix: Literal["safe", "unsafe"] | None
    end_line: int = field(default=0, compare=False)
    end_column: int = field(default=0, compare=False)
    readings: list[Reading] = field(default_factory=list, compare=False)

    def __str__(self) -> str:
        path = "" if self.path is None else f"{self.path}:"
        return f"{path}{self.line}:{self.column}: {self.severity}[{self.rule}]: {self.message}"


class Error(ElementTree.ParseError):
    """The document or the text is at fault.

    `position` is its line and column, both from 1, or None if the fault has no place. `findings` are the errors that
    a repair has left. `filename` is the name of the source, if it has one.
    """

    __module__ = "cdata"

    position: tuple[int, int] | None  # type: ignore[assignment]
    findings: list[Finding]
    code = 2  # expat's for a syntax error, since handlers of ParseError may ask

    def __init__(
        self, message: str, position: tuple[int, int] | None = None, findings: Iterable[Finding] = (), filename: str | None = None
    ) -> None:
        super().__init__(message)
        self.position, self.findings, self.filename = position, list(findings), filename

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.filename, *(self.position or ())) if part is not None)
        return f"{place}: {self.msg}" if place else self.msg

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.msg, self.position, self.findings, self.filename), vars(self)
