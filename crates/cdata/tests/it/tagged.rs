//! SGML without a DTD.

use std::io::{self, Read};

use cdata::{Check, Get, Illegal, Limit, ReadOptions, Sgml};

use crate::sgml::convert;
use crate::support::findings;

fn xml(source: impl AsRef<[u8]>) -> String {
    convert(&Sgml::new(), source, &ReadOptions::new()).unwrap().0
}

fn get(selector: &str, xml: &str) -> Vec<String> {
    Get::new(selector.parse().unwrap()).collect(xml.as_bytes(), &ReadOptions::new()).unwrap()
}

/// An end tag is sought for 64 bytes.
fn short_sighted() -> ReadOptions {
    ReadOptions::new().limit(Limit::Lookahead, 1 << 10)
}

#[test]
fn only_an_end_tag_makes_a_container() {
    for (source, expected) in [
        ("<A><E>\n<B.c> 1 \n<B.c>2</b.C></A>", "<A><E/>\n<B.c>1</B.c> \n<B.c>2</B.c></A>"),
        ("<A>x <I>y</I> <I>z</I></A>", "<A>x <I>y</I> <I>z</I></A>"),
        ("<A><É>1<TD NOWRAP>2</TD></A>", "<A><É>1</É><TD NOWRAP=\"NOWRAP\">2</TD></A>"),
        (
            "<A k=1 l='&lt;'><E/><M><![CDATA[ <]]></A>",
            "<A k=\"1\" l=\"&lt;\"><E/><M><![CDATA[ <]]></M></A>",
        ),
        (
            "K:V\r\nL:W\r\n\r\n<A></A>\r\n--END--\r\n\0\0",
            "<?text K:V\nL:W?>\n<A/>\n<?text --END--?>",
        ),
        (
            "<A/><!doctype r [<!ELEMENT A - - ANY>]\n><!DOCTYPE r><A><!--><B>--></A>",
            "<root><A/><A><!--><B>--></A></root>",
        ),
        (
            "<DOCUMENT><TYPE>4<TEXT>\n<b></TEXT> </DOCUMENT>",
            "<DOCUMENT><TYPE>4</TYPE><TEXT><![CDATA[<b>]]></TEXT> </DOCUMENT>",
        ),
        (
            "<DOCUMENT><TEXT>a\n<P>b</P></TEXT><N>1</DOCUMENT>",
            "<DOCUMENT><TEXT>a\n<P>b</P></TEXT><N>1</N></DOCUMENT>",
        ),
        ("<A>1</A>\nx\n<A>2</A>\x1A", "<root><A>1</A>\nx\n<A>2</A></root>"),
        ("<P>if n<p and q>0</P>", "<P>if n&lt;p and q&gt;0</P>"),
        (
            "<F><ACCEPTANCE-DATETIME>1\nK: V</F>",
            "<F><ACCEPTANCE-DATETIME>1</ACCEPTANCE-DATETIME>\nK: V</F>",
        ),
        (
            "<SUBMISSION><TEXT P>\n<b>\n</TEXT></SUBMISSION>",
            "<SUBMISSION><TEXT P=\"P\"><![CDATA[<b>]]></TEXT></SUBMISSION>",
        ),
        ("Is it so?\n<A></A>", "<?text Is it so??>\n<A/>"),
        ("<A x><B y>1</b></A>", "<A x=\"x\"><B y=\"y\">1</B></A>"),
        ("<A><B>a <i e> b</B><i>c</i></A>", "<A><B>a &lt;i e&gt; b</B><i>c</i></A>"),
        (
            "<SEC-HEADER>h\n<OWNER>\n<KIND>A\nK: V\n</OWNER><COPY>\nL: W\n</SEC-HEADER>",
            "<SEC-HEADER>h\n<OWNER>\n<KIND>A</KIND>\nK: V\n</OWNER><COPY/>\nL: W\n</SEC-HEADER>",
        ),
    ] {
        assert_eq!(xml(source), expected);
    }
}

#[test]
fn what_is_not_plainly_markup_is_text() {
    for text in ["a < b <c@d> &x; &", "<see below>", "what<?really", "a <m b> c", "<A b>"] {
        assert_eq!(get("M|N", &xml(format!("<A><M>{text}\n<N>&amp;&#65;</A>"))), [text, "&A"]);
    }
}

#[test]
fn trimming_joins_no_words() {
    let (mut random, pieces) = (
        fastrand::Rng::with_seed(1),
        ["a", "b", " ", "\n", "<B>", "<I>", "<E/>", "<!---->", "<@>"],
    );
    for _ in 0..2000 {
        let (mut source, mut text, mut open) = ("<P>".to_owned(), String::new(), vec![]);
        for _ in 0..12 {
            let piece = pieces[random.usize(..pieces.len())];
            source += piece;
            match piece {
                "<B>" => open.push("</B>"),
                "a" | "b" | " " | "\n" | "<@>" => text += piece,
                _ => {}
            }
            source.extend(open.pop_if(|_| random.bool()));
        }
        let converted = get("P", &xml(source.clone() + "</P>")).concat();
        assert!(
            converted.split_whitespace().eq(text.split_whitespace()),
            "{source:?}: {converted:?}"
        );
    }
}

