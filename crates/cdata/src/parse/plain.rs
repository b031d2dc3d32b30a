//! The path that most tokens take: no call, no allocation, no error.
//!
//! Whatever is not plain is declined with nothing changed, and goes through the full parser.

use super::{Mode, Parser, Token};
use crate::limits::Limit;
use crate::token::{Ahead, CLOSER, Form, RawAttribute, Span};

const MOST_ATTRIBUTES: usize = 8;

impl Parser<'_> {
    /// Decides how deep plain start tags may go, whenever something changes that could forbid them.
    pub(super) fn allow_plain_tags(&mut self) {
        let limits = &self.options.limits;
        let has_room = limits.get(Limit::Name) >= size_of::<Ahead>()
            && limits.get(Limit::Markup) >= size_of::<Ahead>() * (MOST_ATTRIBUTES + 1)
            && limits.get(Limit::Attributes) >= MOST_ATTRIBUTES;
        let is_allowed = has_room && self.in_document() && !self.dtd.alters_attributes;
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
                let (name_end, colon) =
                    window.plain_name(at, ahead).filter(|_| self.open.len() < self.plain_depth)?;
                if colon.is_some_and(|colon| !self.namespaces.was_just_used(&ahead[1..], colon - 1))
                {
                    return None;
                }
                self.attributes.clear();
                let (mut end, mut next) = (at + name_end, [ahead[name_end], ahead[name_end + 1]]);
                while let [b' ', b'A'..=b'z'] = next {
                    let (name, value);
                    (name, value, next) = window.plain_attribute(end)?;
                    let may_repeat = |it: &RawAttribute| {
                        it.name.len() == name.len()
                            && window.byte(it.name.start) == window.byte(name.start)
                    };
                    let is_full = self.attributes.len() == MOST_ATTRIBUTES
                        || self.attributes.len() == self.attributes.capacity();
                    if is_full || self.attributes.iter().any(may_repeat) {
                        return None;
                    }
                    self.attributes.push(RawAttribute::new(name, value, Form::Plain));
                    end = value.end + 1;
                }
                match next {
                    [b'>', _] => self.open.push_short(
                        &ahead[1..],
                        name_end - 1,
                        self.source.base + at as u64,
                    )?,
                    [b'/', b'>'] => (end, self.mode) = (end + 1, Mode::SelfClosed),
                    [b' ', b'/'] if window.byte(end + 2) == b'>' => {
                        (end, self.mode) = (end + 2, Mode::SelfClosed)
                    }
                    _ => return None,
                }
                self.name = Span::new(at + 1, at + name_end);
                (Token::Start, end + 1)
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
        const SOUND: [&str; 12] = [
            "<a b='c' d=\"\">x</a>",
            "<p:a/>",
            "<p:a b='\"' />",
            "<a xmlns:p='v'><p:b/></a>",
            "\r\n  ",
            "text é",
            "<![CDATA[]]]>",
            "<![CDATA[<a>]]>",
            "&e;",
            "<a b='1' c='2' bb='3'/>",
            "<nnnn></nnnn>",
            "<a vvvv='vvvv'/>",
        ];
        const DAMAGE: [&str; 12] =
            ["<", ">", "/", "'", "=", " ", ":", "1", "]]", "\u{1}", "\r", "b"];
        let (mut rng, mut plain) = (Rng::with_seed(13), 0);
        for _ in 0..20_000 {
            let mut content: String = (0..5).map(|_| SOUND[rng.usize(..SOUND.len())]).collect();
            content = content
                .replace("nnnn", &"n".repeat(rng.usize(1..70)))
                .replace("vvvv", &"v".repeat(rng.usize(1..60)));
            let at = content.floor_char_boundary(rng.usize(..content.len()));
            let end = content.ceil_char_boundary(at + rng.usize(..2));
            content.replace_range(at..end, DAMAGE.get(rng.usize(..20)).unwrap_or(&""));
            let padding = " ".repeat(80);
            let xml = format!(
                "<!DOCTYPE r [<!ENTITY e '&#13;&#10;<a></a>{padding}'>]><r xmlns:p='u'>{content}{padding}</r>"
            );
            let (with_shortcuts, taken) = tokens(&xml, true);
            assert_eq!(with_shortcuts, tokens(&xml, false).0, "{content:?}");
            plain += taken;
        }
        assert!(plain > 40_000, "{plain}");
    }
}
