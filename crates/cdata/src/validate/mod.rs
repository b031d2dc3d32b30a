//! The validity constraints on a document's content, checked token by token.
//!
//! Those on the DTD itself are checked by its parser.

mod attributes;
mod model;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use model::{State, States};

use crate::chars::{Quoted, is_blank, one_of};
use crate::dtd::{ContentSpec, Dtd};
use crate::error::{Error, ErrorKind};
use crate::parse::{Parser, Token};
use crate::position::Position;

/// A broken constraint, and where the window has it if it still does.
pub(crate) type Violation = (Error, Option<usize>);

#[derive(Debug, Default)]
pub(crate) struct Validator {
    states: States,
    open: Vec<Open>,
    ids: HashSet<Box<str>>,
    /// The first reference to each ID that has not been seen.
    awaited: HashMap<Box<str>, Position>,
    /// What has been reported as not declared.
    undeclared: HashSet<String>,
    /// Whether there is nothing to validate against.
    has_given_up: bool,
    pub violations: Vec<Violation>,
}

#[derive(Debug)]
struct Open {
    /// None if its content is not checked: it is not declared, or has been reported.
    id: Option<usize>,
    /// For element content.
    state: Option<Arc<State>>,
}

impl Validator {
    pub fn token(&mut self, token: Token, parser: &Parser<'_>) {
        match token {
            _ if self.has_given_up => {}
            Token::Doctype => self.doctype(parser),
            Token::Start => self.start(parser),
            Token::End => self.end(parser),
            Token::Eof => self.unmatched_references(),
            Token::Space | Token::Declaration | Token::EntityEnd => {}
            Token::Unloaded => {
                self.unloaded(parser, parser.name(), parser.start());
                self.stop_checking_content();
            }
            _ => self.content(token, parser),
        }
    }

    fn report(&mut self, parser: &Parser<'_>, index: usize, message: String) {
        let error = Error::new(ErrorKind::Invalid, message).at(parser.position(index));
        self.violations.push((error, Some(parser.document_index(index))));
    }

    fn report_undeclared(&mut self, parser: &Parser<'_>, index: usize, message: String) {
        if self.undeclared.insert(message.clone()) {
            self.report(parser, index, message);
        }
    }

    /// VC: Entity Declared
    fn unloaded(&mut self, parser: &Parser<'_>, name: &str, index: usize) {
        if self.undeclared.insert(format!("&{name};")) {
            self.violations
                .push((parser.not_loaded(name, index), Some(parser.document_index(index))));
        }
    }

    fn doctype(&mut self, parser: &Parser<'_>) {
        if let Some(file) = &parser.dtd().unloaded {
            let message = format!("cannot validate without {}, which was not loaded", Quoted(file));
            self.violations.push((
                Error::new(ErrorKind::NotLoaded, message).at(parser.token_position()),
                Some(parser.start()),
            ));
            self.has_given_up = true;
            return;
        }
        for (index, message) in &parser.dtd().violations {
            self.report(parser, *index, message.clone());
        }
    }

    fn start(&mut self, parser: &Parser<'_>) {
        let (dtd, name) = (parser.dtd(), parser.name());
        if dtd.name.is_empty() {
            self.has_given_up = true;
            return self.report(
                parser,
                parser.start(),
                "the document has no DTD to be valid against".to_owned(),
            );
        }
        if self.open.is_empty() && dtd.name != name {
            let message = format!(
                "the root element is {}, but the DTD is for {}",
                Quoted(name),
                Quoted(&dtd.name)
            );
            self.report(parser, parser.start(), message);
        }
        let declared =
            dtd.element_id(name).and_then(|id| Some((id, dtd.elements[id].content.as_ref()?)));
        let Some((id, content)) = declared else {
            self.report_undeclared(
                parser,
                parser.start(),
                format!("the element {} is not declared", Quoted(name)),
            );
            self.stop_checking_content();
            return self.open.push(Open { id: None, state: None });
        };
        self.child(id, parser);
        self.attributes(&dtd.elements[id], parser);
        let state = match content {
            ContentSpec::Children(model) => Some(self.states.start(id, model)),
            _ => None,
        };
        self.open.push(Open { id: Some(id), state });
    }

