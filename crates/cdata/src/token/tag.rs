//! Start tags and end tags.

use super::{Colon, Fault, Lex, Name, Span, Window, reference};
use crate::chars::Quoted;
use crate::limits::{Limit, Limits};

#[derive(Clone, Copy, Debug)]
pub(crate) struct RawAttribute {
    pub name: Span,
    /// The value between the quotes.
    pub source: Span,
    /// The normalised value, in the parser's buffer, unless the form is `Plain`.
    pub decoded: Span,
    pub form: Form,
    /// Whether an entity that was not loaded stands in the value as it was written.
    pub has_unloaded: bool,
    /// Whether its declared type took spaces out of the value.
    pub collapsed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// The source is the value.
    Plain,
    Encoded,
    /// Supplied by the DTD. Its name, too, is in the parser's buffer.
    Default,
}

impl RawAttribute {
    #[inline(always)]
    pub fn new(name: Span, source: Span, form: Form) -> Self {
        Self { name, source, decoded: Span::default(), form, has_unloaded: false, collapsed: false }
    }

    /// The window's `text` or the parser's `buffer`, whichever has the name.
    #[inline(always)]
    pub fn text_with_name<'t>(&self, text: &'t str, buffer: &'t str) -> &'t str {
        if self.form == Form::Default { buffer } else { text }
    }

    #[inline(always)]
    pub fn value_in<'t>(&self, text: &'t str, buffer: &'t str) -> &'t str {
        match self.form {
            Form::Plain => self.source.of(text),
            Form::Encoded | Form::Default => self.decoded.of(buffer),
        }
    }
}

/// What follows the name in a start tag.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TagEnd {
    pub end: usize,
    pub self_closing: bool,
    /// Whether some value needs decoding.
    pub encoded: bool,
    /// Whether some attribute may have a prefix or be `xmlns`.
    pub qualified: bool,
}

impl Window<'_> {
    /// \[40\] `STag` and \[44\] `EmptyElemTag`, from the end of the name on.
    #[inline(always)]
    pub fn tag_end(
        &self,
        mut at: usize,
        attributes: &mut Vec<RawAttribute>,
        limits: &Limits,
    ) -> Lex<TagEnd> {
        let (mut encoded, mut qualified) = (false, false);
        loop {
            if self.byte(at) == b'>' {
                return Ok(TagEnd { end: at + 1, self_closing: false, encoded, qualified });
            }
            // One space and a letter is by far the commonest thing here.
            let mut next = at + 1;
            if self.byte(at) != b' ' || !self.byte(next).is_ascii_alphabetic() {
                next = self.skip_space(at);
                match self.byte(next) {
                    b'>' => {
                        return Ok(TagEnd {
                            end: next + 1,
                            self_closing: false,
                            encoded,
                            qualified,
                        });
                    }
                    b'/' if self.byte(next + 1) == b'>' => {
                        return Ok(TagEnd {
                            end: next + 2,
                            self_closing: true,
                            encoded,
                            qualified,
                        });
                    }
                    b'/' => return Err(self.unexpected(next + 1, "`>` after `/`")),
                    _ if next == at => return Err(self.unexpected(at, "white space, `>` or `/>`")),
                    _ => {}
                }
            }
            let name = self.name(next, "an attribute name, `>` or `/>`")?;
            let (source, form) = self.attribute_value(name)?;
            encoded |= form != Form::Plain;
            qualified |= name.colon != Colon::None || self.byte(next) == b'x';
            attributes.push(RawAttribute::new(name.span, source, form));
            limits
                .check(Limit::Attributes, attributes.len())
                .map_err(|it| Fault::limit(next, it))?;
            at = source.end + 1;
        }
    }

    /// \[25\] `Eq` and \[10\] `AttValue`
    #[inline(always)]
    fn attribute_value(&self, name: Name) -> Lex<(Span, Form)> {
        let mut open = name.span.end + 1;
        if self.byte(name.span.end) != b'=' || !matches!(self.byte(open), b'"' | b'\'') {
            open = self.spaced_equals(name.span)?;
        }
        let stop = self.stops.value().next(open + 1);
        if self.byte(stop) == self.byte(open) {
            return Ok((Span::new(open + 1, stop), Form::Plain));
        }
        self.encoded_value(open, stop)
    }

    /// The index of the opening quote.
    #[cold]
    fn spaced_equals(&self, name: Span) -> Lex<usize> {
        let complain = |at: usize, complaint: &str| match self.illegal_at(at) {
            _ if at >= self.len() => Fault::incomplete(),
            Some(fault) => fault,
            None => Fault::syntax(
                name.start,
                format!("the attribute {} {complaint}", Quoted(name.of(&self.text))),
            ),
        };
        let equals = self.skip_space(name.end);
        if self.byte(equals) != b'=' {
            return Err(complain(equals, "has no value"));
        }
        let open = self.skip_space(equals + 1);
        match self.byte(open) {
            b'"' | b'\'' => Ok(open),
            _ => Err(complain(open, "has a value without quotes")),
        }
    }

    #[inline(never)]
    fn encoded_value(&self, open: usize, mut stop: usize) -> Lex<(Span, Form)> {
        let mut form = Form::Plain;
        loop {
            let next = match self.byte(stop) {
                quote if quote == self.byte(open) => return Ok((Span::new(open + 1, stop), form)),
                b'"' | b'\'' => stop + 1,
                b'<' => {
                    return Err(Fault::syntax(stop, "`<` is not allowed in an attribute value"));
                }
                b'&' => {
                    form = Form::Encoded;
                    reference(&self.text, stop, self.version)?.1
                }
                _ if stop >= self.len() => return Err(Fault::incomplete()),
                _ if let Some(fault) = self.illegal_at(stop) => return Err(fault),
                _ => {
                    form = Form::Encoded;
                    stop + 1
                }
            };
            stop = self.stops.value().next(next);
        }
    }

    /// \[42\] The name in the `ETag` at `start`, and where the tag ends.
    pub fn end_tag(&self, start: usize) -> Lex<(Span, usize)> {
        let name = self.name(start + 2, "an element name after `</`")?.span;
        let close = self.skip_space(name.end);
        match self.byte(close) {
            b'>' => Ok((name, close + 1)),
            _ => Err(self.unexpected(close, "`>` to close the end tag")),
        }
    }
}
