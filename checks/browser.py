"""Loads guarded pages in Chromium, as text/html and as application/xhtml+xml.

Each page must give the value that its code gives when it is loaded, unguarded, from a file of its own.

usage: browser.py CDATA      (Debian: chromium libjs-d3 libjs-jquery libjs-lodash libjs-underscore)
"""

import html
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import cdata, conclude

SCRIPTS = [
    "result = 1 < 2 && 'a & b'",
    "var a = [5], b = [0]; result = a[b[0]]>1",
    "var a = [8], b = [0]; result = [a[b[0]]>>1, a[b[0]]>=8]",
    "result = ']]>'",
    'result = "a]]]>b]]>]]>"',
    r"result = '\]]>\\]]>'",
    "result = `]]>${[[1]][[0]]>0}]]>`",
    "result = `a${`]]>${'<'}`}</script>`",
    "result = /]]>/.test(']]' + '>')",
    "result = 'x]]>y'.replace(/[/\\]]]>/g, '-')",
    "if (1) /]]>/.test('') ; result = 6 / 2 / [[3]][[0]]>0",
    "// ]]> </script> <!-- \nresult = 1 < 2",
    "/* ]]> </script> <!-- <script> */ result = 2 & 3",
    "result = '</script>'",
    "result = '</SCRIPT\t><b>x</b>'",
    "result = '<!--<script>'",
    r"result = '\<!-- \\<!--'",
    "result = /<!--(?<!--x)[<!--]/.test('<!--#')",
    "result = 0 </script/.test('script')",
    "result = 1 <!-- hidden\n+ 1",
    "<!-- for old browsers\nresult = 1 < 2\n//-->",
    "<!--\nresult = 'a&b'\n-->",
    "//<![CDATA[\nresult = ']]>' + '<'\n//]]>",
    "//<![CDATA[\n//<![CDATA[\nresult = 1 < 2\n//]]>\n//]]>",
    "result = '<![CDATA[x]]>'",
    "result = '&lt;&amp;&#60;'",
    "'use strict'; window.result = (function () { return this })() === undefined && '<'",
    "result = 1 < 2 // no line end",
    "var o = { return: 4 }; result = o.return / 2 + ']]>' + 1 / 2",
    "var a\n/]]>/.test(']]' + '>') ? result = 1 : result = 2",
    "l: for (;;) break l\n/]]>/.test(']]' + '>') ? result = 1 : result = 2",
    "var a = 1\n++/]]>/.lastIndex; result = a",
    "var a = 1; result = (2<<!--a) + ']]>'",
    "result = String.raw`a<b&${1}`",
    "result = 'é🌱<'\r\n+ `\r\n`",
]
STYLES = [
    "#t::after { content: 'a < b & c' }",
    "#t::after { content: ']]>' }",
    '#t::after { content: "</style><b>" }',
    r"#t::after { content: '\]]>\3c' }",
    "/* ]]> </style> */ #t::after { content: 'x' }",
    "body > #t::after { content: '&lt;' }",
    "#t { &::after { content: 'nested' } }",
    "<!-- #t::after { content: '<' } -->",
    "/*<![CDATA[*/ #t::after { content: ']]> &' } /*]]>*/",
    "#t::after { content: url(data:,a&b]]>c) }",
]
VALUES = ["a < b & c", "</script><!--<script>", "]]>", {"k\\<": ["\u2028", '"&']}]
LIBRARIES = {
    "jquery/jquery.min.js": "jQuery('<b>a &amp; b</b>').text()",
    "lodash/lodash.min.js": "_.template('<%- a %>')({ a: '<&>' })",
    "underscore/underscore.min.js": "_.escape('<&>')",
    "d3/d3.min.js": "d3.format(',d')(1234567)",
}

PAGE = '<!DOCTYPE html><html xmlns="http://www.w3.org/1999/xhtml"><head><meta charset="utf-8"/><title>t</title>{}</head>\
<body><p id="t">t</p><script src="after.js"></script></body></html>'
AFTER = """
var data = document.querySelector('script[type]'), content = getComputedStyle(document.getElementById('t'), '::after').content;
var outcome = [window.result, data && JSON.parse(data.textContent), content, document.body.children.length, document.contentType];
"""
INDEX = """<!DOCTYPE html><body onload="document.body.textContent =
JSON.stringify(Array.from(document.querySelectorAll('iframe'), frame => frame.contentWindow.outcome))">{}"""


def cases() -> Iterator[tuple[str, str, str]]:
    """The element's name, its attributes and its code."""
    yield from (("script", "", code) for code in SCRIPTS)
    yield from (("style", "", code) for code in STYLES)
    yield from (("script", ' type="application/json"', json.dumps(value, ensure_ascii=False)) for value in VALUES)
    for library, probe in LIBRARIES.items():
        # The terminator at the end can be rewritten only if all before it was lexed without doubt.
        yield "script", "", Path("/usr/share/javascript", library).read_text() + f"\n;result = {probe} + ']]>'"


def reference(folder: Path, index: int, element: str, attributes: str, code: str) -> str:
    """Markup that has the code without putting it through either parser."""
    if attributes:
        return f"<script{attributes}>{json.dumps(json.loads(code)).replace('<', chr(92) + 'u003c')}</script>"
    name = f"{index}.{'css' if element == 'style' else 'js'}"
    (folder / name).write_bytes(code.encode())
    return f'<link rel="stylesheet" href="{name}"/>' if element == "style" else f'<script src="{name}"></script>'


def outcomes(folder: Path, pages: list[str]) -> list[list[object]]:
    (folder / "index.html").write_text(INDEX.format("".join(f'<iframe src="{page}"></iframe>' for page in pages)))
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
    command = [shutil.which("chromium") or sys.exit("chromium is not on PATH"), *flags.split(), "--disable-sync"]
    command += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command += [f"--user-data-dir={folder / 'profile'}", "--allow-file-access-from-files", "--dump-dom"]
    dump = subprocess.run([*command, (folder / "index.html").as_uri()], capture_output=True, check=True, timeout=300).stdout
    found: list[list[object]] = json.loads(html.unescape(re.split(r'">|</body>', dump.decode())[1]))
    return found


def faults(folder: Path) -> Iterator[str | None]:
    (folder / "after.js").write_text(AFTER)
    codes = list(cases())
    for index, (element, attributes, code) in enumerate(codes):
        (folder / f"{index}.reference.html").write_text(PAGE.format(reference(folder, index, element, attributes, code)))
        source = PAGE.format(f"<{element}{attributes}>{html.escape(code, quote=False)}</{element}>")
        guarded = cdata("guard", stdin=source.encode())
        if guarded.returncode or cdata("check", "--html", stdin=guarded.stdout).returncode:
            yield f"{code[:60]!r}: refused, or a difference is left: {guarded.stderr!r}"
        for extension in ("html", "xhtml"):
            (folder / f"{index}.{extension}").write_bytes(guarded.stdout)
    kinds = ("reference.html", "html", "xhtml")
    found = outcomes(folder, [f"{index}.{kind}" for index in range(len(codes)) for kind in kinds])
    for index, (_, _, code) in enumerate(codes):
        expected, as_html, as_xml = found[3 * index : 3 * index + 3]
        has_effect = expected[:3] != [None, None, "none"]
        agrees = has_effect and as_html == expected and as_xml == [*expected[:-1], "application/xhtml+xml"]
        yield None if agrees else f"{code[:60]!r}: {expected} became {as_html} and {as_xml}"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        conclude("guarded pages in Chromium", faults(Path(folder)))


if __name__ == "__main__":
    main()
