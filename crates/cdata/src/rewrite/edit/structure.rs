//! Adds, removes and renames elements while the document streams. It follows the layout to do so.

use std::rc::Rc;
use std::sync::Arc;

use memchr::{memchr, memmem};

use super::element::{Fate, Wishes};
use super::fragment::{Destination, Fragment};
use super::layout::{self, Place, Site};
use crate::chars::space_len;
use crate::error::{Error, Result};
use crate::parse::{Namespaces, Token};
use crate::rewrite::Rewriter;
use crate::select::Matcher;
use crate::token::{CLOSER, OPENER, Span};

/// So far ahead is an element's own text looked for, and so much white space is held back.
const REACH: usize = 16 << 10;

type Indent = Option<Rc<str>>;

/// An open element, or the document.
#[derive(Default)]
struct Level {
    indent: Indent,
    /// None until text has come, or has been looked for.
    has_text: Option<bool>,
    preserves: bool,
    has_children: bool,
    /// That of the latest child that starts a line, and of its own such child.
    child: Indent,
    grandchild: Indent,
    ending: Option<Box<Ending>>,
}

/// What is to be done at an element's end tag.
#[derive(Default)]
struct Ending {
    name: Option<String>,
    insertions: Vec<(Place, Arc<Fragment>)>,
    /// Goes last, unless a child matches the first selector.
    missing_child: Option<Arc<Fragment>>,
}

pub(super) struct Structure {
    pub namespaces: Namespaces,
    /// That of the latest attribute.
    pub quote: char,
    levels: Vec<Level>,
    /// The white space before the current token, if it is all that follows the markup before.
    space: Option<Span>,
    /// The start of a line whose first element was removed, for whatever stays of that line.
    owed: Option<String>,
    /// The fragment that was checked last, and the namespaces that it had.
    checked: Option<(Arc<Fragment>, Vec<Option<String>>)>,
}

impl Structure {
    pub fn new(rewriter: &mut Rewriter<'_>) -> Self {
        rewriter.held_space = Some(rewriter.stream.parser.offset());
        let (namespaces, space, owed, checked) = Default::default();
        Self { namespaces, quote: '"', levels: vec![Level::default()], space, owed, checked }
    }

    fn level(&mut self) -> &mut Level {
        let last = self.levels.len() - 1;
        &mut self.levels[last]
    }

    /// Takes each token before the editor does.
    pub fn follow(&mut self, token: Token, rewriter: &mut Rewriter<'_>) {
        let is_left_out =
            rewriter.out.cursor(&rewriter.stream.parser) >= rewriter.stream.parser.at();
        if token != Token::Start && !(token == Token::Text && is_left_out) {
            self.pay(rewriter);
        }
        let parser = &rewriter.stream.parser;
        let start = rewriter
            .held_space
            .filter(|_| parser.in_document())
            .map(|it| (it - parser.source().base) as usize);
        match token {
            Token::Text | Token::Space
                if parser.in_document() && !layout::is_text(parser.source_text()) =>
            {
                rewriter.held_space.take_if(|it| parser.offset() - *it > REACH as u64);
                return;
            }
            Token::Text
            | Token::Section
            | Token::EntityStart
            | Token::EntityEnd
            | Token::Unloaded => {
                (self.level().has_text, rewriter.held_space) = (Some(true), None);
                return;
            }
            _ => self.space = start.map(|it| Span::new(it.min(parser.start()), parser.start())),
        }
        rewriter.held_space = parser.in_document().then(|| parser.offset());
        if token == Token::End {
            return;
        }
        let (indent, is_at_top) = (
            self.space.and_then(|it| layout::indent_after(it.of(&parser.window().text))),
            self.levels.len() == 1,
        );
        let outer = self.level();
        let indent = indent.map(|it| {
            outer.child.clone().filter(|known| **known == *it).unwrap_or_else(|| it.into())
        });
        (outer.child, outer.has_children) = (indent.clone().or(outer.child.take()), true);
        if token == Token::Start {
            if let Some(ending) = outer
                .ending
                .as_mut()
                .filter(|_| rewriter.matchers.first().is_some_and(Matcher::is_match))
            {
                ending.missing_child = None;
            }
            let space = parser.attribute("xml:space").map(|it| parser.attribute_value(it));
            let preserves = space.map_or(outer.preserves, |it| it == "preserve");
            let indent = indent.or((is_at_top && start == Some(0)).then(|| "".into()));
            self.levels.push(Level { indent, preserves, ..Level::default() });
            self.namespaces.enter(parser, self.levels.len());
            self.quote = parser.last_quote().unwrap_or(self.quote);
        }
    }

    /// Writes the start of a line that has turned out to be needed.
    pub fn pay(&mut self, rewriter: &mut Rewriter<'_>) {
        self.owed.take().into_iter().for_each(|it| rewriter.out.push(&it));
    }

