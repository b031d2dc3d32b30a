"""Times the installed module against its peers, interleaved in one run.

usage: python_module.py CORPUS_DIR      (PyPI: lxml orxml pygixml xmltodict)
"""

import gc
import sys
import time
from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any
from xml.etree import ElementTree

import cdata

ROUNDS = 7
CORPUS = ["cdata-heavy", "cdata-crlf", "cdata-long", "escaped", "dense-tags", "attributes", "prefixes", "defaults", "wide-tags"]
Runner = Callable[[bytes], object]


def seconds(run: Runner, xml: bytes) -> float:
    gc.collect()
    # The allocator tidies up after the last runner at the first large request.
    bytearray(4096)
    start = time.perf_counter()
    # The collection that a runner has put off counts, and freeing its result does not.
    _result = run(xml), gc.collect(0)
    return time.perf_counter() - start


def race(xml: bytes, ours: Runner, peers: list[Runner]) -> tuple[float, list[float]]:
    """Our seconds, and our lead over each peer."""
    rounds = [[seconds(run, xml) for run in [ours, *peers]] for _ in range(ROUNDS + 1)][1:]
    return median(it[0] for it in rounds), [median(it[peer + 1] / it[0] for it in rounds) for peer in range(len(peers))]


def cells(leads: Iterable[float]) -> str:
    return "".join(f" {lead:.2f}× |" for lead in leads)


def row(label: str, xml: bytes, ours: Runner, peers: list[Runner]) -> None:
    took, leads = race(xml, ours, peers)
    print(f"| {label} | {len(xml) / 1e6 / took:.0f} |{cells(leads)}", flush=True)


def documents(corpus: Path) -> None:
    lxml, pygixml = import_module("lxml.etree"), import_module("pygixml")
    parser = lxml.XMLParser(huge_tree=True)

    def our_edit(xml: bytes) -> object:
        document = cdata.load(xml)
        leaf = document.root
        while child := leaf.find("./*"):
            leaf = child
        leaf.text = "new"
        return document.to_bytes(), document

    def their_edit(xml: bytes) -> object:
        leaf = root = lxml.fromstring(xml, parser)
        while (child := leaf.find("./*")) is not None:
            leaf = child
        leaf.text = "new"
        return lxml.tostring(root, encoding="utf-8"), root

    print("| File | `load` against lxml | against pygixml | Load, change and write, against lxml |\n|---|--:|--:|--:|")
    rows = []
    for name in CORPUS:
        xml = (corpus / f"{name}.xml").read_bytes()
        peers: list[Runner] = [partial(lxml.fromstring, parser=parser), partial(given, xml.decode(), pygixml.parse_string)]
        rows.append(race(xml, cdata.load, peers)[1] + race(xml, our_edit, [their_edit])[1])
        print(f"| `{name}` |{cells(rows[-1])}", flush=True)
    print(f"| geometric mean | {cells(geometric_mean(column) for column in zip(*rows, strict=True)).lstrip()}\n")


def given(argument: object, call: Callable[[Any], object], _xml: bytes) -> object:
    """As a runner, for what does not take the bytes."""
    return call(argument)


def loaded(files: dict[str, bytes]) -> None:
    lxml = import_module("lxml.etree")
    lines = [line.split(" ") for line in Path(__file__).with_name("selectors.txt").read_text().splitlines()]
    print("| On a loaded document | Against | Speed |\n|---|---|--:|")
    for name, xml in files.items():
        ours, theirs, root = cdata.load(xml), lxml.fromstring(xml), cdata.parse(xml)
        for selector in (selector for file, selector in lines if file == name):
            _, leads = race(xml, partial(given, selector, ours.xpath), [partial(given, selector, theirs.xpath)])
            print(f"| `{selector}` | lxml |{cells(leads)}", flush=True)
        _, leads = race(
            xml, partial(given, root, cdata.tostring), [partial(given, root, partial(ElementTree.tostring, encoding="unicode"))]
        )
        print(f"| `tostring`, `{name}` | ElementTree |{cells(leads)}", flush=True)
    print()


def main() -> None:
    lxml, orxml, xmltodict = (import_module(it) for it in ("lxml.etree", "orxml", "xmltodict"))
    files = {name: Path(sys.argv[1], f"{name}.xml").read_bytes() for name in ("cdata-heavy", "dense-tags")}
    documents(Path(sys.argv[1]))
    loaded(files)
    print("| `parse` | cdata, MB/s | ElementTree | lxml |\n|---|--:|--:|--:|")
    for name, xml in files.items():
        row(f"`{name}`", xml, cdata.parse, [ElementTree.fromstring, lxml.fromstring])
    print("\n| `records` | cdata, MB/s | orxml | xmltodict |\n|---|--:|--:|--:|")
    for name, xml in files.items():
        peers = [orxml.parse, lambda xml: xmltodict.parse(xml, disable_entities=False)]
        row(f"`{name}`, one at a time", xml, lambda xml: sum(1 for _ in cdata.records(xml, "item|character", trim=True)), peers)
        row(f"`{name}`, into a list", xml, lambda xml: list(cdata.records(xml, "item|character", trim=True)), peers)


if __name__ == "__main__":
    main()
