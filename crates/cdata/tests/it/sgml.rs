use cdata::{ErrorKind, ReadOptions, Sgml};

use crate::support::{utf8, with_files};

const DTD: &str = "<!ELEMENT d O O ANY><!ELEMENT (p|b) - O (#PCDATA|b)* +(note)><!ELEMENT note - - (#PCDATA) -(note)>
    <!ELEMENT c - - CDATA><!ELEMENT r - - RCDATA><!ELEMENT e - O EMPTY><!ENTITY t '<b>T</b>'>";

/// The XML without its declaration, and the warnings.
pub fn convert(
    sgml: &Sgml,
    source: impl AsRef<[u8]>,
    options: &ReadOptions,
) -> cdata::Result<(String, Vec<String>)> {
    let (mut xml, mut warnings) = (Vec::new(), Vec::new());
    sgml.run(source.as_ref(), &mut xml, options, |_, warning| warnings.push(warning.to_owned()))?;
    Ok((utf8(xml).split_once('\n').unwrap().1.trim_end().to_owned(), warnings))
}

fn document(declarations: &str, content: &str) -> String {
    format!("<!DOCTYPE d [{DTD}{declarations}]><d>{content}</d>")
}

#[track_caller]
fn converts(declarations: &str, content: &str, expected: &str) {
    let outcome = convert(&Sgml::new(), document(declarations, content), &ReadOptions::new());
    assert_eq!(
        outcome.unwrap_or_else(|error| panic!("{content}: {error}")).0,
        format!("<d>{expected}</d>")
    );
}

#[test]
fn marked_sections() {
    for (content, expected) in [
        ("<![ cdata -- why -- [<b>&t;<![]]>", "<![CDATA[<b>&t;<![]]>"),
        ("<![TEMP RCDATA[<b>&t;&#65;]]>", "&lt;b&gt;&lt;b&gt;T&lt;/b&gt;A"),
        ("a<![CDATA IGNORE[<![[&x;]]>]]>z", "az"),
        ("<![[<p>a]]>b", "<p>ab</p>"),
        ("<![%k;[<]]>", "<![CDATA[<]]>"),
        ("<![CDATA[\na\n\nb\n]]>", "<![CDATA[a\n\nb]]>"),
    ] {
        converts("<!ENTITY % k 'RCDATA CDATA'>", content, expected);
    }
    let source = document("<!ENTITY % draft 'IGNORE'>", "<![%draft;[x]]>");
    assert_eq!(
        convert(&Sgml::new().include("draft"), source, &ReadOptions::new()).unwrap().0,
        "<d>x</d>"
    );
}

#[test]
fn declared_content_and_entities() {
    let entities = "<!ENTITY k CDATA '<&#38;t;'><!ENTITY s STARTTAG 'p'><!ENTITY m MS 'CDATA[&t;'><!ENTITY i PI 'go on'>
        <!ENTITY OHgr SDATA '[OHgr  ]'><!ENTITY cross SDATA '[ballot]'><!ENTITY #DEFAULT '?'>";
    for (content, expected) in [
        ("<c><b>&t;</ <!--x--></c>", "<c>&lt;b&gt;&amp;t;&lt;/ &lt;!--x--&gt;</c>"),
        ("<r><b>&t;</r>", "<r>&lt;b&gt;&lt;b&gt;T&lt;/b&gt;</r>"),
        ("&k &t&nothing;", "&lt;&amp;t; <b>T</b>?"),
        ("&s;&m;&i;", "<p><![CDATA[&t;]]><?go on?></p>"),
        ("&OHgr;&cross;&#x41;&#10;&#SPACE;", "Ω✗A\n "),
        ("<!-- a -- -- b --><!><?p d?>a & b < c", "<!-- a --><!-- b --><?p d?>a &amp; b &lt; c"),
    ] {
        converts(entities, content, expected);
    }
    let unknown = convert(
        &Sgml::new(),
        document("<!ENTITY x SDATA '[logo]'>", "&x;&x;"),
        &ReadOptions::new(),
    )
    .unwrap();
    assert_eq!((unknown.0.as_str(), unknown.1.len()), ("<d>[logo][logo]</d>", 1));
}

