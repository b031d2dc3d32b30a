"""Compares `replace` and `fix` with PHP, and `records` with xmltodict, on real files.

usage: editing.py CDATA WORDPRESS_DIR [XML_FILE...]      (Debian: php-cli; PyPI: xmltodict)
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import xmltodict
from common import cdata, conclude

# Prints each value that loads with the same replacement made in its strings, and else null.
PHP = r"""
function moved($value, $old, $new) {
    if (is_string($value)) {
        $inner = @unserialize($value, ["allowed_classes" => false]);
        return $inner === false ? str_replace($old, $new, $value) : ["nested", moved($inner, $old, $new)];
    }
    if (is_scalar($value) || is_null($value)) return $value;
    $pairs = [];
    foreach ((array) $value as $key => $it) $pairs[] = [moved($key, $old, $new), moved($it, $old, $new)];
    return $pairs;
}
[$texts, $old, $new] = json_decode(stream_get_contents(STDIN));
$loaded = array_map(fn ($it) => moved($it, $old, $new), $texts);
echo json_encode(array_map(fn ($it) => is_array($it) ? $it : null, $loaded), JSON_INVALID_UTF8_SUBSTITUTE);
"""
MOVES = [
    ("wpthemetestdata.files.wordpress.com", "média.example/a&b"),
    ("http://", "hypertext+tls://"),
    (".jpg", "]]>.webp"),
    ("thumbnail", "縮"),
]


def texts(xml: bytes) -> list[str]:
    return [text or "" for it in ElementTree.fromstring(xml).iter() for text in (it.text, it.tail, *it.attrib.values())]


def loaded(values: list[str], old: str = "", new: str = "") -> list[object]:
    question = json.dumps([values, old, new]).encode()
    result: list[object] = json.loads(subprocess.check_output(["php", "-r", PHP], input=question))
    return result


def moves(exports: list[Path]) -> Iterator[str | None]:
    changed_values = 0
    for path in exports:
        before = texts(path.read_bytes())
        for old, new in MOVES:
            moved = cdata("replace", old, new, path).stdout
            after = texts(moved)
            for was, now, expected, found in zip(before, after, loaded(before, old, new), loaded(after), strict=True):
                if expected is not None:
                    changed_values += was != now
                    yield None if found == expected else f"{path}: PHP reads something else from {now[:80]!r}"
                elif old in was:
                    yield None if now == was.replace(old, new) else f"{path}: {now[:80]!r}"
            if not any(new in text for text in before):
                back = cdata("replace", new, old, stdin=moved).stdout
                yield None if texts(back) == before else f"{path}: replacing {new} back gives another text"
    print(f"{changed_values} serialised values changed")
    yield None if changed_values else "no serialised value had a match"


# Writes an export as a careless plug-in does, with the values that it has serialised.
CARELESS = r"""
$url = "http://old.test/a é";
foreach ([$url, "a\x08b $url", "\x1B[31m$url\x1B[0m", "one\r\ntwo $url", json_encode(["u" => $url]), rawurlencode($url)] as $it) {
    $value = serialize(["k" => $it, "inner" => serialize([$it])]);
    echo "<m><![CDATA[$value]]></m><m>", htmlspecialchars($value, ENT_XML1), "</m>";
    echo "<json><![CDATA[", json_encode([$value]), "]]></json>";
}
"""
# Prints how many of the values load, with the data inside them.
LOADS = r"""
$loads = fn ($it) => is_array($value = @unserialize($it)) && is_array(@unserialize($value["inner"]));
echo count(array_filter(json_decode(stream_get_contents(STDIN)), $loads));
"""


def values(xml: bytes) -> list[str]:
    """As a reader gets them that leaves line ends alone, as WordPress's own parser of last resort does."""
    root = ElementTree.fromstring(xml.replace(b"\r\n", "␍\n".encode()))
    found = [(it.tag, (it.text or "").replace("␍", "\r")) for it in root]
    return [json.loads(text)[0] if tag == "json" else text for tag, text in found]


def repairs() -> Iterator[str | None]:
    export = b"<r>" + subprocess.check_output(["php", "-r", CARELESS]) + b"</r>"
    fixed = cdata("fix", stdin=export)
    moved = cdata("replace", "--url", "http://old.test", "https://new.example", stdin=fixed.stdout)
    for name, run in (("fix", fixed), ("replace --url", moved)):
        found = values(run.stdout)
        count = int(subprocess.check_output(["php", "-r", LOADS], input=json.dumps(found).encode()))
        yield None if run.returncode == 0 and count == len(found) == 18 else f"after {name}, PHP loads {count} values"
    yield None if b"old.test" not in moved.stdout else "an old address is left"


def records(paths: list[Path]) -> Iterator[str | None]:
    for path in paths:
        [expected] = xmltodict.parse(path.read_bytes(), disable_entities=False).values()
        found = cdata("records", "--trim", "--limit", "lookahead=4GiB", "/*", path).stdout
        # As text, so that the order of the keys counts.
        yield None if found and json.dumps(json.loads(found)) == json.dumps(expected) else f"{path} differs"


def main() -> None:
    exports = sorted(Path(sys.argv[2]).glob("*.xml"))
    conclude("replace against PHP", moves(exports))
    conclude("fix and replace --url against PHP", repairs())
    locales = sorted(Path("/usr/share/unicode/cldr/common/main").glob("??.xml"))
    conclude("records against xmltodict", records([*exports, *locales, *map(Path, sys.argv[3:])]))


if __name__ == "__main__":
    main()
