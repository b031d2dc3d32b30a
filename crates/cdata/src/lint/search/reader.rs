//! Takes one reading past one token, or past one patch.

use std::collections::BTreeSet;
use std::iter;

use super::habits::Origin;
use super::reading::{Elements, Opening, Reading, Zone, charge};
use super::situation::Situation;
use super::suspects::Suspects;
use super::swallow::{Swallow, Swallower};
use super::verdict::Made;
use crate::lint::costs::{Edit, Question, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::{Kind, Lexeme, Lexer, Sheet, digest, indent_at, mix};
use crate::lint::profile::{Content, NameId, Profile, observe_attributes, observe_value};
use crate::lint::scene::{Landmark, Scene};
use crate::parse::Checkpoint;
use crate::token::{CLOSER, Span, Window};

const REPEAT_DISCOUNT: u32 = 3;
const XHTML: &str = "http://www.w3.org/1999/xhtml";

/// A token of the source, as it is for one reading.
#[derive(Clone, Copy)]
pub(super) struct Next {
    pub token: Lexeme,
    /// That of a tag.
    pub name: Option<NameId>,
    pub fits: bool,
    /// The price of the markup in a section.
    pub swallowed: u32,
}

/// What all readings share.
#[derive(Default)]
pub(super) struct Reader {
    pub profile: Profile,
    pub elements: Elements,
    pub suspects: Suspects,
    /// The earliest offset that an edit can be made at.
    pub reach: u64,
    lexer: Lexer,
    patch_window: Window<'static>,
}

impl Reader {
    /// The reading that stands where the parser does, which is at `start`. The elements that start
    /// at `unclosed` are known to lack their end tags.
    pub fn begin(
        &mut self,
        scene: &Scene<'_>,
        start: &Checkpoint,
        reach: u64,
        unclosed: &BTreeSet<u64>,
        until: u64,
    ) -> Reading {
        self.elements.clear();
        (self.suspects, self.reach) = (Suspects::default(), reach);
        let open = start.open().offsets().filter(|it| unclosed.contains(it));
        let later = unclosed.range(start.offset()..=until.max(start.offset())).copied();
        self.suspects.blame_unclosed(open.chain(later), until);
        scene.charge(start.open().len() * size_of::<Reading>());
        let zone = if start.has_root() { Zone::AfterRoot } else { Zone::BeforeRoot };
        let mut reading = Reading::new(scene.index(start.offset()).unwrap_or(0), zone);
        reading.has_added_root = scene.facts.added_root.is_some_and(|it| it < start.offset());
        if scene.parser.options().fragments {
            reading.enter(self.profile.intern(""), Opening::default(), &mut self.elements);
        }
        let is_xhtml = Some(scene.parser.namespaces().lookup("") == Some(XHTML));
        let open: Vec<_> = start.open().names().zip(start.open().offsets()).collect();
        for &(name, start) in open.iter().rev() {
            let opening = Opening {
                start,
                is_raw: self.is_raw(scene, &reading, name, start),
                is_xhtml,
                is_in_debt: self.suspects.is_in_debt(start),
                ..Opening::default()
            };
            reading.indent = indent_at(scene, start);
            reading.enter(self.profile.intern(name), opening, &mut self.elements);
            reading.content = Content::unknown();
        }
        reading.indent = indent_at(scene, start.offset()).or((!start.has_root()).then_some(0));
        if start.is_in_section() {
            reading.zone = Zone::Section;
        }
        reading
    }

    /// Frees what one large patch has taken.
    pub fn end(&mut self) {
        if self.patch_window.len() > 1 << 20 {
            self.patch_window = Window::default();
        }
    }

    fn is_raw(&self, scene: &Scene<'_>, reading: &Reading, name: &str, start: u64) -> bool {
        let Some(selector) = &scene.facts.settings.raw else { return false };
        if selector.has_predicates() {
            return scene.facts.raw_elements.contains(&start);
        }
        let outer = self.elements.open(reading).map(|it| self.profile.name(it.name));
        selector.may_choose(iter::once(name).chain(outer.filter(|it| !it.is_empty())), None)
    }

    pub fn situation<'s>(
        &'s self,
        scene: &'s Scene<'s>,
        reading: &'s Reading,
        next: Next,
    ) -> Situation<'s> {
        let Self { profile, elements, suspects, reach, .. } = self;
        Situation {
            scene,
            profile,
            reading,
            token: next.token,
            fits: next.fits,
            reach: *reach,
            habit: None,
            elements,
            suspects,
        }
    }

    fn lex(&mut self, sheet: Sheet<'_>, reading: &Reading, at: usize) -> Next {
        let token = self.lexer.lex(sheet, at, reading.zone == Zone::Section);
        let is_tag = matches!(token.kind, Kind::Start | Kind::Empty | Kind::End);
        let name = is_tag.then(|| self.profile.intern(token.inner.of(&sheet.window().text)));
        let is_last = token.kind == Kind::Eof
            && sheet.scene.parser.options().fragments
            && self.depth(reading) == 1;
        Next {
            token,
            name,
            fits: is_last || reading.fits(token.kind, name, &self.elements),
            swallowed: 0,
        }
    }

    /// The token of the source that `reading` stands before.
    pub fn next(&mut self, scene: &Scene<'_>, reading: &Reading) -> Next {
        let next = self.lex(Sheet::document(scene), reading, reading.at);
        let Next { token: Lexeme { kind: Kind::Section, span, inner, .. }, fits: true, .. } = next
        else {
            return next;
        };
        let situation = self.situation(scene, reading, next);
        // Until an opener or its element's end tag is in it, a payload is the same in every reading.
        let parent = situation.parent_name();
        let mut end_tags = memchr::memchr_iter(b'/', inner.of(scene.text()).as_bytes());
        let may_have_left =
            end_tags.any(|at| scene.text()[inner.start + at + 1..].starts_with(parent));
        let has_opener = scene.find_within(Landmark::Opener, inner.start, inner.len()).is_some();
        let priced = if may_have_left || has_opener { inner } else { Span::empty(inner.start) };
        let (swallow, after) =
            (Swallow::of(&situation, Swallower::Literal, priced), scene.skip_space(span.end));
        // With many lost closers, following each to a far one would take quadratic time.
        if swallow.is_hopeless()
            && scene.ahead(after, 2) == "</"
            && situation.parent_end_tag(after).is_none()
        {
            return Next { fits: false, ..next };
        }
        scene.charge(span.len() / 64);
        Next {
            fits: scene.window().check_characters(inner).is_ok(),
            swallowed: swallow.price,
            ..next
        }
    }

    /// Whether the token fits, but may be the cause of a fault.
    pub fn is_suspect(&self, scene: &Scene<'_>, reading: &Reading, next: Next) -> bool {
        scene.offset(reading.at) <= self.suspects.until
            || self.is_odd_section(scene, reading, next)
            || self.elements.get(reading.open).is_some_and(|it| it.is_raw)
    }

    pub fn is_odd_section(&self, scene: &Scene<'_>, reading: &Reading, next: Next) -> bool {
        next.token.kind == Kind::Section
            && (next.swallowed > 0 || !self.situation(scene, reading, next).is_plain_section())
    }

    /// Whether the token is the start tag of an element that `--raw` names, which no guess may undo.
    pub fn starts_raw(&self, scene: &Scene<'_>, reading: &Reading, next: Next) -> bool {
        let name = next.name.filter(|_| next.token.kind == Kind::Start && next.fits);
        let name = name
            .filter(|&it| self.elements.get(reading.open).is_none_or(|parent| parent.name != it));
        reading.zone == Zone::Content
            && name.is_some_and(|it| {
                self.is_raw(scene, reading, self.profile.name(it), scene.offset(reading.at))
            })
    }

    /// `reading` after the token that it stands before.
    pub fn after_token(&mut self, scene: &Scene<'_>, mut reading: Reading, next: Next) -> Reading {
        self.take(Sheet::document(scene), &mut reading, next, next.token.span.start);
        Reading {
            at: next.token.span.end,
            cost: reading.cost + next.swallowed,
            has_just_opened: false,
            is_at_edit: false,
            ..reading
        }
    }

    /// `index` is where the source has the token, or the patch that it is in.
    fn take(
        &mut self,
        sheet: Sheet<'_>,
        reading: &mut Reading,
        Next { token, name, .. }: Next,
        index: usize,
    ) {
        let text = &sheet.window().text;
        let Some(name) = name else {
            return reading.take_data(token, text, &self.elements, &self.profile);
        };
        if token.kind != Kind::End {
            let start = sheet.scene.offset(index);
            let default = self.lexer.attributes.iter().find(|it| it.name.of(text) == "xmlns");
            let opening = Opening {
                start,
                has_attributes: token.weight != 0,
                is_edited: sheet.patch.is_some(),
                is_unknown: false,
                is_raw: self.is_raw(sheet.scene, reading, self.profile.name(name), start),
                is_xhtml: default.map(|it| it.source.of(text) == XHTML),
                is_in_debt: start <= self.suspects.until && self.suspects.is_in_debt(start),
            };
            reading.cost += self.price_of_attributes(sheet, name, index);
            reading.take_start((name, token.weight), opening, &mut self.elements, &self.profile);
        }
        if token.kind != Kind::Start {
            reading.take_end(sheet.patch.is_some(), &self.elements, &self.profile);
        }
    }

    /// For the start tag of `name` that has just been read, which the source has at `index`.
    fn price_of_attributes(&self, sheet: Sheet<'_>, name: NameId, index: usize) -> u32 {
        let (text, attributes) = (&sheet.window().text, &self.lexer.attributes);
        let (mut names, mut values) = (0, 0);
        observe_attributes(name, attributes, text, &mut charge(&mut names, true, &self.profile));
        // A value that no edit touches is the same in all readings that keep it, and must be free.
        for attribute in attributes.iter().take(if sheet.patch.is_some() { 32 } else { 0 }) {
            let whole = &text[text.floor_char_boundary(attribute.name.start - 1)
                ..text.ceil_char_boundary(attribute.source.end + 2)];
            if !sheet.scene.ahead(index, text.len() + 16).contains(whole) {
                observe_value(name, attribute, text, &mut charge(&mut values, true, &self.profile));
            }
        }
        names.min(Question::Attribute.get() + Question::AttributeSet.get()) + values
    }

    /// `reading` after the tokens that `patch` gives, unless they are not sound. `is_early` says
    /// that the patch answers a later fault.
    pub fn after_patch(
        &mut self,
        scene: &Scene<'_>,
        before: Reading,
        patch: Patch,
        is_early: bool,
    ) -> Option<(Reading, Made)> {
        if patch.has_overlap() {
            return None;
        }
        let (mut window, version) =
            (std::mem::take(&mut self.patch_window), scene.window().version);
        window.rewrite(version, |xml| patch.write(scene.text(), version, xml));
        scene.charge(64 + patch.span.len() + patch.diagnoses.len() * size_of::<Diagnosis>());
        let edit = patch.diagnoses.iter().find(|it| !it.is_sequel).and_then(Diagnosis::edit);
        let has_added_root = before.has_added_root || edit == Some(Edit::AddRoot);
        let reading = self.read_all(
            Sheet { scene, patch: Some(&window) },
            Reading { has_added_root, is_at_edit: true, ..before },
        );
        let identity = [patch.span.end, window.len(), edit.map_or(0, |it| it as usize)]
            .into_iter()
            .fold(patch.span.start as u64, |digest, it| mix(digest, it as u64));
        self.patch_window = window;

        let mut reading = reading?;
        let is_idle = patch.span.is_empty()
            && self.depth(&reading) == self.depth(&before)
            && reading.zone == before.zone;
        reading.has_just_opened = matches!(edit, Some(Edit::InsertStartTag | Edit::AddRoot))
            || (patch.span.is_empty() && before.has_just_opened);
        let mut price = patch.price_of_edits();
        if let Some(main) = patch.main() {
            // A slip that has just been made is far likelier to be made again.
            let is_rename = matches!(edit, Some(Edit::RenameEndTag | Edit::RenameStartTag));
            let texts = if is_rename { [""; 2] } else { [&main.xml, main.span.of(scene.text())] };
            reading.last_repair =
                texts.map(digest).into_iter().fold(edit.map_or(0, |it| it as u64), mix);
            // Were it cheap to go on taking end tags from open elements, records would nest.
            let takes_end_tag = || {
                let mut open = self.elements.open(&before).take(8);
                open.any(|it| self.profile.name(it.name) == main.span.of(scene.text()))
            };
            let is_repeat = reading.last_repair == before.last_repair
                && edit != Some(Edit::DropTag)
                && !(edit == Some(Edit::RenameEndTag) && takes_end_tag());
            price /= if is_repeat { REPEAT_DISCOUNT } else { 1 };
        }
        // Text that is a whole tag but for its `<` is a surprise, of which this reading is rid.
        if patch.main().is_some_and(|it| it.xml == "<")
            && scene.window().byte(patch.span.start) != b'<'
        {
            price = price.saturating_sub(Surprise::SwallowedAttributes.get());
        }
        reading.at = patch.span.end;
        reading.cost += price + patch.surcharge + self.price_in_raw(scene, &before, &patch);
        let symptom = scene.index(self.suspects.until).filter(|_| is_early).unwrap_or(0);
        (!is_idle).then_some((
            reading,
            Made {
                patch,
                earlier: before.patches,
                identity,
                symptom,
                origin: Origin::default(),
                after: reading,
            },
        ))
    }

    fn read_all(&mut self, sheet: Sheet<'_>, mut reading: Reading) -> Option<Reading> {
        let (window, index, mut at) = (sheet.window(), reading.at, 0);
        while at < window.len() || reading.zone == Zone::Section {
            let next = self.lex(sheet, &reading, at);
            if !next.fits
                || (next.token.kind == Kind::Section
                    && window.check_characters(next.token.inner).is_err())
            {
                return None;
            }
            self.take(sheet, &mut reading, next, index);
            at = next.token.span.end;
        }
        Some(reading)
    }

    /// In an element that `--raw` names, the user has said that nothing is markup, or escaped.
    fn price_in_raw(&self, scene: &Scene<'_>, reading: &Reading, patch: &Patch) -> u32 {
        let is_against_raw = self.elements.get(reading.open).is_some_and(|it| it.is_raw)
            && matches!(scene.window().byte(patch.span.start), b'<' | b'&' | b']')
            && !patch.diagnoses.iter().any(|it| it.in_section || it.xml == CLOSER);
        let ends_it = patch
            .main()
            .is_some_and(|it| matches!(it.edit(), Some(Edit::InsertEndTag | Edit::RenameEndTag)));
        if is_against_raw && !ends_it { Surprise::MarkupInRaw.get() } else { 0 }
    }

    fn depth(&self, reading: &Reading) -> u32 {
        self.elements.get(reading.open).map_or(0, |it| it.depth)
    }
}
