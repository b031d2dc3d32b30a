"""What the checks against other programs share."""

import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

CDATA = Path(sys.argv[1]).resolve()


def cdata(*args: str | Path, stdin: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    return subprocess.run([CDATA, *args], input=stdin, capture_output=True, timeout=300, check=False)


def conclude(name: str, outcomes: Iterable[str | None]) -> None:
    """Prints each fault, where None is a pass, and exits with 1 unless all of at least one passed."""
    results = list(outcomes)
    faults = [fault for fault in results if fault]
    print(*faults[:20], f"{name}: {len(results) - len(faults)} passed, {len(faults)} failed", sep="\n")
    if faults or not results:
        sys.exit(1)
