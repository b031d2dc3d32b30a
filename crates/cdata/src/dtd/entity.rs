//! Entities: loading them, and bounding what they expand to.

use std::collections::HashSet;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use crate::chars::{Quoted, Version};
use crate::encoding::{decode_all, detect};
use crate::limits::{Budget, Limit, Limits};
use crate::options::ReadOptions;
use crate::position::Position;
use crate::resolver::{ExternalId, Resolver};
use crate::token::{Cause, DeclarationKind, Fault, Lex, Span, Window, declaration};

#[derive(Debug)]
pub(crate) struct Entity {
    pub name: String,
    pub content: Content,
    /// Whether it is declared in the external subset or a parameter entity.
    pub is_external: bool,
}

#[derive(Debug)]
pub(crate) enum Content {
    Internal(Replacement),
    External(External),
    Unparsed,
}

#[derive(Debug, Default)]
pub(crate) struct External {
    pub public: Option<String>,
    pub system: Option<String>,
    pub base: Option<Arc<Path>>,
    pub loaded: OnceLock<Replacement>,
}

/// The text of an entity: legal, and with its line ends normalised.
#[derive(Clone, Debug)]
pub(crate) struct Replacement {
    pub text: Arc<str>,
    /// Where it starts, after any text declaration.
    pub start: usize,
    pub file: Option<Arc<Path>>,
}

impl Replacement {
    pub fn internal(text: &str) -> Self {
        Self { text: text.into(), start: 0, file: None }
    }

    /// Names `text[index]` of the entity `name` for a message.
    pub fn place(&self, name: &str, index: usize) -> String {
        match &self.file {
            Some(file) => format!("{}:{}", file.display(), Position::within(&self.text, index)),
            None => format!("the entity {}", Quoted(name)),
        }
    }
}

/// Everything that expands an entity goes through this, so that there is one budget.
#[derive(Clone, Debug)]
pub(crate) struct Expander {
    pub limits: Limits,
    pub budget: Budget,
    pub version: Version,
    resolver: Option<Arc<dyn Resolver>>,
    /// A file that is loaded under many names is held once, and counts as read once.
    texts: HashSet<Arc<str>>,
}

impl Expander {
    pub fn new(options: &ReadOptions) -> Self {
        let (limits, resolver) = (options.limits, options.resolver.clone());
        Self {
            limits,
            budget: Budget::default(),
            version: Version::V1_0,
            resolver,
            texts: HashSet::new(),
        }
    }

    /// The text of `entity`, referred to at `at` from inside the `open` ones. None if it is
    /// external and nothing may be loaded.
    pub fn expand<'e, 'o>(
        &mut self,
        entity: &'e Entity,
        open: impl Iterator<Item = &'o Entity>,
        at: usize,
    ) -> Lex<Option<&'e Replacement>> {
        let mut depth = 1;
        for outer in open {
            if std::ptr::eq(outer, entity) {
                return Err(Fault::syntax(
                    at,
                    format!("the entity {} refers to itself", Quoted(&entity.name)),
                ));
            }
            depth += 1;
        }
        self.limits.check(Limit::EntityDepth, depth).map_err(|it| Fault::limit(at, it))?;
        let replacement = match &entity.content {
            Content::Internal(replacement) => Some(replacement),
            Content::External(external) => self.load(external, at)?,
            Content::Unparsed => {
                let message = format!(
                    "{} is an unparsed entity, and cannot be referred to",
                    Quoted(&entity.name)
                );
                return Err(Fault::syntax(at, message));
            }
        };
        self.charge(replacement.map_or(0, |it| it.text.len()), at)?;
        Ok(replacement)
    }

    pub fn charge(&mut self, bytes: usize, at: usize) -> Lex<()> {
        self.budget.charge(bytes, &self.limits).map_err(|it| Fault::limit(at, it))
    }

    pub fn load<'e>(&mut self, external: &'e External, at: usize) -> Lex<Option<&'e Replacement>> {
        let (None, Some(resolver)) = (external.loaded.get(), &self.resolver) else {
            return Ok(external.loaded.get());
        };
        let id = ExternalId {
            public: external.public.as_deref(),
            system: external.system.as_deref(),
            base: external.base.as_deref(),
            ..ExternalId::default()
        };
        let unresolved =
            |error| Fault::new(Cause::Unresolved, at, format!("cannot load `{id}`: {error}"));
        let mut resource = resolver.resolve(&id).map_err(unresolved)?;
        let bytes = resource.read(self.limits.get(Limit::Markup)).map_err(unresolved)?;
        let file = resource.location.display();
        self.limits
            .check(Limit::Markup, bytes.len())
            .map_err(|it| Fault::limit(at, it).inside(at, &file.to_string()))?;
        let (text, start) = self
            .prepare(&bytes)
            .map_err(|(fault, position)| fault.inside(at, &format!("{file}:{position}")))?;

        let text = match self.texts.get(text.as_str()) {
            Some(known) => Arc::clone(known),
            None => {
                self.budget.loaded += bytes.len() as u64;
                let text = Arc::<str>::from(text);
                self.texts.insert(Arc::clone(&text));
                text
            }
        };
        Ok(Some(external.loaded.get_or_init(|| Replacement {
            text,
            start,
            file: Some(resource.location.into()),
        })))
    }

    /// \[78\] `extParsedEnt`: decodes, checks and normalises. Also returns the length of the text
    /// declaration.
    fn prepare(&self, bytes: &[u8]) -> Result<(String, usize), (Box<Fault>, Position)> {
        let undecodable = |error: crate::Error| {
            (Fault::syntax(0, error.message()), error.position().unwrap_or(Position::START))
        };
        let detected = detect(bytes, None).map_err(undecodable)?;
        let source = decode_all(bytes, detected).map_err(undecodable)?;
        let check = || {
            let declared = declaration(&source, DeclarationKind::Entity)?.unwrap_or_default();
            declared.check_encoding(&source, detected.encoding)?;
            if declared.version == Version::V1_1 && self.version == Version::V1_0 {
                return Err(Fault::syntax(0, "an XML 1.0 document cannot use an XML 1.1 entity"));
            }
            let mut window = Window::default();
            window.reset(&source, self.version, false);
            window.check_characters(Span::new(0, source.len())).map(|_| declared.end)
        };
        let end = check().map_err(|fault| {
            let fault = fault.or_unfinished(0, "the text declaration");
            let position = Position::within(&source, fault.at);
            (Fault::syntax(0, fault.message), position)
        })?;
        let mut text = source[..end].to_owned();
        self.version.normalize_lines(&source[end..], &mut text);
        Ok((text, end))
    }
}
