//! What a rule is shown: the text, and what is known of the document as a whole.
//!
//! A rule may look as far ahead as it needs. If that is past what has been read, the scene notes
//! it, the answer is thrown away, and the rule is asked again once there is more. So no result
//! depends on where a read ended.

use std::cell::{Cell, OnceCell};
use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::budget::Budget;
use super::diagnosis::{Diagnosis, write_edited};
use super::file::whole::Wholeness;
use super::settings::Settings;
use crate::chars::{leading_token, with_hyphens_apart};
use crate::encoding::guess::Guess;
use crate::parse::Parser;
use crate::token::{CLOSER, OPENER, Span, Window};
use crate::write::{Escaper, Illegal, Place, push_number};

/// The bytes that may start a character which XML does not allow.
const MAY_BE_ILLEGAL: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < table.len() {
        table[byte] = matches!(byte as u8, 0..=8 | 0xB | 0xC | 0xE..=0x1F | 0x7F | 0xC2 | 0xEF);
        byte += 1;
    }
    table
};

/// Past this many faults in one token, a run of like ones is one finding.
const MOST_FINDINGS: usize = 1000;

/// Where a character stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spot {
    Data(Place),
    /// In a comment, an instruction or the DTD.
    Literal,
    /// In a tag, outside its values.
    Tag,
}

impl Spot {
    pub const TEXT: Self = Self::Data(Place::Text);
    pub const SECTION: Self = Self::Data(Place::Section);

    pub fn is_attribute(self) -> bool {
        matches!(self, Self::Data(Place::Attribute(_)))
    }

    pub fn has_references(self) -> bool {
        self == Self::TEXT || self.is_attribute()
    }
}

/// A character or reference that may be faulty. Nothing from `end` on goes with it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Character {
    pub at: usize,
    pub end: usize,
    pub spot: Spot,
}

pub(super) type CharacterRule = fn(&Scene<'_>, Character) -> Option<Diagnosis>;

/// Marks that may be far away, and are asked for again and again.
#[derive(Clone, Copy, Debug)]
pub(super) enum Landmark {
    Opener,
    Closer,
    CommentEnd,
    InstructionEnd,
}

/// What is known of the document as a whole.
pub(super) struct Facts {
    pub settings: Settings,
    pub character_rules: Vec<CharacterRule>,
    pub escaper: Escaper,
    /// Whether a rule looks at the references or line ends in a section.
    pub reads_payloads: bool,
    /// The name of the root element.
    pub root: String,
    pub wholeness: Wholeness,
    pub has_sections: bool,
    /// The encoding of the bytes that were pasted into UTF-8, once that has been asked.
    pub pasted: OnceCell<Guess>,
    /// Declared entities that the parser could not use, whether that was in an attribute, and why.
    pub unusable_entities: HashMap<(String, bool), String>,
    /// Where a repair has put a root element that the document lacks.
    pub added_root: Option<u64>,
    /// Where the next repair is due.
    pub next_patch: u64,
    /// Where the elements start that `--raw` was seen to choose, if it has predicates.
    pub raw_elements: HashSet<u64>,
    /// For each landmark, offsets between which none starts.
    pub gaps: [Cell<(u64, u64)>; 4],
    pub budget: Budget,
}

impl Facts {
    pub fn new(
        settings: Settings,
        character_rules: Vec<CharacterRule>,
        reads_payloads: bool,
    ) -> Self {
        Self {
            reads_payloads,
            root: String::new(),
            settings,
            character_rules,
            escaper: Escaper::plain().clone(),
            wholeness: Wholeness::default(),
            has_sections: false,
            pasted: OnceCell::new(),
            unusable_entities: HashMap::new(),
            added_root: None,
            next_patch: u64::MAX,
            raw_elements: HashSet::new(),
            gaps: Default::default(),
            budget: Budget::default(),
        }
    }
}

pub(super) struct Scene<'s> {
    pub parser: &'s Parser<'static>,
    pub facts: &'s Facts,
    window: &'s Window<'static>,
    /// Whether as much has been read as the limit allows.
    is_widest: bool,
    wants_more: Cell<bool>,
}

impl<'s> Scene<'s> {
    pub fn new(parser: &'s Parser<'static>, facts: &'s Facts, is_widest: bool) -> Self {
        Self {
            parser,
            facts,
            window: parser.document_window(),
            is_widest,
            wants_more: Cell::new(false),
        }
    }

