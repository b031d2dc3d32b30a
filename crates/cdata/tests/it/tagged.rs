//! SGML without a DTD.

use std::io::{self, Read};

use cdata::{Check, Get, ReadOptions, Sgml};

use crate::sgml::convert;
use crate::support::findings;

fn xml(source: impl AsRef<[u8]>) -> String {
    convert(&Sgml::new(), source, &ReadOptions::new()).unwrap().0
}

fn get(selector: &str, xml: &str) -> Vec<String> {
    Get::new(selector.parse().unwrap()).collect(xml.as_bytes(), &ReadOptions::new()).unwrap()
}

#[test]
fn only_an_end_tag_makes_a_container() {
    for (source, expected) in [
        ("<A><E>\n<B.c> 1 \n<B.c>2</b.C></A>", "<A><E/>\n<B.c>1</B.c> \n<B.c>2</B.c></A>"),
        ("<A>x <I>y</I> <I>z</I></A>", "<A>x <I>y</I> <I>z</I></A>"),
        (
            "<A><M>a < b <c@d> &amp;&#65;&x; &</A>",
            "<A><M>a &lt; b &lt;c@d&gt; &amp;A&amp;x; &amp;</M></A>",
        ),
        (
            "<A k=1 l='&lt;'><E/><M><![CDATA[ <]]></A>",
            "<A k=\"1\" l=\"&lt;\"><E/><M><![CDATA[ <]]></M></A>",
        ),
        ("K:V\r\nL:W\r\n\r\n<A></A>\r\n--END--\r\n", "<?text K:V\nL:W?>\n<A/>\n<?text --END--?>"),
        (
            "<A/><!doctype r [<!ELEMENT A - - ANY>]><!DOCTYPE r><A><!--></A>--></A>",
            "<root><A/><A><!--></A>--></A></root>",
        ),
        (
            "<DOCUMENT><TEXT>\n<b></TEXT> </DOCUMENT>",
            "<DOCUMENT><TEXT><![CDATA[<b>]]></TEXT> </DOCUMENT>",
        ),
        ("<A>1</A>\nx\n<A>2</A>", "<root><A>1</A>x\n<A>2</A></root>"),
    ] {
        assert_eq!(xml(source), expected);
    }
}

#[test]
fn a_damaged_file_gets_an_error_or_with_a_recovery_a_warning() {
    for (source, place, recovered) in [
        ("<A>\n<B><C>1<D>2", "2:12", "<A><B><C>1</C><D>2</D></B></A>"),
        ("<A><B k=1 k=2>3</A>", "1:4", "<A><B k=\"1\">3</B></A>"),
        ("<A><B>1</C></A>", "1:8", "<A><B>1</B></A>"),
    ] {
        let error = convert(&Sgml::new(), source, &ReadOptions::new()).unwrap_err();
        assert_eq!(error.position().unwrap().to_string(), place);
        let (xml, warnings) =
            convert(&Sgml::new().recover(true), source, &ReadOptions::new()).unwrap();
        assert_eq!((&*xml.replace('\n', ""), warnings.len()), (recovered, 1));
    }
}

#[test]
fn what_only_a_dtd_could_tell_gets_a_warning() {
    for (source, expected) in
        [("<A>R&D &lt; a&hyph;b<B>&blank;</A>", "`&hyph;`"), ("<html><p>a</html>", "no DOCTYPE")]
    {
        let (_, warnings) = convert(&Sgml::new(), source, &ReadOptions::new()).unwrap();
        assert!(matches!(&warnings[..], [only] if only.contains(expected)), "{warnings:?}");
    }
}

#[test]
fn the_place_where_a_read_ends_does_not_show() {
    // The reader takes 256 KiB at a time, and keeps back a margin.
    for padding in (256 << 10) - 110..(256 << 10) {
        let text = "x".repeat(padding);
        let filing = xml(format!("<DOCUMENT><TEXT>\r\n{text}\r\n\r\n</TEXT>\r\n<END></DOCUMENT>"));
        assert!(get("TEXT", &filing) == [format!("{text}\n")], "{padding}");
        let statement = xml(format!("<OFX><M>{text} &amp;\r\né&#x20AC; \r\n</OFX>"));
        assert!(get("M", &statement) == [format!("{text} &\né€")], "{padding}");
    }
}

#[test]
fn the_bytes_outrank_the_header() {
    let head = format!("OFXHEADER:100\nCHARSET:1252\n\n<OFX>{}<M>", "<P>padding\n".repeat(40_000));
    for text in ["Café 5 €".as_bytes(), b"Caf\xE9 5 \x80"] {
        assert_eq!(get("M", &xml([head.as_bytes(), text, b"</OFX>"].concat())), ["Café 5 €"]);
    }
}

#[test]
fn a_large_filing_has_the_shape_of_a_small_one() {
    for lines in [1, 400_000] {
        let text = "  <p>R&D ]]> x</TEXT> é\r\n".repeat(lines);
        let document =
            format!("<DOCUMENT>\r\n<DESCRIPTION>\r\n<TEXT>\r\n{text}</TEXT>\r\n</DOCUMENT>\r\n");
        let xml =
            xml(format!("<SUBMISSION>\r\n<PAPER>\r\n<TYPE>4\r\n{document}{document}</SUBMISSION>"));
        assert!(get("/SUBMISSION/DOCUMENT/TEXT", &xml) == [text.replace('\r', "").trim_end(); 2]);
        assert_eq!(get("PAPER|TYPE|DESCRIPTION", &xml), ["", "4", "", ""]);
    }
}

#[test]
fn a_corpus_streams() {
    let documents = b"<DOC><T>x</DOC>\n".repeat(1 << 16);
    let endless = documents.as_slice().chain(io::repeat(b'x'));
    let error =
        Sgml::new().run(endless, &mut [0; 100][..], &ReadOptions::new(), |_, _| {}).unwrap_err();
    assert_eq!(error.as_io().map(io::Error::kind), Some(io::ErrorKind::WriteZero));
}

#[test]
fn a_check_names_the_converter() {
    for source in [
        "OFXHEADER:100\n<OFX><CODE>0</OFX>",
        "<?xml version='1.0'?><OFX><CODE>0</OFX>",
        "<SEC-DOCUMENT>\n<TYPE>4\n</SEC-DOCUMENT>",
    ] {
        let found = findings(&Check::new(), source, &ReadOptions::new());
        assert!(found.iter().any(|it| it.message.contains("from-sgml")), "{found:?}");
    }
}