    /// At a start tag, before its own changes are written.
    pub fn before_tag(&mut self, wishes: &Wishes, rewriter: &mut Rewriter<'_>) -> Result<()> {
        for (_, fragment) in wishes.insertions.iter().filter(|it| it.0 == Place::Before) {
            let inner = self.indent_ahead(rewriter)?;
            let xml =
                self.beside(self.levels.len() - 1, inner, (Place::Before, fragment), rewriter)?;
            self.pay(rewriter);
            self.space = None;
            insert(Span::empty(rewriter.stream.parser.start()), xml, rewriter)?;
        }
        if !matches!(wishes.fate, Fate::Removed { .. }) {
            self.pay(rewriter);
        }
        Ok(())
    }

    /// After them.
    pub fn after_tag(&mut self, wishes: &mut Wishes, rewriter: &mut Rewriter<'_>) -> Result<()> {
        let (name, missing_child) = (wishes.name.clone(), wishes.missing_child.take());
        let mut insertions = std::mem::take(&mut wishes.insertions);
        insertions.retain(|it| it.0 != Place::Before);
        let has_text = insertions.iter().any(|it| it.0 == Place::First && it.1.has_text());
        if insertions.iter().any(|it| it.0 == Place::First)
            && !self.is_empty_ahead(has_text, rewriter)?
        {
            for (place, fragment) in insertions.extract_if(.., |it| it.0 == Place::First) {
                let (sibling, depth) = (self.indent_ahead(rewriter)?, self.levels.len() - 1);
                self.check(&fragment, depth, rewriter)?;
                let sibling = if self.holds_text(depth, rewriter)? { None } else { sibling };
                let site = Site::Beside {
                    parent: self.levels[depth].indent.as_deref(),
                    sibling: sibling.as_deref(),
                    siblings_child: None,
                };
                let xml = site.markup(&fragment, place, rewriter.escaper().repertoire);
                insert(Span::empty(rewriter.stream.parser.at()), xml, rewriter)?;
            }
        }
        if name.is_some() || missing_child.is_some() || !insertions.is_empty() {
            insertions.sort_by_key(|it| it.0 as u8);
            self.level().ending = Some(Box::new(Ending { name, insertions, missing_child }));
        }
        Ok(())
    }

    /// At an end tag.
    pub fn end(&mut self, rewriter: &mut Rewriter<'_>) -> Result<()> {
        if let Some(ending) = self.level().ending.take() {
            let Ending { name, mut insertions, missing_child } = *ending;
            let after = insertions.split_off(insertions.partition_point(|it| it.0.is_inside()));
            let inside: Vec<_> =
                insertions.into_iter().map(|it| it.1).chain(missing_child).collect();
            self.close(&inside, name.as_deref(), rewriter)?;
            let (inner, depth) = (self.level().child.clone(), self.levels.len() - 1);
            let is_markup = !after.is_empty() && !after.iter().any(|it| it.1.has_text());
            let end =
                if is_markup { self.end_of_remark(rewriter)? } else { rewriter.stream.parser.at() };
            for (place, fragment) in after {
                let xml = self.beside(depth, inner.clone(), (place, &fragment), rewriter)?;
                insert(Span::empty(end), xml, rewriter)?;
            }
        }
        let ended = if self.levels.len() > 1 { self.levels.pop() } else { None };
        self.level().grandchild = ended.and_then(|it| it.child);
        self.namespaces.leave(self.levels.len());
        let parser = &rewriter.stream.parser;
        rewriter.held_space = parser.in_document().then(|| parser.offset());
        rewriter.trim_window()
    }

