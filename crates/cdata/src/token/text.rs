//! Character data, in the open and in sections.

use super::{Cause, Fault, Lex, Reference, Span, Window, reference};

pub(crate) const OPENER: &str = "<![CDATA[";
pub(crate) const CLOSER: &str = "]]>";

/// Longer character data is cut into pieces, at places that depend on the text alone.
pub(crate) const PIECE: usize = 16 << 10;

/// The bytes that must be in view to tell what a stop is.
const MARGIN: usize = 4;

/// One piece of character data.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Run {
    pub source: Span,
    /// Where the characters stand, if that is in the window and not in the caller's buffer.
    pub verbatim: Option<Span>,
}

/// Decodes into a buffer, and leaves it alone until there is something to put together.
struct Assembly<'w, 'b> {
    text: &'w str,
    /// None if the caller does not want the characters.
    buffer: Option<&'b mut String>,
    /// The start of the text that has not been copied.
    from: usize,
    copied: bool,
}

impl Assembly<'_, '_> {
    #[inline(always)]
    fn replace(&mut self, span: Span, replacement: Option<char>) {
        if let Some(buffer) = &mut self.buffer {
            if span.start > self.from || replacement.is_some() {
                if !self.copied {
                    buffer.clear();
                    self.copied = true;
                }
                buffer.push_str(&self.text[self.from..span.start]);
                if let Some(c) = replacement {
                    buffer.push(c);
                }
            }
            self.from = span.end;
        }
    }

    /// Normalises the line end of `len` bytes at `at`. Dropping the CR of a leading CR LF copies
    /// nothing, which covers the indentation of a Windows file.
    #[inline(always)]
    fn line_end(&mut self, at: usize, len: usize) {
        if self.text.as_bytes()[at + len - 1] == b'\n' {
            self.replace(Span::new(at, at + 1), None);
        } else {
            self.replace(Span::new(at, at + len), Some('\n'));
        }
    }

    #[inline(always)]
    fn finish(self, source: Span) -> Run {
        let rest = Span::new(self.from, source.end);
        match self.buffer {
            Some(buffer) if self.copied => {
                buffer.push_str(rest.of(self.text));
                Run { source, verbatim: None }
            }
            _ => Run { source, verbatim: Some(rest) },
        }
    }
}

impl Window<'_> {
    /// \[14\] `CharData`, with the references to characters in it.
    ///
    /// It ends before markup, an entity, or a fault; so a fault is always the start of a token.
    /// Without a buffer the caller is inspecting the source, and it also ends before a reference to
    /// a C1 control.
    pub fn text(&self, start: usize, buffer: Option<&mut String>) -> Lex<Run> {
        let text = &*self.text;
        let mut assembly = Assembly { text, buffer, from: start, copied: false };
        let (mut at, limit) = (start, start + PIECE);
        let end = loop {
            let stop = self.stops.text().next_near(at, limit);
            if stop > limit {
                break self.cut(at.max(limit))?;
            }
            let fault = match self.byte(stop) {
                b'<' => break stop,
                b'&' => match reference(text, stop, self.version) {
                    Ok((Reference::Numeric('\u{80}'..='\u{9F}'), _))
                        if assembly.buffer.is_none() && stop > start =>
                    {
                        break stop;
                    }
                    Ok((Reference::Numeric(c) | Reference::Predefined(c), end)) => {
                        assembly.replace(Span::new(stop, end), Some(c));
                        at = end;
                        continue;
                    }
                    Ok((Reference::Entity(_), _)) => break stop,
                    Err(fault) if fault.cause == Cause::Incomplete && !self.is_last => {
                        return Err(fault);
                    }
                    Err(fault) => fault,
                },
                b']' if text[stop..].starts_with(CLOSER) => {
                    Fault::new(Cause::StrayTerminator, stop, "`]]>` is not allowed in text")
                }
                _ => match self.odd(stop)? {
                    Odd::LineEnd(len) => {
                        assembly.line_end(stop, len);
                        at = stop + len;
                        continue;
                    }
                    Odd::Harmless => {
                        at = stop + 1;
                        continue;
                    }
                    Odd::End => break stop,
                    Odd::Illegal(fault) => fault,
                },
            };
            if stop == start {
                return Err(fault);
            }
            break stop;
        };
        Ok(assembly.finish(Span::new(start, end)))
    }

    /// \[20\] `CData`, and whether the closer follows it.
    ///
    /// Without a buffer the caller is inspecting the source, and a piece also ends before `<![`,
    /// which hints at a lost closer.
    pub fn section(&self, start: usize, buffer: Option<&mut String>) -> Lex<(Run, bool)> {
        let inspecting = buffer.is_none();
        let mut assembly = Assembly { text: &self.text, buffer, from: start, copied: false };
        let (mut at, limit) = (start, start + PIECE);
        let (end, closes) = loop {
            let stop = self.stops.section().next_near(at, limit);
            if stop > limit {
                break (self.cut(at.max(limit))?, false);
            }
            at = match self.byte(stop) {
                b']' if self.byte(stop + 2) == b'>' => break (stop, true),
                b'!' if inspecting && stop > start + 1 && self.byte(stop - 1) == b'<' => {
                    break (stop - 1, false);
                }
                _ => match self.odd(stop)? {
                    Odd::LineEnd(len) => {
                        assembly.line_end(stop, len);
                        stop + len
                    }
                    Odd::Harmless => stop + 1,
                    Odd::End | Odd::Illegal(_) => break (stop, false),
                },
            };
        };
        Ok((assembly.finish(Span::new(start, end)), closes))
    }

    /// Where a piece that is too long ends.
    #[cold]
    fn cut(&self, limit: usize) -> Lex<usize> {
        if limit + MARGIN > self.len() && !self.is_last {
            return Err(Fault::incomplete());
        }
        Ok(self.text.floor_char_boundary(limit))
    }

    /// What a stop that is no markup is.
    #[inline(always)]
    fn odd(&self, stop: usize) -> Lex<Odd> {
        if self.byte(stop) == b'\r' && self.byte(stop + 1) == b'\n' {
            return Ok(if self.is_source() { Odd::LineEnd(2) } else { Odd::Harmless });
        }
        if stop + MARGIN > self.len() && !self.is_last {
            return Err(Fault::incomplete());
        }
        Ok(match self.line_end(stop) {
            Some(len) => Odd::LineEnd(len),
            None if stop >= self.len() => Odd::End,
            None => self.illegal_at(stop).map_or(Odd::Harmless, Odd::Illegal),
        })
    }
}

enum Odd {
    LineEnd(usize),
    Illegal(Box<Fault>),
    /// The index stops at a little more than it has to.
    Harmless,
    End,
}
