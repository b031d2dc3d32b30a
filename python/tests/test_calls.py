"""What each call gives."""

import io
import json
import pickle
import random
import re
import subprocess
import sys
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

import cdata
import pytest

ROOT = Path(__file__).resolve().parents[2]
COMMAND = Path(sys.executable).with_name("cdata")
LATIN = "<?xml version='1.0' encoding='ISO-8859-1'?><a>café & tea</a>"


def flat(root):
    return [(it.tag, list(it.attrib.items()), it.text, it.tail, len(it)) for it in root.iter()]


def test_the_page_and_the_readme_run():
    for page in ["docs/python.md", "README.md"]:
        blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
        assert blocks
        for block in blocks:
            subprocess.run([sys.executable, "-c", block], cwd=ROOT, check=True)


def test_the_wheel_has_the_command_in_its_own_version():
    assert subprocess.check_output([COMMAND, "--version"], text=True).split() == ["cdata", metadata.version("cdata-cli")]


def test_every_kind_of_source(tmp_path):
    xml, path = LATIN.encode("latin-1"), tmp_path / "a.xml"
    path.write_bytes(xml)
    for source in [xml, bytearray(xml), memoryview(xml), path, io.BytesIO(xml)]:
        assert cdata.fix(source) == xml.replace(b"&", b"&amp;")
    assert cdata.fix(LATIN) == LATIN.replace("&", "&amp;")
    assert cdata.parse(LATIN, repair=True).text == cdata.parse(path, repair=True).text == "café & tea"
    assert cdata.replace(cdata.fix(LATIN), "tea", "€") == LATIN.replace("& tea", "&amp; €")


def test_findings_have_the_fields_of_the_command(tmp_path):
    path = tmp_path / "a.xml"
    path.write_text("<a>é\n&</a>")
    printed = json.loads(subprocess.run([COMMAND, "check", "--format", "json", path], capture_output=True, check=False).stdout)
    [finding] = cdata.check(path)
    assert printed["message"].startswith(finding.message)
    assert asdict(finding) == printed | {"message": finding.message}
    assert str(finding).startswith(f"{path}:2:1: error[bare-ampersand]: ")
    assert pickle.loads(pickle.dumps(finding)) == finding


def test_a_repair_raises_for_what_it_leaves():
    xml, reported = "<r>&&<a>one<br>two</a></r>", []
    for call in [lambda: cdata.fix(xml, report=reported.append), lambda: cdata.parse(xml, repair=True)]:
        with pytest.raises(ElementTree.ParseError) as caught:
            call()
        error = pickle.loads(pickle.dumps(caught.value))
        assert (type(error), error.position, error.findings) == (cdata.Error, (1, 15), reported[-1:])
        assert str(error) == str(caught.value) == f"1:15: {reported[-1].message}"
    assert cdata.get(cdata.fix(xml, raw=["a", "b"]), "a") == ["one<br>two"]
    assert cdata.get(xml, "a", repair="unsafe")


def test_parse_equals_fromstring():
    xml = """<!DOCTYPE r [<!ENTITY e '<e/>é'><!ATTLIST r d CDATA 'x'>]><r xmlns='u' xmlns:p='v' p:k='&#10;\n' xml:lang='en'>
        a<!--c--><![CDATA[<]]><?p?>&e;<p:b xmlns=''><c></c>\r\n\t\t</p:b><![CDATA[]]></r>"""
    many = "<r>" + "".join(f"<n{it} k='{it}'>{'x' * (it % 500)}</n{it}>\n " for it in range(40_000)) + "</r>"
    for text in [xml, many]:
        root = cdata.parse(text)
        assert type(root) is ElementTree.Element
        assert flat(root) == flat(ElementTree.fromstring(text))


@pytest.mark.parametrize("content", ["<a>caf&eacute;</a>", "<a k='caf&eacute;'/>"])
def test_an_entity_that_was_not_loaded_is_never_dropped(content):
    with pytest.raises(cdata.Error, match="not loaded"):
        cdata.parse(f"<!DOCTYPE a SYSTEM 'a.dtd'>{content}")


def test_records_come_before_the_error_after_them():
    found = cdata.records("<r><a k='1'> x <b/></a><a/><a> y </a><a></r>", "a", trim=True, lists=["b"])
    assert [next(found) for _ in range(3)] == [{"@k": "1", "b": [None], "#text": "x"}, None, "y"]
    with pytest.raises(cdata.Error):
        next(found)
    assert list(found) == []
    assert list(cdata.records("<a>1</a><a>Q&A</a>", "a", fragments=True, repair=True)) == ["1", "Q&A"]


