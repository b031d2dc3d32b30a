//! What a `Document` is held against: the reader's events, and a plain model that gets the same changes.

use cdata::{Document, ErrorKind, Event, Node, NodeKind, Place, Reader};
use fastrand::Rng;

use crate::generate::{self, pick};

/// Each tag, text, comment and instruction, in a form that compares. None if an entity was not loaded.
fn events(xml: &[u8]) -> Option<Vec<String>> {
    let (mut reader, mut all, mut text) = (Reader::from_slice(xml), Vec::new(), String::new());
    while let Some(event) = reader.next_event().unwrap() {
        let markup = match event {
            Event::Text(piece) => {
                text += piece.as_str();
                continue;
            }
            Event::Start(start) => {
                let attributes: Vec<_> = start
                    .attributes()
                    .map(|it| Some((it.name().as_str(), it.whole_value().ok()?)))
                    .collect::<Option<_>>()?;
                format!("<{} {:?} {attributes:?}", start.name(), start.name().namespace())
            }
            Event::End(_) => ">".to_owned(),
            Event::Comment(comment) => format!("!{comment}"),
            Event::Instruction(it) => {
                format!("?{} {}", it.target(), it.data())
            }
            Event::UnloadedEntity(_) => return None,
            _ => continue,
        };
        all.extend((!text.is_empty()).then(|| format!("'{}", std::mem::take(&mut text))));
        all.push(markup);
    }
    Some(all)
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

/// The reader also tells of the instructions in a DTD, which are no nodes.
fn without_first_instructions(mut events: Vec<String>) -> Vec<String> {
    let root = events.iter().position(|it| it.starts_with('<')).unwrap();
    events.extract_if(..root, |it| it.starts_with('?')).for_each(drop);
    events
}

/// Returns false if only the bytes could be compared, since an entity was not loaded.
pub fn assert_same_as_reader(document: &Document, xml: &[u8]) -> bool {
    assert!(document.to_bytes() == xml, "the bytes differ");
    let Some(events) = events(xml) else { return false };
    assert_eq!(
        without_first_instructions(events_of(document.root())),
        without_first_instructions(events)
    );
    true
}

/// Makes a random change, and reads the result back. Returns false if it was refused.
pub fn change_and_compare(rng: &mut Rng, document: &mut Document) -> bool {
    let (before, mut model) = (document.to_bytes(), Model::of(document.root_element()));
    let shown = String::from_utf8_lossy(&before);
    if let Err(error) = change(rng, document, &mut model) {
        assert!(
            error.kind() == ErrorKind::Refused && document.to_bytes() == before,
            "{error}: {shown}"
        );
        return false;
    }
    assert!(assert_same_as_reader(document, &document.to_bytes()), "{shown}");
    assert_eq!(
        Model::of(document.root_element()).without_layout(),
        model.without_layout(),
        "{shown}"
    );
    let all = document.root().select(&"//node()[true()] | /*".parse().unwrap()).unwrap();
    assert!(all.into_iter().eq(document.descendants().skip(1)), "{shown}");
    true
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
            // Markup is taken as it is typed, and XML 1.1 has other rules for these.
            let text = text.replace(|it| matches!(it, '\u{7F}'..='\u{9F}' | '\u{2028}'), "");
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