#[test]
fn words_stay_apart_between_top_elements() {
    for source in ["<s>a</s> b <s>c</s>", "<s>a </s>b<s> c</s>", "<s>a</s><s> b </s><s>c</s>"] {
        assert_eq!(get("root", &xml(source)), ["a b c"]);
    }
}

#[test]
fn a_damaged_file_gets_an_error_or_with_a_recovery_a_warning() {
    for (source, place, recovered) in [
        ("<A>\n<B><C>1<D>2", "2:12", "<A><B><C>1</C><D>2</D></B></A>"),
        ("<A/><A k='", "1:11", "<A/><?text <A k='?>"),
        ("<A><B k=1 k=2>3</A>", "1:4", "<A><B k=\"1\">3</B></A>"),
        ("<A>1<!-- b</A>", "1:5", "<A>1&lt;!-- b</A>"),
        ("<A/><![CDATA[ a > b", "1:5", "<A/><?text <![CDATA[ a > b?>"),
        ("<A><B>1</C>2</A>", "1:8", "<A><B>12</B></A>"),
    ] {
        let error = convert(&Sgml::new(), source, &ReadOptions::new()).unwrap_err();
        assert_eq!(error.position().unwrap().to_string(), place);
        let (xml, warnings) =
            convert(&Sgml::new().recover(true), source, &ReadOptions::new()).unwrap();
        assert_eq!(
            (&*xml.replace('\n', ""), warnings.last()),
            (recovered, Some(&error.message().to_owned()))
        );
    }
}

#[test]
fn a_file_may_be_cut_inside_a_character() {
    let (source, options) = (b"<A>caf\xC3\xA9 caf\xC3", ReadOptions::new());
    let error = convert(&Sgml::new(), source, &options).unwrap_err();
    assert_eq!(error.message(), "the file ends inside a character");
    assert_eq!(convert(&Sgml::new().recover(true), source, &options).unwrap().0, "<A>café caf</A>");
}

#[test]
fn a_sound_file_gets_no_warning() {
    for source in [
        "<A><P><![CDATA[<P>a</P>]]></P><!-- <P>b</P> --></A>",
        "<A><B>1<C>2\n<D>3\n<E>4\n<F>5\n<G>6<H>7</A>",
    ] {
        assert_eq!(convert(&Sgml::new(), source, &ReadOptions::new()).unwrap().1, [""; 0]);
    }
}

#[test]
fn an_illegal_character_has_its_place_and_follows_the_policy() {
    for (source, place) in [
        ("<A>\n a&amp;\nb&#3;</A>", "3:2"),
        ("<SUBMISSION><TEXT>\r\na\r\nbc\x0C\r\n</TEXT></SUBMISSION>", "3:3"),
        ("\x01 a\n<A></A>", "1:1"),
    ] {
        let error = convert(&Sgml::new(), source, &ReadOptions::new()).unwrap_err();
        assert_eq!(error.position().unwrap().to_string(), place);
        let replacing = Sgml::new().illegal(Illegal::Replace);
        assert!(convert(&replacing, source, &ReadOptions::new()).unwrap().0.contains('\u{FFFD}'));
    }
}

#[test]
fn a_doubtful_reading_gets_one_warning() {
    for (source, expected) in [
        ("<A>R&D &lt; a&hyph;b<B>&blank;</A>", "`&hyph;`"),
        ("<A k='&eacute;'></A>", "`&eacute;`"),
        ("<A>it&#146;s</A>", "U+0092"),
        ("<html><p>a</html>", "no DOCTYPE"),
        ("<A><HR NOSHADE><IMG alt='a<b'></A>", "are text"),
        ("<A><!-- </A><A> --></A>", "may lack its `-->`"),
        ("<A><T>a <!-- b</t><T><!-- c --></T></A>", "may lack its `-->`"),
        ("<A><T>a <![CDATA[b</T><T><![CDATA[c]]></T></A>", "may lack its `]]>`"),
        ("<A><B>1\n<C>2\n<D>3\n<NAME>ACME <UK> LTD\n</A>", "part of the value"),
        ("<D><N>a <see below></N><N><X>1</D>", "are text"),
        ("<A>&#xD800;</A>", "`&#xD800`"),
        ("<A>a <?xml b> c</A>", "the target `sgml`"),
        (
            "<DOCUMENT><TYPE>A<TEXT>\na\n<DOCUMENT>\n<TYPE>B<TEXT>\n</TEXT></DOCUMENT>",
            "may be missing",
        ),
        ("<L><T><N>1<T><N>2</T></L>", "`T` has no end tag here"),
        (
            "<SUBMISSION><DOCUMENT><TEXT>\na\n</DOCUMENT>\n<DOCUMENT><TEXT>\n</TEXT></DOCUMENT></SUBMISSION>",
            "may be missing",
        ),
        ("a ?> b<A></A>", "`? >`"),
    ] {
        let (_, warnings) = convert(&Sgml::new(), source, &ReadOptions::new()).unwrap();
        assert!(matches!(&warnings[..], [only] if only.contains(expected)), "{warnings:?}");
    }
}

