//! The tree: against the reader's events, and against a plain model that gets the same changes.

use cdata::{
    Add, Document, Encoding, ErrorKind, Event, Node, NodeId, NodeKind, Place, ReadOptions, Reader,
    Remove, Rewrite, Set,
};
use fastrand::Rng;

use crate::generate::{self, pick, pieces};
use crate::support::{Trickle, transcoded, utf8};

/// Each tag, text, comment and instruction after the DTD, in a form that compares.
fn events(xml: &[u8]) -> Vec<String> {
    let (mut reader, mut all, mut text) = (Reader::from_slice(xml), Vec::new(), String::new());
    while let Some(event) = reader.next_event().unwrap() {
        let markup = match event {
            Event::Text(piece) => {
                text += piece.as_str();
                continue;
            }
            Event::Start(start) => {
                let attributes: Vec<_> =
                    start.attributes().map(|it| (it.name().as_str(), it.value())).collect();
                format!("<{} {:?} {attributes:?}", start.name(), start.name().namespace())
            }
            Event::End(_) => ">".to_owned(),
            Event::Comment(comment) => format!("!{comment}"),
            Event::Instruction(it) if it.target() != "in" => {
                format!("?{} {}", it.target(), it.data())
            }
            _ => continue,
        };
        all.extend((!text.is_empty()).then(|| format!("'{}", std::mem::take(&mut text))));
        all.push(markup);
    }
    all
}

fn events_of(node: Node<'_>) -> Vec<String> {
    let (text, children) = (|| node.text().unwrap(), || node.children().flat_map(events_of));
    let backwards = std::iter::successors(node.last_child(), Node::prev_sibling);
    assert!(backwards.eq(Vec::from_iter(node.children()).into_iter().rev()));
    assert!(node.children().all(|it| it.parent() == Some(node)));
    match node.kind() {
        NodeKind::Element => {
            let attributes: Vec<_> =
                node.attributes().map(|it| (it.name(), it.text().unwrap())).collect();
            let start = format!("<{} {:?} {attributes:?}", node.name(), node.namespace());
            [start].into_iter().chain(children()).chain([">".to_owned()]).collect()
        }
        NodeKind::Text => vec![format!("'{}", text())],
        NodeKind::Comment => vec![format!("!{}", text())],
        NodeKind::Instruction => vec![format!("?{} {}", node.name(), text())],
        _ => children().collect(),
    }
}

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
            assert_eq!(events_of(document.root()), events(&xml), "round {round}");
            assert!(document.to_bytes() == xml, "round {round}");
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Model {
    name: String,
    attributes: Vec<(String, String)>,
    /// One more than the children.
    texts: Vec<String>,
    children: Vec<Model>,
}

impl Model {
    fn of(element: Node<'_>) -> Self {
        let attributes =
            element.attributes().map(|it| (it.name().to_owned(), it.text().unwrap().into_owned()));
        let mut model = Self {
            name: element.name().to_owned(),
            attributes: attributes.collect(),
            texts: vec![String::new()],
            children: Vec::new(),
        };
        model.attributes.sort();
        for child in element.children() {
            if child.is_element() {
                model.children.push(Self::of(child));
                model.texts.push(String::new());
            } else if child.is_text() {
                *model.texts.last_mut().unwrap() += &child.text().unwrap();
            }
        }
        model
    }

    /// White space is free to change only where there is no other text.
    fn without_layout(mut self) -> Self {
        if self.texts.iter().all(|it| it.trim().is_empty()) {
            self.texts.fill(String::new());
        }
        self.children = self.children.into_iter().map(Self::without_layout).collect();
        self
    }

    fn at(&mut self, path: &[usize]) -> &mut Self {
        path.iter().fold(self, |it, index| &mut it.children[*index])
    }

    fn insert(&mut self, index: usize, child: Self, is_after_text: bool) {
        self.children.insert(index, child);
        self.texts.insert(index + usize::from(is_after_text), String::new());
    }

