//! Rewrites a page so that both parsers read it alike.

use std::io::Write;

use super::browser::Context;
use super::compare::{compare, is_cut_inside_guard};
use super::language::Language;
use super::markers;
use super::page::{Content, Kind, Page, Part};
use crate::chars::with_line_feeds;
use crate::encoding::Repertoire;
use crate::error::{Error, ErrorKind, Result};
use crate::options::ReadOptions;
use crate::parts::Input;
use crate::rewrite::{Notice, Outcome, Rewrite, Splicer, entry_points};
use crate::source::for_each_document;
use crate::token::{CLOSER, DeclarationKind, OPENER, Span, declaration};
use crate::write::{Escaper, push_reference, unquote};

/// Which reading of a page its author meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReadAs {
    /// `&lt;` in a script means `<`.
    Xml,
    /// A script is what stands between its tags.
    Html,
}

/// Makes inline scripts and styles mean the same to an XML and an HTML parser.
///
/// It adds a guard where one is needed, rewrites what would end the guard or the element, and
/// turns sections in ordinary content into escaped text. The page is held in memory. This is no
/// sanitiser: every script on the page still runs.
///
/// ```
/// let (page, mut guarded) = ("<script>a &lt; b</script>".as_bytes(), Vec::new());
/// cdata::Guard::new().run(page, &mut guarded, &Default::default())?;
/// assert_eq!(guarded, b"<script>//<![CDATA[\na < b\n//]]></script>");
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Guard {
    read_as: Option<ReadAs>,
    remove: bool,
}

type Edits = Vec<(Span, String)>;

impl Rewrite for Guard {
    /// After a refusal, nothing has been written.
    fn apply(
        &self,
        input: Input<'_>,
        output: Option<&mut dyn Write>,
        options: &ReadOptions,
        notify: &mut dyn FnMut(Notice<'_>),
    ) -> Result<Outcome> {
        let Some(output) = output else {
            let list = &mut |page: &Page<'_>, at| {
                notify(Notice::Change(page.parser().document_position(at)))
            };
            return self.rewrite(input, options, list).map(|(_, outcome)| outcome);
        };
        let (result, outcome) = self.rewrite(input, options, &mut |_, _| {})?;
        output.write_all(&result)?;
        Ok(output.flush().map(|()| outcome)?)
    }
}

impl Guard {
    /// Adds guards.
    pub fn new() -> Self {
        Self::default()
    }

    /// Which reading the author meant. By default it is HTML's if the
    /// [location](ReadOptions::location) ends in `.html` or `.htm` or the page is not well-formed.
    pub fn read_as(mut self, reading: ReadAs) -> Self {
        self.read_as = Some(reading);
        self
    }

    /// Takes the guards off instead, and leaves the code as the author's reading needs it.
    pub fn remove(mut self, remove: bool) -> Self {
        self.remove = remove;
        self
    }

    entry_points!("If no form of some part suits both parsers, or if I/O fails.");

