//! A change of encoding.

use super::{Pass, Rewrite, Rewriter, Storage, entry_points};
use crate::chars::{CodePoint, is_name_char};
use crate::dtd::Region;
use crate::encoding::{Encoding, Repertoire};
use crate::error::{Error, ErrorKind, Result};
use crate::parse::Token;
use crate::scan::ascii_len;
use crate::token::{Declaration, Form, OPENER, Span};
use crate::write::{close_section, push_number};

/// Changes a document's encoding and its declaration.
///
/// What the encoding lacks becomes a character reference, between sections where it stood in one.
///
/// ```
/// use cdata::{Encoding, Transcode};
///
/// let (input, mut xml) = ("<a><![CDATA[5€]]></a>".as_bytes(), Vec::new());
/// Transcode::new(Encoding::US_ASCII).run(input, &mut xml, &Default::default())?;
/// assert!(xml.ends_with(b"<a><![CDATA[5]]>&#8364;</a>"));
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Transcode {
    target: Encoding,
    escape_comments: bool,
}

impl Transcode {
    /// Transcodes to `target`.
    pub fn new(target: Encoding) -> Self {
        Self { target, escape_comments: false }
    }

    /// Writes references in comments too. No parser decodes them there, so the comment changes.
    pub fn escape_comments(mut self, escape: bool) -> Self {
        self.escape_comments = escape;
        self
    }

    entry_points!(
        "If the document is not well-formed, if the encoding lacks a character where no reference can stand, or if I/O fails."
    );
}

impl Pass for Transcode {
    fn target(&self) -> Option<Encoding> {
        Some(self.target)
    }

    /// Writes the byte-order mark and the label.
    fn declare(&self, rewriter: &mut Rewriter<'_>) -> Result<()> {
        let Rewriter { stream, out, .. } = rewriter;
        let (parser, target) = (&stream.parser, self.target);
        if parser.options().package.is_some()
            && ![Encoding::UTF_8, Encoding::UTF_16].contains(&target)
        {
            return Err(Error::refused(format!(
                "an Office file or an e-book has to be in UTF-8 or UTF-16, and would not open in {target}"
            )));
        }
        let source = parser.source().detected();
        let (is_same, had_mark) = (target.describes(source.encoding), source.mark_len > 0);
        // After another document in its encoding, only a declaration tells a mark from text.
        let would_be_text = parser.source().base > 0 && parser.declaration().is_none();
        let has_mark = target.needs_mark() || (is_same && had_mark && !would_be_text);
        out.store_as(
            Storage { encoding: if is_same { source.encoding } else { target }, has_mark },
            parser,
        )?;

        let text = &parser.window().text;
        let is_labelled = match parser.declaration().and_then(|it| it.label) {
            Some(label) => label.of(text).eq_ignore_ascii_case(target.name()),
            None => target == Encoding::UTF_8,
        };
        let edit =
            (!is_labelled).then(|| Declaration::with_label(parser.declaration(), text, target));
        if let Some((span, xml)) = &edit {
            out.replace(parser, *span, xml)?;
        }
        // Text that is all ASCII has the same bytes in most encodings, but that is not known yet.
        if edit.is_some() || !is_same || has_mark != had_mark {
            rewriter.note_change(0);
        }
        Ok(())
    }

    fn edit(&self, rewriter: &mut Rewriter<'_>) -> Result<()> {
        let source = rewriter.stream.parser.source().detected();
        let repertoire = if self.target.describes(source.encoding) {
            Repertoire::generous(source.encoding)
        } else {
            Repertoire::portable(self.target)
        };
        let mut job =
            Job { rewriter, repertoire, escape_comments: self.escape_comments, ascii_until: 0 };
        loop {
            let doubtful_from = if repertoire.is_complete() { u64::MAX } else { job.ascii_until };
            let token = job.rewriter.next_skipping(doubtful_from, false)?;
            // A helper's last token is an end tag, whose name the lead has met in its start tag.
            if token == Token::Eof {
                return Ok(());
            } else if !repertoire.is_complete() && job.rewriter.stream.parser.in_document() {
                job.token(token)?;
            }
        }
    }
}

struct Job<'j, 'a> {
    rewriter: &'j mut Rewriter<'a>,
    repertoire: Repertoire,
    escape_comments: bool,
    /// The offset up to which the text after the last token is ASCII, which every encoding has.
    ascii_until: u64,
}

/// What a stretch of source can do about a character that the encoding lacks.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Remedy {
    Reference,
    LeaveSection,
    InComment,
    None(&'static str),
}

impl Job<'_, '_> {
    #[inline(always)]
    fn token(&mut self, token: Token) -> Result<()> {
        let parser = &self.rewriter.stream.parser;
        let (base, span) = (parser.source().base, parser.span());
        let is_piece = token == Token::Section && !(parser.opens() && parser.closes());
        if base + span.end as u64 <= self.ascii_until && !is_piece {
            return Ok(());
        }
        self.doubtful_token(token)?;
        let from = span.end.max(self.ascii_until.saturating_sub(base) as usize);
        let ascii =
            ascii_len(self.rewriter.stream.parser.window().bytes().get(from..).unwrap_or_default());
        self.ascii_until = base + (from + ascii) as u64;
        Ok(())
    }

