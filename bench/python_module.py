"""Times the installed module against its peers, interleaved in one run.

usage: python_module.py CORPUS_DIR      (PyPI: lxml orxml xmltodict)
"""

import gc
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from statistics import median
from xml.etree import ElementTree

import cdata

ROUNDS = 7
Runner = Callable[[bytes], object]


def seconds(run: Runner, xml: bytes) -> float:
    gc.collect()
    start = time.perf_counter()
    # The collection that a runner has put off counts, and freeing its result does not.
    _result = run(xml), gc.collect(0)
    return time.perf_counter() - start


def row(label: str, xml: bytes, ours: Runner, peers: list[Runner]) -> None:
    rounds = [[seconds(run, xml) for run in [ours, *peers]] for _ in range(ROUNDS + 1)][1:]
    leads = "".join(f" {median(it[peer + 1] / it[0] for it in rounds):.2f}× |" for peer in range(len(peers)))
    print(f"| {label} | {len(xml) / 1e6 / median(it[0] for it in rounds):.0f} |{leads}", flush=True)


def main() -> None:
    lxml, orxml, xmltodict = (import_module(it) for it in ("lxml.etree", "orxml", "xmltodict"))
    files = {name: Path(sys.argv[1], f"{name}.xml").read_bytes() for name in ("cdata-heavy", "dense-tags")}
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
