"""The reader and expat give the same verdict and text for generated and damaged documents.

usage: expat.py SAMPLES_PROGRAM COUNT SEED
"""

import re
import subprocess
import sys
from collections import Counter
from xml.parsers import expat

from common import conclude

tally: Counter[str] = Counter()


def expat_content(xml: bytes) -> str:
    """In the notation of the library's tests, or `!` and the error."""
    parts: list[str] = []
    parser = expat.ParserCreate()
    in_doctype = False

    def doctype(is_open: bool) -> None:
        nonlocal in_doctype
        in_doctype = is_open

    def start(name: str, attributes: dict[str, str]) -> None:
        parts.append("‹" + name + "".join(f" {key}=«{value}»" for key, value in attributes.items()) + "›")

    parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_ALWAYS)
    parser.StartDoctypeDeclHandler = lambda *_: doctype(True)
    parser.EndDoctypeDeclHandler = lambda: doctype(False)
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: parts.append("‹/›")
    parser.CharacterDataHandler = parts.append
    parser.ProcessingInstructionHandler = lambda target, data: parts.append(f"‹?{target} {data}›")
    parser.SkippedEntityHandler = lambda name, _: parts.append("" if in_doctype else f"‹&{name}›")
    try:
        parser.Parse(xml, True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        return f"!{error}"
    return "".join(parts)


def known_difference(xml: bytes, ours: str, theirs: str) -> str | None:
    """Which of the differences that docs/security.md lists this is."""
    if "no version of XML" in ours:
        return "expat takes any version number"
    label = re.search(rb'encoding="([^"]*)"', xml)
    if label and label[1] != b"utf-8" and ours == expat_content(xml.replace(label[0], b'encoding="utf-8"', 1)):
        return "expat knows fewer spellings of a label"
    return None


def fault(line: bytes) -> str | None:
    xml, result = (bytes.fromhex(field.decode()) for field in line.rstrip().split(b" "))
    ours, theirs = result.decode(), expat_content(xml)
    if ours == theirs:
        kind: str | None = "the same text"
    elif ours[0] == theirs[0] == "!":
        kind = "both refuse"
    else:
        kind = known_difference(xml, ours, theirs)
    if kind is None:
        return f"{xml[:600]!r}\n  cdata: {ours[:200]!r}\n  expat: {theirs[:200]!r}"
    tally[kind] += 1
    return None


with subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE) as samples:
    outcomes = [fault(line) for line in samples.stdout or ()]
print(*(f"{count:9} {kind}" for kind, count in tally.most_common()), sep="\n")
conclude(expat.EXPAT_VERSION, outcomes + ["the samples end early"] * (len(outcomes) != int(sys.argv[2])))
