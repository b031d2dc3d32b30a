//! A whole page in memory, and its parts as each of the two parsers sees them.

use std::path::Path;

use super::browser::{self, Context, Tag};
use super::tree::{RawElement, Tree};
use crate::chars::leading_name;
use crate::encoding::{Detected, Encoding, declared_label, detect, meta_charset, meta_charsets};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limit;
use crate::named::html_entity;
use crate::options::ReadOptions;
use crate::parse::{Parser, Stream, Token};
use crate::position::Position;
use crate::token::{CLOSER, OPENER, Span};

pub(crate) struct Page<'p> {
    stream: Stream<&'p [u8]>,
    bytes: &'p [u8],
    options: ReadOptions,
    /// Whether a browser may divide the bytes into other characters than we have.
    is_encoding_in_doubt: bool,
}

/// A stretch of a page whose reading may be in question.
pub(super) struct Part {
    pub span: Span,
    pub kind: Kind,
}

pub(super) enum Kind {
    /// What stands between two tags, the second of which ends at the index.
    Run(Context, Content, usize),
    /// The content of an element that an HTML parser does not read as markup. Its end tag ends at
    /// the index.
    Raw(RawElement, Content, usize),
    /// The `/>` of such an element.
    SelfClosed(RawElement),
    /// The content of `noscript`, which is raw if scripting is on. Its parts have come before.
    Noscript(usize),
}

/// What an XML parser finds in a part.
#[derive(Debug, Default)]
pub(super) struct Content {
    pub text: String,
    pub sections: Vec<Span>,
    /// The text with its comments and its first opener, where guards are recognised.
    pub marked: String,
    pub has_comment: bool,
    pub has_child: bool,
    /// Whether it refers to an entity whose text is not known.
    pub has_unloaded: bool,
    pub is_outside_root: bool,
}

impl<'p> Page<'p> {
    pub fn new(bytes: &'p [u8], options: &ReadOptions) -> Result<Self> {
        let mut options = options.clone();
        let mut is_encoding_in_doubt = false;
        if options.encoding.is_none() {
            (options.encoding, is_encoding_in_doubt) = judge_encoding(bytes);
        }
        let mut stream = Stream::without_namespaces(bytes, &options);
        while !stream.parser.window().is_last {
            stream.look_ahead(stream.parser.window().len() + bytes.len() / 2 + 1)?;
        }
        Ok(Self { stream, bytes, options, is_encoding_in_doubt })
    }

    /// Could a browser find other delimiters in `code`? In Shift_JIS and its kin, these can be the
    /// second byte of a character, and after an escape any byte can.
    pub(super) fn may_be_misread(&self, code: &str) -> bool {
        let is_delimiter = |byte| b"\\[]{}`".contains(&byte);
        let is_doubtful =
            |pair: &[u8]| pair[0] == 0x1B || (!pair[0].is_ascii() && is_delimiter(pair[1]));
        self.is_encoding_in_doubt && code.as_bytes().windows(2).any(is_doubtful)
    }

