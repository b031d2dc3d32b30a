//! What follows an `&`.

use crate::chars::{is_name_start, leading_token};
use crate::lint::scene::{Character, Scene};
use crate::token::{Cause, Span, numeric_reference, reference};

pub(in crate::lint) enum Written<'s> {
    Number(Span, u32),
    /// One that has to be declared.
    Entity(Span, &'s str),
    /// No reference.
    Bare,
}

impl<'s> Written<'s> {
    /// None unless the character is an `&` that can start a reference. None, too, for one of
    /// XML's five entities, and for a reference that the input ends in.
    pub fn at(scene: &Scene<'s>, Character { at, spot, .. }: Character) -> Option<Self> {
        let rest = scene.text().get(at..)?.strip_prefix('&').filter(|_| spot.has_references())?;
        let hash = usize::from(rest.starts_with('#'));
        let name = leading_token(&rest[hash..]);
        let span = Span::new(at, at + hash + name.len() + 2);
        scene.need(span.end);
        let Some(next) = rest.as_bytes().get(hash + name.len()) else {
            let is_unfinished = reference(scene.text(), at, scene.window().version)
                .is_err_and(|it| it.cause == Cause::Incomplete);
            return (!is_unfinished).then_some(Self::Bare);
        };
        match (next, name) {
            (b';', _) if hash == 1 => Some(
                numeric_reference(scene.text(), at)
                    .map_or(Self::Bare, |it| Self::Number(span, it.0)),
            ),
            (b';', "lt" | "gt" | "amp" | "quot" | "apos") => None,
            (b';', _) if name.starts_with(is_name_start) => Some(Self::Entity(span, name)),
            _ => Some(Self::Bare),
        }
    }
}
