//! The document type definition: what it declares, and what that does to a document.

mod entity;
mod filter;
mod model;
mod parse;
mod value;

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, LazyLock};

pub(crate) use entity::{Content, Entity, Expander, External, Replacement};
use filter::NameFilter;
pub(crate) use model::{Candidates, Kind, Model};
pub(crate) use parse::{doctype_end, parse};
pub(crate) use value::Normalizer;

use crate::chars::{Quoted, is_name, leading_token, one_of};
use crate::error::{Error, ErrorKind};
use crate::named::html_entities;
use crate::options::ReadOptions;
use crate::token::{Cause, Fault, Lex, Span};

#[derive(Debug, Default)]
pub(crate) struct Dtd {
    /// The name of the root element. It is empty if the document has no DTD.
    pub name: String,
    pub subset: Option<External>,
    pub entities: HashMap<String, Arc<Entity>>,
    /// Every element that the DTD mentions. An element's index is its id.
    pub elements: Vec<ElementType>,
    element_ids: foldhash::HashMap<String, usize>,
    pub notations: HashSet<String>,
    /// The elements with an attribute that has a default, or a type that takes spaces out.
    pub altered: NameFilter,
    pub standalone: bool,
    /// Whether there is an external subset or a parameter entity reference. An undeclared entity
    /// is then only invalid, since a parser need not have read its declaration.
    pub is_modular: bool,
    /// The first external part that was not loaded.
    pub unloaded: Option<String>,
    /// The validity constraints that the DTD itself breaks, by index in the window.
    pub violations: Vec<(usize, String)>,
    /// The first name with a colon where namespaces allow none.
    pub namespace_fault: Option<Box<Fault>>,
    pub instructions: Vec<Instruction>,
    /// The places in the document's own DTD where a character reference can be written.
    pub regions: Vec<(Span, Region)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Region {
    /// An entity value or an attribute default.
    Value,
    Comment,
}

#[derive(Debug)]
pub(crate) struct Instruction {
    pub at: usize,
    pub target: String,
    pub data: String,
}

#[derive(Debug, Default)]
pub(crate) struct ElementType {
    pub name: String,
    /// None if it is only mentioned, or only its attributes are declared.
    pub content: Option<ContentSpec>,
    /// Whether it is declared in the external subset or a parameter entity.
    pub is_external: bool,
    pub attributes: Vec<AttributeDef>,
    by_name: foldhash::HashMap<String, usize>,
    /// The indexes of the attributes that have a default, and of those that are required.
    pub defaulted: Vec<usize>,
    pub required: Vec<usize>,
}

#[derive(Debug)]
pub(crate) enum ContentSpec {
    Empty,
    Any,
    /// The ids, sorted.
    Mixed(Vec<usize>),
    Children(Model),
}

#[derive(Debug)]
pub(crate) struct AttributeDef {
    pub name: String,
    pub kind: AttributeType,
    pub default: Option<DefaultValue>,
    pub required: bool,
    pub is_external: bool,
}

#[derive(Debug)]
pub(crate) struct DefaultValue {
    pub text: String,
    pub fixed: bool,
    pub has_unloaded: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum AttributeType {
    Cdata,
    Id,
    IdRef,
    IdRefs,
    Entity,
    Entities,
    Token,
    Tokens,
    /// The names are sorted.
    Notation(Vec<String>),
    Enumeration(Vec<String>),
}

impl ElementType {
    /// The definition of an attribute, and its index.
    pub fn attribute(&self, name: &str) -> Option<(usize, &AttributeDef)> {
        let index = match self.attributes.len() {
            ..=8 => self.attributes.iter().position(|it| it.name == name)?,
            _ => *self.by_name.get(name)?,
        };
        Some((index, &self.attributes[index]))
    }
}

impl Dtd {
    /// A document without a DTD has an empty one.
    #[inline(always)]
    pub fn or_none(dtd: &Option<Arc<Self>>) -> &Self {
        static NONE: LazyLock<Dtd> = LazyLock::new(Dtd::default);
        dtd.as_deref().unwrap_or_else(|| &NONE)
    }

    /// For a part of a document, whose entities are declared where it is used.
    pub fn declared_elsewhere() -> Arc<Self> {
        static SHARED: LazyLock<Arc<Dtd>> =
            LazyLock::new(|| Arc::new(Dtd { is_modular: true, ..Dtd::default() }));
        Arc::clone(&SHARED)
    }

