//! The tree: against the reader's events, and against a plain model that gets the same changes.

use cdata::{Add, Document, Encoding, NodeId, Place, ReadOptions, Remove, Rewrite, Set};
use fastrand::Rng;

use crate::generate::{self, pick, pieces};
use crate::model::{assert_same_as_reader, change_and_compare};
use crate::support::{Trickle, transcoded, utf8};

fn find(document: &Document, selector: &str) -> NodeId {
    document.root().find(&selector.parse().unwrap()).unwrap().unwrap().id()
}

#[test]
fn it_holds_what_the_reader_reads_and_writes_the_same_bytes() {
    let (mut rng, encodings) = (Rng::with_seed(29), Encoding::all().collect::<Vec<_>>());
    for round in 0..3000 {
        let xml =
            generate::document(&mut rng).replace("<!-- é", "<!-- e").replace("<!--é", "<!--e");
        let xml = if round % 2 == 0 {
            xml.into_bytes()
        } else {
            transcoded(xml, encodings[rng.usize(..encodings.len())])
        };
        let streamed = ReadOptions::new().load(Trickle(&xml, 900)).unwrap();
        for document in [Document::from_slice(&xml).unwrap(), streamed] {
            assert!(assert_same_as_reader(&document, &xml), "round {round}");
        }
    }
}

#[test]
fn random_changes_read_back_as_the_model_has_them() {
    let (mut rng, encodings, mut made) =
        (Rng::with_seed(30), Encoding::all().collect::<Vec<_>>(), 0);
    for round in 0..1500 {
        let xml = match round % 3 {
            0 => laid_out(&mut rng).replacen("<r", "<r xmlns:n='urn:n'", 1),
            _ => generate::document(&mut rng).replace("<!-- é", "<!-- e").replace("<!--é", "<!--e"),
        };
        let encoding =
            if round % 4 == 0 { encodings[rng.usize(..encodings.len())] } else { Encoding::UTF_8 };
        let mut document = Document::from_slice(&transcoded(xml, encoding)).unwrap();
        made += (0..8).filter(|_| change_and_compare(&mut rng, &mut document)).count();
    }
    assert!(made > 6000, "{made}");
}

/// A document with lines, as people lay them out.
fn laid_out(rng: &mut Rng) -> String {
    fn element(rng: &mut Rng, indent: &str, unit: &str) -> String {
        let inner = [indent, unit].concat();
        let content = match rng.u8(..if indent.len() > 8 { 4 } else { 8 }) {
            0 => return "<e k='1' />".to_owned(),
            1 => pieces(rng, &["text", "<e/>", "\n  "], 3),
            2 => String::new(),
            3 => format!("\n{indent}"),
            _ => {
                (0..rng.usize(1..4))
                    .map(|_| {
                        format!(
                            "\n{inner}{}{}",
                            element(rng, &inner, unit),
                            pick(rng, &["", "", "", "\n", " <!--why-->"])
                        )
                    })
                    .collect::<String>()
                    + "\n"
                    + indent
            }
        };
        format!("<e>{content}</e>")
    }
    let unit = pick(rng, &["  ", "    ", "\t\t\t"]);
    format!("<r>\n{unit}{}\n</r>\n", element(rng, unit, unit))
        .replace('\n', pick(rng, &["\n", "\r\n"]))
}

#[test]
fn the_tree_and_the_rewrites_lay_out_alike() {
    let mut rng = Rng::with_seed(31);
    for _ in 0..4000 {
        let xml = laid_out(&mut rng);
        let mut document: Document = xml.parse().unwrap();
        let selector = format!("(//e)[{}]", rng.usize(1..=xml.matches("<e").count()));
        let (id, selector) = (find(&document, &selector), selector.parse().unwrap());
        let new = pick(&mut rng, &["<x/>", "<x>\n <y/>\n</x>", "<x/><y/>", "word"]);
        let place = [Place::First, Place::Last, Place::Before, Place::After][rng.usize(..4)];
        let (rewrite, changed): (Box<dyn Rewrite>, _) = match rng.u8(..6) {
            0 => (Box::new(Remove::new(selector)), document.remove(id)),
            1 => (Box::new(Set::xml(selector, new).unwrap()), document.set_xml(id, new)),
            _ => (
                Box::new(Add::new(selector, new).unwrap().place(place)),
                document.insert(id, place, new).map(drop),
            ),
        };
        let mut streamed = Vec::new();
        rewrite
            .apply(xml.as_bytes().into(), Some(&mut streamed), &ReadOptions::new(), &mut |_| {})
            .and(changed)
            .unwrap();
        assert_eq!(utf8(streamed), document.to_string(), "{xml:?} {place:?} {new:?}");
    }
}