#[test]
fn beyond_reach_the_likely_shape_is_taken() {
    let (record, words) = ("<T>\n<E>\n<N>1\n</T>\n".repeat(40), "word ".repeat(30_000));
    for source in [
        format!("<OFX><C>0<L>{record}</L></OFX>"),
        format!("<A>{}</A>", "<BR>\n".repeat(12_000)),
        format!("<A><N>{words}</N><N>{words}<N>{words}</A>"),
        format!("<SUBMISSION><PAPER><DOCUMENT><E><TEXT>\n{words}\n</TEXT></DOCUMENT></SUBMISSION>"),
    ] {
        assert!(convert(&Sgml::new(), &source, &short_sighted()).unwrap().0 == xml(&source));
    }
}

#[test]
fn a_wrong_guess_is_an_error_that_names_the_way_out() {
    let fields = "<N>1".repeat(40);
    for (source, way_out) in [
        (format!("<A><E>{fields}</A>"), "how far an end tag is sought"),
        (format!("<A><T>text{fields}</T></A>"), "how far an end tag is sought"),
        (format!("<A>{fields}</A><A></A>"), "no root was named"),
    ] {
        let error = convert(&Sgml::new(), &source, &short_sighted()).unwrap_err();
        assert!(error.message().contains(way_out), "{error}");
        assert_eq!(get("N", &xml(source)).len(), 40);
    }
}

#[test]
fn the_place_where_a_read_ends_does_not_show() {
    // The reader looks at 64 KiB at a time, and keeps back a margin.
    for padding in (64 << 10) - 110..(64 << 10) {
        let text = "x".repeat(padding);
        let filing =
            xml(format!("<SUBMISSION><TEXT>\r\n{text}\r\n\r\n</TEXT>\r\n<END></SUBMISSION>"));
        assert!(get("TEXT", &filing) == [format!("{text}\n")], "{padding}");
        let statement = xml(format!("<OFX><M>{text} &amp;\r\né&#x20AC; \r\n</OFX>"));
        assert!(get("M", &statement) == [format!("{text} &\né€")], "{padding}");
        let (cleaning, log) =
            (Sgml::new().illegal(Illegal::Clean), format!("<L>{text}\x1B[31mred</L>"));
        let (log, _) = convert(&cleaning, log, &ReadOptions::new()).unwrap();
        assert!(log.ends_with("xred</L>"), "{padding}");
    }
}

#[test]
fn the_bytes_outrank_the_header() {
    let russian = b"\xf0\xc5\xd2\xc5\xd7\xcf\xc4 \xce\xc1 \xcb\xc1\xd2\xd4\xd5 \xcb\xcc\xc9\xc5\xce\xd4\xc1 \xc2\xc1\xce\xcb\xc1";
    for (label, bytes, text) in [
        ("1252", "Café 5 €".as_bytes(), "Café 5 €"),
        ("1252", b"Caf\xE9 5 \x80", "Café 5 €"),
        ("1252", russian, "Перевод на карту клиента банка"),
        ("1251", b"\xC8\xE2\xE0\xED", "Иван"),
    ] {
        let head = format!("CHARSET:{label}\n\n<OFX>{}<M>", "<P>padding\n".repeat(30_000));
        assert_eq!(get("M", &xml([head.as_bytes(), bytes, b"</OFX>"].concat())), [text]);
    }
}

#[test]
fn a_large_filing_has_the_shape_of_a_small_one() {
    for lines in [1, 200_000] {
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
        "DATA:OFXSGML\n<OFX><CODE>0</CODE></OFX>",
        "<?xml version='1.0'?><OFX><CODE>0</OFX>",
        "<SEC-DOCUMENT>\n<TYPE>4\n</SEC-DOCUMENT>",
        "<SEC-HEADER>\n<ACCEPTANCE-DATETIME>1\n</SEC-HEADER>",
        "-----BEGIN PRIVACY-ENHANCED MESSAGE-----\n<IMS-DOCUMENT>1</IMS-DOCUMENT>",
        "<top>\n<num> Number: 1\n</top>",
    ] {
        let found = findings(&Check::new(), source, &ReadOptions::new());
        assert!(found.iter().any(|it| it.remedy == Some(cdata::Remedy::Sgml)), "{found:?}");
    }
}
