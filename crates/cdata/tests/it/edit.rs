//! Edits with closures.

use cdata::{Edit, Element, ErrorKind, Form, ReadOptions, Result};
use fastrand::Rng;

use crate::generate;
use crate::support::{rewritten, utf8};

const HEAD: &str = "<!DOCTYPE r SYSTEM 'x' [<!ENTITY e '<a/>'><!ATTLIST d k CDATA '1'>]><r xmlns:p='u' xmlns:q='u'>";

fn edited(mut edit: Edit<'_>, xml: &str) -> Result<String> {
    let mut output = Vec::new();
    edit.run(format!("{HEAD}{xml}</r>").as_bytes(), &mut output, &ReadOptions::new())?;
    Ok(utf8(output).strip_prefix(HEAD).and_then(|it| it.strip_suffix("</r>")).unwrap().to_owned())
}

type Handler = fn(&mut Element<'_>) -> Result<()>;

#[test]
fn an_element_is_changed_and_the_other_bytes_stay() {
    let cases: [(Handler, _, _); 8] = [
        (
            |it| it.set_attribute("k", "'\n"),
            "<a  k = 'x' l='&#65;'/>",
            "<a  k = '&apos;&#10;' l='&#65;'/>",
        ),
        (|it| it.set_attribute("p:k", "1"), "<a></a>", "<a p:k='1'></a>"),
        (|it| it.remove_attribute("k"), "<a\n k='x'\n l='y'/><a/>", "<a\n l='y'/><a/>"),
        (|it| it.remove(), "]]<a>&e;<a/>x</a>>\r<a/>\n", "]]&gt;\r\n\n"),
        (|it| it.set_text("<").and(it.set_attribute("k", "")), "<a/>", "<a k=''>&lt;</a>"),
        (
            |it| it.set_attribute("xmlns:n", "v").and(it.set_attribute("n:k", "")),
            "<a/>",
            "<a xmlns:n='v' n:k=''/>",
        ),
        (|it| it.set_attribute("n", "").and(it.remove_attribute("n")), "<a/>", "<a/>"),
        (
            |it| {
                it.set_form(if it.attribute("k").is_some() { Form::Text } else { Form::Section });
                Ok(())
            },
            "<a>x<a k=''><![CDATA[<]]></a>y</a>z",
            "<a><![CDATA[x]]><a k=''>&lt;</a><![CDATA[y]]></a>z",
        ),
    ];
    for (handler, before, after) in cases {
        assert_eq!(
            edited(Edit::new().element("a".parse().unwrap(), handler), before).unwrap(),
            after
        );
    }
}

#[test]
fn what_would_break_the_document_is_refused() {
    let cases: [(Handler, _, _, _); 11] = [
        (|it| it.set_attribute("a b", ""), "a", "<a/>", "not a name"),
        (|it| it.set_attribute("k", "\0"), "a", "<a/>", "U+0000"),
        (|it| it.set_text("\u{FFFF}"), "a", "<a/>", "U+FFFF"),
        (|it| it.set_attribute("n:k", ""), "a", "<a/>", "not declared"),
        (|it| it.set_attribute("p:k:l", ""), "a", "<a/>", "colon"),
        (|it| it.set_attribute("q:k", ""), "a", "<a p:k=''/>", "another prefix"),
        (|it| it.set_attribute("xmlns:p", "v"), "a", "<a/>", "in use"),
        (|it| it.remove_attribute("xmlns:p"), "r", "", "in use"),
        (|it| it.remove_attribute("k"), "d", "<d k='2'/>", "default"),
        (|it| it.remove(), "a", "&e;", "entity"),
        (|it| it.remove(), "r", "", "root"),
    ];
    for (handler, selector, xml, reason) in cases {
        let error =
            edited(Edit::new().element(selector.parse().unwrap(), handler), xml).unwrap_err();
        assert!(error.message().contains(reason) && error.position().is_some(), "{error}");
    }
    let append = |text: &mut String| {
        text.push('\0');
        Ok(())
    };
    let kind =
        |xml| edited(Edit::new().text("a".parse().unwrap(), append), xml).unwrap_err().kind();
    assert_eq!(
        [kind("<a>x</a>"), kind("<a>&nbsp;</a>")],
        [ErrorKind::IllegalCharacter, ErrorKind::NotLoaded]
    );
}

#[test]
fn closures_see_whole_texts_and_the_changes_before_theirs() {
    let (long, mut seen) = ("x&amp;".repeat(50_000), Vec::new());
    let edit = Edit::new()
        .element("a[b='2']".parse().unwrap(), |it| it.set_attribute("k", "new"))
        .text("@k|b".parse().unwrap(), |text| {
            text.push('!');
            Ok(())
        })
        .text("a".parse().unwrap(), |text| {
            seen.push(text.clone());
            Ok(())
        });
    let xml = format!("<a k='&#65;'>{long}<!----><![CDATA[y]]></a><a k=''><b>2</b></a>");
    let expected = xml.replace("&#65;", "&#65;!").replace("''><b>2", "'new!'><b>2!");
    assert!(edited(edit, &xml).unwrap() == expected);
    assert!(seen == ["x&".repeat(50_000) + "y", "2!".to_owned()]);
}

#[test]
fn any_new_text_reads_back() {
    let mut rng = Rng::with_seed(21);
    for _ in 0..1000 {
        let xml = generate::document(&mut rng).replace("&m;", "");
        let (mut rng, mut written, mut read) = (rng.fork(), String::new(), String::new());
        let mut edit = Edit::new().text("/*".parse().unwrap(), |text| {
            let [start, end] = [(); 2].map(|()| text.floor_char_boundary(rng.usize(..=text.len())));
            text.replace_range(start.min(end)..end, &generate::text(&mut rng));
            written += text;
            Ok(())
        });
        let result = rewritten(&xml, |input, output, options| edit.run(input, output, options));
        drop(edit);
        read.extend(
            cdata::Get::new("/*".parse().unwrap())
                .collect(&result[..], &ReadOptions::new())
                .unwrap(),
        );
        assert!(read == written, "{xml}");
    }
}
