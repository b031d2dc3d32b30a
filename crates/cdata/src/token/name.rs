//! Names.

use super::{Fault, Lex, Span, Window, starts_name};
use crate::chars::leading_name;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name {
    pub span: Span,
    pub colon: Colon,
}

/// What a name means for namespaces, as far as the fast path can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Colon {
    None,
    /// A well-formed `QName` with a prefix of this length.
    After(usize),
    Unknown,
}

impl Window<'_> {
    /// \[5\] `Name`. `expected` says what it names.
    #[inline(always)]
    pub fn name(&self, start: usize, expected: &str) -> Lex<Name> {
        if starts_name(self.byte(start)) {
            let stop = self.stops.name().next(start);
            if ends_name(self.byte(stop)) {
                return Ok(Name { span: Span::new(start, stop), colon: Colon::None });
            }
            if self.byte(stop) == b':' && starts_name(self.byte(stop + 1)) {
                let end = self.stops.name().next(stop + 1);
                if ends_name(self.byte(end)) {
                    return Ok(Name {
                        span: Span::new(start, end),
                        colon: Colon::After(stop - start),
                    });
                }
            }
        }
        let span = self.unusual_name(start, expected)?;
        Ok(Name { span, colon: Colon::Unknown })
    }

    #[cold]
    fn unusual_name(&self, start: usize, expected: &str) -> Lex<Span> {
        let end = start + leading_name(self.text.get(start..).unwrap_or_default()).len();
        match end {
            _ if end >= self.len() => Err(Fault::incomplete()),
            _ if end == start => Err(self.unexpected(start, expected)),
            _ => Ok(Span::new(start, end)),
        }
    }
}

/// Is this stop certainly the end of a name? NUL may be the end of the window.
#[inline(always)]
fn ends_name(byte: u8) -> bool {
    (1..0x80).contains(&byte) && byte != b':'
}