    fn remove(&mut self, index: usize) {
        self.children.remove(index);
        let tail = self.texts.remove(index + 1);
        self.texts[index] += &tail;
    }
}

/// Makes one change to both, unless the document refuses it.
fn change(rng: &mut Rng, document: &mut Document, model: &mut Model) -> cdata::Result<()> {
    let (mut element, mut path) = (document.root_element(), Vec::new());
    while let children @ [_, ..] = &Vec::from_iter(element.children().filter(Node::is_element))[..]
        && rng.u8(..4) > 0
    {
        path.push(rng.usize(..children.len()));
        element = children[path[path.len() - 1]];
    }
    let (id, text, name) =
        (element.id(), generate::text(rng), pick(rng, &["a", "n:b", "t", "d", "u:c", "é"]));
    let (own, parent) = (path.last().copied().unwrap_or(0), &path[..path.len().saturating_sub(1)]);
    match rng.u8(..9) {
        0 => document.set_text(id, &text).map(|()| model.at(&path).texts = vec![text])?,
        1 => {
            document.set_attribute(id, name, &text)?;
            let attributes = &mut model.at(&path).attributes;
            attributes.retain(|it| it.0 != name);
            attributes.push((name.to_owned(), text));
            attributes.sort();
        }
        2 => document
            .remove_attribute(id, name)
            .map(|()| model.at(&path).attributes.retain(|it| it.0 != name))?,
        3 => document.rename(id, name).map(|()| model.at(&path).name = name.to_owned())?,
        4 => document.remove(id).map(|()| model.at(parent).remove(own))?,
        5 => {
            let content = format!("{}<k/>", cdata::quote(&text).unwrap());
            document.set_xml(id, &content)?;
            let new =
                Model::of(format!("<a>{content}</a>").parse::<Document>().unwrap().root_element());
            (model.at(&path).texts, model.at(&path).children) = (new.texts, new.children);
        }
        6 if !path.is_empty() => {
            let (moved, root) = (model.at(&path).clone(), document.root_element().id());
            document.move_to(id, Place::Last, root)?;
            model.insert(model.children.len(), moved, true);
            model.at(parent).remove(own);
        }
        _ => {
            let xml =
                pick(rng, &["<x/>", "<x k='€'>\n  <y>]]</y>\n</x>\n", "<x><![CDATA[ゾ\n]]></x>"]);
            let place = [Place::First, Place::Last, Place::Before, Place::After][rng.usize(..4)];
            let new = document.insert(id, place, xml)?.unwrap();
            assert_eq!(document.node(new).unwrap().name(), "x");
            let (new, count) = (
                Model::of(xml.parse::<Document>().unwrap().root_element()),
                model.at(&path).children.len(),
            );
            match place {
                Place::First => model.at(&path).insert(0, new, false),
                Place::Last => model.at(&path).insert(count, new, true),
                Place::Before => model.at(parent).insert(own, new, true),
                Place::After => model.at(parent).insert(own + 1, new, false),
            }
        }
    }
    Ok(())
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
        for step in 0..8 {
            let (before, mut model) = (document.to_bytes(), Model::of(document.root_element()));
            if let Err(error) = change(&mut rng, &mut document, &mut model) {
                assert!(
                    error.kind() == ErrorKind::Refused && document.to_bytes() == before,
                    "{round}: {error}"
                );
                continue;
            }
            let bytes = document.to_bytes();
            assert_eq!(events_of(document.root()), events(&bytes), "{round}.{step}");
            assert_eq!(
                Model::of(document.root_element()).without_layout(),
                model.without_layout(),
                "{round}.{step}"
            );
            let all = document.root().select(&"//node()[true()] | /*".parse().unwrap()).unwrap();
            assert!(all.into_iter().eq(document.descendants().skip(1)), "{round}.{step}");
            made += 1;
        }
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
