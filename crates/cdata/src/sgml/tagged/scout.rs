//! Reads ahead, to see where elements end if most have no end tag.
//!
//! An element holds the tags that follow it only if its own end tag comes before its parent's.
//! Otherwise it is a leaf, and ends at the next tag. So tokens wait behind each start tag until that
//! is known. When too many wait, or the file ends, the oldest is settled by what is likely, and a wrong
//! choice shows as an error.

use std::collections::VecDeque;
use std::io::Read;

use foldhash::HashSet;

use super::filing;
use super::lexer::{Ending, Kind, Lexer, Token};
use super::names::Names;
use super::text::Text;
use crate::chars::is_blank;
use crate::error::Result;
use crate::sgml::dtd::Word;

/// How many elements may be in doubt at once.
const MOST_DOUBTS: usize = 1 << 18;
/// How many names are remembered of each shape.
const MOST_REMEMBERED: usize = 1 << 12;

/// How many fields may stand between a start tag and a misnamed end tag.
const MOST_FIELDS: usize = 64;

struct Open {
    name: Word,
    /// The number of its start tag among all tokens.
    token: u64,
    /// Whether text follows its start tag, and whether a tag does.
    has_text: bool,
    is_followed: bool,
    /// Without an end tag, it is text.
    may_be_text: bool,
}

#[derive(Default)]
pub(super) struct Scout {
    lexer: Lexer,
    /// How many bytes it may be ahead, and how many it is.
    reach: usize,
    ahead: usize,
    has_ended: bool,
    tokens: VecDeque<Token>,
    /// How many tokens have left.
    passed: u64,
    /// The open elements, of which the first few were guessed to hold what follows.
    containers: Vec<Word>,
    doubts: VecDeque<Open>,
    names: Names,
    /// A leaf whose text is so long that it was settled before the next tag, which may be its own.
    long_leaf: Option<Word>,
    top_elements: u64,
    /// The names that have been an empty leaf, and those that have held elements.
    empty: HashSet<Word>,
    holding: HashSet<Word>,
    guessed_leaves: HashSet<Word>,
}

fn remember(names: &mut HashSet<Word>, name: Word) {
    if names.len() < MOST_REMEMBERED {
        names.insert(name);
    }
}

impl Scout {
    pub fn new(reach: usize) -> Self {
        Self { reach, ..Self::default() }
    }

    /// The token where `text` stands. A start tag has its ending.
    pub fn peek(&mut self, text: &mut Text<impl Read>) -> Result<Option<Token>> {
        while self.tokens.front().is_none_or(|it| it.kind == Kind::Start(Ending::Unknown)) {
            if self.can_go_on() {
                self.step(text)?;
            } else if !self.guess() {
                break;
            }
        }
        Ok(self.tokens.front().copied())
    }

    /// Moves `text` past that token.
    pub fn pass(&mut self, text: &mut Text<impl Read>) {
        if let Some(token) = self.tokens.pop_front() {
            self.passed += 1;
            self.ahead -= token.len as usize;
            text.skip(token.len as usize);
        }
    }

    /// Whether a second element stands at the top, if that shows within reach.
    pub fn has_second(&mut self, text: &mut Text<impl Read>) -> Result<Option<bool>> {
        while self.top_elements < 2 && self.can_go_on() {
            self.step(text)?;
        }
        Ok((self.top_elements > 1 || self.has_ended).then_some(self.top_elements > 1))
    }

    pub fn is_filing(&self) -> bool {
        self.lexer.is_filing()
    }

    pub fn has_held_elements(&self, name: &str) -> bool {
        self.holding.contains(name)
    }

    pub fn has_guessed_leaf(&self, name: &str) -> bool {
        self.guessed_leaves.contains(name)
    }

    fn can_go_on(&self) -> bool {
        let is_full = self.ahead > self.reach || self.doubts.len() > MOST_DOUBTS;
        !self.has_ended && (!is_full || self.tokens.is_empty())
    }

