"""Runs the command together with the programs that take its results, or that share its files.

usage: neighbours.py CDATA      (Debian: acl attr git gzip libxml2-utils patch strace)
"""

import os
import random
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import CDATA, cdata, conclude

NAMES = [
    "a.xml",
    "./a.xml",
    "my file.xml",
    "d/./b c.xml",
    "d//é.xml",
    "d/../a.xml",
    't\tab".xml',
    "new\nline",
    "\udce9.xml",
    "end ",
]
PIECES = ["\n", "\n", "\r\n", "\r", " ", "é", "€", "<b/>", "<![CDATA[<]]>", "&lt;", "--- a", "\\ No newline"]
REWRITES = ["unwrap", "wrap", "transcode --to latin1", "transcode --to utf-16", "transcode --to utf-8"]
APPLIERS = ["patch -p0 --batch --quiet", "git apply -p0 --whitespace=nowarn"]


def shell(script: str, stdin: bytes = b"") -> str:
    environment = {**os.environ, "PATH": f"{CDATA.parent}:{os.environ['PATH']}"}
    run = subprocess.run(["sh", "-ec", script], input=stdin, capture_output=True, env=environment, check=False)
    return (run.stdout + run.stderr).decode(errors="replace")


def diffs() -> Iterator[str | None]:
    """Applying the diff gives the bytes that -i gives."""
    rng = random.Random(1)
    Path("d").mkdir()
    for _ in range(300):
        name, rewrite = rng.choice([*NAMES, f"{Path.cwd()}/a.xml"]), rng.choice(REWRITES).split()
        encoding, end = rng.choice(["utf-8", "cp1252", "utf-16"]), rng.choice(["", "\n", "\r", "\r\n"])
        text = "".join(rng.choices(PIECES, k=rng.randrange(60)))
        old = f"<?xml version='1.0' encoding='{encoding}'?><a>{text}</a>{end}".encode(encoding)
        Path(name).write_bytes(old)
        diff = cdata(*rewrite, "--diff", name).stdout
        cdata(*rewrite, "-i", name).check_returncode()
        new = Path(name).read_bytes()
        for applier in APPLIERS:
            Path(name).write_bytes(old)
            complaint = shell(applier, diff) if diff else ""
            yield None if Path(name).read_bytes() == new else f"{applier} on {diff!r}: {complaint}"


def access() -> Iterator[str | None]:
    show = "getfacl -n d/a.xml; getfattr -d d/a.xml; stat -c %a d/a.xml"
    for setup in (
        "chmod 600 d/a.xml; setfacl -m u:1234:rw d/a.xml",
        "setfattr -n user.origin -v web d/a.xml; chmod 440 d/a.xml",
        "chmod 660 d/a.xml; setfacl -d -m u:1234:rw d",
    ):
        complaint = shell(f"rm -rf d; mkdir d; echo '<a>&</a>' > d/a.xml; {setup}")
        before = shell(show)
        is_rewritten = cdata("fix", "-i", "d/a.xml").returncode == 0 and "&amp;" in Path("d/a.xml").read_text()
        yield None if is_rewritten and not complaint and shell(show) == before else f"{setup}: {complaint}{shell(show)}"


def durability() -> Iterator[str | None]:
    """The content is on the disk before the rename, and the folder after it. By then no file is open."""
    trace = shell("echo '<a>&</a>' > d/a.xml; strace -fy -e trace=openat,close,fsync,/rename cdata fix -i d/a.xml")
    before, after = re.split(r"rename\w*\(", trace)
    yield None if re.search(r"fsync\(\d+<.*\.tmp>", before) and re.search(r"fsync\(\d+<.*/d>", after) else trace
    opened, closed = (len(re.findall(rf"{call}\d+<.*/d/.*>", before)) for call in ("= ", r"close\("))
    yield None if opened == closed > 0 else trace


def gzip() -> Iterator[str | None]:
    script = """echo '<a>&</a>' > first.xml; touch -d @86400 first.xml; gzip first.xml; mv first.xml.gz b.gz
        head -c 9000 /dev/zero >> b.gz; cdata fix -i b.gz 2>/dev/null; gzip -dN b.gz; stat -c %Y first.xml; cat first.xml"""
    output = shell(script)
    yield None if output == "86400\n<a>&amp;</a>\n" else f"gzip: {output}"


def ignored() -> Iterator[str | None]:
    output = shell("""mkdir -p home/repo/made; cd home; echo '*' > .gitignore; cd repo; git init -q; echo made > .gitignore
        echo '<' | tee a.xml > made/b.xml; git ls-files -o --exclude-standard '*.xml'; cdata check --format concise .""")
    yield None if output.startswith("a.xml\n./a.xml:") and "b.xml" not in output else f".gitignore: {output}"


def catalogs() -> Iterator[str | None]:
    for name in ("1", "2", "b c"):
        Path(name).write_text(f"<!ENTITY e '{name}'>")
    Path("doc.xml").write_text("<!DOCTYPE a PUBLIC 'P' 'file:///none/b%20c'><a>&e;</a>")
    public, system = "<public publicId='P' uri='1'/>", "<system systemId='file:///none/b%20c' uri='2'/>"
    for main, delegate in (
        (public + "<delegateSystem systemIdStartString='file:' catalog='sub.xml'/>", system),
        ("<delegatePublic publicIdStartString='P' catalog='sub.xml'/>", system + public),
        ("<uri name='file:///none/b%20c' uri='2'/>" + public, ""),
        ("<rewriteSystem systemIdStartString='file:///none/' rewritePrefix='./'/>", ""),
        ("<group xml:base='d/'><public publicId='P' uri='../1'/></group>", ""),
    ):
        for name, entries in (("main.xml", main), ("sub.xml", delegate)):
            Path(name).write_text(f"<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
        ours, theirs = (
            shell(f"XML_CATALOG_FILES=$PWD/main.xml {command} doc.xml")
            for command in ("cdata get a --load-external", "xmllint --nonet --loaddtd --noent --xpath 'string(a)'")
        )
        yield None if ours == theirs else f"{main}: {ours}, but {theirs} to xmllint"


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    for check in (diffs, access, durability, gzip, ignored, catalogs):
        conclude(check.__name__, check())