    /// VC: Element Valid, for a child element.
    fn child(&mut self, child: usize, parser: &Parser<'_>) {
        let Some(Open { id: Some(parent), state }) = self.open.last_mut() else { return };
        let is_allowed = match (&parser.dtd().elements[*parent].content, state) {
            (Some(ContentSpec::Children(model)), Some(state)) => {
                self.states.step(state, model, child).map(|next| *state = next).is_some()
            }
            (Some(ContentSpec::Mixed(ids)), _) => ids.binary_search(&child).is_ok(),
            (content, _) => matches!(content, Some(ContentSpec::Any)),
        };
        if !is_allowed {
            self.unexpected(&format!("the element {}", Quoted(parser.name())), parser);
        }
    }

    /// VC: Element Valid, for anything but a child element.
    fn content(&mut self, token: Token, parser: &Parser<'_>) {
        let Some(Open { id: Some(id), state }) = self.open.last() else { return };
        let element = &parser.dtd().elements[*id];
        let (is_empty, wants_elements) =
            (matches!(element.content, Some(ContentSpec::Empty)), state.is_some());
        let what = match token {
            _ if !is_empty && !wants_elements => return,
            Token::Section => "a CDATA section",
            // White space counts as such only if it is written out, not as a reference.
            Token::Text if is_empty || parser.window().skip_space(parser.start()) < parser.at() => {
                if is_blank(parser.source_text()) {
                    "white space"
                } else {
                    "text"
                }
            }
            Token::Text if parser.dtd().standalone && element.is_external => {
                let message = format!(
                    "{} has white space that only its external declaration makes ignorable",
                    Quoted(&element.name)
                );
                return self.not_standalone(parser, parser.start(), &message);
            }
            _ if !is_empty => return,
            Token::Comment => "a comment",
            Token::Instruction => "an instruction",
            _ => "a reference",
        };
        self.unexpected(what, parser);
    }

    /// VC: Standalone Document Declaration
    fn not_standalone(&mut self, parser: &Parser<'_>, index: usize, reason: &str) {
        self.report_undeclared(
            parser,
            index,
            format!("the document says `standalone=\"yes\"`, but {reason}"),
        );
    }

    fn end(&mut self, parser: &Parser<'_>) {
        if let Some(Open { id: Some(id), state: Some(state) }) = self.open.last()
            && !state.may_end()
        {
            let message = format!(
                "{} ends too early; expected {}",
                Quoted(parser.name()),
                self.expected(*id, parser.dtd())
            );
            self.report(parser, parser.start(), message);
        }
        self.open.pop();
    }

    fn unexpected(&mut self, what: &str, parser: &Parser<'_>) {
        if let Some(&Open { id: Some(id), .. }) = self.open.last() {
            let (parent, expected) =
                (Quoted(&parser.dtd().elements[id].name), self.expected(id, parser.dtd()));
            let at = parser.window().skip_space(parser.start()).min(parser.at());
            let at = if at == parser.at() { parser.start() } else { at };
            self.report(
                parser,
                at,
                format!("{what} is not allowed here in {parent}; expected {expected}"),
            );
        }
        self.stop_checking_content();
    }

    /// One fault in an element's content would make the rest look wrong too.
    fn stop_checking_content(&mut self) {
        if let Some(open) = self.open.last_mut() {
            open.id = None;
        }
    }

    /// What may come next in the innermost element, which has `id`.
    fn expected(&self, id: usize, dtd: &Dtd) -> String {
        let name = |id: usize| Quoted(&dtd.elements[id].name).to_string();
        match (&dtd.elements[id].content, self.open.last().and_then(|open| open.state.as_ref())) {
            (Some(ContentSpec::Children(model)), Some(state)) => {
                let mut seen = HashSet::new();
                let names = state.expected(model).filter(|&id| seen.insert(id)).map(name);
                one_of(names.chain(state.may_end().then(|| "the end tag".to_owned())))
            }
            (Some(ContentSpec::Mixed(ids)), _) => {
                one_of(["text".to_owned()].into_iter().chain(ids.iter().copied().map(name)))
            }
            _ => "nothing, since it is declared `EMPTY`".to_owned(),
        }
    }
}
