//! One small document for each validity constraint.

use std::collections::BTreeSet;

use cdata::{Check, ReadOptions};

use crate::support::{findings, with_files};

fn messages(xml: &str, options: &ReadOptions) -> Vec<String> {
    findings(&Check::new().validate(true), xml, options).into_iter().map(|it| it.message).collect()
}

#[track_caller]
fn breaks_once(xml: &str, options: &ReadOptions, message: &str) {
    let found = messages(xml, options);
    assert!(matches!(&found[..], [only] if only.contains(message)), "{xml}: {found:?}");
    assert!(
        findings(&Check::new(), xml, options).iter().all(|it| it.rule.name() == "unloaded-entity"),
        "{xml}"
    );
}

fn document(subset: &str, root: &str) -> String {
    format!("<!DOCTYPE a [<!ELEMENT b EMPTY><!ELEMENT c ANY>{subset}]>{root}")
}

#[test]
fn constraints_on_elements() {
    for (model, content, message) in [
        ("(b,c)", "<c/>", "the element `c` is not allowed here in `a`; expected `b`"),
        ("(b,(b|c)+)", "<b/>", "`a` ends too early; expected `b` or `c`"),
        ("(b,c?)", "<b/><b/><b/>", "expected `c` or the end tag"),
        ("(b)", "x<b/>", "text is not allowed"),
        ("(b)", "&#32;<b/>", "text is not allowed"),
        ("(b)", "<![CDATA[]]><b/>", "a CDATA section is not allowed"),
        ("(#PCDATA|b)*", "<c/>", "expected text or `b`"),
        ("EMPTY", " ", "white space is not allowed"),
        ("EMPTY", "<!---->", "a comment"),
        ("EMPTY", "<?p?>", "an instruction"),
        ("EMPTY><!ENTITY e ''", "&e;", "a reference"),
        ("ANY", "<z/><z/>", "the element `z` is not declared"),
        ("ANY><!ELEMENT a ANY", "", "declared twice"),
        ("(#PCDATA|b|b)*", "", "`b` is listed twice"),
        ("ANY><!ENTITY % p ''>%p;<!ELEMENT d ANY", "&e;", "the entity `e` is not declared"),
        ("ANY>%p;<!ELEMENT d ANY", "", "the parameter entity `p` is not declared"),
        ("ANY><!ENTITY e SYSTEM 's' NDATA n", "", "the notation `n` is not declared"),
        ("ANY><!NOTATION n SYSTEM 's'><!NOTATION n SYSTEM 's'", "", "declared twice"),
    ] {
        breaks_once(
            &document(&format!("<!ELEMENT a {model}>"), &format!("<a>{content}</a>")),
            &ReadOptions::new(),
            message,
        );
    }
    breaks_once(&document("", "<b/>"), &ReadOptions::new(), "the root element is `b`");
    breaks_once("<a/>", &ReadOptions::new(), "no DTD");
    breaks_once("<!DOCTYPE a SYSTEM 'a.dtd'><a/>", &ReadOptions::new(), "not loaded");
}

#[test]
fn constraints_on_attributes() {
    for (list, content, message) in [
        ("", "<c x=''/>", "the attribute `x` is not declared for `c`"),
        ("x CDATA #REQUIRED", "<c/>", "lacks the required attribute `x`"),
        ("x CDATA #FIXED 'y'", "<c x='z'/>", "expected the fixed value `y`"),
        ("x ID #IMPLIED", "<c x='1'/>", "expected a name"),
        ("x ID #IMPLIED", "<c x='p:i'/>", "expected a name"),
        ("x ID #IMPLIED", "<c x='i'/><c x='i'/>", "used twice"),
        ("x ID #IMPLIED y ID #IMPLIED", "", "more than one ID"),
        ("x ID 'i'", "", "must be `#IMPLIED` or `#REQUIRED`"),
        ("x IDREF #IMPLIED", "<c x='i'/>", "no element has the ID `i`"),
        ("x IDREFS #IMPLIED", "<c x=''/>", "a list of names"),
        ("x ENTITY #IMPLIED", "<c x='e'/>", "an unparsed entity"),
        ("x ENTITIES 'e'", "<c/>", "an unparsed entity"),
        ("x NMTOKEN #IMPLIED", "<c x='a b'/>", "a name token"),
        ("x NMTOKENS #IMPLIED", "<c x='a&#9;b'/>", "a list of name tokens"),
        ("x (y|z) #IMPLIED", "<c x='w'/>", "expected `y` or `z`"),
        ("x (y|y) #IMPLIED", "", "listed twice"),
        ("x (y|z) 'w'", "<c/>", "the default of `x` is `w`"),
        ("x NOTATION (m) #IMPLIED", "", "the notation `m` is not declared"),
        ("x NOTATION (n) #IMPLIED", "<c x='m'/>", "expected `n`"),
        ("x NOTATION (n) #IMPLIED y NOTATION (n) #IMPLIED", "", "more than one NOTATION"),
        ("><!ATTLIST b x NOTATION (n) #IMPLIED", "", "is `EMPTY`"),
    ] {
        let subset = format!("<!ELEMENT a ANY><!ATTLIST c {list}><!NOTATION n PUBLIC 'n'>");
        breaks_once(&document(&subset, &format!("<a>{content}</a>")), &ReadOptions::new(), message);
    }
}

