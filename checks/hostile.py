"""Past a limit comes a quick refusal, and below it the work grows in proportion to the input.

usage: hostile.py CDATA

Work is the number of instructions that Valgrind counts, so a busy machine does not change it.
"""

import re
import resource
import subprocess
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from common import CDATA, conclude

READERS = ["check", "fix", "unwrap", "wrap", "transcode --to ascii", "get z", "set z --text x", "events", "check --html"]


def each(count: int, template: str) -> str:
    return "".join(template.format(n=n, next=n + 1) for n in range(count))


def bomb(text: str) -> str:
    return each(9, "<!ENTITY e{n} '" + "&e{next};" * 10 + "'>") + f"<!ENTITY e9 '{text}'>"


def chain(count: int) -> str:
    return each(count, "<!ENTITY e{n} '&e{next};'>") + f"<!ENTITY e{count} ''>"


def document(declarations: str, body: str = "") -> str:
    """Both XML and SGML."""
    return f"<!DOCTYPE a [<!ELEMENT a ANY>{declarations}]><a>{body}</a>"


def wide(count: int, connector: str, occurrence: str, outer: str = "") -> str:
    """A model with this many members, each of which is used."""
    members = connector.join(f"b{n}{occurrence}" for n in range(count))
    declarations = f"<!ELEMENT w ({members}){outer}>" + each(count, "<!ELEMENT b{n} ANY>")
    return document(declarations, "<w>" + each(count, "<b{n}></b{n}>") + "</w>")


ALL = [*READERS, "from-sgml"]
PAST_A_LIMIT: list[tuple[str, list[str], Callable[[], str]]] = [
    ("depth", [*ALL, "guard"], lambda: document("", "<a>" * 1_000_000)),
    ("depth", ["from-sgml"], lambda: "<a>" * 100_000 + "</a>" * 100_000),
    ("depth", ["guard"], lambda: "<div>" * 1_000_000),
    ("depth", ALL, lambda: document("<!ELEMENT b " + "(" * 1_000_000 + ">")),
    ("name", [*ALL, "guard"], lambda: document("", f"<{'b' * 10_000_000}/>")),
    ("attributes", [*READERS, "guard"], lambda: f"<a{each(200_000, ' b{n}=``')}/>".replace("`", "'")),
    ("markup", ["check", "fix", "get z"], lambda: document("", f"<!--{'x' * (257 << 20)}-->")),
    ("entity-depth", ALL, lambda: document(chain(1000), "&e0;")),
    ("expansion", ALL, lambda: document(bomb("lol"), "&e0;")),
    ("expansion", ALL, lambda: document(bomb(""), "&e0;")),
    ("expansion", ALL, lambda: document(f"<!ATTLIST a b CDATA '{'x' * 50_000}'>", "<a></a>" * 50_000)),
    ("lookahead", ["fix --raw b"], lambda: f"<a><b><![CDATA[x]]>{'x' * (65 << 20)}]]></b></a>"),
]

