//! Collects only the chosen fields of a match.

use super::reader::Collector;
use super::tree::Tree;
use super::{Record, Records, trimmed};
use crate::error::Result;
use crate::parse::Parser;
use crate::query::prose::{Shared, Text};
use crate::select::Matcher;
use crate::token::Span;

pub(super) struct Fields {
    records: Records,
    /// The open matches: their depth and their number.
    open: Vec<(usize, usize)>,
    /// One for each field of each of those. The match's own text has none.
    matchers: Vec<Option<Matcher>>,
    depth: usize,
    count: usize,
    values: Vec<Value>,
    /// The values whose elements are open, each with its depth.
    growing: Vec<(usize, usize)>,
    /// The text of those elements, which inner ones share, and that of attributes.
    texts: Shared,
    attributes: String,
    tree: Tree,
}

struct Value {
    record: usize,
    field: usize,
    /// That of its element in the document. An attribute has none.
    depth: Option<usize>,
    span: Span,
}

impl Fields {
    pub fn new(records: Records) -> Self {
        let (open, matchers, depth, count, values, growing, texts, attributes, tree) =
            Default::default();
        Self { records, open, matchers, depth, count, values, growing, texts, attributes, tree }
    }

    /// Makes the tree of one record from the values, which are in order.
    fn build(&mut self, record: usize) {
        let mut values = &self.values[self.values.partition_point(|it| it.record < record)..];
        let tree = &mut self.tree;
        tree.clear();
        let root = tree.open(Span::default(), false);
        for (index, field) in self.records.fields.iter().enumerate() {
            let (name, count) = (
                tree.store(&field.name),
                values.partition_point(|it| (it.record, it.field) == (record, index)),
            );
            if count == 0 {
                tree.add(name, None, false);
            }
            for value in values.split_off(..count).unwrap_or_default() {
                let text = match value.depth {
                    None => tree.store(value.span.of(&self.attributes)),
                    Some(depth) => tree.store(&self.texts.seen(value.span.range(), depth)),
                };
                let trims = self.records.trims && value.depth.is_some();
                let text = if trims { trimmed(text, &tree.strings) } else { text };
                tree.add(name, Some(text), self.records.is_list(&field.name));
            }
        }
        tree.close(root);
    }
}

impl Collector for Fields {
    fn matchers(&mut self) -> impl Iterator<Item = &mut Matcher> {
        self.matchers.iter_mut().flatten()
    }

    fn start(&mut self, parser: &Parser<'_>, is_match: bool) -> Result<()> {
        let fields = &self.records.fields;
        self.depth += 1;
        if is_match {
            self.open.push((self.depth, self.count));
            self.count += 1;
            self.matchers.extend(fields.iter().map(|it| it.selector.as_ref().map(Matcher::new)));
        }
        for (&(depth, record), matchers) in self.open.iter().zip(self.matchers.chunks(fields.len()))
        {
            for (field, matcher) in matchers.iter().enumerate() {
                if matcher.as_ref().map_or(depth == self.depth, Matcher::is_match) {
                    self.growing.push((self.depth, self.values.len()));
                    let span = Span::empty(self.texts.text.len());
                    self.values.push(Value { record, field, depth: Some(parser.depth()), span });
                }
                let is_chosen = |it: &_| {
                    matcher.as_ref().is_some_and(|matcher| matcher.matches_attribute(parser, it))
                };
                for attribute in parser.attributes().iter().filter(|it| is_chosen(it)) {
                    let span = Span::appended(&mut self.attributes, parser.whole_value(attribute)?);
                    self.values.push(Value { record, field, depth: None, span });
                }
            }
        }
        Ok(())
    }

    fn text(&mut self, text: Text<'_>, _: bool) {
        if self.wants_text() {
            self.texts.push(text);
        }
    }

    fn wants_text(&self) -> bool {
        !self.growing.is_empty()
    }

    fn end(&mut self) {
        while let Some((_, value)) = self.growing.pop_if(|it| it.0 == self.depth) {
            self.values[value].span.end = self.texts.text.len();
        }
        self.open.pop_if(|it| it.0 == self.depth);
        self.matchers.truncate(self.open.len() * self.records.fields.len());
        self.matchers().for_each(Matcher::leave);
        self.depth -= 1;
    }

    fn size(&self) -> usize {
        self.texts.size() + self.attributes.len() + size_of_val(&self.values[..])
    }

    fn count(&self) -> usize {
        self.count
    }

    fn record(&mut self, number: usize) -> Record<'_> {
        if number == 0 {
            self.values.sort_by_key(|it| (it.record, it.field));
        }
        self.build(number);
        Record { tree: &self.tree, root: 0 }
    }

    fn clear(&mut self) {
        self.count = 0;
        self.values.clear();
        self.texts.clear();
        self.attributes.clear();
    }
}
