"""Drives `fix -i --interactive` through a pseudo-terminal.

usage: prompt.py CDATA
"""

import os
import pty
import select
import tempfile
import termios
import time
from pathlib import Path

from common import CDATA, conclude

PROMPT = b"Which repair ["
BROKEN = "<r>\n<t>A&amp:B</t>\n<t>one & two</t>\n<t>C&amp:D</t>\n<t>E&amp:F</t>\n</r>\n"
FIRST, SECOND, SKIPPED = "&amp;", "&amp;amp:", "&amp:"


def repaired(*references: str) -> str:
    return "<r>\n<t>A{}B</t>\n<t>one &amp; two</t>\n<t>C{}D</t>\n<t>E{}F</t>\n</r>\n".format(*references)


def read_until_prompt(terminal: int) -> bool:
    """Whether a question has come and the terminal takes single keys, before the command has ended."""
    shown, deadline = b"", time.monotonic() + 60
    while time.monotonic() < deadline:
        if select.select([terminal], [], [], 0.01)[0]:
            try:
                shown += os.read(terminal, 4096)
            except OSError:
                return False
        elif PROMPT in shown and not termios.tcgetattr(terminal)[3] & termios.ICANON:
            return True
    raise TimeoutError(shown)


def check(keys: str, expected: str, status: int) -> str | None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "a.xml")
        path.write_text(BROKEN)
        process, terminal = pty.fork()
        if process == 0:
            os.execve(CDATA, [str(CDATA), "fix", "-i", "--interactive", str(path)], {"TERM": "xterm"})
        answered = 0
        while read_until_prompt(terminal):
            os.write(terminal, (keys[answered : answered + 1] or "q").encode())
            answered += 1
        code = os.waitstatus_to_exitcode(os.waitpid(process, 0)[1])
        os.close(terminal)
        outcome = (answered, code, path.read_text(), os.listdir(folder))
    return None if outcome == (len(keys), status, expected, ["a.xml"]) else f"{keys!r}: {outcome}"


conclude(
    "prompt",
    [
        check("1\r2", repaired(FIRST, FIRST, SECOND), 0),
        check("2s1", repaired(SECOND, SKIPPED, FIRST), 1),
        check("21uu?9112", repaired(FIRST, FIRST, SECOND), 0),
        check("2a", repaired(SECOND, FIRST, FIRST), 0),
        check("2\x03", BROKEN, 1),
        check("11q", BROKEN, 1),
    ],
)