    fn step(&mut self, text: &mut Text<impl Read>) -> Result<()> {
        let is_outside = self.containers.is_empty() && self.doubts.is_empty();
        let Some(mut token) = self.lexer.token(text, self.ahead, is_outside)? else {
            self.has_ended = true;
            return Ok(());
        };
        let may_be_text =
            matches!(token.kind, Kind::Start(_)) && self.lexer.has_bare_word && !is_outside;
        // `<text deleted>` must not take the end tag of the `TEXT` that it stands in.
        if may_be_text && self.names.count(&self.lexer.name) > 0 {
            token.kind = Kind::Text;
        }
        let fresh = self.doubts.back_mut().filter(|it| !it.is_followed);
        match (token.kind, fresh) {
            (Kind::Start(ending), fresh) => {
                if let Some(fresh) = fresh {
                    fresh.has_text |= may_be_text;
                    fresh.is_followed = !may_be_text;
                }
                self.long_leaf = None;
                self.top_elements += u64::from(is_outside);
                if ending == Ending::Unknown {
                    self.start(may_be_text);
                }
            }
            (Kind::End, _) => {
                if let Some(name) = self.misnamed() {
                    (self.lexer.name, token.kind) = (name, Kind::MisnamedEnd);
                }
                self.end();
            }
            (Kind::Text | Kind::Unclosed | Kind::Section | Kind::Body { .. }, Some(fresh)) => {
                fresh.has_text |= !is_blank(&text.rest()[self.ahead..][..token.len as usize]);
            }
            _ => {}
        }
        self.ahead += token.len as usize;
        self.tokens.push_back(token);
        Ok(())
    }

    fn start(&mut self, may_be_text: bool) {
        let (name, token) = (self.lexer.name.clone(), self.passed + self.tokens.len() as u64);
        self.names.add(&name);
        self.doubts.push_back(Open {
            name,
            token,
            has_text: false,
            is_followed: false,
            may_be_text,
        });
    }

    /// If the last end tag is for nothing that is open: the element that it was meant for, which holds
    /// others, and whose name only has more or less at one end.
    fn misnamed(&self) -> Option<Word> {
        let name = &*self.lexer.name;
        if self.is_filing() || self.long_leaf.is_some() || self.names.count(name) > 0 {
            return None;
        }
        let is_part = |part: &str, whole: &str| {
            2 * part.len() > whole.len() && (whole.starts_with(part) || whole.ends_with(part))
        };
        let mut holders =
            self.doubts.iter().rev().take(MOST_FIELDS).filter(|it| it.is_followed && !it.has_text);
        holders.next().map(|it| it.name.clone()).filter(|it| is_part(it, name) || is_part(name, it))
    }

    /// Ends the innermost element of the end tag's name, and makes leaves of those in doubt inside it.
    fn end(&mut self) {
        let ended = self.long_leaf.take_if(|it| it.eq_ignore_ascii_case(&self.lexer.name));
        if ended.is_some() || self.names.count(&self.lexer.name) == 0 {
            return;
        }
        self.long_leaf = None;
        while let Some(open) = self.doubts.pop_back() {
            if open.name.eq_ignore_ascii_case(&self.lexer.name) {
                self.settle(&open, Ending::AtEndTag);
                self.names.remove(&open.name);
                if open.is_followed {
                    remember(&mut self.holding, open.name);
                }
                return;
            }
            self.make_leaf(open);
        }
        while let Some(name) = self.containers.pop() {
            self.names.remove(&name);
            if name.eq_ignore_ascii_case(&self.lexer.name) {
                return;
            }
        }
    }

    fn settle(&mut self, open: &Open, ending: Ending) {
        let is_text = open.may_be_text && ending != Ending::AtEndTag;
        let token = &mut self.tokens[(open.token - self.passed) as usize];
        token.kind = if is_text { Kind::Text } else { Kind::Start(ending) };
    }

    fn make_leaf(&mut self, open: Open) {
        self.settle(&open, Ending::AtNextTag);
        self.names.remove(&open.name);
        if !open.has_text && !open.may_be_text {
            remember(&mut self.empty, open.name);
        }
    }

    /// Settles the oldest doubt by what is likely. Returns whether there was one.
    fn guess(&mut self) -> bool {
        let Some(open) = self.doubts.pop_front() else { return false };
        let is_container = if self.is_filing() {
            filing::is_container(&open.name)
        } else {
            // One that is repeated with no end tag between is a leaf, like `<BR>`.
            let is_known_leaf = self.empty.contains(&open.name) || self.names.count(&open.name) > 1;
            !open.has_text && !open.may_be_text && !is_known_leaf
        };
        // One at the top must have its end tag, or a file that is cut off would pass.
        if is_container || self.containers.is_empty() {
            self.settle(&open, Ending::AtEndTag);
            self.containers.push(open.name);
        } else {
            self.long_leaf = (!open.is_followed).then(|| open.name.clone());
            remember(&mut self.guessed_leaves, open.name.clone());
            self.make_leaf(open);
        }
        true
    }
}
