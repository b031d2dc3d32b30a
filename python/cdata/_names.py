"""Turns the `{uri}local` names of a tree into names as they are written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from xml.etree import ElementTree

XML = "http://www.w3.org/XML/1998/namespace"


@dataclass
class Naming:
    """`writing.rs` says what the fields are."""

    written: list[tuple[str, str]] = field(default_factory=list)
    defaults: list[str | None] = field(default_factory=list)
    default: str = ""
    declarations: list[tuple[str, str]] = field(default_factory=list)


def split(name: object) -> tuple[str, str]:
    """The namespace, which may be empty, and the rest."""
    if type(name).__name__ == "QName":
        name = str(name)
    if not isinstance(name, str):
        raise TypeError(f"a name has to be a str, not {name!r}")
    uri, brace, local = name[1:].rpartition("}")
    return (uri, local) if brace and name.startswith("{") else ("", name)


class Prefixes:
    """All prefixes are declared on the root."""

    def __init__(self, wanted: Mapping[str, str]) -> None:
        if {"xml", "xmlns"} & wanted.keys() or len(set(wanted.values())) < len(wanted):
            raise ValueError("each namespace needs one prefix, which is not `xml` or `xmlns`")
        # What `ElementTree.register_namespace` has been told. There is no public way to ask.
        registered: dict[str, str] = getattr(ElementTree, "_namespace_map", {})
        bindings = [(prefix, uri) for uri, prefix in registered.items() if prefix not in wanted]
        bindings += [*wanted.items(), ("xml", XML)]
        self.known = {uri: prefix for prefix, uri in bindings if prefix}
        self.default = next((uri for prefix, uri in bindings if not prefix), "")
        if self.default in wanted.values() and "" not in wanted:
            self.default = ""
        self.taken = {prefix for prefix, _ in bindings}
        self.used: dict[str, str] = {}

    def prefixed(self, uri: str, local: str) -> str:
        if uri and uri not in self.used:
            prefix = self.known.get(uri) or f"ns{len(self.used)}"
            while uri not in self.known and prefix in self.taken:
                prefix += "_"
            self.used[uri] = prefix
        return f"{self.used[uri]}:{local}" if uri else local

    def resolve(self, names: Sequence[object], in_attributes: Sequence[bool], own: Sequence[tuple[int, str, bool]]) -> Naming:
        """`own` are the declarations that the tree has as attributes: the name's index, the URI, and if it is on the root."""
        parts = [split(name) for name in names]
        has_default = any(uri == self.default for uri, _ in parts) and all(names[index] != "xmlns" for index, _, _ in own)
        naming = Naming(default=self.default if has_default else "")
        for (uri, local), is_in_attribute in zip(parts, in_attributes):
            is_bare = bool(naming.default) and uri in ("", naming.default) and ":" not in local
            full = self.prefixed(uri, local) if is_in_attribute or not is_bare else local
            naming.written.append((local if is_bare else full, full))
            naming.defaults.append(uri if is_bare else None)

        declared = {f"xmlns:{prefix}": uri for uri, prefix in self.used.items() if uri != XML}
        invented = {prefix for uri, prefix in self.used.items() if uri not in self.known}
        clashes = [parts[index][1] for index, uri, _ in own if declared.get(parts[index][1], uri) != uri]
        clashes += [name for uri, name in parts if not uri and ":" in name and name.partition(":")[0] in invented]
        if clashes:
            raise ValueError(f"the prefix of {clashes[0]!r} is in use for another namespace; choose one with `namespaces`")
        on_root = {parts[index][1] for index, _, is_on_root in own if is_on_root}
        naming.declarations = [(name, uri) for name, uri in declared.items() if name not in on_root]
        return naming
