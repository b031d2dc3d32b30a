//! Collects all of a match, in the shape that Python's xmltodict has made usual.

use super::reader::Collector;
use super::tree::{Open, Tree};
use super::{Record, Records, trimmed};
use crate::chars::is_blank;
use crate::error::Result;
use crate::parse::Parser;
use crate::query::prose;
use crate::token::Span;

pub(super) struct Whole {
    records: Records,
    tree: Tree,
    open: Vec<Element>,
    /// The texts between tags that the open elements have had.
    texts: Vec<Text>,
    /// Whether the last of those goes on.
    is_in_text: bool,
    matches: Vec<usize>,
}

struct Element {
    node: Open,
    first_text: usize,
    has_children: bool,
}

struct Text {
    span: Span,
    has_section: bool,
}

impl Whole {
    pub fn new(records: Records) -> Self {
        Self {
            records,
            tree: Tree::default(),
            open: Vec::new(),
            texts: Vec::new(),
            is_in_text: false,
            matches: Vec::new(),
        }
    }

    /// The element's own text, around its children.
    fn own_text(&mut self, element: &Element) -> Span {
        let (texts, strings) = (&self.texts[element.first_text..], &mut self.tree.strings);
        let is_space = |it: &Text, strings: &str| !it.has_section && is_blank(it.span.of(strings));
        match texts {
            _ if element.has_children && texts.iter().all(|it| is_space(it, strings)) => {
                Span::default()
            }
            [only] => only.span,
            _ => {
                let start = strings.len();
                for text in texts {
                    let is_indentation =
                        is_space(text, strings) && text.span.of(strings).contains('\n');
                    if self.records.trims || !is_indentation {
                        strings.extend_from_within(text.span.range());
                    }
                }
                Span::new(start, strings.len())
            }
        }
    }
}

impl Collector for Whole {
    fn start(&mut self, parser: &Parser<'_>, is_match: bool) -> Result<()> {
        let tree = &mut self.tree;
        let name = tree.store(parser.name());
        let node = tree.open(name, self.records.is_list(parser.name()));
        for attribute in parser.attributes() {
            let name =
                Span::new(tree.store("@").start, tree.store(parser.attribute_name(attribute)).end);
            let value = tree.store(parser.whole_value(attribute)?);
            tree.add(name, Some(value), self.records.is_list(name.of(&tree.strings)));
        }
        if let Some(parent) = self.open.last_mut() {
            parent.has_children = true;
        }
        self.matches.extend(is_match.then_some(node.node));
        self.open.push(Element { node, first_text: self.texts.len(), has_children: false });
        self.is_in_text = false;
        Ok(())
    }

    fn text(&mut self, text: prose::Text<'_>, has_section: bool) {
        if text.seen_until.is_some() {
            return;
        }
        let span = self.tree.store(text.text);
        match self.texts.last_mut().filter(|_| self.is_in_text) {
            Some(text) => {
                (text.span.end, text.has_section) = (span.end, text.has_section || has_section)
            }
            None => self.texts.push(Text { span, has_section }),
        }
        self.is_in_text = true;
    }

    fn end(&mut self) {
        let Some(element) = self.open.pop() else { return };
        let mut text = self.own_text(&element);
        if self.records.trims {
            text = trimmed(text, &self.tree.strings);
        }
        self.texts.truncate(element.first_text);
        self.is_in_text = false;
        let (tree, text) = (&mut self.tree, Some(text).filter(|it| !it.is_empty()));
        if !tree.has_members(element.node) {
            tree.nodes[element.node.node].text = text;
            return;
        }
        if text.is_some() {
            let name = tree.store("#text");
            tree.add(name, text, false);
        }
        tree.close(element.node);
    }

    fn size(&self) -> usize {
        self.tree.size()
    }

    fn count(&self) -> usize {
        self.matches.len()
    }

    fn record(&mut self, number: usize) -> Record<'_> {
        Record { tree: &self.tree, root: self.matches[number] }
    }

    fn clear(&mut self) {
        self.matches.clear();
        self.tree.clear();
    }
}