    fn doubtful_token(&mut self, token: Token) -> Result<()> {
        let parser = &self.rewriter.stream.parser;
        let span = parser.span();
        let (regions, elsewhere): (Vec<_>, _) = match token {
            Token::Text => return self.stretch(span, Remedy::Reference),
            Token::Section => return self.section(),
            Token::Comment => return self.stretch(span, Remedy::InComment),
            Token::Instruction => return self.stretch(span, Remedy::None("an instruction")),
            Token::Start => {
                let written = parser.attributes().iter().filter(|it| it.form != Form::Default);
                (written.map(|it| (it.source, Remedy::Reference)).collect(), "a name")
            }
            Token::Doctype => {
                let remedy = |region| {
                    if region == Region::Value { Remedy::Reference } else { Remedy::InComment }
                };
                let regions =
                    parser.dtd().regions.iter().map(|&(span, region)| (span, remedy(region)));
                (regions.collect(), "a name, identifier or instruction of the DTD")
            }
            // The reference has no token of its own in the document, so it is checked at its end.
            Token::EntityEnd => {
                let start = parser.window().text[..span.end].rfind('&').unwrap_or(span.end);
                return self.stretch(Span::new(start, span.end), Remedy::None("a name"));
            }
            _ => (Vec::new(), "a name"),
        };
        let mut from = span.start.max(self.rewriter.out.cursor(parser));
        for (region, remedy) in regions {
            if from <= region.start {
                self.stretch(Span::new(from, region.start), Remedy::None(elsewhere))?;
                self.stretch(region, remedy)?;
                from = region.end;
            }
        }
        self.stretch(Span::new(from.min(span.end), span.end), Remedy::None(elsewhere))
    }

    /// Markers are written as the characters between them call for, so no section is left empty.
    fn section(&mut self) -> Result<()> {
        let Rewriter { stream, out, .. } = self.rewriter;
        let content = stream.parser.section_content();
        let (span, closes) = (stream.parser.span(), stream.parser.closes());
        if content.is_empty() && stream.parser.opens() && closes {
            return Ok(());
        }
        out.remove(&stream.parser, Span::new(span.start, content.start))?;
        self.stretch(content, Remedy::LeaveSection)?;
        self.copy_in_section(content.end)?;
        let Rewriter { stream, out, .. } = self.rewriter;
        if closes {
            out.remove(&stream.parser, Span::new(content.end, span.end))?;
            close_section(&mut out.in_section, &mut out.buffer);
        }
        Ok(())
    }

    fn copy_in_section(&mut self, end: usize) -> Result<()> {
        let Rewriter { stream, out, .. } = self.rewriter;
        if out.cursor(&stream.parser) < end && !std::mem::replace(&mut out.in_section, true) {
            out.buffer.push_str(OPENER);
        }
        out.copy_to(&stream.parser, end)
    }

    fn stretch(&mut self, span: Span, remedy: Remedy) -> Result<()> {
        let mut at = span.start;
        loop {
            let text = &self.rewriter.stream.parser.window().text[..span.end];
            at += ascii_len(&text.as_bytes()[at..]);
            let Some(c) = text[at..].chars().next() else { return Ok(()) };
            let (version, is_lacking) =
                (self.rewriter.stream.parser.window().version, !self.repertoire.has(c));
            // Characters that are dealt with alike are taken together.
            let ends_run = |next: char| {
                next.is_ascii()
                    || self.repertoire.has(next) == is_lacking
                    || version.normalizes(next)
            };
            let len = if version.normalizes(c) {
                c.len_utf8()
            } else {
                text[at..].find(ends_run).unwrap_or(text.len() - at)
            };
            if is_lacking {
                self.replace(Span::new(at, at + len), span.start, c, remedy)?;
            }
            at += len;
        }
    }

    /// `c` is the first character of `span`, and `start` is where the stretch that holds it starts.
    fn replace(&mut self, span: Span, start: usize, c: char, remedy: Remedy) -> Result<()> {
        let parser = &self.rewriter.stream.parser;
        let is_line_end = parser.window().version.normalizes(c);
        // Looking no further back than the last edit keeps a long word linear.
        let unedited =
            &parser.window().text[start.max(self.rewriter.out.cursor(parser))..span.start];
        let in_reference = || unedited.trim_end_matches(is_name_char).ends_with('&');
        let refusal = match remedy {
            _ if is_line_end => None,
            Remedy::InComment if !self.escape_comments => {
                Some((ErrorKind::UnencodableComment, "a comment"))
            }
            Remedy::None(place) => Some((ErrorKind::Refused, place)),
            Remedy::Reference if in_reference() => {
                Some((ErrorKind::Refused, "the name of an entity"))
            }
            _ => None,
        };
        if let Some((kind, place)) = refusal {
            let (encoding, c) = (self.repertoire.encoding(), CodePoint(c));
            let message = format!(
                "{encoding} lacks the character {c}, and no reference can stand in {place}"
            );
            return Err(Error::new(kind, message).at(parser.position(span.start)));
        }
        // CR NEL is one line end, and so is the CR alone.
        let after_return = c == '\u{85}' && parser.window().text[..span.start].ends_with('\r');
        if remedy == Remedy::LeaveSection {
            self.copy_in_section(span.start)?;
        }
        self.rewriter.note_change(span.start);
        let Rewriter { stream, out, .. } = self.rewriter;
        out.remove(&stream.parser, span)?;
        if is_line_end {
            out.push(if after_return { "" } else { "\n" });
        } else {
            close_section(&mut out.in_section, &mut out.buffer);
            span.of(&stream.parser.window().text)
                .chars()
                .for_each(|c| push_number(c, &mut out.buffer));
        }
        out.hand_on_from(&stream.parser)
    }
}
