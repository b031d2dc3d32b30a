//! Watches for sections that may end elsewhere than the parser takes them to.
//!
//! Nothing is wrong with them yet. But the fault that shows it may come much later, so their text
//! has to stay in the search's reach.

use memchr::memmem;

use crate::lint::costs::Bound;
use crate::lint::scene::{Landmark, Scene};
use crate::parse::Parser;

/// Is the current token a whole section, followed by its parent's end tag and then another tag?
#[inline(always)]
pub(super) fn is_plainly_sound(parser: &Parser<'_>) -> bool {
    let window = parser.window();
    let end_tag = window.skip_space(parser.at());
    let Some([b'<', b'/', rest @ ..]) =
        window.bytes().get(end_tag..).filter(|_| parser.opens() && parser.closes())
    else {
        return false;
    };
    parser
        .open()
        .closed_by(rest)
        .is_some_and(|len| window.byte(window.skip_space(end_tag + len + 3)) == b'<')
}

/// All places are offsets in the decoded text.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sections {
    /// Where the latest one starts, and whether it has had its parent's end tag in it.
    start: u64,
    has_end_tag: bool,
    /// The start of a section that is in doubt, and how far the doubt lasts.
    held: Option<(u64, u64)>,
    /// The element that this section is in, as long as no search has judged it.
    unjudged_in: Option<u64>,
    /// Whether the latest one was followed up to the limit, and had not closed.
    pub is_past_limit: bool,
}

impl Sections {
    /// Takes in the current piece of a section. Also returns whether the section never closes,
    /// although its parent's end tag is in it.
    pub fn after_piece(mut self, scene: &Scene<'_>, limit: usize, judged: u64) -> (Self, bool) {
        let (parser, content) = (scene.parser, scene.parser.section_content());
        let Some((parent, element)) = parser.open().names().zip(parser.open().offsets()).next()
        else {
            return (self, false);
        };
        if parser.opens() {
            (self.start, self.has_end_tag, self.is_past_limit) =
                (scene.offset(parser.start()), false, false);
        }
        let mut closer = parser.closes().then_some(content.end);
        if let Some(closer) = closer {
            self.is_past_limit = false;
            let end_tag = scene.end_tag_of(parent, scene.skip_space(closer + 3));
            if end_tag.is_some_and(|end| scene.ahead(scene.skip_space(end), 1) == "<")
                && !self.has_end_tag
            {
                return (self, false);
            }
        } else if self.has_end_tag || !has_end_tag(scene, parent, content.range()) {
            return (self, false);
        } else {
            (closer, self.has_end_tag) =
                (scene.find_within(Landmark::Closer, content.end, limit), true);
            self.is_past_limit = closer.is_none() && content.end + limit < scene.text().len();
        }
        let end = closer.map_or(parser.offset(), |closer| scene.offset(closer));
        let from = self.held(parser.offset()).filter(|&from| {
            self.unjudged_in == Some(element) && end - from < Bound::SectionLookbehind.get() as u64
        });
        self.held = Some((from.unwrap_or(self.start), end + Bound::SectionLookbehind.get() as u64));
        self.unjudged_in = (parser.offset() > judged).then_some(element);
        (self, closer.is_none() && !self.is_past_limit)
    }

    /// The offset that has to stay in reach while the parser is at `offset`.
    pub fn held(&self, offset: u64) -> Option<u64> {
        self.held.filter(|&(_, until)| offset < until).map(|(from, _)| from)
    }

    /// The start of a section whose payload a fault at the parser may belong to.
    pub fn unjudged(&self, parser: &Parser<'_>) -> Option<u64> {
        let element = self.unjudged_in?;
        let is_near = parser.open().offsets().take(16).any(|it| it == element)
            || parser.offset() < self.start + (4 << 10);
        self.held(parser.offset()).filter(|_| is_near)
    }

    /// The offset from which an open section is read, if a fault comes in it.
    pub fn start(&self) -> u64 {
        self.start
    }

    pub fn rewind(&mut self, offset: u64) {
        *self = Self {
            start: self.start.min(offset),
            held: self.held.filter(|it| it.0 < offset),
            ..Self::default()
        };
    }
}

/// Does the end tag of `parent` start in `payload`?
fn has_end_tag(scene: &Scene<'_>, parent: &str, payload: std::ops::Range<usize>) -> bool {
    let text = &scene.text().as_bytes()
        [payload.start..payload.end + scene.ahead(payload.end, parent.len() + 4).len()];
    let mut end_tags = memmem::find_iter(text, parent)
        .filter_map(|offset| offset.checked_sub(2))
        .filter(|&it| text[it..].starts_with(b"</"));
    end_tags.any(|offset| scene.end_tag_of(parent, payload.start + offset).is_some())
}