    pub fn window(&self) -> &'s Window<'static> {
        self.window
    }

    /// What has been read. To look past a token, use [`Self::ahead`] or [`Self::need`].
    pub fn text(&self) -> &'s str {
        &self.window().text
    }

    pub fn offset(&self, index: usize) -> u64 {
        self.parser.source().base + index as u64
    }

    /// Where the window has `offset`, unless that has left it.
    pub fn index(&self, offset: u64) -> Option<usize> {
        offset.checked_sub(self.parser.source().base).map(|index| index as usize)
    }

    /// Notes that the answer depends on the text before `end`. At the limit, a rule that has set
    /// itself a bound makes do with less.
    pub fn need(&self, end: usize) {
        if end > self.text().len()
            && !self.window().is_last
            && (!self.is_widest || end == usize::MAX)
        {
            self.wants_more.set(true);
        }
    }

    /// Notes that a search came to the end of what has been read.
    pub fn need_rest(&self) {
        self.need(usize::MAX);
    }

    /// Whether the answers so far are of no use, because they needed more text.
    pub fn wants_more(&self) -> bool {
        self.wants_more.get()
    }

    pub fn charge(&self, bytes: usize) {
        self.facts.budget.charge(bytes);
    }

    /// At most `len` bytes from `at` on.
    pub fn ahead(&self, at: usize, len: usize) -> &'s str {
        self.need(at + len);
        &self.text()[at..self.text().floor_char_boundary(at + len)]
    }

    /// At most `len` bytes before `at`.
    pub fn behind(&self, at: usize, len: usize) -> &'s str {
        &self.text()[self.text().ceil_char_boundary(at.saturating_sub(len))..at]
    }

    pub fn skip_space(&self, at: usize) -> usize {
        let end = self.window().skip_space(at);
        self.need(end + 1);
        end
    }

    /// The first `landmark` from `from` on.
    pub fn find(&self, landmark: Landmark, from: usize) -> Option<usize> {
        self.find_within(landmark, from, usize::MAX)
    }

    /// The first `landmark` that starts in the `reach` bytes from `from` on.
    pub fn find_within(&self, landmark: Landmark, from: usize, reach: usize) -> Option<usize> {
        static FINDERS: LazyLock<[Finder<'static>; 4]> =
            LazyLock::new(|| [OPENER, CLOSER, "-->", "?>"].map(Finder::new));
        let finder = &FINDERS[landmark as usize];
        let needle = finder.needle();
        let (bytes, gap) = (self.text().as_bytes(), &self.facts.gaps[landmark as usize]);
        let search = |from: usize, to: usize| {
            let end = bytes.len().min(to.saturating_add(needle.len() - 1));
            finder.find(bytes.get(from..end)?).map(|offset| from + offset)
        };
        let [first, last] = <[u64; 2]>::from(gap.get()).map(|it| self.index(it).unwrap_or(0));
        let end = from.saturating_add(reach);
        let found = match from {
            _ if from > last || end < first => search(from, end),
            _ if from < first
                && let Some(found) = search(from, first) =>
            {
                return Some(found);
            }
            _ => search(last, end),
        };
        let searched = end.min(bytes.len().saturating_sub(needle.len())).max(from);
        let known = if from <= last && end >= first { last } else { from };
        gap.set((self.offset(from), self.offset(found.unwrap_or(searched).max(known))));
        let found = found.filter(|&found| found < end);
        if found.is_none() {
            self.need(end.saturating_add(needle.len()));
        }
        found
    }

    /// Where the end tag of `name` ends, if it stands at `at`.
    pub fn end_tag_of(&self, name: &str, at: usize) -> Option<usize> {
        let rest = self.ahead(at, name.len() + 6).strip_prefix("</")?;
        let close = (leading_token(rest) == name).then(|| self.skip_space(at + 2 + name.len()))?;
        (self.window().byte(close) == b'>').then_some(close + 1)
    }

    /// The white space between the start of its line and `at`, with the line end before it.
    pub fn line_start(&self, at: usize) -> Option<&'s str> {
        let before = self.behind(at, 100);
        let line = before.trim_end_matches([' ', '\t']);
        let end = line.strip_suffix("\r\n").or_else(|| line.strip_suffix(['\n', '\r']))?;
        Some(&before[end.len()..])
    }

    pub fn illegal(&self) -> Illegal {
        self.facts.settings.illegal.unwrap_or(Illegal::Clean)
    }

    /// Legal `characters` as XML for `spot`.
    pub fn spell(&self, characters: &str, spot: Spot) -> String {
        let (escaper, mut xml) = (&self.facts.escaper, String::new());
        if let Spot::Data(place) = spot
            && escaper.in_place(characters, place, &mut xml).is_ok()
        {
            return xml;
        }
        xml.clear();
        for c in characters.chars() {
            if escaper.survives(c) { xml.push(c) } else { push_number(c, &mut xml) }
        }
        xml
    }

    /// What is wrong with one character or reference.
    pub fn diagnose(&self, character: Character) -> Option<Diagnosis> {
        let mut rules = self.facts.character_rules.iter();
        let diagnosis = rules.find_map(|rule| rule(self, character))?;
        Some(diagnosis.in_section(character.spot == Spot::SECTION))
    }

    /// Adds the faulty characters and references in `span` to `found`.
    pub fn characters(&self, span: Span, spot: Spot, found: &mut Vec<Diagnosis>) {
        self.characters_and(span, spot, found, &[], |_| None);
    }

    /// The same, and what `other` makes of each of the `marks`.
    pub fn characters_and(
        &self,
        span: Span,
        spot: Spot,
        found: &mut Vec<Diagnosis>,
        marks: &[u8],
        mut other: impl FnMut(usize) -> Option<Diagnosis>,
    ) {
        let (bytes, mut at) = (self.text().as_bytes(), span.start);
        let reads_all = spot == Spot::SECTION && self.facts.reads_payloads;
        let mut odd = MAY_BE_ILLEGAL;
        odd[usize::from(b'\r')] = reads_all;
        odd[usize::from(b'&')] = reads_all || spot.has_references();
        marks.iter().for_each(|&mark| odd[usize::from(mark)] = true);
        let is_odd = |&byte: &u8| odd[usize::from(byte)];
        self.charge(span.len());
        while let Some(offset) = bytes.get(at..span.end).and_then(|it| it.iter().position(is_odd)) {
            at += offset;
            let marked = marks.contains(&bytes[at]).then(|| other(at)).flatten();
            let is_character = !marks.contains(&bytes[at]) || bytes[at] == b'&';
            let character = is_character.then_some(Character { at, end: span.end, spot });
            match marked.or_else(|| self.diagnose(character?)) {
                Some(diagnosis) => {
                    at = diagnosis.span.end.max(at + 1);
                    self.add(diagnosis, found);
                }
                None => at += 1,
            }
        }
    }

    /// Keeps memory in proportion to the text, by joining edits once there are very many.
    fn add(&self, diagnosis: Diagnosis, found: &mut Vec<Diagnosis>) {
        let is_crowded = found.len() > MOST_FINDINGS || diagnosis.is_sequel;
        let Some(last) = found.last_mut().filter(|last| {
            let kind =
                |it: &Diagnosis| (it.rule, it.edit(), it.is_safe, it.in_section, it.is_sequel);
            is_crowded
                && kind(last) == kind(&diagnosis)
                && diagnosis.span.start - last.span.end < 64
        }) else {
            self.charge(size_of::<Diagnosis>());
            return found.push(diagnosis);
        };
        const SUFFIX: &str = ", like others after it";
        if !last.is_sequel && !last.message.ends_with(SUFFIX) {
            last.message.to_mut().push_str(SUFFIX);
        }
        let (between, version) =
            (Span::new(last.span.end, diagnosis.span.end), self.window().version);
        last.span.end = between.end;
        write_edited(self.text(), between, &[diagnosis], version, last.xml.to_mut());
    }

    /// `span` without the characters that XML cannot hold, and the faults that they were.
    pub fn legal_text(&self, span: Span) -> (String, Vec<Diagnosis>) {
        let (mut faults, mut text, mut from) = (Vec::new(), String::new(), span.start);
        self.characters(span, Spot::Literal, &mut faults);
        for fault in &faults {
            text.extend([&self.text()[from..fault.span.start], &fault.xml]);
            from = fault.span.end;
        }
        (text + &self.text()[from..span.end], faults)
    }

    /// A comment that holds the text of `span`.
    pub fn as_comment(&self, span: Span) -> String {
        let mut text = self.legal_text(span).0;
        // Junk before the declaration was read as XML 1.0, but its comment may stand in XML 1.1.
        text.retain(|c| self.facts.escaper.version.allows_literal(c));
        format!("<!-- {} -->", with_hyphens_apart(&text))
    }
}
