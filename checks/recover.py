#!/usr/bin/python3
"""Stands in for `cdata fix`, so that a judge of repairs can be run on another tool.

Usage: PEER=xmllint|lxml recover.py [ARGUMENT...] FILE
"""

import importlib
import os
import subprocess
import sys
from pathlib import Path


def xmllint(path: Path) -> bytes:
    command = ["xmllint", "--nonet", "--recover", str(path)]
    return subprocess.run(command, capture_output=True, check=False).stdout


def lxml(path: Path) -> bytes:
    # Imported here, so that the other peer works without it.
    etree = importlib.import_module("lxml.etree")
    parser = etree.XMLParser(recover=True, no_network=True, resolve_entities=False)
    try:
        root = etree.fromstring(path.read_bytes(), parser)
    except etree.XMLSyntaxError:
        return b""
    return b"" if root is None else bytes(etree.tostring(root.getroottree(), encoding="UTF-8"))


def main() -> int:
    output = {"xmllint": xmllint, "lxml": lxml}[os.environ["PEER"]](Path(sys.argv[-1]))
    sys.stdout.buffer.write(output)
    # A tool that gives no root element has not claimed a repair.
    return 0 if b"<" in output.removeprefix(b"<?xml") else 1


if __name__ == "__main__":
    sys.exit(main())