    /// What a document has before its own, if anything.
    pub fn initial(options: &ReadOptions) -> Option<Arc<Self>> {
        static WITH_HTML: LazyLock<[Arc<Dtd>; 2]> = LazyLock::new(|| {
            [false, true].map(|is_modular| {
                Arc::new(Dtd { is_modular, ..Dtd::default() }.with_html_entities())
            })
        });
        match options.html_entities {
            true => Some(Arc::clone(&WITH_HTML[usize::from(options.fragments)])),
            false => options.fragments.then(Self::declared_elsewhere),
        }
    }

    /// Declares those that it lacks.
    pub fn with_html_entities(mut self) -> Self {
        for (name, characters) in html_entities() {
            let text = characters.replace('&', "&#38;").replace('<', "&#60;");
            let entity = Entity {
                name: name.to_owned(),
                content: Content::Internal(Replacement::internal(&text)),
                is_external: false,
            };
            self.entities.entry(name.to_owned()).or_insert_with(|| entity.into());
        }
        self
    }

    /// The error for text that is needed, but stands in the entity `name`, which was not loaded.
    pub fn not_loaded(&self, name: &str) -> Error {
        let (kind, message) = match (self.entities.contains_key(name), &self.unloaded) {
            (true, _) => {
                (ErrorKind::NotLoaded, "is in an external file, which was not loaded".to_owned())
            }
            (_, Some(dtd)) => (
                ErrorKind::NotLoaded,
                format!("may be declared in {}, which was not loaded", Quoted(dtd)),
            ),
            (_, None) => (ErrorKind::Invalid, "is not declared".to_owned()),
        };
        Error::new(kind, format!("the entity {} {message}", Quoted(name)))
    }

    pub fn element_id(&self, name: &str) -> Option<usize> {
        self.element_ids.get(name).copied()
    }

    pub fn element(&self, name: &str) -> Option<&ElementType> {
        self.element_id(name).map(|id| &self.elements[id])
    }

    /// The id of an element, which is new if this is its first mention.
    fn mention(&mut self, name: &str) -> usize {
        self.element_id(name).unwrap_or_else(|| {
            self.element_ids.insert(name.to_owned(), self.elements.len());
            self.elements.push(ElementType { name: name.to_owned(), ..ElementType::default() });
            self.elements.len() - 1
        })
    }

    /// The general entity that a reference in the document means. None if it is not declared, but
    /// that is no well-formedness error (WFC: Entity Declared).
    pub fn entity(&self, name: &str, at: usize) -> Lex<Option<&Arc<Entity>>> {
        match self.entities.get(name) {
            Some(entity) if self.standalone && entity.is_external => {
                let message = "is declared outside the document, which says `standalone=\"yes\"`";
                Err(Fault::syntax(at, format!("the entity {} {message}", Quoted(name))))
            }
            None if self.standalone || !self.is_modular => Err(undeclared(name, at)),
            found => Ok(found),
        }
    }
}

fn undeclared(name: &str, at: usize) -> Box<Fault> {
    Fault::new(Cause::UndeclaredEntity, at, format!("the entity {} is not declared", Quoted(name)))
}

impl AttributeType {
    /// What this type wants, if the normalised `value` is not of its form.
    pub fn lexical_fault(&self, value: &str, namespaces: bool) -> Option<String> {
        let name = |word: &str| is_name(word) && !(namespaces && word.contains(':'));
        let token = |word: &str| !word.is_empty() && leading_token(word) == word;
        let (fits, wanted) = match self {
            Self::Cdata => return None,
            Self::Id | Self::IdRef | Self::Entity => (name(value), "a name"),
            Self::IdRefs | Self::Entities => (value.split(' ').all(name), "a list of names"),
            Self::Token => (token(value), "a name token"),
            Self::Tokens => (value.split(' ').all(token), "a list of name tokens"),
            Self::Notation(names) | Self::Enumeration(names) => {
                let listed = names.binary_search_by(|it| it.as_str().cmp(value)).is_ok();
                return (!listed).then(|| one_of(names.iter().map(|it| Quoted(it))));
            }
        };
        let because =
            if namespaces && value.contains(':') && !matches!(self, Self::Token | Self::Tokens) {
                " without a colon, as namespaces require"
            } else {
                ""
            };
        (!fits).then(|| format!("{wanted}{because}"))
    }
}
