//! What an SGML DTD declares.

use std::cmp::Ordering;
use std::sync::{Arc, OnceLock};

use foldhash::{HashMap, HashSet};

use super::input::{Mark, Place};
use super::short::Map;
use crate::dtd::{External, Model, Replacement};

/// A name or a token. DocBook's DTD has tens of thousands, and nearly all fit without allocation.
pub(super) type Word = compact_str::CompactString;

#[derive(Default)]
pub(super) struct Dtd {
    pub root: usize,
    /// Every element that is mentioned. An element's index is its id.
    pub elements: Vec<ElementType>,
    ids: HashMap<Word, usize>,
    pub attribute_lists: Vec<AttributeList>,
    pub entities: HashMap<Word, Arc<Entity>>,
    pub default_entity: Option<Arc<Entity>>,
    pub notations: HashSet<Word>,
    /// Those that entities are in. They may be declared later.
    pub used_notations: Vec<(Word, Place)>,
    pub parameters: HashMap<Word, Arc<Entity>>,
    pub maps: HashMap<Word, Arc<Map>>,
    /// The attribute definitions in parameter entities, by where they start, with where they end.
    /// DocBook has the same ten in hundreds of lists.
    pub known_attributes: HashMap<(Word, usize), (AttributeDef, Mark)>,
}

#[derive(Default)]
pub(super) struct ElementType {
    pub name: Word,
    pub definition: Option<Arc<Definition>>,
    pub attribute_list: Option<usize>,
    /// The name of its short reference map, which is empty for none. Without one, it has its parent's.
    pub map: Option<Word>,
    /// How many are open, and how many open elements include and exclude it.
    pub open: usize,
    pub included: usize,
    pub excluded: usize,
}

pub(super) struct Definition {
    pub may_omit_start: bool,
    pub may_omit_end: bool,
    pub content: Content,
    pub inclusions: Vec<usize>,
    pub exclusions: Vec<usize>,
}

impl Definition {
    /// For an element that a recovery has to take as it comes.
    pub fn of_unknown() -> Arc<Self> {
        Arc::new(Self {
            may_omit_start: false,
            may_omit_end: true,
            content: Content::Any,
            inclusions: Vec::new(),
            exclusions: Vec::new(),
        })
    }
}

pub(super) enum Content {
    Cdata,
    Rcdata,
    Empty,
    Any,
    Model { model: Model, has_data: bool },
}

#[derive(Clone, Default)]
pub(super) struct AttributeList {
    pub definitions: Vec<AttributeDef>,
    by_name: HashMap<Word, usize>,
    /// The attribute that a value on its own belongs to.
    by_token: OnceLock<HashMap<Word, usize>>,
    /// The attributes that matter even if a tag leaves them out.
    pub not_implied: Vec<usize>,
}

#[derive(Clone)]
pub(super) struct AttributeDef {
    pub name: Word,
    pub kind: AttributeType,
    pub default: DefaultValue,
}

#[derive(Clone)]
pub(super) enum AttributeType {
    Cdata,
    /// One token of this form, or several.
    Tokens {
        form: TokenForm,
        is_list: bool,
    },
    OneOf(Choices),
}

/// The tokens of a group, as the DTD spells them.
#[derive(Clone)]
pub(super) struct Choices(Arc<[Word]>);

/// Shorter ones first, since that mostly decides. Case counts last, or not at all.
fn compare(a: &str, b: &str, folds_case: bool) -> Ordering {
    let fold = |byte: u8| byte.to_ascii_lowercase();
    let folded = a.len().cmp(&b.len()).then_with(|| a.bytes().map(fold).cmp(b.bytes().map(fold)));
    if folds_case { folded } else { folded.then_with(|| a.cmp(b)) }
}

impl Choices {
    pub fn new(mut tokens: Vec<Word>) -> Self {
        tokens.sort_unstable_by(|a, b| compare(a, b, false));
        Self(tokens.into())
    }

    pub fn all(&self) -> &[Word] {
        &self.0
    }

    /// The DTD's spelling of `token`.
    pub fn find(&self, token: &str, folds_case: bool) -> Option<&Word> {
        self.0.binary_search_by(|it| compare(it, token, folds_case)).ok().map(|it| &self.0[it])
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TokenForm {
    Name,
    NameToken,
    Number,
    NumberToken,
    Id,
    IdRef,
    Entity,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum DefaultValue {
    Implied,
    Required,
    /// If it is given, the element is empty.
    ContentReference,
    /// The value that was given last.
    Current(Option<String>),
    Value(String),
    Fixed(String),
}

pub(super) struct Entity {
    pub name: Word,
    pub is_parameter: bool,
    pub kind: EntityKind,
}

pub(super) enum EntityKind {
    /// Text to be parsed. The bracketed kinds have their brackets on.
    Text(Replacement),
    Cdata(String),
    Sdata(Word),
    Instruction(String),
    External(Box<External>, ExternalKind),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ExternalKind {
    Text,
    Cdata,
    /// NDATA or SDATA: an image, say.
    Data,
    Subdocument,
}

impl Dtd {
    /// The general entity of this name, or else the default one.
    pub fn entity(&self, name: &str) -> Option<&Arc<Entity>> {
        self.entities.get(name).or(self.default_entity.as_ref())
    }

    pub fn element_id(&self, name: &str) -> Option<usize> {
        self.ids.get(name).copied()
    }

    /// The id of an element, which is new if this is its first mention.
    pub fn mention(&mut self, name: &str) -> usize {
        self.element_id(name).unwrap_or_else(|| {
            self.ids.insert(name.into(), self.elements.len());
            self.elements.push(ElementType { name: name.into(), ..ElementType::default() });
            self.elements.len() - 1
        })
    }
}

impl AttributeList {
    /// So many definitions are searched in turn, and only the rest are indexed by name.
    const SEARCHED: usize = 32;

    /// Adds a definition, or gives it back if there is one of its name.
    pub fn add(&mut self, definition: AttributeDef) -> Option<AttributeDef> {
        if self.named(&definition.name).is_some() {
            return Some(definition);
        }
        let index = self.definitions.len();
        if index >= Self::SEARCHED {
            self.by_name.insert(definition.name.clone(), index);
        }
        let is_implied =
            matches!(definition.default, DefaultValue::Implied | DefaultValue::ContentReference);
        self.not_implied.extend((!is_implied).then_some(index));
        self.definitions.push(definition);
        None
    }

    pub fn named(&self, name: &str) -> Option<usize> {
        let mut first = self.definitions.iter().take(Self::SEARCHED);
        first.position(|it| it.name == name).or_else(|| self.by_name.get(name).copied())
    }

    /// The first attribute that can have this value. Few documents ask, so the index waits.
    pub fn with_token(&self, token: &str, fold: impl Fn(Word) -> Word + Copy) -> Option<usize> {
        let index = || {
            let last_first = self.definitions.iter().enumerate().rev();
            last_first
                .flat_map(|(index, it)| {
                    it.tokens().iter().map(move |token| (fold(token.clone()), index))
                })
                .collect()
        };
        self.by_token.get_or_init(index).get(token).copied()
    }
}

impl AttributeDef {
    pub fn tokens(&self) -> &[Word] {
        if let AttributeType::OneOf(choices) = &self.kind { choices.all() } else { &[] }
    }
}