#[test]
fn constraints_on_the_external_subset() {
    for (dtd, root, message) in [
        ("<!ELEMENT a ANY><!ATTLIST a x CDATA 'y'>", "<a/>", "standalone"),
        ("<!ELEMENT a ANY><!ATTLIST a x NMTOKEN #IMPLIED>", "<a x=' y'/>", "standalone"),
        ("<!ELEMENT a (a?)>", "<a> </a>", "standalone"),
        ("<!ENTITY % p 'ANY>'><!ELEMENT a %p;", "<a/>", "only a part of this declaration"),
        ("<!ENTITY % p '(a?'><!ELEMENT a %p;)>", "<a/>", "only a part of this group"),
        (
            "<!ENTITY % p 'INCLUDE['><![%p;<!ELEMENT a ANY>]]>",
            "<a/>",
            "only a part of this conditional section",
        ),
    ] {
        let xml = format!("<?xml version='1.0' standalone='yes'?><!DOCTYPE a SYSTEM 'x'>{root}");
        breaks_once(&xml, &with_files(&[("x", dtd)]), message);
    }
}

#[test]
fn valid_documents() {
    let references =
        "<!ELEMENT a (c*)><!ATTLIST c i ID #IMPLIED r IDREFS #IMPLIED><!ENTITY space '&#32;'>";
    for xml in [
        document("<!ELEMENT a ((b,b)|(b,c))>", "<a> <b></b><!----><c>x<b/></c></a>"),
        document("<!ELEMENT a ((b*)*,(c?)+)>", "<a/>"),
        document(references, "<a>&space;<c r=' x  y'/><c i='x'/><c i='y' r='x'/></a>"),
    ] {
        assert_eq!(messages(&xml, &ReadOptions::new()), [""; 0], "{xml}");
    }
}

/// A deterministic automaton for this model has 2^60 states.
#[test]
fn a_model_that_explodes_when_made_deterministic() {
    let model = format!("<!ELEMENT a ((b|c)*,b{})>", ",(b|c)".repeat(60));
    let mut rng = fastrand::Rng::with_seed(3);
    let children: String = (0..20_000).map(|_| if rng.bool() { "<b/>" } else { "<c/>" }).collect();
    let ending = |decisive: &str| {
        document(&model, &format!("<a>{children}{decisive}{}</a>", "<c/>".repeat(60)))
    };
    assert_eq!(messages(&ending("<b/>"), &ReadOptions::new()), [""; 0]);
    breaks_once(&ending("<c/>"), &ReadOptions::new(), "ends too early");
}

/// A random model over `b` and `c`, with the strings of up to five children that it matches.
fn random_model(rng: &mut fastrand::Rng, depth: u32) -> (String, BTreeSet<String>) {
    let then = |first: &BTreeSet<String>, second: &BTreeSet<String>| -> BTreeSet<_> {
        let joined = first.iter().flat_map(|a| second.iter().map(move |b| format!("{a}{b}")));
        joined.filter(|it| it.len() <= 5).collect()
    };
    let (model, mut words) = if depth == 0 {
        let name = if rng.bool() { "b" } else { "c" };
        (name.to_owned(), BTreeSet::from([name.to_owned()]))
    } else {
        let is_choice = rng.bool();
        let members = (0..rng.usize(1..4)).map(|_| {
            let depth = rng.u32(..depth);
            random_model(rng, depth)
        });
        let (model, words) = members
            .reduce(|a, b| {
                if is_choice {
                    (format!("{}|{}", a.0, b.0), &a.1 | &b.1)
                } else {
                    (format!("{},{}", a.0, b.0), then(&a.1, &b.1))
                }
            })
            .unwrap();
        (format!("({model})"), words)
    };
    let indicator = ["", "", "", "?", "*", "+"][rng.usize(..6)];
    if matches!(indicator, "*" | "+") {
        (0..3).for_each(|_| words = &words | &then(&words, &words));
    }
    words.extend(matches!(indicator, "*" | "?").then(String::new));
    (model + indicator, words)
}

#[test]
fn a_model_matches_just_the_children_that_it_spells_out() {
    let mut rng = fastrand::Rng::with_seed(5);
    for _ in 0..150 {
        let (model, words) = random_model(&mut rng, 4);
        // The bits below the highest spell the children.
        for number in 1..64_u32 {
            let word = format!("{number:b}")[1..].replace('0', "b").replace('1', "c");
            let children: String = word.chars().map(|name| format!("<{name}/>")).collect();
            let xml = document(&format!("<!ELEMENT a {model}>"), &format!("<a>{children}</a>"));
            assert_eq!(
                messages(&xml, &ReadOptions::new()).is_empty(),
                words.contains(&word),
                "{xml}"
            );
        }
    }
}
