//! The bytes behind the placeholders for what could not be decoded.

use crate::encoding::{Encoding, PLACEHOLDER};
use crate::lint::scene::Scene;
use crate::token::Span;

/// `span` as it was stored, in a document whose placeholders each stand for one byte.
pub(in crate::lint) fn source_bytes(scene: &Scene<'_>, span: Span) -> Vec<u8> {
    let mut bytes = span.of(scene.text()).as_bytes().to_vec();
    for (index, spelling) in scene.parser.source().spellings(span) {
        bytes[index - span.start] = spelling.bytes()[0];
    }
    bytes
}

/// The surrogate that is stored at `at` as if it were a character, and where it ends.
pub(in crate::lint) fn surrogate_at(scene: &Scene<'_>, at: usize) -> Option<(u32, usize)> {
    if scene.window().byte(at) != PLACEHOLDER as u8 {
        return None;
    }
    let (source, encoding) = (scene.parser.source(), scene.parser.source().detected().encoding);
    if let Some(code) = encoding.surrogate_in(source.invalid_at(at)?.bytes()) {
        return Some((code, at + 1));
    }
    scene.need(at + 6);
    let byte = |index| source.invalid_at(index).map(|it| it.bytes()[0]);
    match (encoding, byte(at)?, byte(at + 1)?, byte(at + 2)?) {
        (Encoding::UTF_8 | Encoding::US_ASCII, 0xED, second @ 0xA0..=0xBF, third @ 0x80..=0xBF) => {
            Some((0xD000 | u32::from(second & 0x3F) << 6 | u32::from(third & 0x3F), at + 3))
        }
        _ => None,
    }
}
