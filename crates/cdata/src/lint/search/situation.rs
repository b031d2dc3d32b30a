//! What a rule is shown when it is asked for proposals: one reading, at one token.

use super::habits::signature;
use super::reading::{Element, Elements, Reading, Zone};
use super::suspects::{Suspects, Unopened};
use crate::chars::{Quoted, SPACE, leading_name};
use crate::lint::diagnosis::Patch;
use crate::lint::file::vocabulary::{is_html, is_void};
use crate::lint::lex::{Kind, Lexeme, content_after};
use crate::lint::profile::Profile;
use crate::lint::scene::{Landmark, Scene};
use crate::token::Span;

/// Adds other ways to read on from a situation. Each patch starts at the token.
pub(in crate::lint) type Proposer = fn(&Situation<'_>, &mut Vec<Patch>);

/// Same-named elements nest no deeper than this between a lost end tag and its symptom.
const DEEPEST_TWIN: usize = 8;
/// A `]]>` further than this after the end of an element is none of its payload.
const CLOSER_REACH: usize = 16 << 10;

pub(in crate::lint) struct Situation<'s> {
    pub scene: &'s Scene<'s>,
    pub profile: &'s Profile,
    pub reading: &'s Reading,
    pub token: Lexeme,
    /// Whether the token is well-formed here. If so, it is only suspected of a later fault.
    pub fits: bool,
    /// The earliest offset that an edit can be made at.
    pub(super) reach: u64,
    /// The signature of a patch that is wanted out of habit, so that it needs no symptom.
    pub(super) habit: Option<u64>,
    pub(super) elements: &'s Elements,
    pub(super) suspects: &'s Suspects,
}

impl<'s> Situation<'s> {
    pub fn at(&self) -> usize {
        self.token.span.start
    }

    /// Whether only the plain proposals are wanted: a habit is followed, or the budget is spent.
    pub fn is_in_haste(&self) -> bool {
        self.habit.is_some() || self.scene.facts.budget.is_spent()
    }

    /// Whether `patch` is the only one that is wanted.
    pub fn is_habit(&self, patch: &Patch) -> bool {
        self.habit.is_some_and(|it| it == signature(patch, self.scene.text()))
    }

