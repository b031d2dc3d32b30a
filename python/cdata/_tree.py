"""Lays an ElementTree out as a flat list of steps, with a prefix for each namespace."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import takewhile
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, QName

START, ATTRIBUTE, TEXT, COMMENT, INSTRUCTION, END = range(6)
Step = tuple[int, str, str]
XML = "http://www.w3.org/XML/1998/namespace"


class Prefixes:
    """Turns `{uri}local` into a name as it is written."""

    def __init__(self, wanted: Mapping[str, str]) -> None:
        # What `ElementTree.register_namespace` has been told. There is no public way to ask.
        registered: dict[str, str] = getattr(ElementTree, "_namespace_map", {})
        self.known = {uri: prefix for uri, prefix in registered.items() if prefix and prefix not in wanted}
        self.known |= {uri: prefix for prefix, uri in wanted.items()} | {XML: "xml"}
        self.taken = set(self.known.values())
        self.used: dict[str, str] = {}
        self.literal: set[str] = set()

    def name(self, name: object) -> str:
        if isinstance(name, QName):
            name = name.text
        if not isinstance(name, str):
            raise TypeError(f"a name has to be a str, not {name!r}")
        uri, brace, local = name[1:].rpartition("}")
        if not (brace and name.startswith("{")):
            self.literal.add(name)
            return name
        if uri and uri not in self.used:
            prefix = self.known.get(uri) or f"ns{len(self.used)}"
            while uri not in self.known and prefix in self.taken:
                prefix += "_"
            self.used[uri] = prefix
        return f"{self.used[uri]}:{local}" if uri else local

    def declare(self, steps: list[Step]) -> None:
        """Adds the declarations to the first start tag. The tree may have prefixes and declarations of its own."""
        root = next((index for index, step in enumerate(steps) if step[0] == START), 0) + 1
        on_root = list(takewhile(lambda step: step[0] == ATTRIBUTE, steps[root:]))
        declared = {f"xmlns:{prefix}": uri for uri, prefix in self.used.items() if uri != XML}
        invented = {prefix for uri, prefix in self.used.items() if uri not in self.known}
        clashes = [name for kind, name, uri in steps if kind == ATTRIBUTE and declared.get(name, uri) != uri]
        clashes += [name for name in self.literal if ":" in name and name.partition(":")[0] in invented]
        if clashes:
            raise ValueError(f"the prefix of {clashes[0]!r} is in use for another namespace; choose one with `namespaces`")
        steps[root:root] = [(ATTRIBUTE, name, uri) for name, uri in declared.items() if (ATTRIBUTE, name, uri) not in on_root]


def steps(root: Element, namespaces: Mapping[str, str]) -> list[Step]:
    """All namespaces are declared on the root, and its tail is no part of it."""
    if not ElementTree.iselement(root):
        raise TypeError(f"expected an Element, not {type(root).__name__}")
    if {"", "xml", "xmlns"} & namespaces.keys() or len(set(namespaces.values())) < len(namespaces):
        raise ValueError("each namespace needs one prefix, which is not `xml` or `xmlns`")
    prefixes, found = Prefixes(namespaces), list[Step]()
    stack, open_ids = [(root, False)], set[int]()
    while stack:
        element, is_end = stack.pop()
        tag: object = element.tag
        if is_end:
            open_ids.remove(id(element))
            found += [(END, "", "")] if tag is not None else []
        elif tag is ElementTree.Comment:
            found.append((COMMENT, "", element.text or ""))
        elif tag is ElementTree.ProcessingInstruction:
            target, _, data = (element.text or "").partition(" ")
            found.append((INSTRUCTION, target, data))
        elif id(element) in open_ids:
            raise ValueError(f"{element!r} is inside itself")
        else:
            if tag is not None:
                found.append((START, prefixes.name(tag), ""))
                found += [
                    (ATTRIBUTE, prefixes.name(k), prefixes.name(v) if isinstance(v, QName) else v) for k, v in attributes(element)
                ]
            found += [(TEXT, "", element.text)] if element.text is not None and element.text != "" else []
            open_ids.add(id(element))
            stack += [(element, True), *((child, False) for child in reversed(element))]
            continue
        found += [(TEXT, "", element.tail)] if element.tail is not None and element.tail != "" and stack else []
    prefixes.declare(found)
    return found


def attributes(element: Element) -> list[tuple[object, str | QName]]:
    return list(element.items())
