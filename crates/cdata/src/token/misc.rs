//! Comments, instructions, and the outline of a document type declaration.
//!
//! These work on any text, since the DTD needs them too. They leave the check for illegal
//! characters to the caller.

use memchr::memmem;

use super::{Cause, Fault, Lex, Span};
use crate::chars::{Quoted, Version, is_space, leading_name};

/// \[15\] The content of the `Comment` at `text[at]`, which is `<!--`, and where it ends.
pub(crate) fn comment(text: &str, at: usize) -> Lex<(Span, usize)> {
    let (bytes, start) = (text.as_bytes(), at + 4);
    let mut dashes = memchr::memchr_iter(b'-', &bytes[start..]).map(|index| start + index);
    let end =
        dashes.find(|&dash| bytes.get(dash + 1) == Some(&b'-')).ok_or_else(Fault::incomplete)?;
    match bytes.get(end + 2) {
        Some(b'>') => Ok((Span::new(start, end), end + 3)),
        Some(_) => Err(Fault::syntax(end, "`--` is not allowed inside a comment")),
        None => Err(Fault::incomplete()),
    }
}

/// \[16\] The target and data of the `PI` at `text[at]`, which is `<?`, and where it ends. The line
/// ends of `version` count as white space.
pub(crate) fn instruction(text: &str, at: usize, version: Version) -> Lex<(Span, Span, usize)> {
    let bytes = text.as_bytes();
    let name = leading_name(&text[at + 2..]);
    let target = Span::new(at + 2, at + 2 + name.len());
    if name.is_empty() || target.end == text.len() {
        return Err(Fault::unexpected(text, target.end, "a name after `<?`"));
    }
    if name == "xml" {
        return Err(Fault::new(
            Cause::Syntax,
            at,
            "an XML declaration may only stand at the very start",
        ));
    }
    if name.eq_ignore_ascii_case("xml") {
        return Err(Fault::syntax(
            at,
            format!("{} is reserved; a declaration starts with `<?xml`", Quoted(name)),
        ));
    }
    let mut start = target.end;
    loop {
        start += match bytes.get(start) {
            Some(&byte) if is_space(byte) => 1,
            _ if let Some(len) = version.line_end(&bytes[start..]) => len,
            _ => break,
        };
    }
    let end = start + memmem::find(&bytes[start..], b"?>").ok_or_else(Fault::incomplete)?;
    if start == target.end && end > start {
        return Err(Fault::unexpected(text, start, "white space or `?>` after the target"));
    }
    Ok((target, Span::new(start, end), end + 2))
}

/// A part of a document type declaration, as far as quotes and brackets tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SubsetPiece {
    Comment,
    Instruction,
    Literal,
    /// The `<!` of a declaration.
    Open,
    /// A `>`.
    Close,
    /// A `<` that starts nothing that a DTD can hold.
    Stray,
}

/// Finds the next piece from `from` on, without checking what lies before it.
pub(crate) fn subset_piece(text: &str, from: usize) -> Lex<(SubsetPiece, Span)> {
    let bytes = text.as_bytes();
    let offset = bytes[from..].iter().position(|byte| b"<>\"'".contains(byte));
    let start = from + offset.ok_or_else(Fault::incomplete)?;
    let through = |skip: usize, closer: &[u8]| {
        let found = memmem::find(&bytes[start + skip..], closer).ok_or_else(Fault::incomplete)?;
        Lex::Ok(skip + found + closer.len())
    };
    let (piece, len) = match &bytes[start..] {
        [b'>', ..] => (SubsetPiece::Close, 1),
        &[quote @ (b'"' | b'\''), ..] => (SubsetPiece::Literal, through(1, &[quote])?),
        [b'<', b'!', b'-', b'-', ..] => (SubsetPiece::Comment, through(4, b"-->")?),
        [b'<', b'?', ..] => (SubsetPiece::Instruction, through(2, b"?>")?),
        [b'<'] | [b'<', b'!'] | [b'<', b'!', b'-'] => return Err(Fault::incomplete()),
        [b'<', b'!', b'A'..=b'Z', ..] => (SubsetPiece::Open, 2),
        _ => (SubsetPiece::Stray, 1),
    };
    Ok((piece, Span::new(start, start + len)))
}
