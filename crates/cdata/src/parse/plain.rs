//! The path that most tokens take, which neither builds an error nor looks at the DTD.
//!
//! Whatever is not plain is declined with nothing changed, and goes through the full parser.

use super::{Mode, Parser, Token, split_name};
use crate::chars::is_space;
use crate::limits::Limit;
use crate::token::{Ahead, CLOSER, Form, PlainName, RawAttribute, Span, starts_name};

/// Beyond this many, the search for a repeated name needs a hash table.
const MOST_ATTRIBUTES: usize = 64;

impl Parser<'_> {
    /// Decides how deep plain start tags may go, whenever something changes that could forbid them.
    pub(super) fn allow_plain_tags(&mut self) {
        let limits = &self.options.limits;
        let has_room = limits.get(Limit::Name).min(limits.get(Limit::Markup)) >= size_of::<Ahead>()
            && limits.get(Limit::Attributes) >= MOST_ATTRIBUTES;
        let is_allowed = has_room && self.in_document();
        self.plain_depth = if is_allowed { limits.get(Limit::Depth) } else { 0 };
    }

    #[inline(always)]
    pub fn plain_token(&mut self) -> Option<Token> {
        if self.mode != Mode::Content {
            return (self.mode == Mode::SelfClosed).then(|| self.end_element());
        }
        let (window, at) = (&self.window, self.at);
        let ahead = window.ahead(at)?;
        let (token, end) = match ahead {
            [b'<', b'/', ..] => {
                // The root and an element with namespace declarations leave more behind.
                if self.open.len() <= self.namespaces.depth() || self.open.len() <= self.floor {
                    return None;
                }
                let len = self.open.closed_by(&ahead[2..])?;
                self.open.pop_short();
                self.name = Span::new(at + 2, at + 2 + len);
                (Token::End, at + len + 3)
            }
            [b'<', b'!', ..] => {
                let content = window.plain_section(at, ahead)?;
                (self.data, self.opens, self.closes) = (Some(content), true, true);
                (Token::Section, content.end + CLOSER.len())
            }
            [b'<', ..] => {
                let name =
                    window.plain_name(at, ahead).filter(|_| self.open.len() < self.plain_depth)?;
                let is_checked = self.options.namespaces;
                if name
                    .prefix_len()
                    .is_some_and(|len| !self.namespaces.allows(&ahead[1..], len, is_checked))
                    || self.may_be_altered(ahead[1], name.end.wrapping_sub(1))
                {
                    return None;
                }
                self.attributes.clear();
                let end = if ahead[name.end] == b'>' {
                    self.open.push_short(
                        &ahead[1..],
                        name.end - 1,
                        self.source.base + at as u64,
                    )?;
                    at + name.end + 1
                } else {
                    self.plain_tag_end(name.end)?
                };
                self.name = Span::new(at + 1, at + name.end);
                (Token::Start, end)
            }
            // The indentation in a Windows file needs only its first byte dropped.
            [b'\r', b'\n', ..] if window.is_source() => {
                let end = window.plain_text(at, ahead, 1)?;
                self.data = Some(Span::new(at + 1, end));
                (Token::Text, end)
            }
            _ => {
                let end = window.plain_text(at, ahead, 0)?;
                self.data = Some(Span::new(at, end));
                (Token::Text, end)
            }
        };
        (self.start, self.at) = (at, end);
        Some(token)
    }

    /// Reads from the end of the name, which is at this offset in the tag, and opens the element.
    /// Returns where the tag ends.
    #[inline(never)]
    fn plain_tag_end(&mut self, name_end: usize) -> Option<usize> {
        let (window, start) = (&self.window, self.at);
        let (mut at, mut seen) = (start + name_end, 0);
        self.buffer.clear();
        let (end, is_empty) = loop {
            let ahead = window.ahead(at)?;
            match *ahead {
                [space, first, ..] if is_space(space) && starts_name(first) => {}
                [b'>', ..] => break (at + 1, false),
                [b'/', b'>', ..] => break (at + 2, true),
                [space, ..] if is_space(space) => {
                    at += indent_len(ahead).max(1);
                    continue;
                }
                _ => return None,
            }
            let name = window.plain_name(at, ahead)?;
            let is_usable = match name.prefix_len() {
                Some(len) => self.namespaces.allows(&ahead[1..], len, self.options.namespaces),
                None => !ahead[1..].starts_with(b"xmlns"),
            };
            let (quote, stop) = window.plain_value(at, ahead, name.end).filter(|_| is_usable)?;
            let (span, from) = (Span::new(at + 1, at + name.end), at + name.end + 2);
            let bit = local_name_bit(ahead, name);
            if seen & bit != 0 && may_repeat(&window.text, span, &self.attributes) {
                return None;
            }
            seen |= bit;
            let mut attribute = RawAttribute::new(span, Span::new(from, stop), Form::Plain);
            if window.byte(stop) != quote {
                let before = self.buffer.len();
                let (end, is_decoded) =
                    window.rest_of_value((from, stop), quote, &mut self.buffer)?;
                attribute.source.end = end;
                attribute.decoded = Span::new(before, self.buffer.len());
                attribute.form = if is_decoded { Form::Encoded } else { Form::Plain };
            }
            self.attributes.push(attribute);
            at = attribute.source.end + 1;
        };
        if end - start > self.options.limits.get(Limit::Markup) {
            return None;
        } else if is_empty {
            self.mode = Mode::SelfClosed;
        } else {
            let name = &window.ahead(start)?[1..];
            self.open.push_short(name, name_end - 1, self.source.base + start as u64)?;
        }
        Some(end)
    }
}

