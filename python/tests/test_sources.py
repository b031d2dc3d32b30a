"""What can be read, and how."""

import gzip
import io
import pickle
from importlib import metadata
from xml.etree import ElementTree

import cdata
import pytest

READERS = {
    "load": lambda *source, **options: cdata.load(*source, **options).root.text,
    "parse": lambda *source, **options: cdata.parse(*source, **options).text,
    "iterparse": lambda *source, **options: [it.text for it in cdata.iterparse(*source, "a", **options)].pop(),
    "records": lambda *source, **options: list(cdata.records(*source, "a", **options)).pop(),
    "get": lambda *source, **options: cdata.get(*source, "a", **options).pop(),
}
each_reader = pytest.mark.parametrize("read", READERS.values(), ids=READERS)


@each_reader
def test_sources(read):
    assert read(gzip.compress(b"<a>1") + gzip.compress(b"2</a>")) == "12"
    assert read(io.StringIO("<?xml version='1.0' encoding='UTF-16'?><a>é</a>")) == "é"
    assert read(b"<a>\x80</a>", encoding="windows-1252") == read(b"<a>\x80</a>", encoding="cp1252", repair=True) == "€"
    assert read("<!DOCTYPE a SYSTEM 'a.dtd'><a>&eacute;</a>", entities="html", repair=True) == "é"
    with pytest.raises(OSError):
        read(gzip.compress(b"<a>1</a>")[:-3])


@each_reader
def test_a_repair_is_reported(read):
    findings = []
    assert read("<a>Q&A</a>", repair=True, report=findings.append) == "Q&A"
    assert [it.rule for it in findings] == ["bare-ampersand"]
    with pytest.raises(ZeroDivisionError):
        read("<a>Q&A</a>", repair=True, report=lambda _: 1 / 0)


@each_reader
def test_an_error_names_the_file(read, tmp_path):
    path = tmp_path / "a.xml"
    path.write_text("<a>\n<b></a>")
    with path.open() as text, path.open("rb") as binary:
        for source in (path, text, binary):
            with pytest.raises(cdata.Error) as caught:
                read(source)
            assert str(pickle.loads(pickle.dumps(caught.value))).startswith(f"{path}:2:4: ")


def test_repair_refuses_nothing_that_can_be_read():
    xml = "<r><x:a>1</x:a><dc:a>2</dc:a></r>"
    assert list(cdata.records(xml, "r", repair=True)) == list(cdata.records(xml, "r")) == [{"x:a": "1", "dc:a": "2"}]


def test_a_name_is_no_fragment():
    with pytest.raises(cdata.Error, match=r"pathlib\.Path"):
        cdata.records("logs/service.log", "event", fragments=True)
    assert cdata.fix("Q & A", fragments=True) == "Q &amp; A"


def test_iterparse_gives_what_elementtree_holds():
    xml = "<r xmlns='u' xmlns:p='v'>" + "<a p:k='1'>x<a>y</a>z</a>tail<b/>" * 20_000 + "</r>"
    shape = lambda it: (it.tag, it.attrib, it.text, [(child.text, child.tail) for child in it])
    assert list(map(shape, cdata.iterparse(xml, "a"))) == list(map(shape, ElementTree.fromstring(xml).iter("{u}a")))
    assert len(list(cdata.iterparse(xml, "/r/a[last()]"))) == 1


def test_the_version_is_that_of_the_distribution():
    assert cdata.__version__ == metadata.version("cdata-cli")
