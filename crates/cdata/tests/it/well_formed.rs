//! One small document for each production and well-formedness constraint.

use cdata::{Check, ErrorKind, ReadOptions, Severity};

use crate::support::{content_with, findings, with_files};

/// The reader refuses it with this message, and `check` finds an error too.
#[track_caller]
fn refuses(xml: &str, options: &ReadOptions, message: &str) -> ErrorKind {
    let error = content_with(xml, options).expect_err(xml);
    assert!(error.message().contains(message), "{xml:?}: {error}");
    assert!(error.position().is_some(), "{xml:?}");
    assert!(
        findings(&Check::new(), xml, options).iter().any(|it| it.severity() == Severity::Error),
        "{xml:?}"
    );
    error.kind()
}

#[test]
fn faults_in_a_document() {
    for (xml, message) in [
        ("", "no root element"),
        ("<a/><b/>", "a second element"),
        ("x<a/>", "text stands before"),
        ("<a/>&amp;", "text stands after"),
        ("<![CDATA[x]]><a/>", "a section stands before"),
        ("<a>", "is still open"),
        ("<a></b>", "found `</b>`"),
        ("<a></a b>", "to close the end tag"),
        ("<a><1/></a>", "an element name"),
        ("<a b/>", "has no value"),
        ("<a b=c/>", "without quotes"),
        ("<a b='1'c='2'/>", "white space"),
        ("<a/ >", "`>` after `/`"),
        ("<a b='1' b='2'/>", "given twice"),
        ("<a b='<'/>", "`<` is not allowed"),
        ("<a b='&'/>", "starts no reference"),
        ("<a>]]></a>", "`]]>` is not allowed"),
        ("<a>\u{1}</a>", "U+0001"),
        ("<a><![CDATA[\u{FFFE}]]></a>", "U+FFFE"),
        ("<a b='\u{FFFF}'/>", "U+FFFF"),
        ("<a><!--\u{B}--></a>", "U+000B"),
        ("<a><?p \0?></a>", "U+0000"),
        ("<a>&#0;</a>", "U+0000"),
        ("<a>&#xD800;</a>", "surrogate"),
        ("<a>&#99999999999;</a>", "beyond Unicode"),
        ("<a>&#X41;</a>", "starts no reference"),
        ("<a>&b;</a>", "not declared"),
        ("<a><!-- a -- b --></a>", "`--`"),
        ("<a><!-- a ---></a>", "`--`"),
        ("<a><![cdata[x]]></a>", "must start a comment"),
        ("<a><![CDATA[x</a>", "inside a CDATA section"),
        ("<a><?XML x?></a>", "reserved"),
        ("<a><?p+?></a>", "after the target"),
        (" <?xml version='1.0'?><a/>", "very start"),
        ("<?xml encoding='UTF-8'?><a/>", "`version`"),
        ("<?xml version='2.0'?><a/>", "no version"),
        ("<?xml version='1.0'encoding='UTF-8'?><a/>", "needs white space"),
        ("<?xml version='1.0' encoding='8'?><a/>", "not the name of an encoding"),
        ("<?xml version='1.0' standalone='true'?><a/>", "`yes` or `no`"),
        ("<?xml version='1.0' standalone='no' encoding='UTF-8'?><a/>", "`?>`"),
        ("<?xml version='1.1'?><a>\u{80}</a>", "as a reference"),
        ("<?xml version='1.1'?><a>&#0;</a>", "U+0000"),
        ("<?xml version='1.1'\u{85}?><a/>", "`?>`"),
        (
            "<?xml version='1.1'?><!DOCTYPE a [<!ENTITY e '<?p&#x85;x?>'>]><a>&e;</a>",
            "after the target",
        ),
        (
            "<?xml version='1.0' standalone='yes'?><!DOCTYPE a [<!ENTITY % p '<!ENTITY e \"\">'>%p;<!ENTITY f '&e;'><!ATTLIST a b CDATA '&f;'>]><a/>",
            "standalone",
        ),
        ("<a/><!DOCTYPE a>", "a second document"),
        ("<!DOCTYPE a><!DOCTYPE a><a/>", "one `<!DOCTYPE`"),
        ("<!DOCTYPE a PUBLIC 'p'><a/>", "system identifier"),
        ("<!DOCTYPE a PUBLIC '{' 's'><a/>", "public identifier"),
    ] {
        assert_eq!(refuses(xml, &ReadOptions::new(), message), ErrorKind::Syntax);
    }
}