#[test]
fn tags_that_are_short_or_left_out() {
    let lists =
        "<!ELEMENT t - - (h?, body)><!ELEMENT (h|row) - O (#PCDATA)><!ELEMENT body O O (row+)>
        <!ELEMENT all - - (h & (e, row?) & b?)+>";
    for (content, expected) in [
        ("<T><h>a<row>b<ROW>c</t>", "<t><h>a</h><body><row>b</row><row>c</row></body></t>"),
        ("<p>a<>b</><p/c<b>d/<p<b>e</b</p>", "<p>a</p><p>b</p><p>c<b>d</b></p><p><b>e</b></p>"),
        ("<all><e><h>a<h>b<b></b><e></all>", "<all><e/><h>a</h><h>b</h><b/><e/></all>"),
    ] {
        converts(lists, content, expected);
    }
}

#[test]
fn record_ends() {
    for (content, expected) in [
        ("<p>\r\na\r\n\r\n</p>", "<p>a\n</p>"),
        ("<p>a\n<!--c-->\nb</p>", "<p>a<!--c-->\nb</p>"),
        ("<p>a\n<b>\nx\n</b>\nb</p>", "<p>a\n<b>x</b>\nb</p>"),
        ("<p>a\n<note>n</note>\nb</p>", "<p>a<note>n</note>\nb</p>"),
        ("<p>&t\nb</p>", "<p><b>T</b>b</p>"),
    ] {
        converts("", content, expected);
    }
}

#[test]
fn attributes_by_their_types() {
    let list = "<!ENTITY k CDATA 'a\tb'><!ATTLIST e C CDATA #IMPLIED t NAMES #IMPLIED s (on|off) OFF n NUMBER #CURRENT>
        <!ATTLIST p see IDREF #CONREF id ID #IMPLIED>";
    converts(
        list,
        "<e c=' A\n\t&k;<' T=' A  b ' n=1><e On>",
        "<e c=\" A  a&#9;b&lt;\" t=\"A b\" s=\"off\" n=\"1\"/><e s=\"on\" n=\"1\"/>",
    );
    converts(list, "<p see=TOP>a<p id=Top>", "<p see=\"Top\"/>a<p id=\"Top\"/>");
    let list = "<!NOTATION PNG SYSTEM><!ENTITY fig SYSTEM 'a.png' NDATA png>
        <!ATTLIST e id ID #IMPLIED to IDREFS #IMPLIED f NOTATION (PNG) #IMPLIED g ENTITY #IMPLIED>";
    converts(
        list,
        "<e id=aB><e to='Ab cD ab' f=png g=fig><e id=Cd>",
        "<e id=\"aB\"/><?entity fig a.png?><e to=\"aB Cd aB\" f=\"PNG\" g=\"fig\"/><e id=\"Cd\"/>",
    );
}

#[test]
fn short_references() {
    let map =
        "<!ENTITY n ''><!ENTITY s CDATA '_'><!ENTITY q '</p><p>'><!USEMAP m p><!USEMAP #EMPTY b>
        <!SHORTREF m '&#RS;B' n 'BB' s '&#RS;&#RE;' q '-' s '[' s ']' s>";
    for (content, expected) in [
        ("<p>a \t b c\r\n  d\r\n\r\ne", "<p>a_b c\nd</p><p>e</p>"),
        ("<p>a-b--c[<![CDATA[-]]>]", "<p>a_b--c_<![CDATA[-]]>_</p>"),
        ("<p>a  \nb", "<p>a  \nb</p>"),
        ("-<p><note>-</note><b>-<!USEMAP m>-</b>", "-<p><note>_</note><b>-_</b></p>"),
    ] {
        converts(map, content, expected);
    }
}

#[test]
fn attributes_from_one_entity_read_alike_only_as_far_as_it_goes() {
    let source = "<!DOCTYPE d [<!ELEMENT (d|e) - O ANY><!ENTITY % common 'k (On|off) on l CDATA'>
        <!ATTLIST d %common; one><!ATTLIST e %common; two>]><d><e>";
    let (xml, _) = convert(&Sgml::new(), source, &ReadOptions::new()).unwrap();
    assert_eq!(xml, r#"<d k="On" l="one"><e k="On" l="two"/></d>"#);
}

