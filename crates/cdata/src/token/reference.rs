//! Character and entity references.

use super::{Cause, Fault, Lex};
use crate::chars::{Quoted, Version, leading_name};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reference<'t> {
    Numeric(char),
    /// One of the five entities that need no declaration.
    Predefined(char),
    Entity(&'t str),
}

/// \[67\] The `Reference` at `text[at]`, which is `&`, and where it ends.
#[inline(always)]
pub(crate) fn reference(text: &str, at: usize, version: Version) -> Lex<(Reference<'_>, usize)> {
    let (c, len) = match text.as_bytes().get(at + 1..).unwrap_or_default() {
        [b'l', b't', b';', ..] => ('<', 4),
        [b'g', b't', b';', ..] => ('>', 4),
        [b'a', b'm', b'p', b';', ..] => ('&', 5),
        [b'q', b'u', b'o', b't', b';', ..] => ('"', 6),
        [b'a', b'p', b'o', b's', b';', ..] => ('\'', 6),
        [b'#', ..] => return character(text, at, version),
        _ => return entity(text, at),
    };
    Ok((Reference::Predefined(c), at + len))
}

/// \[66\] `CharRef`
fn character(text: &str, at: usize, version: Version) -> Lex<(Reference<'_>, usize)> {
    let (code, end) = numeric_reference(text, at)?;
    match char::from_u32(code).filter(|&c| version.allows(c)) {
        Some(c) => Ok((Reference::Numeric(c), end)),
        None => {
            let named = match code {
                0xD800..0xE000 => format!("U+{code:04X}, half of a surrogate pair,"),
                0x11_0000.. => "a number beyond Unicode,".to_owned(),
                _ => format!("U+{code:04X},"),
            };
            let message =
                format!("{} refers to {named} which XML does not allow", Quoted(&text[at..end]));
            Err(Fault::new(Cause::IllegalReference, at, message))
        }
    }
}

/// The number in the reference at `text[at]`, which is `&#`, and where the reference ends.
pub(crate) fn numeric_reference(text: &str, at: usize) -> Lex<(u32, usize)> {
    let bytes = text.as_bytes();
    let (radix, first) = if bytes.get(at + 2) == Some(&b'x') { (16, at + 3) } else { (10, at + 2) };
    let (mut code, mut end) = (0u32, first);
    while let Some(digit) = bytes.get(end).and_then(|&byte| char::from(byte).to_digit(radix)) {
        code = code.saturating_mul(radix).saturating_add(digit);
        end += 1;
    }
    terminated(bytes, at, first, end).map(|end| (code, end))
}

/// \[68\] `EntityRef`
fn entity(text: &str, at: usize) -> Lex<(Reference<'_>, usize)> {
    let name = leading_name(&text[at + 1..]);
    let end = terminated(text.as_bytes(), at, at + 1, at + 1 + name.len())?;
    Ok((Reference::Entity(name), end))
}

fn terminated(bytes: &[u8], at: usize, first: usize, end: usize) -> Lex<usize> {
    match bytes.get(end) {
        None => Err(Fault::incomplete()),
        Some(b';') if end > first => Ok(end + 1),
        Some(_) => Err(Fault::new(
            Cause::BareAmpersand,
            at,
            "this `&` starts no reference, and is not escaped",
        )),
    }
}
