//! Edits by selector. The ready-made rewrites and a user's closures are clients of one editor.

mod attributes;
mod change;
mod content;
mod editor;
mod element;
mod form;
mod fragment;
pub(crate) mod layout;
mod paragraph;
mod prose;
mod respell;
mod restructure;
mod structure;
mod text;

use std::fmt;
use std::io::Write;

pub(super) use change::Revision;
pub(super) use editor::{Client, Editor, Treatment};
pub use element::Element;
#[cfg(feature = "tree")]
pub(crate) use element::Setting;
pub(super) use form::Reason;
#[cfg(feature = "tree")]
pub(crate) use fragment::Destination;
pub(crate) use fragment::Fragment;
pub use layout::Place;
pub(super) use prose::{Kind, ProseClient, ProseEditor};
pub(super) use text::{Held, UNKNOWN};

use super::rewriter::Audience;
use super::{Outcome, Rewriter};
use crate::chars::Version;
use crate::error::{Error, ErrorKind, Result};
use crate::options::ReadOptions;
use crate::parse::Parser;
use crate::parts::Input;
use crate::select::{Matcher, Selector};
use crate::write::Illegal;

/// Streams a document through closures that can change chosen elements and texts.
///
/// All other bytes stay as they were, and the result is well-formed. Closures run in document
/// order, and at one place in the order that they were given. A selector and a text closure see
/// only the attributes and the text that the document has, not those that were added.
///
/// ```
/// let xml = "<r><a href='http://x'>Q&amp;<![CDATA[A <b>]]></a><ad>Buy!</ad></r>";
/// let mut edited = Vec::new();
/// cdata::Edit::new()
///     .element("ad".parse()?, |ad| ad.remove())
///     .element("a[@href]".parse()?, |link| link.set_attribute("rel", "nofollow"))
///     .text("a".parse()?, |text| {
///         *text = text.replace("<b>", "]]>");
///         Ok(())
///     })
///     .run(xml.as_bytes(), &mut edited, &Default::default())?;
/// assert_eq!(
///     str::from_utf8(&edited),
///     Ok(r#"<r><a href='http://x' rel='nofollow'>Q&amp;<![CDATA[A ]]]]><![CDATA[>]]></a></r>"#),
/// );
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Edit<'h> {
    selectors: Vec<Selector>,
    handlers: Vec<Handler<'h>>,
}

enum Handler<'h> {
    Element(Box<ElementHandler<'h>>),
    Text(Box<TextHandler<'h>>),
}

type ElementHandler<'h> = dyn FnMut(&mut Element<'_>) -> Result<()> + 'h;
type TextHandler<'h> = dyn FnMut(&mut String) -> Result<()> + 'h;

