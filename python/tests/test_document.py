"""A loaded document."""

import gzip
import os

import cdata
import pytest

XML = b"<?xml version='1.0' encoding='ISO-8859-1'?>\r\n<r xmlns='u'>\r\n\t<a k='1'>caf\xe9</a>\r\n\t<a k='5'><b/></a>\r\n</r>"


def test_it_is_read():
    document = cdata.load(XML)
    first, second = document.root.children
    assert (first.name, first.text, first.attrib, first.line, first.xml) == ("a", "café", {"k": "1"}, 3, "<a k='1'>café</a>")
    assert first.parent == document.root and document.root.parent is None and document.root.attrib == {}
    assert document.findall("a") == [first, second] and {second.find("b"), first.find("b")} == {document.find("b"), None}
    assert document.xpath("a[@k > $least]/@k", least=2) == ["5"]
    assert [document.xpath(it, e=second) for it in ("sum(//@k)", "name($e/*)", "$e/@k = 5")] == [6.0, "b", True]
    assert document.to_bytes() == XML


def test_a_change_touches_only_its_bytes():
    document = cdata.load(XML)
    first, second = document.findall("a")
    first.text, first.name, first.attrib = "€ < é", "c", {"k": "1", "j": "2"}
    assert first.after("<d/>").line is None
    second.remove()
    assert document.to_bytes().endswith(b"'u'>\r\n\t<c k='1' j='2'>&#8364; &lt; \xe9</c>\r\n\t<d/>\r\n</r>")
    with pytest.raises(ValueError, match="removed"):
        second.append("<x/>")


def test_a_faulty_fragment_changes_nothing():
    document = cdata.load(XML)
    with pytest.raises(cdata.Error) as caught:
        document.root.append("<x>\n<y></x>")
    assert caught.value.position == (2, 4) and document.to_bytes() == XML


def test_a_text_is_written_with_a_true_label():
    assert cdata.get(cdata.load(XML.decode("latin-1")).to_bytes(), "a[1]") == ["café"]


def test_saving_keeps_the_link_the_mode_and_gzip(tmp_path):
    file, link = tmp_path / "data", tmp_path / "link.xml"
    file.write_bytes(gzip.compress(XML))
    file.chmod(0o640)
    link.symlink_to(file)
    document, inode = cdata.load(link), file.stat().st_ino
    document.save()
    assert file.stat().st_ino == inode
    for text in "12":
        document.find("b").text = text
        document.save()
    assert link.is_symlink() and file.stat().st_mode & 0o777 == 0o640 and len(os.listdir(tmp_path)) == 2
    assert gzip.decompress(file.read_bytes()) == XML.replace(b"<b/>", b"<b>2</b>")

    file.write_bytes(b"<other/>")
    with pytest.raises(OSError, match="has changed"):
        document.save()
    document.save(tmp_path / "new.xml")
    assert (file.read_bytes(), (tmp_path / "new.xml").read_bytes()) == (b"<other/>", document.to_bytes())