#[test]
fn a_recovery_keeps_all_text() {
    let list = "<!ELEMENT l - - (e, p)><!ATTLIST e n NUMBER #REQUIRED>";
    for (content, expected) in [
        ("<p>a<new k=1>b</new>c", "<p>a</p><new k=\"1\">b</new>c"),
        ("<note>a<new>b</new>c</note>", "<note>a<new>b</new>c</note>"),
        ("<note>a<p>b</note>c", "<note>a<p>b</p></note>c"),
        ("<l>a</l></b>&x;]]>", "<l>a</l>&amp;x;]]&gt;"),
        ("<e><e n=5% z='1' z=2>", "<e/><e n=\"5%\" z=\"1\"/>"),
        ("<c>a</b></c><!-- a -- b -->", "<c>a&lt;/b&gt;</c><!-- a - - b -->"),
        ("&quot;a&copy=1&mdash;", "\"a&amp;copy=1—"),
        ("<!-- a -- >b<!-- c --->", "<!-- a -->b<!-- c - -->"),
        ("<l>to be\nor <b>not</b> <b>to</b>\nbe</l>", "<l>to be\nor <b>not</b> <b>to</b>\nbe</l>"),
        ("<![if !IE]>a<![endif]><!b>", "<!--[if !IE]-->a<!--[endif]--><!--b-->"),
        ("<!b><!é><!_>", "<!--b-->&lt;!é&gt;&lt;!_&gt;"),
        ("<e n=1 z=>a<p y='1',>b</p c>", "<e n=\"1\" z=\"\"/>a<p y=\"1\">b</p>"),
        (
            "<p u=?a&#38;b&eacute;&copy=1&x;&; v=&#65;>c",
            "<p u=\"?a&amp;bé&amp;copy=1&amp;x;&amp;;\" v=\"A\">c</p>",
        ),
        ("<p u=a&#top; v='&#0;'>&#xD800;", "<p u=\"a&amp;#top;\" v=\"&amp;#0;\">&amp;#xD800;</p>"),
        ("a</d>b<p>c", "ab<p>c</p>"),
    ] {
        let source = format!("<!DOCTYPE d [{DTD}{list}]><d>{content}");
        let (xml, warnings) =
            convert(&Sgml::new().recover(true), &source, &ReadOptions::new()).unwrap();
        assert_eq!(xml, format!("<d>{expected}</d>"));
        assert!(
            !warnings.is_empty() && convert(&Sgml::new(), source, &ReadOptions::new()).is_err()
        );
    }
}

#[test]
fn a_recovery_reads_a_false_reference_again_as_text() {
    let source = "<!DOCTYPE d [<!ELEMENT d O O ANY><!ENTITY s CDATA '_'><!ENTITY e '&#38;#0;'>
        <!SHORTREF m '#' s><!USEMAP m d>]><d>a&#top;&e;";
    let (xml, warnings) = convert(&Sgml::new().recover(true), source, &ReadOptions::new()).unwrap();
    assert_eq!(xml, "<d>a&amp;_top;&amp;_0;</d>");
    assert_eq!(warnings[1], "this reference is not to a character (in the entity `e`)");
}

