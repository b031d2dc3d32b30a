//! The languages of inline code, and what makes each mean the same to both parsers.

use std::fmt::Write;

use super::{css, javascript};
use crate::chars::CodePoint;
use crate::error::{Error, Result};
use crate::position::Position;
use crate::token::{CLOSER, OPENER};
use crate::write::Escaper;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Language {
    Script,
    Module,
    Style,
    Json,
    /// A template or other data in a `script`.
    Data,
}

/// What a stretch of code is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Code,
    Comment,
    /// A string, a template without a tag, or a URL.
    Text,
    Pattern,
    /// A tagged template, whose function sees each escape as it is written.
    Verbatim,
    /// From here on the lexer is not sure what it reads.
    Doubtful,
}

/// The class of each stretch of some code, by where it starts.
#[derive(Debug, Default)]
pub(super) struct Classes {
    pub starts: Vec<(usize, Class)>,
    /// Where the lexer first had to guess.
    pub doubt: Option<usize>,
}

impl Classes {
    /// Marks `start..end`, after which comes code.
    pub fn mark(&mut self, start: usize, end: usize, class: Class) {
        self.starts.extend([(start, class), (end, Class::Code)]);
    }

    pub fn at(&self, index: usize) -> Class {
        if self.doubt.is_some_and(|doubt| doubt <= index) {
            return Class::Doubtful;
        }
        self.starts[..self.starts.partition_point(|&(start, _)| start <= index)]
            .last()
            .map_or(Class::Code, |it| it.1)
    }
}

/// Something in code that one of the parsers would act on, or that the page cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hazard {
    /// The `>` of `]]>`.
    Terminator,
    /// The `<` of the element's end tag.
    EndTag,
    /// The `<` of `<!--`.
    CommentOpener,
    Character(char),
}

impl Language {
    pub fn of(element: &str, kind: Option<&str>) -> Option<Self> {
        let kind = kind.unwrap_or_default().trim().to_ascii_lowercase();
        let subtype = kind
            .split(';')
            .next()
            .unwrap_or_default()
            .rsplit(['/', '+'])
            .next()
            .unwrap_or_default()
            .trim();
        Some(
            match (
                element,
                subtype
                    .trim_start_matches("x-")
                    .trim_end_matches(|c: char| c.is_ascii_digit() || c == '.'),
            ) {
                ("style", _) => Self::Style,
                ("script", "" | "javascript" | "ecmascript" | "jscript" | "livescript") => {
                    Self::Script
                }
                ("script", "module") => Self::Module,
                ("script", "json" | "importmap" | "speculationrules") => Self::Json,
                ("script", _) => Self::Data,
                _ => return None,
            },
        )
    }

    pub fn is_script(self) -> bool {
        matches!(self, Self::Script | Self::Module)
    }

    fn classes(self, code: &str) -> Classes {
        match self {
            Self::Script | Self::Module => javascript::classes(code, self == Self::Module),
            Self::Style => css::classes(code),
            Self::Json | Self::Data => Classes::default(),
        }
    }

    /// What of `code` has an effect: all but its comments, and the white space beside those.
    pub fn essence(self, code: &str) -> Vec<&str> {
        let (mut kept, mut from) = (Vec::new(), 0);
        for pair in self.classes(code).starts.chunks(2).filter(|pair| pair[0].1 == Class::Comment) {
            kept.push(&code[from..pair[0].0]);
            from = pair[1].0;
        }
        kept.push(&code[from..]);
        let trims = !matches!(self, Self::Data);
        kept.into_iter()
            .map(|it| if trims { it.trim() } else { it })
            .filter(|it| !it.is_empty())
            .collect()
    }

    /// Does `code` have the opener of a section outside its comments and strings?
    pub fn has_bare_opener(self, code: &str) -> bool {
        let classes = self.classes(code);
        self != Self::Data
            && self != Self::Json
            && code.match_indices(OPENER).any(|(at, _)| classes.at(at) == Class::Code)
    }