BELOW_THE_LIMITS: dict[str, tuple[list[str], Callable[[int], str]]] = {
    "nesting": (["check", "wrap", "get a/z", "from-sgml"], lambda n: document("", "<a>" * n + "</a>" * n)),
    "attributes": (["check", "unwrap"], lambda n: "<a" + each(n * 10, " b{n}=''") + "/>"),
    "prefixes": (["check"], lambda n: "<a" + each(n * 4, " xmlns:p{n}='u{n}' p{n}:b=''") + "/>"),
    "nested prefixes": (["check"], lambda n: each(n, "<p0:a xmlns:p{n}='u'>") + "</p0:a>" * n),
    "one tag": (["check", "transcode --to ascii"], lambda n: f"<a b='{'é>' * n * 300}'/>"),
    "one comment": (["check", "from-sgml"], lambda n: document("", f"<!--{'->' * n * 300}-->")),
    "declarations": (["check", "from-sgml"], lambda n: document(each(n * 4, "<!ENTITY e{n} 'x'>"), each(n * 4, "&e{n};"))),
    "empty entities": (["check", "from-sgml"], lambda n: document("<!ENTITY e ''>", "&e;" * n * 10)),
    "unused attributes": (
        ["check --valid", "from-sgml"],
        lambda n: document("<!ATTLIST a" + each(n, " b{n} CDATA #IMPLIED") + ">", "<a></a>" * n),
    ),
    "groups": (["check --valid", "from-sgml"], lambda n: document(f"<!ELEMENT b {'(' * n}a{')*' * n}>", "<b><a></a></b>")),
    "alternatives": (["check --valid", "from-sgml"], lambda n: wide(n, "|", "+", "*")),
    "optional members": (["check --valid", "from-sgml"], lambda n: wide(n, ",", "?")),
    "members in any order": (["from-sgml"], lambda n: wide(n, "&", "")),
    "fields without end tags": (["from-sgml"], lambda n: "<a>" + each(n, "<b{n}>x &y") + "</a>"),
    "texts on one line": (["from-sgml"], lambda n: f"<SUBMISSION>{'<TEXT>a</TEXT>' * n}</SUBMISSION>"),
    "markup that is text": (["from-sgml --recover"], lambda n: f"<a>{'<!-- <![CDATA[ <b c>' * n}</a>"),
    "stray end tags": (["from-sgml --recover"], lambda n: f"<a>{'<b>x</c>' * n}</a>"),
    "breaches": (["from-sgml --recover"], lambda n: document("", each(n, "<b{n} c=/>&e{n};</b{n}></z><!-- -- x -->"))),
    "short references": (
        ["from-sgml"],
        lambda n: document("<!ENTITY e ''><!SHORTREF m 'B&#RE;' e><!USEMAP m a>", " " * n * 20 + "x"),
    ),
    "brackets": (["check", "unwrap"], lambda n: f"<a><![CDATA[{']' * n * 100}]]></a>"),
    "ampersands": (["check", "fix"], lambda n: f"<a>{'x & ' * n * 4}</a>"),
    "less-than signs": (["fix --unsafe"], lambda n: f"<a>{'x < ' * n * 4}</a>"),
    "terminators": (["fix --unsafe"], lambda n: f"<a><![CDATA[{'x]]>' * n * 4}</a>"),
    # Both sizes have to be past the first few searches, which are cheaper.
    "unclosed sections": (["fix --unsafe"], lambda n: f"<a>{'<b><![CDATA[x</b>' * n * 4}</a>"),
    "lost end tags": (["fix --unsafe"], lambda n: f"<a>{'<b><c>x</c><d/></b><b><c>x<d/></b>' * n}</a>"),
    "lost quotes": (["fix --unsafe"], lambda n: "<a>" + "<b c='x/>\n" * n + "</a>"),
    "tags in text": (["fix --unsafe", "fix --raw c"], lambda n: f"<a>{'<b><c>The <c> tag</c></b>' * n}</a>"),
    "scripts": (["check --html", "guard"], lambda n: f"<html><body>{'<script>a &lt; b</script>' * n}</body></html>"),
}


def confine() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (2, 2))


def refusal_fault(limit: str, command: str, xml: bytes) -> str | None:
    run = subprocess.run([CDATA, *command.split()], input=xml, capture_output=True, preexec_fn=confine, check=False)
    if run.returncode == 1 and f"--limit {limit}".encode() in run.stdout[-2000:] + run.stderr[-2000:]:
        return None
    return f"{command} past {limit}: exit {run.returncode}, {(run.stdout + run.stderr)[-300:]!r}"


def cost(command: str, xml: str) -> tuple[int, int]:
    """The instructions, and the bytes of heap at the peak."""
    figures = []
    for tool, pattern in (("cachegrind --cache-sim=no", r"I +refs: +([\d,]+)"), ("dhat", r"t-gmax: +([\d,]+)")):
        with tempfile.TemporaryDirectory() as folder:
            call = ["valgrind", *f"--tool={tool}".split(), str(CDATA), *command.split()]
            run = subprocess.run(call, input=xml, text=True, capture_output=True, cwd=folder, check=False)
        if run.returncode > 1 or "--limit" in run.stdout + run.stderr:
            raise RuntimeError(f"{command} did not get through {xml[:80]}: {run.stderr[-900:]}")
        figures.append(int(re.findall(pattern, run.stderr)[-1].replace(",", "")))
    return figures[0], figures[1]


def growth_fault(case: tuple[str, str]) -> str | None:
    name, command = case
    small, large = (cost(command, BELOW_THE_LIMITS[name][1](size)) for size in (2000, 8000))
    work, memory = large[0] / small[0], large[1] / small[1]
    # Quadratic work would grow 16 times. A buffer that doubles may be half empty.
    return None if work < 5 and memory < 8 else f"{command}, 4 times the {name}: {work:.1f} times the work, {memory:.1f} the heap"


outcomes = []
for limit, commands, make in PAST_A_LIMIT:
    hostile = make().encode()
    outcomes += [refusal_fault(limit, command, hostile) for command in commands]
with ThreadPoolExecutor(2) as pool:
    outcomes += pool.map(growth_fault, [(name, it) for name, (commands, _) in BELOW_THE_LIMITS.items() for it in commands])
conclude("hostile documents", outcomes)
