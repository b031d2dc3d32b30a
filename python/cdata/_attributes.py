"""The attributes of a loaded element, as a mapping."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, MutableMapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._native import Element


class Attributes(MutableMapping[str, str]):
    """Declarations of namespaces can be read and set by name, and are not listed."""

    def __init__(self, element: Element) -> None:
        self._element = element

    def __getitem__(self, name: str) -> str:
        value = self._element._attribute(name) if isinstance(name, str) else None
        if value is None:
            raise KeyError(name)
        return value

    def __setitem__(self, name: str, value: str) -> None:
        if not isinstance(value, str):
            raise TypeError(f"an attribute's value is a str, not {type(value).__name__}")
        self._element._set_attribute(name, value)

    def __delitem__(self, name: str) -> None:
        if name not in self:
            raise KeyError(name)
        self._element._set_attribute(name, None)

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._element._attribute_names() if name.partition(":")[0] != "xmlns")

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(dict(self))

    def _become(self, attributes: Mapping[str, str]) -> None:
        """Those that stay keep their place and their spelling."""
        attributes, before = dict(attributes), dict(self)
        try:
            self.update(attributes)
        except Exception:
            self._become(before)
            raise
        for name in [name for name in self if name not in attributes]:
            del self[name]