    /// `code` as the content of its element, with a guard if it needs one.
    pub fn inline(self, code: &str, escaper: &Escaper) -> Result<String> {
        let safe = self.defuse(code, escaper)?;
        if !safe.contains(['<', '&']) {
            return Ok(safe);
        }
        match self {
            // A hashbang is a comment only at the very start.
            Self::Script | Self::Module if safe.starts_with("#!") => {
                Ok(format!("//<![CDATA[\n//{safe}\n//]]>"))
            }
            Self::Script | Self::Module => Ok(format!("//<![CDATA[\n{safe}\n//]]>")),
            Self::Style if css::classes(&safe).doubt.is_none() => {
                Ok(format!("/*<![CDATA[*/\n{safe}\n/*]]>*/"))
            }
            Self::Style => Err(Error::refused("the style sheet ends inside a comment or a string")),
            Self::Json | Self::Data => Err(Error::refused(
                "this is data with `<` or `&` in it, and has no comments to hide a guard in",
            )),
        }
    }

    /// `code` with every hazard rewritten so that it does the same.
    pub fn defuse(self, code: &str, escaper: &Escaper) -> Result<String> {
        if self == Self::Json {
            return json(code, escaper);
        }
        let (mut safe, mut from, mut classes) = (String::new(), 0, None);
        for (at, c) in code.char_indices() {
            let Some(hazard) = self.hazard(code, at, c, escaper) else { continue };
            let class = classes.get_or_insert_with(|| self.classes(code)).at(at);
            let is_escaped =
                code[..at].bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1;
            let rewrite = match self {
                Self::Style => css::rewrite(hazard, class),
                Self::Script | Self::Module => javascript::rewrite(code, at, hazard, class),
                Self::Json | Self::Data => None,
            };
            let (len, replacement) =
                rewrite.ok_or_else(|| refusal(hazard, class).at(Position::within(code, at)))?;
            // A backslash that did nothing before must not go on to escape our own.
            let drops_backslash = is_escaped && replacement.starts_with('\\') && at > from;
            safe.extend([&code[from..at - usize::from(drops_backslash)], &replacement]);
            from = at + len;
        }
        Ok(safe + &code[from..])
    }

    fn hazard(self, code: &str, at: usize, c: char, escaper: &Escaper) -> Option<Hazard> {
        let name = if self == Self::Style { "style" } else { "script" };
        match c {
            '>' if code[..=at].ends_with(CLOSER) => Some(Hazard::Terminator),
            '<' if self.is_script() && code[at..].starts_with("<!--") => {
                Some(Hazard::CommentOpener)
            }
            '<' => {
                let (found, after) = code[at..].strip_prefix("</")?.split_at_checked(name.len())?;
                let is_whole = after
                    .bytes()
                    .next()
                    .is_none_or(|byte| byte.is_ascii_whitespace() || b"/>".contains(&byte));
                (found.eq_ignore_ascii_case(name) && is_whole).then_some(Hazard::EndTag)
            }
            // Both parsers make it a line feed, which both languages take alike.
            '\r' => None,
            _ => (!escaper.survives(c)).then_some(Hazard::Character(c)),
        }
    }
}

fn refusal(hazard: Hazard, class: Class) -> Error {
    let what = match hazard {
        Hazard::Terminator => "`]]>`".to_owned(),
        Hazard::EndTag => "the element's own end tag".to_owned(),
        Hazard::CommentOpener => "`<!--`".to_owned(),
        Hazard::Character(c) => format!("the character {}", CodePoint(c)),
    };
    Error::refused(match class {
        Class::Verbatim => {
            format!("{what} stands in a tagged template, where an escape would change the value")
        }
        Class::Doubtful => format!(
            "{what} comes after code that only a full parser could tell from a string or a pattern"
        ),
        _ => format!("{what} cannot be written any other way there"),
    })
}

/// As `\uXXXX`, which JavaScript and JSON share.
pub(super) fn unicode_escape(c: char) -> String {
    c.encode_utf16(&mut [0; 2]).iter().fold(String::new(), |mut escape, unit| {
        // Writing to a string cannot fail.
        let _ = write!(escape, "\\u{unit:04x}");
        escape
    })
}

fn json(json: &str, escaper: &Escaper) -> Result<String> {
    let (mut safe, mut in_string, mut is_escaped) = (String::new(), false, false);
    for (at, c) in json.char_indices() {
        // The two separators end a line in older JavaScript, where JSON may be pasted too.
        if !matches!(c, '<' | '>' | '&' | '\u{2028}' | '\u{2029}')
            && (c == '\r' || escaper.survives(c))
        {
            safe.push(c);
        } else if in_string && !is_escaped {
            safe += &unicode_escape(c);
        } else {
            return Err(Error::refused(format!(
                "this is not JSON: it has {} outside a string",
                CodePoint(c)
            ))
            .at(Position::within(json, at)));
        }
        in_string ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
    }
    Ok(safe)
}
