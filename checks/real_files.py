"""Compares with xmllint on real files: WordPress exports and Debian's CLDR.

usage: real_files.py CDATA WORDPRESS_DIR      (Debian: libxml2-utils unicode-cldr-core)
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from common import cdata, conclude

CLDR = Path("/usr/share/unicode/cldr/common")

# xmllint has no way to bind a prefix, so its side tests names as written.
SELECTORS = {
    "/rss/channel/title": "/rss/channel/title",
    "/rss/@version": "/rss/@version",
    "item/title": "//item/title",
    "item[3]": "//item[3]",
    "/rss/channel/item[2]/*": "/rss/channel/item[2]/*",
    "content:encoded": "//*[name()='content:encoded']",
    "category[@domain='post_tag']": "//category[@domain='post_tag']",
    "item/category[2]/@nicename": "//item/category[2]/@nicename",
    "guid/@*": "//guid/@*",
    "wp:postmeta[1]/wp:meta_value": "//*[name()='wp:postmeta'][1]/*[name()='wp:meta_value']",
    "wp:author/wp:*": "//*[name()='wp:author']/*[starts-with(name(),'wp:')]",
    "item[5]/link|channel/description": "//item[5]/link|//channel/description",
}


def xmllint(*args: str | Path) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(["xmllint", "--nonet", *args], capture_output=True, check=False)


def xpath_texts(path: Path, xpath: str) -> list[str]:
    count = int(xmllint("--xpath", f"count({xpath})", path).stdout)
    texts: list[str] = []
    for first in range(0, count, 100):
        strings = [f"string(({xpath})[{index + 1}]),'\ue000'" for index in range(first, min(count, first + 100))]
        texts += xmllint("--xpath", f"concat({','.join(strings)})", path).stdout.decode().split("\ue000")[:-1]
    return texts


def selections(exports: list[Path]) -> Iterator[str | None]:
    for selector, xpath in SELECTORS.items():
        ours = [[json.loads(line) for line in cdata("get", "--json", selector, p).stdout.splitlines()] for p in exports]
        agrees = any(ours) and ours == [xpath_texts(path, xpath) for path in exports]
        yield None if agrees else f"`get {selector}` differs from xmllint"


def validity() -> Iterator[str | None]:
    report = cdata("check", "--valid", "--load-external", "--format", "json", CLDR).stdout
    invalid = {json.loads(line)["path"] for line in report.splitlines()}
    for path in sorted(CLDR.rglob("*.xml")):
        agrees = bool(xmllint("--noout", "--valid", path).returncode) == (str(path) in invalid)
        yield None if agrees else f"{path}: the verdicts differ"


def soundness(paths: list[Path]) -> Iterator[str | None]:
    for args in (["check"], ["fix", "--check"]):
        yield f"`{args[0]}` finds fault with sound files" if cdata(*args, *paths).returncode else None
    for path in paths:
        if path.is_file():
            yield None if cdata("fix", path).stdout == path.read_bytes() else f"{path}: fix changes it"


def main() -> None:
    exports = sorted(Path(sys.argv[2]).glob("*.xml"))
    conclude("get against xmllint --xpath", selections(exports))
    conclude("--valid against xmllint --valid", validity())
    conclude("sound files", soundness([*exports, CLDR]))


if __name__ == "__main__":
    main()