#[test]
fn what_breaks_the_dtd_or_is_not_supported_is_refused_by_name() {
    for (declarations, content, kind, message) in [
        ("", "<z>", ErrorKind::Invalid, "`z` is not declared"),
        ("", "<note><p></note>", ErrorKind::Invalid, "`p` is not allowed here in `note`"),
        ("", "<p><note><note>", ErrorKind::Invalid, "excludes it"),
        ("", "<note>", ErrorKind::Invalid, "cannot be left out"),
        ("", "<c></b></c>", ErrorKind::Invalid, "not open"),
        ("", "&x;", ErrorKind::Invalid, "`x` is not declared"),
        ("", "<p a=b>", ErrorKind::Invalid, "no attribute `a`"),
        (
            "<!ELEMENT l - - (e, p)>",
            "<l><e></l>",
            ErrorKind::Invalid,
            "ends too early; expected `p`",
        ),
        ("<!ATTLIST e a ID #REQUIRED>", "<e>", ErrorKind::Invalid, "required"),
        ("<!ATTLIST e a ID #REQUIRED>", "<e a=x><e a=X>", ErrorKind::Invalid, "used twice"),
        ("<!ATTLIST e a IDREF x>", "<e>", ErrorKind::Invalid, "no element has the ID `x`"),
        ("<!ATTLIST e a NUMBER #IMPLIED>", "<e a=1x>", ErrorKind::Invalid, "expected a number"),
        ("<!NOTATION n SYSTEM><!NOTATION n SYSTEM>", "", ErrorKind::Invalid, "declared twice"),
        ("<!ENTITY x SYSTEM 'x' NDATA n>", "", ErrorKind::Invalid, "notation `n`"),
        ("", "]]>", ErrorKind::Syntax, "ends no marked section"),
        ("", "<![CDATA[", ErrorKind::Syntax, "not closed"),
        ("", "<!-- a -- b -->", ErrorKind::Syntax, "`--` has ended the comment"),
        ("<!ENTITY x '&x;'>", "&x;", ErrorKind::Syntax, "refers to itself"),
        ("", "\u{92}", ErrorKind::Encoding, "windows-1252"),
        ("<!ENTITY x SYSTEM 'x'>", "&x;", ErrorKind::NotLoaded, "not loaded"),
        ("<!USEMAP m p>", "<p>", ErrorKind::Invalid, "the map `m`"),
        ("<!ELEMENT h 1 - - ANY>", "", ErrorKind::Refused, "RANK"),
        ("<!ELEMENT h - - ([p, ','])>", "", ErrorKind::Refused, "DATATAG"),
        ("<!ENTITY x SYSTEM 'x' SUBDOC>", "&x;", ErrorKind::Refused, "SUBDOC"),
        ("]><!LINKTYPE l d d [", "", ErrorKind::Refused, "LINK"),
        ("]><!DOCTYPE e [", "", ErrorKind::Refused, "CONCUR"),
    ] {
        let error = convert(&Sgml::new(), document(declarations, content), &ReadOptions::new())
            .expect_err(content);
        assert!(
            error.kind() == kind && error.message().contains(message) && error.position().is_some(),
            "{content}: {error:?}"
        );
    }
}

#[test]
fn the_sgml_declaration_changes_names_and_minimisation() {
    let convert = |syntax: &str, content: &str| {
        let source = format!(
            "<!SGML 'ISO 8879:1986' SYNTAX {syntax}><!DOCTYPE d [<!ELEMENT (d|a_B) - O ANY>]><d>{content}"
        );
        convert(&Sgml::new(), source, &ReadOptions::new())
            .map(|it| it.0)
            .map_err(|it| it.message().to_owned())
    };
    assert_eq!(
        convert("NAMING LCNMCHAR '_' -- c -- NAMECASE GENERAL NO", "<a_B>").unwrap(),
        "<d><a_B/></d>"
    );
    assert!(
        convert("NAMING LCNMCHAR '_' FEATURES MINIMIZE OMITTAG NO", "")
            .unwrap_err()
            .contains("cannot be left out")
    );
    assert!(
        convert("DELIM GENERAL SGMLREF STAGO '{' SHORTREF NONE", "")
            .unwrap_err()
            .contains("delimiter `STAGO`")
    );
}

#[test]
fn external_text_and_the_encoding() {
    let options = with_files(&[
        ("d.dtd", "<!ELEMENT d O O (#PCDATA)>\n<!ENTITY x SYSTEM 'x'>"),
        ("x", "é\n\n<z>"),
    ]);
    let latin_1 = convert(&Sgml::new(), b"<!DOCTYPE d SYSTEM 'd.dtd'>\xE9", &options).unwrap();
    assert_eq!(latin_1.0, "<d>é</d>");
    let error = convert(&Sgml::new(), "<!DOCTYPE d SYSTEM 'd.dtd'>\n &x;", &options).unwrap_err();
    assert_eq!(error.to_string(), "2:2: the element `z` is not declared (in x:3:1)");
}

#[test]
fn what_the_author_is_unlikely_to_have_meant_gets_a_warning() {
    for (sgml, content, message) in [
        (Sgml::new(), &b"&#146;"[..], "windows-1252"),
        (Sgml::new(), b"<e/>", "the `>` is text"),
        (Sgml::new(), b"\xE8aj", "is a guess"),
        (Sgml::new().include("drfat"), b"", "nothing refers to it"),
    ] {
        let source = [format!("<!DOCTYPE d [{DTD}]><d>").as_bytes(), content].concat();
        let (_, warnings) = convert(&sgml, source, &ReadOptions::new()).unwrap();
        assert!(matches!(&warnings[..], [only] if only.contains(message)), "{warnings:?}");
    }
}
