"""Rewrites keep the content of the W3C suite's well-formed documents, and `fix` changes no byte.

usage: suite_rewrites.py CDATA SUITE_DIR
"""

import csv
import json
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import cdata, conclude


def content(path: Path) -> list[tuple[str, str]]:
    """The events without their positions, with each run of character data as one."""
    found: list[tuple[str, str]] = []
    for event in map(json.loads, cdata("events", "--load-external", path).stdout.splitlines()):
        if event["type"] not in ("text", "cdata"):
            found.append((event["type"], repr({k: v for k, v in event.items() if k not in ("line", "column", "offset")})))
        elif event["text"]:
            found.append(("text", (found.pop()[1] if found[-1][0] == "text" else "") + event["text"]))
    return found


def fault(path: Path) -> str | None:
    fixed = cdata("fix", "--no-namespaces", "--load-external", path)
    if fixed.returncode or fixed.stdout != path.read_bytes():
        return f"{path.name}: fix changes or refuses it"
    expected, output = content(path), path.with_name(f"{path.name}.rewritten")
    for rewrite in (["wrap"], ["unwrap"], ["transcode", "--to", "UTF-16"]):
        if cdata(*rewrite, "--load-external", path, "-o", output).returncode or not expected or content(output) != expected:
            return f"{path.name}: {rewrite[0]} changes or refuses it"
    return None


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        # A result has to lie beside its document, to find the same entities.
        suite = Path(shutil.copytree(sys.argv[2], Path(folder, "suite")))
        for directory in [suite, *(path for path in suite.rglob("*") if path.is_dir())]:
            directory.chmod(0o755)
        tests = csv.DictReader((suite / "manifest.tsv").read_text().splitlines(), delimiter="\t")
        conclude("suite rewrites", pool.map(fault, sorted({suite / t["input"] for t in tests if t["type"] != "not-wf"})))


if __name__ == "__main__":
    main()