def test_any_text_survives():
    rng = random.Random(20)
    for _ in range(500):
        text = "".join(rng.choices(["]]>", "]", "<", "&", "\r", "\n", "\t", '"', "é", "🌱", "\ufeff"], k=rng.randint(1, 6)))
        assert cdata.unquote(cdata.quote(text)) == cdata.unquote(cdata.escape(text)) == text
        root = ElementTree.Element("{u}r", {"{v}k": text})
        child = ElementTree.SubElement(root, "a")
        root.text = child.text = child.tail = text
        for sections in [None, "a"]:
            assert flat(ElementTree.fromstring(cdata.tostring(root, sections=sections))) == flat(root)
        assert cdata.get(cdata.transcode(cdata.tostring(root), "US-ASCII"), "a") == [text]


def test_tostring_writes_all_that_a_tree_can_hold():
    root = ElementTree.Element("{u}r", {"type": ElementTree.QName("v", "t")})
    root.extend([ElementTree.Comment("c"), ElementTree.PI("p", "d"), ElementTree.Element(None)])
    root[0].tail, root[2].text, root.tail = "1", "<2", "tail"
    expected = '<u:r xmlns:u="u" xmlns:ns1="v" type="ns1:t"><!--c--><![CDATA[1]]><?p d?><![CDATA[<2]]></u:r>'
    assert cdata.tostring(root, sections="u:r", namespaces={"u": "u"}) == expected
    root[2].append(ElementTree.Element("{u}c", {"xmlns:u": "other"}))
    with pytest.raises(ValueError, match="another namespace"):
        cdata.tostring(root, namespaces={"u": "u"})
    root.append(root)
    with pytest.raises(ValueError, match="inside itself"):
        cdata.tostring(root)


def test_doubtful_php_data_gets_a_warning():
    with pytest.warns(UserWarning, match="1:4"):
        assert cdata.replace(b'<a>s:9:"old";</a>', "o(l)d", "$1", regex=True) == b'<a>s:9:"l";</a>'


def test_a_lone_surrogate_is_an_illegal_character():
    element = ElementTree.Element("a", k="é\ud800")
    for call in [
        lambda: cdata.parse("<a>é\ud800</a>"),
        lambda: cdata.quote("é\ud800"),
        lambda: cdata.unquote("é\ud800"),
        lambda: cdata.tostring(element),
    ]:
        with pytest.raises(cdata.Error, match=r"U\+D800"):
            call()
    assert [(it.rule, it.column) for it in cdata.check("<a>é\udfff</a>")] == [("illegal-character", 5)]
    assert cdata.fix("<a>\ud800</a>") == "<a>\ufffd</a>"
    assert cdata.escape("\udc80", illegal="replace") == "\ufffd"


@pytest.mark.parametrize(
    ("kind", "call"),
    [
        (TypeError, lambda: cdata.parse(7)),
        (ValueError, lambda: cdata.parse(io.StringIO("<a/>"), encoding="utf-8")),
        (TypeError, lambda: cdata.quote(b"")),
        (TypeError, lambda: cdata.get("<a/>", None)),
        (TypeError, lambda: cdata.fix("<a/>", report=1)),
        (TypeError, lambda: cdata.tostring("<a/>")),
        (TypeError, lambda: cdata.tostring(ElementTree.Element("a", k=1))),
        (ValueError, lambda: cdata.parse("<a/>", repair="yes")),
        (ValueError, lambda: cdata.parse("<a/>", limits={"size": 1})),
        (ValueError, lambda: cdata.parse("<a/>", limits={"depth": -1})),
        (ValueError, lambda: cdata.records("<a/>", "a[")),
        (ValueError, lambda: cdata.records("<a/>", "a/@k")),
        (ValueError, lambda: cdata.replace("<a/>", "(", "", regex=True)),
        (ValueError, lambda: cdata.transcode("<a/>", "Klingon")),
        (ValueError, lambda: cdata.quote("", illegal="ignore")),
        (FileNotFoundError, lambda: cdata.parse(Path("missing.xml"))),
        (IsADirectoryError, lambda: cdata.check(ROOT)),
    ],
)
def test_a_wrong_argument(kind, call):
    with pytest.raises(kind):
        call()


def test_a_finding_has_its_range_and_readings():
    [finding] = cdata.check("<a>Q&amp:A</a>")
    assert (finding.end_line, finding.end_column) == (1, 10)
    assert [it.edits for it in finding.readings] == [[cdata.TextEdit(4, 5, "&amp;")], [cdata.TextEdit(4, 1, "&amp;")]]
    assert finding in {finding}


def test_advice_names_an_argument_and_no_flag():
    with pytest.raises(cdata.Error, match="fragments=True"):
        cdata.parse("<a/><b/>")
