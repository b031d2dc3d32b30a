//! Collects only the chosen fields of a match.

use super::field::{Field, Source};
use super::reader::Collector;
use super::tree::Tree;
use super::{Record, Records, trimmed};
use crate::error::Result;
use crate::parse::{Parser, Token};
use crate::query::prose::{Shared, Text};
use crate::select::Matcher;
use crate::token::Span;
use crate::tree::{self, Capture, Item, NodeKind};
use crate::xpath::{self, Evaluator};

pub(super) struct Fields {
    records: Records,
    /// The open matches: their depth and their number.
    open: Vec<(usize, usize)>,
    /// One for each field of each of those. Only those that look inside have one.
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
    /// The start tags of the open elements, if a field needs them.
    open_tags: Option<Capture>,
}

struct Value {
    record: usize,
    field: usize,
    /// That of its element in the document, if it is in `texts`.
    depth: Option<usize>,
    span: Span,
}

impl Fields {
    pub fn new(records: Records) -> Self {
        let (open, matchers, depth, count, values, growing, texts, attributes, tree) =
            Default::default();
        let open_tags =
            records.fields.iter().any(|it| it.source == Source::OpenTags).then(Capture::default);
        Self {
            open_tags,
            records,
            open,
            matchers,
            depth,
            count,
            values,
            growing,
            texts,
            attributes,
            tree,
        }
    }

    /// Takes all records of a document.
    pub fn fill(&mut self, tree: &tree::Tree) -> Result<()> {
        let Self { records, attributes, values, count, .. } = self;
        let (records, evaluator) = (&*records, Evaluator::new(tree, &[]));
        records.selector.on(tree)?;
        let xpath::Value::Nodes(matches) =
            evaluator.evaluate(&records.selector.expr, Item::DOCUMENT, false)?
        else {
            return Ok(());
        };
        for (record, item) in matches.iter().enumerate() {
            for (field, Field { selector, .. }) in records.fields.iter().enumerate() {
                evaluator.each_string(&selector.expr, *item, &mut |text, node| {
                    let span = Span::appended(attributes, text);
                    let trims = records.trims
                        && node.is_some_and(|it| tree.kind(it) != NodeKind::Attribute);
                    values.push(Value {
                        record,
                        field,
                        depth: None,
                        span: if trims { trimmed(span, attributes) } else { span },
                    });
                    Ok(())
                })?;
            }
        }
        *count = matches.len();
        Ok(())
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

    fn follow(&mut self, token: Token, parser: &Parser<'_>) {
        match (&mut self.open_tags, token) {
            (Some(tags), Token::Start) => tags.start(parser),
            (Some(tags), Token::End) => tags.drop_innermost(),
            _ => {}
        }
    }

    fn start(&mut self, parser: &Parser<'_>, is_match: bool) -> Result<()> {
        let fields = &self.records.fields;
        self.depth += 1;
        if is_match {
            self.open.push((self.depth, self.count));
            self.matchers.extend(
                fields
                    .iter()
                    .map(|it| (it.source == Source::Inside).then(|| Matcher::new(&it.selector))),
            );
            for (field, it) in
                fields.iter().enumerate().filter(|it| it.1.source == Source::OpenTags)
            {
                let Some(tags) = &self.open_tags else { break };
                let found = Evaluator::new(&tags.tree, &[]).each_string(
                    &it.selector.expr,
                    tags.innermost(),
                    &mut |text, _| {
                        let span = Span::appended(&mut self.attributes, text);
                        self.values.push(Value { record: self.count, field, depth: None, span });
                        Ok(())
                    },
                );
                found.map_err(|it| it.at(parser.token_position()))?;
            }
            self.count += 1;
        }
        for (&(depth, record), matchers) in self.open.iter().zip(self.matchers.chunks(fields.len()))
        {
            for (field, matcher) in matchers.iter().enumerate() {
                if matcher.as_ref().map_or(
                    depth == self.depth && fields[field].source == Source::Own,
                    Matcher::is_match,
                ) {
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
