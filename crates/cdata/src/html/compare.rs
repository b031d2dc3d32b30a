//! Finds where the two parsers' character data differs.
//!
//! Each part is read on its own, in the context that the tags before it give. So one difference
//! never spills into the next, although in a browser it may.

use super::browser::{Context, Reading, read};
use super::language::Language;
use super::markers;
use super::page::{Content, Kind, Page, Part};
use super::tree::RawElement;
use crate::chars::{Quoted, SPACE, is_blank};
use crate::error::{ErrorKind, Result};
use crate::token::{OPENER, Span};

pub(crate) struct Mismatch {
    pub span: Span,
    /// Whether text turns into markup.
    pub is_live: bool,
    pub message: String,
}

type Report<'r> = &'r mut dyn FnMut(&Page<'_>, Mismatch);

/// Reports each difference in a page. One that `is_plain` HTML gets only those about sections, and
/// so does the rest of any other after its first well-formedness error.
pub(crate) fn compare(page: &mut Page<'_>, is_plain: bool, report: Report<'_>) -> Result<()> {
    let mut compared = 0;
    if !is_plain {
        match with_xml(page, &mut compared, report) {
            Err(error) if matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Encoding) => {}
            outcome => return outcome,
        }
    }
    sections(page, &mut |page, mismatch| {
        if mismatch.span.start >= compared {
            report(page, mismatch);
        }
    })
}

fn with_xml(page: &mut Page<'_>, compared: &mut usize, report: Report<'_>) -> Result<()> {
    page.walk_as_xml(&mut |page, Part { span, kind }| {
        let text = page.text();
        *compared = span.end;
        let mismatch = match kind {
            Kind::Run(context, content, end) => run(text, span, end, context, &content),
            Kind::Raw(element, content, end) => raw(text, span, end, &element, &content),
            Kind::SelfClosed(element) => {
                let message = format!(
                    "an HTML parser does not end `<{}/>` here, and takes what follows for its text",
                    element.name
                );
                Some(Mismatch { span, is_live: false, message })
            }
            Kind::Noscript(end) => noscript(text, span, end),
        };
        if let Some(mismatch) = mismatch {
            report(page, mismatch);
        }
        Ok(())
    })
}

/// For a page that is only HTML: the sections that do not do what they seem to.
fn sections(page: &Page<'_>, report: Report<'_>) -> Result<()> {
    page.walk_as_html(&mut |page, Part { span, kind }| {
        let (text, source) = (page.text(), span.of(page.text()));
        let mismatch = match kind {
            Kind::Run(context, content, end) => run(text, span, end, context, &content),
            Kind::Raw(element, _, end) => source.find(OPENER).and_then(|opener| {
                let at = Span::new(span.start + opener, span.start + opener + OPENER.len());
                if end == span.end {
                    let message = format!("an HTML parser finds no end of this {}; `<!--` and then `<script` disarm its end tag", element.name);
                    return Some(Mismatch { span: at, is_live: false, message });
                }
                if is_cut_inside_guard(text, span, end) {
let message = format!("an HTML parser ends the {} inside this section, and the rest is live markup", element.name);
                    return Some(Mismatch { span: Span::new(span.end, end), is_live: true, message });
                }
                let message = match element.language {
                    Some(language) => guard_fault(source, language)?.to_owned(),
                    None => format!("in {}, an HTML parser takes the markers of a section for text", Quoted(&element.name)),
                };
                Some(Mismatch { span: at, is_live: false, message })
            }),
            Kind::Noscript(end) if source.contains(OPENER) => noscript(text, span, end),
Kind::SelfClosed(_) | Kind::Noscript(_) => None,
        };
        if let Some(mismatch) = mismatch { report(page, mismatch); }
        Ok(())
    })
}

/// Does the raw content in `span`, whose end tag ends at `end`, stop before its guard's closer?
pub(super) fn is_cut_inside_guard(text: &str, span: Span, end: usize) -> bool {
    let has_closer = || text[end..].split(OPENER).next().is_some_and(|rest| rest.contains("]]>"));
    markers::is_left_open(span.of(text)) && has_closer()
}

/// What is wrong with the guard around `source`, if it has one.
fn guard_fault(source: &str, language: Language) -> Option<&'static str> {
    let Some((code, _)) = markers::unguarded(source, language.is_script()) else {
        return language
            .has_bare_opener(source)
            .then_some("an HTML parser takes the markers of this section for a part of the code");
    };
    if language.is_script() && markers::is_on_one_line(source) {
        return Some("without its line ends, the `//` guard hides the code in a comment");
    }
    let is_commented =
        source.trim_start().starts_with(['/']) || source.trim_start().starts_with("<!--");
    (language.essence(source) != language.essence(&code)).then_some(match language {
        _ if !is_commented => {
            "an HTML parser takes the markers of this section for a part of the code"
        }
        Language::Style => "this is the wrong guard for CSS, which has no `//` comments",
        Language::Json | Language::Data => {
            "this is the wrong guard for data, which has no comments"
        }
        Language::Script | Language::Module => "this guard is not wholly inside comments",
    })
}