impl<'h> Edit<'h> {
    /// Changes nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Calls `handler` at the start tag of each element that `selector` chooses.
    pub fn element(
        self,
        selector: Selector,
        handler: impl FnMut(&mut Element<'_>) -> Result<()> + 'h,
    ) -> Self {
        self.with(selector, Handler::Element(Box::new(handler)))
    }

    /// Calls `handler` with each text inside the elements that `selector` chooses, and with the
    /// value of each attribute that it chooses.
    ///
    /// A text is all that stands between two tags, decoded, if that is anything. It is held whole,
    /// up to [`Limit::Lookahead`](crate::Limit::Lookahead). What lies between the first and the last
    /// character that change is written anew, in the form of the place where it starts.
    pub fn text(
        self,
        selector: Selector,
        handler: impl FnMut(&mut String) -> Result<()> + 'h,
    ) -> Self {
        self.with(selector, Handler::Text(Box::new(handler)))
    }

    fn with(mut self, selector: Selector, handler: Handler<'h>) -> Self {
        self.selectors.push(selector);
        self.handlers.push(handler);
        self
    }

    /// Copies `input` to `output`, with the changes.
    ///
    /// # Errors
    ///
    /// If an element's selector chooses attributes; if the document is not well-formed or, unless the options turn them off, breaks the rules of
    /// namespaces; if a text needs an entity that was not loaded; if a change is refused; or if a
    /// closure or I/O fails. The output is then incomplete.
    pub fn run<'i>(
        &mut self,
        input: impl Into<Input<'i>>,
        mut output: impl Write,
        options: &ReadOptions,
    ) -> Result<Outcome> {
        let selectors: Vec<_> = self.selectors.iter().collect();
        selectors.iter().try_for_each(|it| it.require_nodes())?;
        let is_for_elements = |it: &(_, &Handler<'_>)| matches!(it.1, Handler::Element(_));
        let mut element_handlers =
            self.selectors.iter().zip(&self.handlers).filter(is_for_elements);
        if let Some((selector, _)) = element_handlers.find(|it| it.0.chooses_attributes()) {
            let message =
                format!("`{selector}` chooses attributes, but its closure takes an element");
            return Err(Error::new(ErrorKind::Argument, message));
        }
        input.into().open(|input, _| {
            let audience = Audience { notify: &mut |_| {}, lists_places: false };
            Rewriter::new(input, &selectors, options, &mut output, audience).each_document(
                |rewriter| {
                    rewriter.correct_label()?;
                    rewriter.change_text();
                    rewriter.checks_names = options.namespaces;
                    rewriter.changes_spaces =
                        self.handlers.iter().any(|it| matches!(it, Handler::Text(_)));
                    let version = rewriter.stream.parser.window().version;
                    let handlers = &mut self.handlers;
                    Editor::run(rewriter, &mut Closures { handlers, chosen: Vec::new(), version })
                },
            )
        })
    }
}

impl fmt::Debug for Edit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Edit").field("selectors", &self.selectors).finish_non_exhaustive()
    }
}

struct Closures<'c, 'h> {
    handlers: &'c mut [Handler<'h>],
    /// The handlers of the text that is being read.
    chosen: Vec<usize>,
    version: Version,
}

impl Client for Closures<'_, '_> {
    const CHANGES_STRUCTURE: bool = true;

    fn element(&mut self, element: &mut Element<'_>) -> Result<()> {
        for (selector, handler) in self.handlers.iter_mut().enumerate() {
            match handler {
                _ if element.is_removed() => break,
                Handler::Element(handler) if element.matchers()[selector].is_match() => {
                    handler(element)?
                }
                Handler::Element(_) => {}
                Handler::Text(handler) => {
                    for index in element.attribute_indexes() {
                        if element.is_attribute_match(selector, index) {
                            edit_value(element, index, handler)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    fn treatment(&mut self, _: &Parser<'_>, matchers: &[Matcher]) -> Treatment {
        let is_chosen =
            |&it: &usize| matches!(self.handlers[it], Handler::Text(_)) && matchers[it].is_inside();
        self.chosen.clear();
        self.chosen.extend((0..matchers.len()).filter(is_chosen));
        if self.chosen.is_empty() { Treatment::Keep } else { Treatment::Revise }
    }

    fn text(&mut self, held: Held<'_>, revision: &mut Revision) -> Result<Option<usize>> {
        if held.is_end {
            let mut text = held.text.to_owned();
            for &index in &self.chosen {
                if let Handler::Text(handler) = &mut self.handlers[index] {
                    handler(&mut text)?;
                }
            }
            Illegal::Error.apply(&text, self.version).map_err(Error::unplaced)?;
            revision.push_difference(held.text, &text);
        }
        Ok(None)
    }
}

fn edit_value(
    element: &mut Element<'_>,
    index: usize,
    handler: &mut TextHandler<'_>,
) -> Result<()> {
    let (parser, Some(old)) = (element.parser(), element.value_at(index)) else { return Ok(()) };
    let attribute = &parser.attributes()[index];
    let given = parser.whole_value(attribute)?;
    let (mut value, mut revision) = (old.to_owned(), Revision::new(parser.options().limits));
    handler(&mut value)?;
    if value == old {
        return Ok(());
    }
    element.check_name(element.name_at(index), &value)?;
    revision.push_difference(given, &value);
    if revision.changes.is_empty() {
        element.set_value(index, &value)
    } else {
        element.revise_value(index, revision)
    }
}
