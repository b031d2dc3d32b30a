from collections.abc import Sequence
from typing import Any, final
from xml.etree.ElementTree import Element

from typing_extensions import Self

from ._errors import Finding

__all__ = [
    "Records",
    "Source",
    "check",
    "end_callbacks",
    "fix",
    "get",
    "parse",
    "quote",
    "replace",
    "transcode",
    "unquote",
    "write",
]

@final
class Source:
    def __new__(cls, source: object, limits: dict[str, int], fragments: bool) -> Self: ...

@final
class Records:
    def __new__(cls, source: Source, selector: str, repair: bool | None, trim: bool, lists: Sequence[str]) -> Self: ...
    def __iter__(self) -> Self: ...
    def __next__(self) -> Any: ...  # noqa: ANN401

def fix(source: Source, may_guess: bool, raw: str | None, report: object) -> bytes: ...
def check(source: Source) -> list[Finding]: ...
def parse(source: Source, repair: bool | None) -> Element: ...
def get(source: Source, selector: str, repair: bool | None) -> list[str]: ...
def quote(text: Source, form: str, illegal: str) -> bytes: ...
def unquote(xml: Source) -> bytes: ...
def replace(
    source: Source, old: str, new: str, regex_and_url: tuple[bool, bool], select: str | None, illegal: str
) -> tuple[bytes, list[str]]: ...
def transcode(source: Source, to: str, escape_comments: bool) -> bytes: ...
def write(steps: Sequence[tuple[int, str, str]], sections: str | None, illegal: str) -> bytes: ...
def end_callbacks() -> None: ...