    /// The text from the token on, as far as a tag is likely to reach.
    pub fn rest(&self) -> &'s str {
        self.scene.ahead(self.at(), 1 << 10)
    }

    /// Whether no token starts here, and the text starts with `prefix`.
    pub fn is_fault_at(&self, prefix: &str) -> bool {
        self.token.kind == Kind::Fault
            && self.reading.zone != Zone::Section
            && self.scene.text()[self.at()..].starts_with(prefix)
    }

    /// The name of the tag.
    pub fn name(&self) -> &'s str {
        self.token.inner.of(self.scene.text())
    }

    /// The name of the tag, if it is an end tag that does not fit.
    pub fn misfit(&self) -> Option<&'s str> {
        (self.token.kind == Kind::End && !self.fits).then(|| self.name())
    }

    /// From the innermost outwards.
    pub fn open(&self) -> impl Iterator<Item = &'s Element> + use<'s> {
        self.elements.open(self.reading)
    }

    pub fn parent(&self) -> Option<&'s Element> {
        self.elements.get(self.reading.open)
    }

    pub fn name_of(&self, element: &Element) -> &'s str {
        self.profile.name(element.name)
    }

    /// Whether the parent's kin are known to hold no elements.
    pub fn is_in_leaf(&self) -> bool {
        self.parent().is_some_and(|it| self.profile.is_leaf(it.name))
    }

    /// Whether the parent is an element of HTML that holds others.
    pub fn is_in_html(&self) -> bool {
        let name = self.parent_name();
        self.parent().is_some_and(|it| it.is_xhtml)
            || (is_html(name) && !is_void(name) && !["title", "html", "code"].contains(&name))
    }

    /// It is empty outside the root.
    pub fn parent_name(&self) -> &'s str {
        self.parent().map_or("", |it| self.name_of(it))
    }

    /// Where the end tag of the parent ends, if it stands at `at`.
    pub fn parent_end_tag(&self, at: usize) -> Option<usize> {
        self.scene.end_tag_of(self.name_of(self.parent()?), at)
    }

    /// The token's text, for a message.
    pub fn quoted(&self) -> Quoted<'s> {
        Quoted(self.token.span.of(self.scene.text()))
    }

    /// Whether the tag stands in running text as a word does, between spaces or quotes.
    pub fn is_like_word(&self) -> bool {
        let (before, after) =
            (self.scene.behind(self.at(), 4), self.scene.ahead(self.token.span.end, 4));
        let is_quoted =
            ['"', '\'', '`'].iter().any(|&it| before.ends_with(it) && after.starts_with(it));
        let is_spaced =
            before.strip_suffix(' ').is_some_and(|it| !it.ends_with(SPACE) && !it.ends_with('>'))
                && after.strip_prefix(' ').is_some_and(|it| it.starts_with(char::is_alphabetic));
        is_quoted || (is_spaced && self.token.kind == Kind::Start && self.token.weight == 0)
    }

    /// The name of the start tag that follows the tag at `at`. It is empty if none does.
    pub fn first_child(&self, at: usize) -> &'s str {
        content_after(self.scene, at)
            .trim_start_matches(SPACE)
            .strip_prefix('<')
            .map_or("", leading_name)
    }

    /// Whether this start tag has its parent's name, and content that begins as the parent's does.
    pub fn starts_twin(&self) -> bool {
        let parent = self.parent().filter(|it| self.name_of(it) == self.name());
        parent.and_then(|it| self.scene.index(it.start)).is_some_and(|parent| {
            let child = self.first_child(self.at());
            !child.is_empty() && child == self.first_child(parent)
        })
    }

    /// The token up to `end`.
    pub fn up_to(&self, end: usize) -> Span {
        Span::new(self.at(), end)
    }

    fn offset(&self) -> u64 {
        self.scene.offset(self.at())
    }

    /// Whether an end tag of `name` is missing somewhere around here. In `<a><a></a>`, either
    /// element may be the one that lost it, unless the first starts before `reach`.
    fn lacks_end_tag(&self, name: &str, reach: u64) -> bool {
        let mut open = self.open().take(DEEPEST_TWIN).filter(|it| it.start >= reach);
        self.habit.is_some()
            || self.offset() <= self.suspects.until
                && open.any(|it| self.suspects.is_unclosed(it.start) && self.name_of(it) == name)
    }

    /// Whether the start tag here, which is named `name`, may be one that has no end tag.
    pub fn may_be_unclosed(&self, name: &str) -> bool {
        self.suspects.is_unclosed(self.offset()) || self.lacks_end_tag(name, self.reach)
    }

    /// The parent, if it may have lost its end tag.
    pub fn unclosed_parent(&self) -> Option<&'s Element> {
        self.parent().filter(|&it| self.lacks_end_tag(self.name_of(it), self.reach.min(it.start)))
    }

    /// Whether a tag of `name` is missing: the parent's end tag, or the start tag for a later one.
    pub fn is_in_doubt(&self, name: &str) -> bool {
        self.unclosed_parent().is_some_and(|it| self.name_of(it) == name)
            || self.unopened().any(|it| self.profile.name(it.name) == name)
    }

    /// The name in the end tag that came where that of this start tag was due.
    pub fn other_name(&self) -> Option<&'s str> {
        self.suspects.other_name(self.offset()).map(|it| self.profile.name(it))
    }

    /// Later end tags that close nothing, and may have their cause here.
    pub fn unopened(&self) -> impl Iterator<Item = &'s Unopened> + use<'s> {
        self.suspects.unopened(self.offset())
    }

    /// Whether an edit can still be made at the start tag of `element`.
    pub fn is_in_reach(&self, element: &Element) -> bool {
        element.start >= self.reach
    }

    /// Whether `--raw` is sure to name this attribute of the tag here. None if it is sure not to.
    pub fn raw_attribute(&self, element: &str, attribute: &str) -> Option<bool> {
        let selector = self.scene.facts.settings.raw.as_ref()?;
        let path = std::iter::once(element).chain(self.open().map(|it| self.name_of(it)));
        // Predicates cannot be tested on a tag that has not been read.
        selector.may_choose(path, Some(attribute)).then(|| !selector.has_predicates())
    }

    /// Whether `c`, beside a mark that is put in, may as well be that mark mistyped.
    pub fn is_stray_mark(&self, c: Option<char>) -> bool {
        c.is_some_and(|c| c != '<' && c != '>' && !self.profile.has_at_edge(c))
    }

    /// Whether the start tag here, if a `>` were put in at `at`, might leave a part of itself as text.
    pub fn may_go_on(&self, at: usize) -> bool {
        let (after, name) = (self.scene.ahead(at, 256), leading_name(&self.rest()[1..]));
        let word = leading_name(after.trim_start_matches(SPACE));
        let holds_text = self.profile.id(name).is_some_and(|it| self.profile.may_have_text(it));
        !name.is_empty()
            && !word.is_empty()
            && after.starts_with(SPACE)
            && (!holds_text || self.profile.has_attribute(name, word))
    }

    /// Whether text here would be the first in an element that seems to hold only elements.
    pub fn is_among_elements(&self) -> bool {
        let (content, starts_line) = (self.reading.content, self.reading.indent.is_some());
        self.parent().filter(|_| !content.has_text).is_some_and(|it| {
            match self.profile.may_have_text(it.name) {
                true => content.has_children && starts_line,
                false => content.has_children || starts_line || self.profile.is_container(it.name),
            }
        })
    }

    /// Whether the token is a section that ends its element, with no `]]>` of its own soon after it.
    pub fn is_plain_section(&self) -> bool {
        let (scene, end) = (self.scene, self.token.span.end);
        let gap = scene
            .find_within(Landmark::Opener, end, CLOSER_REACH)
            .map_or(CLOSER_REACH, |opener| opener - end);
        self.parent_end_tag(scene.skip_space(end)).is_some()
            && scene.find_within(Landmark::Closer, end, gap).is_none()
    }

    /// Whether this is the start of content whose tags may all be text.
    pub fn starts_textual_content(&self) -> bool {
        self.reading.content.is_empty()
            && self.parent().is_some_and(|it| {
                it.is_raw || self.habit.is_some() || self.suspects.is_textual(it.start)
            })
    }
}