    /// Writes what goes last, and the end tag if it is new.
    fn close(
        &mut self,
        fragments: &[Arc<Fragment>],
        name: Option<&str>,
        rewriter: &mut Rewriter<'_>,
    ) -> Result<()> {
        let (depth, mut xml) = (self.levels.len() - 1, String::new());
        let is_empty_tag = !rewriter.stream.parser.source_text().starts_with("</");
        let mut is_in_text = false;
        for (index, fragment) in fragments.iter().enumerate() {
            self.check(fragment, depth, rewriter)?;
            let has_lines = self.levels[depth].has_children
                || !self.holds_text(depth - 1, rewriter)? && self.has_lines_around(rewriter)?;
            let space = self.space.map_or("", |it| it.of(&rewriter.stream.parser.window().text));
            let (level, has_closing_line) =
                (&self.levels[depth], layout::indent_after(space).is_some());
            is_in_text |= level.preserves
                || level.has_text == Some(true)
                || fragment.has_text()
                || !(level.has_children || has_closing_line || space.is_empty());
            let site = match level.indent.as_deref() {
                _ if is_in_text => Site::InText,
                parent if level.has_children => Site::Beside {
                    parent,
                    sibling: level.child.as_deref(),
                    siblings_child: level.grandchild.as_deref(),
                },
                parent => Site::Alone {
                    grandparent: self.levels[depth - 1].indent.as_deref(),
                    parent: parent.filter(|_| has_lines || has_closing_line),
                    has_closing_line: has_closing_line || index + 1 < fragments.len(),
                },
            };
            xml += &site
                .markup(fragment, Place::Last, rewriter.escaper().repertoire)
                .map_err(|it| placed(it, rewriter))?;
        }
        let parser = &rewriter.stream.parser;
        let (tag, old_name) = (parser.span(), parser.name().len());
        if is_empty_tag && !xml.is_empty() {
            let opened = (tag.start + layout::opened_len(parser.source_text()))
                .max(rewriter.out.cursor(parser));
            let xml = format!(">{xml}</{}>", name.unwrap_or(parser.name()));
            return insert(Span::new(opened, tag.end), Ok(xml), rewriter);
        }
        if !xml.is_empty() {
            let start = self
                .space
                .filter(|it| !is_in_text && it.start >= rewriter.out.cursor(parser))
                .map_or(tag.start, |it| it.start);
            insert(Span::empty(start), Ok(xml), rewriter)?;
        }
        match name.filter(|_| !is_empty_tag) {
            Some(name) => rewriter.out.splice(
                &rewriter.stream.parser,
                Span::new(tag.start + 2, tag.start + 2 + old_name),
                name,
                false,
            ),
            None => Ok(()),
        }
    }

    /// Leaves out the line of the element that has just started, as far as its start.
    pub fn remove_start(&mut self, rewriter: &mut Rewriter<'_>) -> Result<()> {
        let holds_text = self.holds_text(self.levels.len() - 2, rewriter)?;
        let parser = &rewriter.stream.parser;
        let Some(space) =
            self.space.filter(|it| !holds_text && it.start >= rewriter.out.cursor(parser))
        else {
            return Ok(());
        };
        let line = Span::new(
            space.start + layout::len_before_line(space.of(&parser.window().text)),
            space.end,
        );
        if !line.is_empty() {
            self.owed = Some(line.of(&parser.window().text).to_owned());
            rewriter.out.splice(parser, line, "", false)?;
        }
        Ok(())
    }

    /// And from its end on.
    pub fn remove_end(&mut self, rewriter: &mut Rewriter<'_>) -> Result<()> {
        if self.owed.is_some() {
            let (spaces, ends_line) = layout::rest_of_line(rewriter.ahead(REACH)?);
            // The parser still gives these spaces, but they are not copied.
            let spaces = if rewriter.changes_spaces { 0 } else { spaces };
            rewriter.out.skip_to(rewriter.stream.parser.offset() + spaces as u64);
            self.owed.take_if(|_| ends_line);
        }
        Ok(())
    }

    /// Fails unless `fragment` is well-formed inside the element at `depth`.
    pub fn check(
        &mut self,
        fragment: &Arc<Fragment>,
        depth: usize,
        rewriter: &Rewriter<'_>,
    ) -> Result<()> {
        let parser = &rewriter.stream.parser;
        let lookup =
            |prefix: &str| self.namespaces.lookup_within(prefix, depth + 1).map(str::to_owned);
        let lookup = rewriter.checks_names.then_some(&lookup as &dyn Fn(&str) -> _);
        let destination = Destination {
            dtd: parser.shared_dtd(),
            version: parser.window().version,
            options: parser.options(),
            lookup,
        };
        let namespaces = fragment.namespaces(&destination);
        if !self
            .checked
            .as_ref()
            .is_some_and(|it| Arc::ptr_eq(&it.0, fragment) && it.1 == namespaces)
        {
            let refusal = |it: Error| {
                Error::refused(format!("the new markup cannot stand here: {}", it.message()))
            };
            fragment.check(&destination).map_err(|it| placed(refusal(it), rewriter))?;
            self.checked = Some((Arc::clone(fragment), namespaces));
        }
        Ok(())
    }

    pub fn depth(&self) -> usize {
        self.levels.len() - 1
    }

    /// What goes before or after the element at `depth`, whose children have the indent `inner`.
    fn beside(
        &mut self,
        depth: usize,
        inner: Indent,
        (place, fragment): (Place, &Arc<Fragment>),
        rewriter: &mut Rewriter<'_>,
    ) -> Result<Result<String>> {
        self.check(fragment, depth - 1, rewriter)?;
        let holds_text = self.holds_text(depth - 1, rewriter)?;
        let [parent, sibling] = [depth - 1, depth].map(|it| self.levels[it].indent.as_deref());
        let site = if holds_text {
            Site::InText
        } else {
            Site::Beside { parent, sibling, siblings_child: inner.as_deref() }
        };
        Ok(site.markup(fragment, place, rewriter.escaper().repertoire))
    }

