"""Copies a tree of lxml with its names as they are written. A text may use a prefix, so each declaration stays in its place."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from ._names import split


def as_written(root: Any, renamed: Collection[str]) -> Element:  # noqa: ANN401
    """Names in the namespaces `renamed` stay `{uri}local`."""
    top = Element("top")
    stack: list[tuple[Any, Element, dict[str | None, str]]] = [(root, top, {None: ""})]
    while stack:
        element, parent, outer = stack.pop()
        if callable(element.tag):
            copy = SubElement(parent, element.tag)
            copy.text = " ".join(filter(None, (getattr(element, "target", None), element.text)))
        else:
            uri, local = split(element.tag)
            scope = {**outer, **element.nsmap, **({} if element.prefix else {None: uri})}
            name = f"{element.prefix}:{local}" if element.prefix else local
            copy = SubElement(parent, element.tag if uri in renamed else name)
            for prefix, bound in scope.items():
                if outer.get(prefix) != bound:
                    copy.set(f"xmlns:{prefix}" if prefix else "xmlns", bound)
            prefixes = {bound: prefix for prefix, bound in scope.items() if prefix and bound not in renamed}
            for key, value in element.items():
                uri, local = split(key)
                copy.set(f"{prefixes[uri]}:{local}" if uri in prefixes else key, value)
            copy.text = element.text
            stack += [(child, copy, scope) for child in element.iterchildren(reversed=True)]
        copy.tail = element.tail
    return top[0]