/// How much white space follows the first byte. Only a run of one byte counts, up to 16.
#[inline(always)]
fn indent_len(ahead: &Ahead) -> usize {
    let (run, fill) = (ahead[1..].first_chunk().unwrap_or(&[0; 16]), ahead[1]);
    let unlike = u128::from_le_bytes(*run) ^ u128::from_le_bytes([fill; 16]);
    if is_space(fill) { unlike.trailing_zeros() as usize / 8 } else { 0 }
}

/// One bit of 64, which is the same for equal local names.
#[inline(always)]
fn local_name_bit(ahead: &Ahead, name: PlainName) -> u64 {
    let (first, last) = (ahead[name.local], ahead[name.end.saturating_sub(1)]);
    let key = u32::from_le_bytes([first, last, name.end.wrapping_sub(name.local) as u8, 0]);
    1 << (key.wrapping_mul(0x9E37_79B1) >> 26)
}

/// Whether `name` is that of an `earlier` attribute, or is if their prefixes mean the same.
#[inline(never)]
fn may_repeat(text: &str, name: Span, earlier: &[RawAttribute]) -> bool {
    let key = |name: Span| {
        let (prefix, local) = split_name(name.of(text));
        (prefix.is_empty(), local)
    };
    let ending = |name: Span| &text.as_bytes()[name.end - 1];
    earlier.len() >= MOST_ATTRIBUTES
        || earlier.iter().any(|it| ending(it.name) == ending(name) && key(it.name) == key(name))
}

#[cfg(test)]
mod tests {
    use std::io;

    use fastrand::Rng;

    use super::*;
    use crate::options::ReadOptions;

    /// Every token with all that it carries, and the fault at the end.
    fn tokens(xml: &str, takes_shortcuts: bool) -> (Vec<String>, usize) {
        let (mut parser, mut tokens, mut plain) =
            (Parser::new(Some(xml.as_bytes()), ReadOptions::new()), Vec::new(), 0);
        parser.refill(0, &mut io::empty()).unwrap();
        loop {
            let shortcut = if takes_shortcuts { parser.plain_token() } else { None };
            plain += usize::from(shortcut.is_some());
            let token = match shortcut.map_or_else(|| parser.any_token(), Ok) {
                Ok(Token::Eof) => return (tokens, plain),
                Ok(token) => token,
                Err(fault) => return ([tokens, vec![format!("{fault:?}")]].concat(), plain),
            };
            let attributes = parser
                .attributes
                .iter()
                .map(|it| (parser.attribute_name(it), parser.attribute_value(it)));
            let details = match token {
                Token::Start => format!("{} {:?}", parser.name(), attributes.collect::<Vec<_>>()),
                Token::End => parser.name().to_owned(),
                Token::Text | Token::Section => parser.data().to_owned(),
                _ => String::new(),
            };
            tokens.push(format!("{token:?} {:?} {details:?} {}", parser.span(), parser.open.len()));
        }
    }

    #[test]
    fn the_shortcuts_read_what_the_full_parser_reads() {
        const SOUND: [&str; 22] = [
            "<a b='c' d=\"\">x</a>",
            "<p:a/>",
            "<p:a b='\"' />",
            "<a xmlns:p='v'><p:b/></a>",
            "<a xmlns:q='u'><q:b p:c='' q:cb=''/></a>",
            "<q:b/>",
            "<_a p:b='' b='' xml:b='' xmlnsb=''/>",
            "<a\r\n\t\tb='1'\n                    c='2'\n></a>",
            "<a b='&lt;&#10;\t\r\n\"]]![' c='&#x85;' d='&f;'/>",
            "<defaulted/><typed t=' x '/>",
            "<a many/>",
            "<a xmlns:nnnn='w'><nnnn:a nnnn:b=''/></a>",
            "\r\n  ",
            "text é",
            "<![CDATA[]]]>",
            "<![CDATA[<a>]]>",
            "&e;",
            "<a b='1' c='2' bb='3'/>",
            "<nnnn></nnnn>",
            "<a vvvv='vvvv'/>",
            "<a b='vvvvvvvv\nvvvv' c=''/>",
            "<a bab='' bb='' bcb=''/>",
        ];
        const DAMAGE: [&str; 13] =
            ["<", ">", "/", "'", "=", " ", ":", "1", "]]", "\u{1}", "\r", "b", ""];
        let (mut rng, mut plain) = (Rng::with_seed(13), 0);
        for _ in 0..20_000 {
            let mut content: String = (0..5).map(|_| SOUND[rng.usize(..SOUND.len())]).collect();
            let many: String = (0..rng.usize(..80)).map(|it| format!(" m{it}=''")).collect();
            content = content
                .replace(" many", &many)
                .replace("nnnn", &"n".repeat(rng.usize(1..70)))
                .replace("vvvv", &"v".repeat(rng.usize(1..60)));
            let at = content.floor_char_boundary(rng.usize(..content.len()));
            let end = content.ceil_char_boundary(at + rng.usize(..2));
            if rng.u8(..4) > 0 {
                content.replace_range(at..end, DAMAGE[rng.usize(..DAMAGE.len())]);
            }
            let padding = " ".repeat(rng.usize(..80));
            let xml = format!(
                "<!DOCTYPE r [<!ENTITY e '&#13;&#10;<a></a>{padding}'><!ENTITY f 'f'>\
                 <!ATTLIST defaulted d CDATA 'd'><!ATTLIST typed t ID #IMPLIED>]><r xmlns:p='u'>{content}{padding}</r>"
            );
            let (with_shortcuts, taken) = tokens(&xml, true);
            assert_eq!(with_shortcuts, tokens(&xml, false).0, "{content:?}");
            plain += taken;
        }
        assert!(plain > 40_000, "{plain}");
    }
}