    /// Whether white space in the element at `depth` is text. Inner ones may still be open.
    fn holds_text(&mut self, depth: usize, rewriter: &mut Rewriter<'_>) -> Result<bool> {
        let level = &mut self.levels[depth];
        if level.has_text.is_none() && !level.preserves {
            let inner = rewriter.stream.parser.open().len().saturating_sub(depth);
            let len = rewriter.ahead(REACH)?.len();
            level.has_text = Some(has_text_ahead(rewriter, len, inner).is_some());
        }
        Ok(level.preserves || level.has_text == Some(true))
    }

    /// False only for a root that is all of a document without a line end.
    fn has_lines_around(&self, rewriter: &mut Rewriter<'_>) -> Result<bool> {
        Ok(self.levels.len() > 2 || rewriter.ahead(REACH)?.contains(['\n', '\r']))
    }

    /// That of the first child of the element that has just started.
    fn indent_ahead(&self, rewriter: &mut Rewriter<'_>) -> Result<Indent> {
        let is_empty = rewriter.stream.parser.is_self_closing();
        let ahead = rewriter.ahead(REACH)?;
        let (space, rest) = ahead.split_at(space_len(ahead));
        Ok(layout::indent_after(space)
            .filter(|_| !is_empty && !rest.starts_with("</"))
            .map(Rc::from))
    }

    /// White space counts as content if the element is to get text.
    fn is_empty_ahead(&self, gets_text: bool, rewriter: &mut Rewriter<'_>) -> Result<bool> {
        let is_empty = rewriter.stream.parser.is_self_closing() || {
            let preserves = gets_text || self.levels[self.depth()].preserves;
            let ahead = rewriter.ahead(REACH)?;
            let (space, rest) = ahead.split_at(space_len(ahead));
            rest.starts_with("</")
                && (space.is_empty() || !preserves && layout::indent_after(space).is_some())
        };
        Ok(is_empty)
    }

    /// Where the element that has just ended does so, with a comment that ends its line.
    fn end_of_remark(&mut self, rewriter: &mut Rewriter<'_>) -> Result<usize> {
        let has_line = self.level().indent.is_some()
            && !self.holds_text(self.depth() - 1, rewriter)?
            && !rewriter.changes_spaces;
        let ahead = rewriter.ahead(REACH)?;
        let remark = ahead
            .trim_start_matches([' ', '\t'])
            .strip_prefix("<!--")
            .and_then(|it| it.split_once("-->"));
        let len = remark
            .filter(|it| has_line && layout::rest_of_line(it.1).1)
            .map_or(0, |it| ahead.len() - it.1.len());
        Ok(rewriter.stream.parser.at() + len)
    }
}

fn placed(error: Error, rewriter: &Rewriter<'_>) -> Error {
    error.at(rewriter.stream.parser.token_position())
}

pub(super) fn insert(span: Span, xml: Result<String>, rewriter: &mut Rewriter<'_>) -> Result<()> {
    let xml = rewriter.with_line_ends(xml.map_err(|it| placed(it, rewriter))?);
    rewriter.note_change(span.start);
    rewriter.out.splice(&rewriter.stream.parser, span, &xml, false)
}

/// Some, if the next `len` bytes have text right inside the element that is around `inner` open ones.
fn has_text_ahead(rewriter: &Rewriter<'_>, len: usize, mut inner: usize) -> Option<()> {
    let parser = &rewriter.stream.parser;
    let (window, mut at, attributes) = (parser.window(), parser.at(), &mut Vec::new());
    let text = &window.text[..at + len];
    loop {
        let after = |mark: &str| {
            memmem::find(&text.as_bytes()[at..], mark.as_bytes()).map(|it| at + it + mark.len())
        };
        let end = at + memchr(b'<', text.as_bytes().get(at..)?).unwrap_or(text.len() - at);
        at = match &text[at..] {
            rest if inner == 0 && (layout::is_text(&text[at..end]) || rest.starts_with(OPENER)) => {
                return Some(());
            }
            _ if end > at => end,
            rest if rest.starts_with(OPENER) => after(CLOSER)?,
            rest if rest.starts_with("<!--") => after("-->")?,
            rest if rest.starts_with("<?") => after("?>")?,
            rest if rest.starts_with("</") => {
                inner = inner.checked_sub(1)?;
                after(">")?
            }
            _ => {
                attributes.clear();
                let name = window.name(at + 1, "").ok().filter(|_| at < text.len())?;
                let tag =
                    window.tag_end(name.span.end, attributes, &parser.options().limits).ok()?;
                inner += usize::from(!tag.self_closing);
                tag.end
            }
        };
    }
}
