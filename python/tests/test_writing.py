"""Trees and dicts as XML."""

from xml.etree import ElementTree

import cdata
import pytest
import xmltodict
from lxml import etree, objectify


def test_a_default_namespace(monkeypatch):
    root = ElementTree.fromstring("<r xmlns='u' xmlns:p='u' p:k='1'><a/><b xmlns=''><p:c/></b></r>")
    expected = '<r xmlns="u" xmlns:ns0="u" ns0:k="1"><a/><b xmlns=""><c xmlns="u"/></b></r>'
    assert cdata.tostring(root, namespaces={"": "u"}) == expected
    monkeypatch.setitem(ElementTree._namespace_map, "u", "")
    assert cdata.tostring(root) == expected
    assert cdata.tostring(root, namespaces={"p": "u"}).startswith("<p:r ")


def test_indentation_never_becomes_text():
    root = ElementTree.fromstring("<r><p>" + "<b/>" * 30_000 + "end</p></r>")
    xml = cdata.tostring(root, indent=2, declaration=True)
    assert xml == '<?xml version="1.0" encoding="UTF-8"?>\n<r>\n  <p>' + "<b/>" * 30_000 + "end</p>\n</r>\n"


def test_lxml_keeps_its_prefixes():
    xml = '<r xmlns="u" xmlns:p="v" xmlns:xs="w" type="xs:int"><!--c--><?t d?>x<p:a p:k="1"/></r>'
    assert cdata.tostring(etree.fromstring(xml)) == xml
    xml = '<s:r xmlns="t" xmlns:s="s"><a xmlns:p="a" t="p:q"/><b xmlns="" xmlns:p="b" xml:lang="en"/></s:r>'
    assert cdata.tostring(etree.fromstring(xml)) == cdata.tostring(objectify.fromstring(xml)) == xml


def test_unparse_is_the_way_back_from_records():
    xml = '<p:r xmlns:p="u" k="&lt;"><a>1</a><a/><b j="">]]&gt;</b><c><d> x </d></c></p:r>'
    [record] = cdata.records(xml, "/*")
    assert cdata.unparse({"p:r": record}) == xml
    data = {"r": {"@k": True, "n": (1, 2.5), "e": {}}}
    assert xmltodict.parse(cdata.unparse(data)) == xmltodict.parse(xmltodict.unparse(data))
    data["r"]["r"] = data["r"]
    for wrong in (data, {}, {"a": [1, 2]}):
        with pytest.raises(ValueError, match=r"itself|one root"):
            cdata.unparse(wrong)