#[test]
fn a_copy_means_what_its_source_does() {
    let dtd = "<!DOCTYPE r [<!ENTITY e 'x'><!ATTLIST p:a d CDATA 'y'>]>";
    let source: Document =
        format!("{dtd}<r xmlns='u' xmlns:p='v'>\n  <p:a>\n    <b>&e;</b>\n  </p:a>\n</r>")
            .parse()
            .unwrap();
    let mut target: Document = "<t xmlns:p='w'>\n\t<o/>\n</t>".parse().unwrap();
    target
        .insert_copy(find(&target, "o"), Place::After, source.node(find(&source, "p:a")).unwrap())
        .unwrap();
    let copy = "<p:a xmlns=\"u\" xmlns:p=\"v\" d=\"y\">\n\t\t<b>x</b>\n\t</p:a>";
    assert_eq!(target.to_string(), format!("<t xmlns:p='w'>\n\t<o/>\n\t{copy}\n</t>"));
}

#[test]
fn what_cannot_be_done_is_an_error_and_changes_nothing() {
    let xml = "<!DOCTYPE r [<!ENTITY m '<i/>'>]>\n<r k='1'><a><b/></a><c>&m;</c></r>";
    let (mut document, other): (Document, Document) = (xml.parse().unwrap(), xml.parse().unwrap());
    let [r, k, a, b, c, i] = ["r", "@k", "a", "b", "c", "i"].map(|it| find(&document, it));
    let error = document.insert(a, Place::Last, "<x>\n<y></x>").unwrap_err();
    assert_eq!(error.position().unwrap().to_string(), "2:4");
    for (outcome, reason) in [
        (document.insert(a, Place::Last, "<p:x/>").map(drop), "`p`"),
        (document.insert(a, Place::Last, "&none;").map(drop), "`none`"),
        (document.insert(r, Place::After, "<x/>").map(drop), "one root"),
        (document.insert(c, Place::Last, "<x/>").map(drop), "`m`"),
        (document.set_attribute(i, "k", "v"), "`m`"),
        (document.move_to(a, Place::First, b).map(drop), "inside it"),
        (document.remove(r), "needs it"),
        (document.remove(find(&other, "a")), "another document"),
    ] {
        assert!(outcome.as_ref().unwrap_err().message().contains(reason), "{outcome:?}");
    }
    assert_eq!(document.to_string(), xml);
    document.remove(a).and_then(|()| document.set_attribute(r, "j", "2")).unwrap();
    assert!(
        [a, b, k]
            .iter()
            .all(|it| document.node(*it).is_err() && document.set_text(*it, "").is_err())
    );
}

#[test]
fn the_line_ends_of_xml_1_1_are_white_space_in_a_tag() {
    let xml = "<?xml version='1.1'?><r\u{85}k='1'\u{2028}long\u{85}='2'\u{85}/>".as_bytes();
    assert!(assert_same_as_reader(&Document::from_slice(xml).unwrap(), xml));
}

#[test]
fn positions_are_those_of_the_input() {
    let xml = transcoded("<r>\n é<a k='1'>é</a></r>", Encoding::UTF_16);
    let document = Document::from_slice(&xml).unwrap();
    for (selector, place, source) in
        [("a", "2:3", "<a k='1'>é</a>"), ("@k", "2:6", "k='1'"), ("a/text()", "2:12", "é")]
    {
        let node = document.node(find(&document, selector)).unwrap();
        let range = node.range().unwrap();
        assert_eq!((&*node.position().unwrap().to_string(), &*node.xml()), (place, source));
        assert_eq!(range.end - range.start, 2 * source.chars().count() as u64);
    }
}

#[test]
fn depth_costs_no_stack() {
    let xml = "<a>".repeat(200_000) + &"</a>".repeat(200_000);
    let mut document =
        ReadOptions::new().limit(cdata::Limit::Depth, 300_000).load(xml.as_bytes()).unwrap();
    document.set_text(find(&document, "a[not(a)]"), "x").unwrap();
    assert_eq!(document.clone().root().text().unwrap(), "x");
    assert_eq!(document.to_bytes().len(), xml.len() + 1);
    document.remove(find(&document, "/a/a")).unwrap();
    assert_eq!(document.to_string(), "<a></a>");
}

#[test]
fn many_changes_stream_in_a_window_that_moves_on() {
    let xml = format!("<r>{}\n</r>", "\n <a>\n  <b/><b/>\n </a>".repeat(60_000));
    let run = |rewrite: &dyn Rewrite| {
        let mut output = Vec::new();
        rewrite
            .apply(
                Trickle(xml.as_bytes(), 5000).into(),
                Some(&mut output),
                &ReadOptions::new(),
                &mut |_| {},
            )
            .unwrap();
        utf8(output)
    };
    assert!(run(&Remove::new("b".parse().unwrap())) == xml.replace("\n  <b/><b/>", ""));
    let add = Add::new("a".parse().unwrap(), "<c/>").unwrap().place(Place::First);
    assert!(run(&add) == xml.replace("<a>", "<a>\n  <c/>"));
}
