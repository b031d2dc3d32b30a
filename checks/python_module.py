"""Compares the installed module with ElementTree and xmltodict on real files, and streams 1 GB through it.

usage: python_module.py CDATA SHARED_DIR [XML_FILE...]
"""

import csv
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import cdata
import xmltodict
from common import conclude

STREAM = """
import cdata
class Export:
    chunks = iter([b"<rss>", *[b"<item><title>Q&A</title><body><![CDATA[" + b"<p>text</p>" * 450 + b"]]></body></item>"] * 200_000, b"</rss>"])
    def read(self, size):
        return next(self.chunks, b"")
assert sum(it["title"] == "Q&A" for it in cdata.records(Export(), "item", repair=True)) == 200_000
print(next(int(line.split()[1]) / 1024 for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def flat(root: ElementTree.Element) -> list[object]:
    return [(it.tag, list(it.attrib.items()), it.text, it.tail, len(it)) for it in root.iter()]


def trees(paths: list[Path], must_accept: bool) -> Iterator[str | None]:
    for path in paths:
        try:
            ours, theirs = cdata.parse(path), ElementTree.fromstring(path.read_bytes())
        except (ElementTree.ParseError, LookupError, ValueError) as error:
            yield from [f"{path}: {error}"] if must_accept else []
            continue
        yield None if flat(ours) == flat(theirs) else f"{path} differs"
        yield None if flat(cdata.parse(cdata.tostring(ours, sections="*"))) == flat(ours) else f"{path} does not read back"


def records(paths: list[Path]) -> Iterator[str | None]:
    for path in paths:
        expected = xmltodict.parse(path.read_bytes(), disable_entities=False).values()
        found = cdata.records(path, "/*", trim=True, limits={"lookahead": 2**32})
        yield None if repr(list(found)) == repr(list(expected)) else f"{path} differs"


def main() -> None:
    shared = Path(sys.argv[2])
    real = [*shared.glob("corpus/wordpress/*.xml"), *Path("/usr/share/unicode/cldr/common/main").glob("??.xml")]
    real += map(Path, sys.argv[3:])
    conclude("parse against ElementTree", trees(real, must_accept=True))
    conclude("records against xmltodict", records(real))
    standalone = [
        suite / test["input"]
        for suite in (shared / "w3c", shared / "w3c-ibm")
        for test in csv.DictReader((suite / "manifest.tsv").read_text().splitlines(), delimiter="\t")
        if test["entities"] == "none" and test["version"] == "1.0" and test["type"] != "not-wf"
    ]
    conclude("parse against ElementTree, in the W3C suite", trees(standalone, must_accept=False))
    peak = float(subprocess.check_output([sys.executable, "-c", STREAM]))
    conclude(f"1 GB of records in {peak:.1f} MiB", [None if peak < 64 else "that is too much"])


if __name__ == "__main__":
    main()
