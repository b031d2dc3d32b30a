//! The parser's state, and its queue of events.

use std::collections::{BTreeSet, HashSet, VecDeque};
use std::sync::Arc;

use super::dtd::{Dtd, Entity, EntityKind, Word};
use super::input::{self, Input, Place};
use super::links::Ids;
use super::marked::Status;
use super::records::Records;
use super::structure::Open;
use super::{Sgml, SgmlEvent, charset};
use crate::dtd::Replacement;
use crate::error::{Error, Result};
use crate::limits::{Budget, Exceeded, Limit};
use crate::options::ReadOptions;
use crate::position::Position;

pub(super) struct Parser {
    pub input: Input,
    pub options: ReadOptions,
    pub budget: Budget,
    /// A file that is loaded under many names is held once, and counts as read once.
    pub texts: BTreeSet<Arc<str>>,
    pub dtd: Dtd,
    pub stage: Stage,
    pub open: Vec<Open>,
    /// The element that ended last, which `<>` repeats where tags cannot be omitted.
    pub last_ended: Option<usize>,
    /// How many open elements a `/` can end.
    pub null_ends: usize,
    pub records: Vec<Records>,
    /// Where each open marked section starts.
    pub sections: Vec<Place>,
    /// The CDATA or RCDATA section or element that is open, and the depth of its entity.
    pub literal: Option<(Status, usize)>,
    pub in_marked_literal: bool,
    /// Whether the last data was the character 13, which with a 10 after it is one line end.
    pub after_return: bool,
    pub ids: Ids,
    /// Whether a breach of the DTD is only a warning.
    pub recovers: bool,
    /// The names that were set to `INCLUDE`, and that nothing has referred to yet.
    pub unused: Vec<String>,
    pub has_xml_declaration: bool,
    warned: HashSet<String>,
    pub events: VecDeque<(Position, SgmlEvent)>,
    failure: Option<Error>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    Prolog,
    BeforeRoot,
    /// In the root element, or after it.
    Instance,
    Finished,
}

impl Parser {
    pub fn new(bytes: &[u8], options: &ReadOptions, settings: &Sgml) -> Result<Self> {
        let (text, detected, doubt) = charset::decode(bytes, options.encoding)?;
        let (included, recovers) = (&settings.included, settings.recovers);
        if !recovers {
            input::check_characters(&text)?;
        }
        let mut dtd = Dtd::default();
        for name in included {
            let kind = EntityKind::Text(Replacement::internal("INCLUDE"));
            dtd.parameters.insert(
                name.into(),
                Arc::new(Entity { name: name.into(), is_parameter: true, kind }),
            );
        }
        let mut parser = Self {
            input: Input::new(text, detected, options.location.clone()),
            options: options.clone(),
            budget: Budget::default(),
            texts: BTreeSet::new(),
            dtd,
            stage: Stage::Prolog,
            open: Vec::new(),
            last_ended: None,
            null_ends: 0,
            records: vec![Records::default()],
            sections: Vec::new(),
            literal: None,
            in_marked_literal: false,
            after_return: false,
            ids: Ids::default(),
            recovers,
            unused: included.to_vec(),
            has_xml_declaration: false,
            warned: HashSet::new(),
            events: VecDeque::new(),
            failure: None,
        };
        if let Some(doubt) = doubt {
            parser.warn(doubt);
        }
        Ok(parser)
    }

    pub fn next_event(&mut self) -> Result<Option<(Position, SgmlEvent)>> {
        while (self.events.is_empty() || self.ids.are_awaited()) && self.stage != Stage::Finished {
            self.input.start_token();
            if let Err(error) =
                if self.stage == Stage::Prolog { self.prolog() } else { self.content() }
            {
                (self.failure, self.stage) = (Some(error), Stage::Finished);
            }
        }
        match self.events.pop_front() {
            None => self.failure.take().map_or(Ok(None), Err),
            event => Ok(event),
        }
    }

    pub fn emit(&mut self, event: SgmlEvent) {
        self.events.push_back((self.input.position(), event));
    }

    /// Each warning is given once.
    pub fn warn(&mut self, message: String) {
        if self.warned.insert(message.clone()) {
            self.emit(SgmlEvent::Warning(self.input.place().qualify(message)));
        }
    }

    /// Fails with a breach of the DTD, unless that is to be a warning.
    pub fn tolerate(&mut self, error: Error) -> Result<()> {
        let Some(position) = error.position().filter(|_| self.recovers) else { return Err(error) };
        if self.warned.insert(error.message().to_owned()) {
            self.events.push_back((position, SgmlEvent::Warning(error.message().to_owned())));
        }
        Ok(())
    }

    pub fn breach(&mut self, message: impl Into<String>) -> Result<()> {
        self.tolerate(self.input.invalid(message))
    }

    pub fn warn_of_controls(&mut self, data: &str) {
        if let Some(warning) = charset::warning_of_controls(data.chars()) {
            self.warn(warning);
        }
    }

    #[cold]
    fn exceeded(&self, exceeded: Exceeded) -> Error {
        let error = Error::from(exceeded);
        self.input.error(error.kind(), error.message())
    }

    #[inline]
    pub fn check(&self, limit: Limit, amount: usize) -> Result<()> {
        self.options.limits.check(limit, amount).map_err(|it| self.exceeded(it))
    }

    /// Accounts for bytes of output, or for work, that the document did not spell out.
    pub fn charge(&mut self, bytes: usize) -> Result<()> {
        self.budget.document = self.input.progress() as u64;
        self.budget.charge(bytes, &self.options.limits).map_err(|it| self.exceeded(it))
    }

    /// A name token as it is written.
    #[inline(always)]
    pub fn token(&mut self, expected: &str) -> Result<Word> {
        let len = self.input.peek_token().len();
        if len == 0 {
            return Err(self.input.unexpected(expected));
        }
        self.check(Limit::Name, len)?;
        Ok(self.input.take(len).into())
    }

    #[inline(always)]
    pub fn fold(&self, mut name: Word) -> Word {
        if self.input.syntax.folds_names {
            name.make_ascii_lowercase();
        }
        name
    }

    /// A name other than an entity's, in lower case.
    #[inline(always)]
    pub fn name(&mut self, expected: &str) -> Result<Word> {
        if !self.input.has_name(0) {
            return Err(self.input.unexpected(expected));
        }
        self.token(expected).map(|name| self.fold(name))
    }

    pub fn entity_name(&mut self) -> Result<Word> {
        self.token("the name of an entity").map(|name| self.fold_entity_name(name))
    }

    pub fn fold_entity_name(&self, mut name: Word) -> Word {
        if self.input.syntax.folds_entity_names {
            name.make_ascii_lowercase();
        }
        name
    }
}