#[test]
fn faults_in_the_internal_subset_and_its_entities() {
    for (subset, content, message) in [
        ("<!ELEMENT a (b,c|d)>", "", "both `,` and `|`"),
        ("<!ELEMENT a (#PCDATA|b)>", "", "`*`"),
        ("<!ELEMENT a (b|#PCDATA)*>", "", "the name of an element"),
        ("<!ELEMENT a ()>", "", "the name of an element"),
        ("<!ELEMENT a (b) *>", "", "`>`"),
        ("<!ELEMENT a CDATA>", "", "`EMPTY`, `ANY`"),
        ("<!ATTLIST a b NAME #IMPLIED>", "", "not an attribute type"),
        ("<!ATTLIST a b CDATA>", "", "white space"),
        ("<!ATTLIST a b CDATA '<'>", "", "`<` is not allowed"),
        ("<!ATTLIST a b CDATA '&e;'><!ENTITY e ''>", "", "not declared"),
        ("<!ENTITY e '&'>", "", "reference"),
        ("<!ENTITY % e SYSTEM 's' NDATA n>", "", "`>`"),
        ("<!NOTATION n>", "", "white space"),
        ("<![INCLUDE[]]>", "", "conditional section"),
        ("<!ENTITY % p 'x'><!ENTITY e '%p;'>", "", "internal subset"),
        ("<!ENTITY % p '<!ELEMENT a'>%p; ANY>", "", "not finished"),
        ("<!ENTITY % p '&#37;p;'>%p;", "", "refers to itself"),
        ("<!ENTITY e '&f;'><!ENTITY f '&e;'>", "&e;", "refers to itself"),
        ("<!ENTITY e '&e;'>", "<b c='&e;'/>", "refers to itself"),
        ("<!ENTITY e '<b>'>", "&e;</b>", "`<b>` is not closed"),
        ("<!ENTITY e '</a><a>'>", "&e;", "closes no element"),
        ("<!ENTITY e '<![CDATA['>", "&e;]]>", "section is not closed"),
        ("<!ENTITY e '&#38;'>", "&e;amp;", "not finished"),
        ("<!ENTITY e '&#60;'>", "<b c='&e;'/>", "`<` is not allowed"),
        ("<!ENTITY e SYSTEM 's'>", "<b c='&e;'/>", "external entity"),
        ("<!ENTITY e SYSTEM 's' NDATA n>", "&e;", "unparsed"),
    ] {
        refuses(&format!("<!DOCTYPE a [{subset}]><a>{content}</a>"), &ReadOptions::new(), message);
    }
}

#[test]
fn faults_in_external_files() {
    let with_dtd = "<?xml version='1.0' standalone='yes'?><!DOCTYPE a SYSTEM 'x'><a>&e;</a>";
    let with_entity = "<!DOCTYPE a [<!ENTITY e SYSTEM 'x'>]><a>&e;</a>";
    for (xml, file, message) in [
        (with_dtd, "<!ENTITY e 'x'>", "standalone"),
        (with_dtd, "<![INCLUDE[", "not closed"),
        (with_dtd, "<![IGNORE[<![]]>", "not closed"),
        (with_dtd, "<![TEMP[]]>", "`INCLUDE` or `IGNORE`"),
        (with_dtd, "]]>", "closes no conditional section"),
        (with_dtd, "<!ENTITY % p '<!--'>%p;-->", "not finished"),
        (with_dtd, "\n<!DOCTYPE a>", "(in x:2:1)"),
        (with_entity, "<?xml version='1.0'?>", "`encoding`"),
        (with_entity, "<?xml encoding='UTF-8' standalone='no'?>", "`?>`"),
        (with_entity, "<?xml version='1.1' encoding='UTF-8'?>", "XML 1.1 entity"),
        (with_entity, "<?xml encoding='UTF-16'?>", "the bytes are UTF-8"),
        (with_entity, "a\n\u{1}", "(in x:2:1)"),
    ] {
        refuses(xml, &with_files(&[("x", file)]), message);
    }
}

#[test]
fn faults_of_namespaces_count_only_with_namespaces() {
    for (xml, message) in [
        ("<p:a/>", "not bound"),
        ("<a p:b=''/>", "not bound"),
        ("<a><b xmlns:p='u'><p:c/></b><p:c/>        </a>", "not bound"),
        ("<a:b:c xmlns:a='u'/>", "colon"),
        ("<a: xmlns:a='u'/>", "colon"),
        ("<a:1 xmlns:a='u'/>", "colon"),
        ("<xmlns:a/>", "prefix `xmlns`"),
        ("<a xmlns:xmlns='u'/>", "cannot be declared"),
        ("<a xmlns:xml='u'/>", "can only stand for"),
        ("<a xmlns='http://www.w3.org/2000/xmlns/'/>", "reserved"),
        ("<a xmlns:p='http://www.w3.org/XML/1998/namespace'/>", "reserved"),
        ("<a xmlns:p=''/>", "empty namespace"),
        ("<?xml version='1.1'?><a xmlns:p='u'><p:b xmlns:p=''/></a>", "not bound"),
        ("<a xmlns:p='u' xmlns:q='u' p:b='' q:b=''/>", "two prefixes"),
        ("<?p:i?><a/>", "colon"),
        ("<!DOCTYPE a [<!ENTITY p:e ''>]><a/>", "colon"),
        ("<!DOCTYPE a [<!NOTATION p:n SYSTEM ''>]><a/>", "colon"),
    ] {
        assert_eq!(refuses(xml, &ReadOptions::new(), message), ErrorKind::Namespace);
        assert!(content_with(xml, &ReadOptions::new().namespaces(false)).is_ok(), "{xml}");
    }
}

#[test]
fn unusual_but_well_formed() {
    for xml in [
        "<\u{10000}·-.9 \u{37F}='>' ></\u{10000}·-.9\n>",
        "<?xml-stylesheet href='a'?><a>]]&gt;]] ></a><?p?><!----> ",
        "<a b=']]>'><!-- - --><![CDATA[]]]]]></a>",
        "<!DOCTYPE a[<!ENTITY e '<unused'><!-- ' --><?p \" ?><!ELEMENT a (#PCDATA)*>] ><a/>",
        "<!DOCTYPE a [<!ENTITY % p ''>%p;]><a>&undeclared;</a>",
        "<?xml version='1.0' standalone='yes'?><!DOCTYPE a [<!ENTITY % p SYSTEM 'x'>%p;%q;]><a/>",
        "<!DOCTYPE p:a [<!ATTLIST p:a xmlns:p CDATA 'u'>]><p:a/>",
    ] {
        assert!(content_with(xml, &ReadOptions::new()).is_ok(), "{xml}");
        assert!(
            findings(&Check::new(), xml, &ReadOptions::new())
                .iter()
                .all(|it| it.severity() == Severity::Warning),
            "{xml}"
        );
    }
}
