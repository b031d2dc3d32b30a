"""Installs this repository's last commit as pre-commit does, and runs both hooks.

usage: hooks.py PRE_COMMIT
"""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import conclude

ROOT = Path(__file__).resolve().parent.parent
CONFIG = "repos: [{{repo: '{root}', rev: '{rev}', hooks: [{{id: cdata-check{more}}}, {{id: cdata-fix{more}}}]}}]"
OTHERS = {"binary.plist": b"bplist00&", "data.json": b'"&"', "page.html": b"<p>&</p>"}


def folder_extensions() -> list[str]:
    """Those that the command takes from a folder."""
    source = (ROOT / "crates/cdata-cli/src/kinds.rs").read_text()
    return re.findall(r'"(\w+)"', source.split("const XML_EXTENSIONS")[1].split(";")[0])


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, check=False)


def faults(more: str) -> Iterator[str | None]:
    rev = run("git", "-C", ROOT, "rev-parse", "HEAD").stdout.strip()
    Path(".pre-commit-config.yaml").write_text(CONFIG.format(root=ROOT, rev=rev, more=more))
    encodings = {f"a.{it}": "utf-8" for it in [*folder_extensions(), "vcxproj", "RSS"]} | {"wide.tmx": "utf-16"}
    for name, content in ({name: "<a>Q&A</a>".encode(it) for name, it in encodings.items()} | OTHERS).items():
        Path(name).write_bytes(content)
    run("git", "add", ".").check_returncode()
    found, _, clean = (run(sys.argv[1], "run", "--all-files", f"cdata-{it}") for it in ("check", "fix", "check"))
    yield None if (found.returncode, clean.returncode) == (1, 0) else found.stdout + clean.stdout
    for name, encoding in encodings.items():
        is_done = f"{name}:" in found.stdout and Path(name).read_text(encoding) == "<a>Q&amp;A</a>"
        yield None if is_done else f"{name} was passed over"
    yield from (None if Path(name).read_bytes() == it else f"{name} was changed" for name, it in OTHERS.items())


with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryDirectory() as folder:
    # How the command is built does not matter here, so the build is the quickest.
    os.environ |= {"PRE_COMMIT_HOME": cache, "CARGO_TARGET_DIR": str(ROOT / "target"), "SETUPTOOLS_RUST_CARGO_PROFILE": "dev"}
    os.chdir(folder)
    run("git", "init").check_returncode()
    conclude("pre-commit hooks", [*faults(""), *faults(", files: '.'")])
