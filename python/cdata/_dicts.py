"""Makes a tree of a dict in the shape of xmltodict."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement


def text_of(value: object) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, Iterable) and not isinstance(value, str):
        raise TypeError(f"a text or an attribute cannot be a {type(value).__name__}")
    return "" if value is None else str(value)


def repeats(value: object) -> Iterable[object]:
    return value if isinstance(value, Iterable) and not isinstance(value, (str, bytes, Mapping)) else [value]


def tree_of(data: Mapping[str, Any]) -> Element:
    if not isinstance(data, Mapping):
        raise TypeError(f"expected a dict, not {type(data).__name__}")
    top, open_ids = Element("top"), set[int]()
    # A value without an element marks the end of its content.
    stack: list[tuple[Element | None, object]] = [(top, data)]
    while stack:
        element, value = stack.pop()
        if element is None:
            open_ids.remove(id(value))
        elif not isinstance(value, Mapping):
            element.text = text_of(value)
        elif id(value) in open_ids:
            raise ValueError(f"the value of {element.tag!r} is inside itself")
        else:
            open_ids.add(id(value))
            stack.append((None, value))
            for key, item in value.items():
                if not isinstance(key, str):
                    raise TypeError(f"a name has to be a str, not {key!r}")
                if key == "#text":
                    element.text = text_of(item)
                elif key.startswith("@"):
                    element.set(key[1:], text_of(item))
                else:
                    stack += [(SubElement(element, key), each) for each in repeats(item)]
    if len(top) != 1 or top.text or top.attrib:
        raise ValueError('a document has one root, so give the dict one key, as in `{"item": record}`')
    return top[0]