    pub fn parser(&self) -> &Parser<'static> {
        &self.stream.parser
    }

    pub fn end(&self) -> Position {
        self.parser().document_position(self.text().len())
    }

    pub fn text(&self) -> &str {
        &self.stream.parser.document_window().text
    }

    pub(super) fn has_html_name(&self) -> bool {
        let name = self.options.location.as_deref().and_then(Path::file_name).unwrap_or_default();
        let name = name.to_string_lossy().to_ascii_lowercase();
        [".html", ".htm", ".html.gz", ".htm.gz"].iter().any(|extension| name.ends_with(extension))
    }

    pub(super) fn is_well_formed(&self) -> Result<bool> {
        let mut stream = Stream::without_namespaces(self.bytes, &self.options);
        loop {
            match stream.next() {
                Ok(Token::Eof) => return Ok(true),
                Ok(_) => {}
                Err(error) if matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Encoding) => {
                    return Ok(false);
                }
                Err(error) => return Err(error),
            }
        }
    }

    /// Is it HTML that does not claim to be XML?
    pub fn is_plain_html(&self) -> bool {
        let head = self.text()[..self.text().floor_char_boundary(4 << 10)]
            .trim_start()
            .to_ascii_lowercase();
        let opening = &head[..head.find("<head").or(head.find("<body")).unwrap_or(head.len())];
        let claims_xml = head.starts_with("<?xml")
            || opening.contains("//dtd xhtml")
            || opening.contains("www.w3.org/1999/xhtml");
        let looks_like_html = head.starts_with("<!doctype html") || head.starts_with("<html");
        !claims_xml
            && (self.has_html_name()
                || (looks_like_html && self.is_well_formed().is_ok_and(|it| !it)))
    }

    pub(super) fn error(&self, error: Error, at: usize) -> Error {
        error.at(self.parser().document_position(at))
    }

    /// Shows `visit` each part as an XML parser divides the page.
    pub(super) fn walk_as_xml(
        &mut self,
        visit: &mut dyn FnMut(&Self, Part) -> Result<()>,
    ) -> Result<()> {
        let (mut tree, mut noscripts, mut is_first) = (Tree::new(), Vec::new(), true);
        loop {
            let context = tree.context();
            let (span, content, token) = self.content(false)?;
            let (parser, tag) = (self.parser(), self.parser().span());
            // An image is pasted into a page without its prolog.
            if !(std::mem::take(&mut is_first) && token == Token::Start && parser.name() == "svg") {
                visit(self, Part { span, kind: Kind::Run(context, content, tag.end) })?;
            }
            if token == Token::Eof {
                return Ok(());
            }
            let is_self_closed = parser.is_self_closing();
            let self_closed = |element| Part {
                span: Span::new(tag.end - 2, tag.end),
                kind: Kind::SelfClosed(element),
            };
            match (parser.name() == "noscript" && context == Context::Html, token) {
                (true, Token::Start) if is_self_closed => {
                    let element = RawElement {
                        name: "noscript".to_owned(),
                        context: Context::Raw,
                        language: None,
                    };
                    visit(self, self_closed(element))?;
                }
                (true, Token::Start) => noscripts.push(tag.end),
                // An inner one ends the outer, and that is reported there.
                (true, _) if let (Some(start), true) = (noscripts.pop(), noscripts.is_empty()) => {
                    visit(
                        self,
                        Part { span: Span::new(start, tag.start), kind: Kind::Noscript(tag.end) },
                    )?;
                }
                _ => {}
            }
            let raw = browser::tag(tag.of(self.text())).and_then(|tag| tree.tag(&tag.source));
            self.check_depth(&tree, tag.start)?;
            if is_self_closed {
                self.stream.next()?;
            }
            match raw {
                Some(element) if is_self_closed => {
                    visit(self, self_closed(element))?;
                }
                Some(element) => {
                    let (span, content, _) = self.content(true)?;
                    visit(
                        self,
                        Part { span, kind: Kind::Raw(element, content, self.parser().at()) },
                    )?;
                }
                None => {}
            }
        }
    }

    /// Reads up to the next tag, or to the end tag of the `whole` element.
    fn content(&mut self, whole: bool) -> Result<(Span, Content, Token)> {
        let (start, mut depth) = (self.parser().at(), 0);
        let mut content =
            Content { is_outside_root: self.parser().open().is_empty(), ..Content::default() };
        loop {
            let token = self.stream.next()?;
            let parser = &self.stream.parser;
            let text = match token {
                Token::Start if whole || !parser.in_document() => {
                    (depth, content.has_child) = (depth + 1, true);
                    continue;
                }
                Token::End if depth > 0 => {
                    depth -= 1;
                    continue;
                }
                Token::Start | Token::End | Token::Eof => {
                    return Ok((Span::new(start, parser.start()), content, token));
                }
                Token::Text | Token::Section => parser.data(),
                // Browsers know these names in XHTML too, without loading its DTD.
                Token::Unloaded => html_entity(parser.name()).unwrap_or_else(|| {
                    content.has_unloaded = true;
                    parser.source_text()
                }),
                Token::Comment | Token::Instruction => {
                    content.has_comment = true;
                    content
                        .marked
                        .extend(whole.then(|| parser.source_text().replace("\r\n", "\n")));
                    continue;
                }
                _ => continue,
            };
            content.text += text;
            if token == Token::Section && parser.in_document() {
                content.marked.extend((whole && content.sections.is_empty()).then_some(OPENER));
                match content.sections.last_mut().filter(|_| !parser.opens()) {
                    Some(section) => section.end = parser.at(),
                    None => content.sections.push(parser.span()),
                }
            }
            if whole {
                let is_last =
                    token == Token::Section && parser.closes() && !has_later_section(parser);
                content.marked.extend([text, if is_last { CLOSER } else { "" }]);
            }
        }
    }

    /// Shows `visit` each raw element and each section outside one, as an HTML parser divides the
    /// page. Their content is empty: there may be no XML reading.
    pub(super) fn walk_as_html(
        &self,
        visit: &mut dyn FnMut(&Self, Part) -> Result<()>,
    ) -> Result<()> {
        let (text, mut tree, mut at, mut noscript) = (self.text(), Tree::new(), 0, None);
        while let Some(offset) = text[at..].find('<') {
            let (start, rest) = (at + offset, &text[at + offset..]);
            let through = |skip: usize, closer: &str| {
                rest[skip..].find(closer).map(|it| start + skip + it + closer.len())
            };
            let next = if rest.starts_with(OPENER) {
                let Some(end) = through(0, CLOSER) else {
                    let unclosed = Content::default();
                    return visit(
                        self,
                        Part {
                            span: Span::new(start, text.len()),
                            kind: Kind::Run(tree.context(), unclosed, text.len()),
                        },
                    );
                };
                let span = Span::new(start, end);
                let payload = text[start + OPENER.len()..end - CLOSER.len()].replace("\r\n", "\n");
                let content = Content { text: payload, sections: vec![span], ..Content::default() };
                visit(self, Part { span, kind: Kind::Run(tree.context(), content, end) })?;
                Some(end)
            } else if rest.starts_with("<!--") {
                let len = comment_len(rest);
                self.check(Limit::Markup, len.unwrap_or(0), start)?;
                len.map(|len| start + len)
            } else if let Some(Tag { len, source, attributes, longest_name }) = browser::tag(rest) {
                self.check(Limit::Name, longest_name, start)?;
                self.check(Limit::Attributes, attributes, start)?;
                self.check(Limit::Markup, len, start)?;
                let is_noscript = |name: &str| leading_name(name).eq_ignore_ascii_case("noscript");
                if is_noscript(&rest[1..]) {
                    noscript.get_or_insert(start + len);
                } else if let Some(from) =
                    noscript.take_if(|_| rest.strip_prefix("</").is_some_and(is_noscript))
                {
                    visit(
                        self,
                        Part { span: Span::new(from, start), kind: Kind::Noscript(start + len) },
                    )?;
                }
                let raw = tree.tag(&source);
                self.check_depth(&tree, start)?;
                raw.map_or(Ok(Some(start + len)), |element| {
                    self.raw_element(element, start + len, visit)
                })?
            } else if rest[1..].starts_with(|c: char| c.is_ascii_alphabetic()) {
                None
            } else if rest[1..].starts_with(['!', '?', '/']) {
                through(0, ">")
            } else {
                Some(start + 1)
            };
            let Some(next) = next else { break };
            at = next;
        }
        Ok(())
    }

    /// Visits the raw content at `start`, and returns where the page goes on.
    fn raw_element(
        &self,
        element: RawElement,
        start: usize,
        visit: &mut dyn FnMut(&Self, Part) -> Result<()>,
    ) -> Result<Option<usize>> {
        let text = self.text();
        // Its author meant it to be empty if no end tag comes before the next of its kind.
        let is_tag_of_it = |tag: &&str| {
            let name = tag.strip_prefix('/').unwrap_or(tag);
            leading_name(name).eq_ignore_ascii_case(&element.name)
        };
        if text[..start].ends_with("/>")
            && !text[start..]
                .split('<')
                .skip(1)
                .find(is_tag_of_it)
                .is_some_and(|it| it.starts_with('/'))
        {
            visit(
                self,
                Part { span: Span::new(start - 2, start), kind: Kind::SelfClosed(element) },
            )?;
            return Ok(Some(start));
        }
        let end = browser::read(&text[start..], element.context, &element.name)
            .tag
            .map_or(text.len(), |len| start + len);
        let next = browser::tag(&text[end..]).map(|tag| end + tag.len);
        visit(
            self,
            Part {
                span: Span::new(start, end),
                kind: Kind::Raw(element, Content::default(), next.unwrap_or(end)),
            },
        )?;
        Ok(next)
    }

    fn check_depth(&self, tree: &Tree, at: usize) -> Result<()> {
        // The builder has a few elements of its own, such as an implied `body`.
        self.check(Limit::Depth, tree.depth().saturating_sub(8), at)
    }

    fn check(&self, limit: Limit, amount: usize, at: usize) -> Result<()> {
        self.options.limits.check(limit, amount).map_err(|it| self.error(it.into(), at))
    }
}