fn run(
    text: &str,
    span: Span,
    end: usize,
    context: Context,
    content: &Content,
) -> Option<Mismatch> {
    let source = span.of(text);
    if !source.contains(['<', '&']) {
        return None;
    }
    // Any tag will do to see whether the run leaves the parser ready for one.
    let reading = read(&format!("{source}<a>"), context, "");
    let is_alike = if content.is_outside_root {
        is_blank(&reading.text)
    } else {
        reading.text == content.text
    };
    if reading.tag == Some(source.len()) && is_alike && !content.has_child {
        return None;
    }
    let section = content
        .sections
        .iter()
        .find(|it| it.len() > "<![CDATA[]]>".len())
        .filter(|_| context == Context::Html);
    let cause = match section {
        Some(_) => "an HTML parser reads this section as a comment that ends at the first `>`",
        None if source.starts_with(OPENER) && content.sections.is_empty() => {
            "this section is never closed"
        }
        None => "the two parsers read this text differently",
    };
    let first = source.len() - source.trim_start_matches(SPACE).len();
    let at = section.copied().unwrap_or(Span::new(span.start + first, end.min(span.end)));
    Some(mismatch(at, cause, &content.text, &reading, source.len()))
}

fn raw(
    text: &str,
    span: Span,
    end: usize,
    element: &RawElement,
    content: &Content,
) -> Option<Mismatch> {
    let (source, name) = (span.of(text), element.name.as_str());
    if !source.contains(['<', '&']) && name != "plaintext" {
        return None;
    }
    let reading = read(&text[span.start..end], element.context, name);
    let first = span.start + source.find(['<', '&']).unwrap_or(0);
    let at = Span::new(first, span.end);
    let cause = match (reading.tag, element.language) {
        (Some(len), _) if len < source.len() => {
            let cause =
                format!("an HTML parser ends the {name} at this end tag, which to XML is text");
            return Some(spilled(text, Span::new(span.start + len, span.end), &cause));
        }
        (None, _) if element.context == Context::Script => {
            "after `<!--` and `<script`, an HTML parser does not end the script at its end tag"
        }
        (None, _) => "an HTML parser does not end this element at its end tag",
        (_, Some(language)) => match guard_fault(&reading.text, language) {
            Some(fault) => fault,
            None if language.essence(&reading.text) == language.essence(&content.text)
                && !content.has_child =>
            {
                return None;
            }
            None if content.has_child => {
                "to XML this code has elements in it, and to an HTML parser they are text"
            }
            None if content.has_comment => {
                "to XML this code is hidden in a comment, but an HTML parser uses it"
            }
            None if content.sections.is_empty() => "an HTML parser does not decode references here",
            None => "an HTML parser takes the markers of this section for a part of the code",
        },
        // Fallback content is never shown, so that its tags are text to a browser does no harm.
        _ if content.has_child
            && content.sections.is_empty()
            && matches!(name, "iframe" | "noembed" | "noframes") =>
        {
            return None;
        }
        _ if reading.text == content.text => return None,
        _ if content.sections.is_empty() => {
            "an HTML parser takes all that is in this element for text"
        }
        _ => "an HTML parser takes the markers of this section for text",
    };
    Some(mismatch(at, cause, &content.text, &reading, source.len()))
}

/// With scripting on, its content is not shown. All that matters is where it ends.
fn noscript(text: &str, span: Span, end: usize) -> Option<Mismatch> {
    let len = read(&text[span.start..end], Context::Raw, "noscript")
        .tag
        .filter(|&len| len < span.len())?;
    Some(spilled(
        text,
        Span::new(span.start + len, span.end),
        "with scripting on, an HTML parser ends the noscript at this end tag",
    ))
}

/// For the rest of a raw element, from an end tag that only an HTML parser sees.
fn spilled(text: &str, rest: Span, cause: &str) -> Mismatch {
    let after = rest.of(text).split_once('>').map_or("", |(_, after)| after);
    let becomes = match read(after, Context::Html, "").outline {
        Some(outline) => {
            format!("the text {} becomes the element {}", Quoted(rest.of(text)), Quoted(&outline))
        }
        None => format!("the text {} becomes live markup", Quoted(rest.of(text))),
    };
    Mismatch { span: rest, is_live: true, message: format!("{cause}, so {becomes}") }
}

/// `len` is that of the source, where the HTML parser should have found the next tag.
fn mismatch(span: Span, cause: &str, xml: &str, html: &Reading, len: usize) -> Mismatch {
    let is_live = html.tag.is_some_and(|tag| tag < len);
    // Both are shown from a little before where they part.
    let common = xml.bytes().zip(html.text.bytes()).take_while(|(a, b)| a == b).count();
    let from = xml.floor_char_boundary(common.saturating_sub(24));
    let show = |text: &str| match &text[from..] {
        "" => "nothing".to_owned(),
        rest => Quoted(&format!("{}{rest}", if from > 0 { "…" } else { "" })).to_string(),
    };
    let html_reading = match (&html.outline, html.tag) {
        (Some(outline), _) if is_live => format!(
            "{}, and then the text turns into the element {}",
            show(&html.text),
            Quoted(outline)
        ),
        (_, Some(_)) if is_live => format!(
            "{}, and then the text turns into an element and its attributes",
            show(&html.text)
        ),
        (_, None) => format!("{}, and swallows what follows", show(&html.text)),
        _ => show(&html.text),
    };
    Mismatch {
        span,
        is_live,
        message: format!("{cause}: XML reads {}, HTML reads {html_reading}", show(xml)),
    }
}