    fn rewrite(
        &self,
        input: Input<'_>,
        options: &ReadOptions,
        observer: &mut dyn FnMut(&Page<'_>, usize),
    ) -> Result<(Vec<u8>, Outcome)> {
        let (mut all, mut outcome) = (Vec::new(), Outcome::default());
        input.open(|input, _| {
            for_each_document(input, options, |input, options| {
                let mut bytes = Vec::new();
                input.read_to_end(&mut bytes)?;
                let mut page = Page::new(&bytes, options)?;
                let (result, changes) = self.rewrite_one(&mut page, options, observer)?;
                outcome.changes += changes;
                if all.is_empty() {
                    all = result
                } else {
                    all.extend(result)
                }
                Ok(page.end())
            })
        })?;
        Ok((all, outcome))
    }

    /// Also returns the number of changes.
    fn rewrite_one(
        &self,
        page: &mut Page<'_>,
        options: &ReadOptions,
        observer: &mut dyn FnMut(&Page<'_>, usize),
    ) -> Result<(Vec<u8>, u64)> {
        let reading = match self.read_as {
            Some(reading) => reading,
            None if page.has_html_name() || !page.is_well_formed()? => ReadAs::Html,
            None => ReadAs::Xml,
        };
        let mut editor = Editor {
            reading,
            remove: self.remove,
            escaper: None,
            edits: Vec::new(),
            places: Vec::new(),
        };
        match reading {
            ReadAs::Xml => page.walk_as_xml(&mut |page, part| editor.part(page, part)),
            ReadAs::Html => page.walk_as_html(&mut |page, part| editor.part(page, part)),
        }?;
        let mut result = Vec::with_capacity(page.text().len());
        let mut out = Splicer::new(&mut result);
        let declaration = declaration(page.text(), DeclarationKind::Document).ok().flatten();
        let has_label = declaration.is_some() || reading == ReadAs::Xml;
        if options.encoding.is_some()
            && has_label
            && out.correct_label(page.parser(), declaration)?
        {
            editor.places.insert(0, 0);
        }
        editor.edits.iter().try_for_each(|(span, xml)| out.replace(page.parser(), *span, xml))?;
        out.finish(page.parser())?;
        if !self.remove {
            verify(page, &editor.edits, Page::new(&result, options)?)?;
        }
        editor.places.iter().for_each(|&at| observer(page, at));
        Ok((result, editor.places.len() as u64))
    }
}

/// Refuses a `result` in which the parsers would still differ.
fn verify(page: &Page<'_>, edits: &Edits, mut result: Page<'_>) -> Result<()> {
    let mut first = None;
    let mut keep = |_: &Page<'_>, mismatch| first = first.take().or(Some(mismatch));
    let is_plain = result.is_plain_html();
    compare(&mut result, is_plain, &mut keep)?;
    let Some(mismatch) = first else { return Ok(()) };
    let mut at = mismatch.span.start;
    for (span, xml) in edits {
        if span.start < at {
            at = if at < span.start + xml.len() { span.start } else { at + span.len() - xml.len() };
        }
    }
    Err(page.error(
        Error::refused(format!("no form of this suits both parsers; {}", mismatch.message)),
        at,
    ))
}

struct Editor {
    reading: ReadAs,
    remove: bool,
    escaper: Option<Escaper>,
    edits: Edits,
    /// Where each change starts. One may take several edits.
    places: Vec<usize>,
}

impl Editor {
    fn part(&mut self, page: &Page<'_>, Part { span, kind }: Part) -> Result<()> {
        let text = page.text();
        match kind {
            Kind::Raw(element, _, end)
                if self.reading == ReadAs::Html
                    && span.of(text).contains(['<', '&'])
                    && (end == span.end || is_cut_inside_guard(text, span, end)) =>
            {
                let (reason, inside) = if end == span.end {
                    ("finds no end tag for", "")
                } else {
                    ("ends", " inside its guard")
                };
                let message = format!(
                    "an HTML parser {reason} this {}{inside}, so what belongs to it is not clear",
                    element.name
                );
                return Err(page.error(
                    Error::refused(message),
                    if end == span.end { span.start } else { span.end },
                ));
            }
            Kind::Raw(element, content, _) if let Some(language) = element.language => {
                let code = self.code(page, span, language, &content).map_err(|error| {
                    let name = &element.name;
                    let is_encoding = error.kind() == ErrorKind::Encoding;
                    let kind = if is_encoding { ErrorKind::Encoding } else { ErrorKind::Refused };
                    let place = error
                        .position()
                        .map(|it| format!(", in its line {}", it.line))
                        .unwrap_or_default();
                    page.error(
                        Error::new(
                            kind,
                            format!(
                                "no form of this {name} suits both parsers{place}: {}",
                                error.message()
                            ),
                        ),
                        span.start,
                    )
                })?;
                let lines = span.of(text).matches('\n').count();
                let has_returns = span.of(text).matches("\r\n").count() == lines
                    && (lines > 0 || page_has_returns(text));
                let code = code.map(|it| {
                    if has_returns { it.replace("\r\n", "\n").replace('\n', "\r\n") } else { it }
                });
                if let Some(code) = code.filter(|it| it != span.of(text)) {
                    self.change(span, code);
                }
            }
            _ if self.remove => {}
            Kind::Run(Context::Html, ..)
                if self.reading == ReadAs::Html && ends_in_markup(&text[..span.start]) =>
            {
                let message = "the `<` or `&` before this section would join with its text; escape that first";
                return Err(page.error(Error::refused(message), span.start));
            }
            Kind::Run(Context::Html, content, _) => content
                .sections
                .iter()
                .for_each(|&section| self.unwrap(text, section, Context::Html)),
            Kind::Raw(element, content, _) => {
                let sections = if self.reading == ReadAs::Xml {
                    content.sections
                } else {
                    sections_in(text, span)
                };
                // Elsewhere a reference is literal too, and the check at the end refuses it.
                if element.context == Context::EscapableRaw
                    || !sections.iter().any(|it| payload(*it).of(text).contains(['<', '&']))
                {
                    sections
                        .iter()
                        .for_each(|&section| self.unwrap(text, section, element.context));
                }
            }
            Kind::SelfClosed(element) => self.change(span, format!("></{}>", element.name)),
            Kind::Run(..) | Kind::Noscript(_) => {}
        }
        Ok(())
    }

    fn change(&mut self, span: Span, xml: String) {
        self.places.push(span.start);
        self.edits.push((span, xml));
    }

    /// The payload stays where it is, so that it keeps its bytes.
    fn unwrap(&mut self, text: &str, section: Span, context: Context) {
        let payload = payload(section);
        self.change(Span::new(section.start, payload.start), String::new());
        for (index, c) in
            Escaper::plain().markup_in(payload.of(text)).filter(|_| context != Context::Raw)
        {
            let mut reference = String::new();
            push_reference(c, &mut reference);
            self.edits
                .push((Span::new(payload.start + index, payload.start + index + 1), reference));
        }
        self.edits.push((Span::new(payload.end, section.end), String::new()));
    }

    /// The new content of a script or a style, if it needs any.
    fn code(
        &mut self,
        page: &Page<'_>,
        span: Span,
        language: Language,
        content: &Content,
    ) -> Result<Option<String>> {
        let (parser, source) = (page.parser(), span.of(page.text()));
        if !source.contains(['<', '&'])
            && !source.contains(CLOSER)
            && parser.document_window().check_characters(span).is_ok()
        {
            return Ok(None);
        }
        let as_read = if self.reading == ReadAs::Xml { &content.marked } else { source };
        let guarded = markers::unguarded(as_read, language.is_script());
        if self.remove && guarded.is_none() {
            return Ok(None);
        }
        if parser.source().spellings(span).any(|(_, it)| it.invalid) {
            return Err(Error::refused("it has bytes that its encoding does not allow"));
        }
        if content.has_child || (content.has_comment && guarded.is_none()) {
            return Err(Error::refused(
                "it has markup in it, which is code to an HTML parser but not to XML",
            ));
        }
        if content.has_unloaded {
            return Err(Error::refused("it refers to an entity that was not loaded"));
        }
        let repertoire = Repertoire::generous(parser.source().detected().encoding);
        let escaper =
            self.escaper.get_or_insert_with(|| Escaper::new(repertoire, parser.window().version));
        let code = match &guarded {
            Some((code, _)) => code,
            None if self.reading == ReadAs::Xml => &content.text,
            None => source,
        };
        if page.may_be_misread(code) && language.defuse(code, escaper)? != *code {
            let message = "what a rewrite would do depends on its encoding, which is not clear";
            return Err(Error::new(ErrorKind::Encoding, message));
        }
        if self.remove {
            let mut escaped = String::new();
            escaper.text(code, &mut escaped)?;
            // A `>` needs no reference, except to break up a terminator.
            let escaped = escaped.replace("&gt;", ">").replace(CLOSER, "]]&gt;");
            return if self.reading == ReadAs::Xml {
                Ok(Some(escaped))
            } else {
                language.defuse(code, escaper).map(Some)
            };
        }
        // Sound guards stay as they are, also those that are not at the very ends.
        let essence = language.essence(source);
        let is_sound = match (&guarded, markers::inside_section_guard(source)) {
            (Some((_, 1)), Some(inside)) if with_line_feeds(&inside) == with_line_feeds(code) => {
                language != Language::Json
                    && essence == language.essence(&inside)
                    && language.defuse(code, escaper)? == *code
            }
            _ => false,
        } || (source.contains(OPENER)
            && guarded.as_ref().is_none_or(|(_, guards)| *guards == 1)
            && unquote(source).is_ok_and(|as_xml| {
                language.essence(&as_xml) == language.essence(&with_line_feeds(source))
                    && language.defuse(&as_xml, escaper).is_ok_and(|it| it == as_xml)
            }));
        let is_sound = is_sound && !(language.is_script() && markers::is_on_one_line(source));
        if is_sound { Ok(None) } else { language.inline(code, escaper).map(Some) }
    }
}

fn payload(section: Span) -> Span {
    Span::new(section.start + OPENER.len(), section.end - CLOSER.len())
}

fn sections_in(text: &str, span: Span) -> Vec<Span> {
    let next = |from: usize| {
        let start = from + text[from..span.end].find(OPENER)?;
        Some(Span::new(start, start + text[start..span.end].find(CLOSER)? + CLOSER.len()))
    };
    std::iter::successors(next(span.start), |section| next(section.end)).collect()
}

fn page_has_returns(text: &str) -> bool {
    text[..text.floor_char_boundary(1 << 10)].contains("\r\n")
}

/// Does `text` end with the start of a tag or a reference?
fn ends_in_markup(text: &str) -> bool {
    text.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '#').ends_with('&')
        || text.ends_with('<')
}