/// Does another section follow before the next end tag?
fn has_later_section(parser: &Parser<'_>) -> bool {
    let rest = &parser.window().text[parser.at()..];
    rest.find('<').is_some_and(|next| rest[next..].starts_with(OPENER))
}

/// The length of the HTML comment that `text` starts with.
fn comment_len(text: &str) -> Option<usize> {
    let mut closers = text.match_indices('>').map(|(at, _)| at + 1);
    closers.find(|&end| text[..end].ends_with("-->") || (end > 7 && text[..end].ends_with("--!>")))
}

/// The encoding of a page, unless XML's rules find it, and whether a browser may take another.
///
/// A page that is not UTF-8 and has no XML declaration is in what its `meta` says, or else gets an
/// encoding that keeps every byte.
fn judge_encoding(bytes: &[u8]) -> (Option<Encoding>, bool) {
    let Ok(Detected { encoding: by_xml, mark_len: 0 }) = detect(bytes, None) else {
        return (None, false);
    };
    let is_open = by_xml == Encoding::UTF_8 && declared_label(bytes).is_none();
    // ISO-2022-JP is all seven-bit bytes.
    let is_shifted = bytes.is_ascii() && bytes.contains(&0x1B);
    let is_utf8 = simdutf8::basic::from_utf8(bytes).is_ok();
    let chosen = match meta_charset(bytes).filter(|&it| it != Encoding::UTF_8) {
        Some(named) if is_open && (is_shifted || !is_utf8) => Some(named),
        None if is_open && !is_utf8 => return (Some(Encoding::ISO_8859_1), true),
        _ => None,
    };
    let ours = chosen.unwrap_or(by_xml);
    let differs = |it: Encoding| it != ours && (it.reuses_ascii() || ours.reuses_ascii());
    (chosen, meta_charsets(bytes).any(differs))
}
