//! One way to repair a finding, as edits of the input's bytes.

use super::diagnosis::{Diagnosis, write_edited};
use super::finding::Excerpt;
use crate::encoding::Encoding;
use crate::error::{Error, ErrorKind, Result};
use crate::parse::Parser;
use crate::text_edit::TextEdit;
use crate::token::Span;
use crate::write::Output;

/// A finding has at most this many.
pub(super) const MOST_READINGS: usize = 5;
const MOST_PREVIEWS: usize = 3;
/// Where an edit meets the text beside it, this many bytes of that may have to change too.
const SEAM: usize = 2;

/// One way to repair a [`Finding`](crate::Finding).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reading {
    /// What it does, as an order. No two readings of a finding have the same.
    pub description: String,
    /// In order, and without overlap.
    pub edits: Vec<TextEdit>,
    /// The first few lines that it changes.
    pub preview: Vec<ChangedLine>,
    pub(super) encoding: Encoding,
}

/// A line before and after a repair. `…` marks where it is cut.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChangedLine {
    /// Its number, from 1.
    pub line: u64,
    /// What it has.
    pub old: String,
    /// What it gets, which may be several lines.
    pub new: String,
}

impl Reading {
    /// The whole `document` that it was found in, with its edits made.
    ///
    /// # Errors
    ///
    /// If the edits do not lie within `document`, in order.
    ///
    /// ```
    /// let (xml, mut found) = (b"<a>Q&A</a>", Vec::new());
    /// cdata::Check::new().readings(1).run(&xml[..], &Default::default(), |it| found.push(it))?;
    /// assert_eq!(found[0].readings[0].apply(xml)?, b"<a>Q&amp;A</a>");
    /// # Ok::<(), cdata::Error>(())
    /// ```
    pub fn apply(&self, document: &[u8]) -> Result<Vec<u8>> {
        let edits = self.edits.iter().map(|it| self.encode(it)).collect::<Result<Vec<_>>>()?;
        splice(document, &edits)
    }

    /// Adds a line to the preview, or a later change to a line that is in it.
    pub(super) fn show(&mut self, far: ChangedLine) {
        let same = far.old.bytes().zip(far.new.bytes()).take_while(|it| it.0 == it.1).count();
        let same = far.old.floor_char_boundary(same);
        let is_same_line =
            |it: &&mut ChangedLine| it.old == far.old && it.new.ends_with(&far.old[same..]);
        match self.preview.iter_mut().find(is_same_line) {
            Some(line) => {
                line.new.replace_range((line.new.len() + same - far.old.len()).., &far.new[same..])
            }
            None => {
                self.preview.insert(self.preview.partition_point(|it| it.line <= far.line), far)
            }
        }
    }

    pub(super) fn encode(&self, edit: &TextEdit) -> Result<ByteEdit> {
        let mut output = Output::new(Vec::new());
        output.set_encoding(self.encoding);
        output.write(&edit.text)?;
        Ok((edit.range.clone(), output.finish()?))
    }

    /// For `diagnoses`, which are in order and in the document's window. None if what a byte
    /// means there depends on the bytes before it.
    pub(super) fn new(
        description: String,
        diagnoses: &[Diagnosis],
        parser: &Parser<'_>,
    ) -> Option<Self> {
        let encoding = parser.source().detected().encoding;
        let (edits, preview) = (edits(diagnoses, parser), preview(diagnoses, parser));
        (!encoding.has_shifts()).then_some(Self { description, edits, preview, encoding })
    }
}

pub(super) type ByteEdit = (std::ops::Range<u64>, Vec<u8>);

pub(super) fn splice(document: &[u8], edits: &[ByteEdit]) -> Result<Vec<u8>> {
    let misfit = || Error::new(ErrorKind::Argument, "the edits do not fit this document");
    let (mut result, mut from) = (Vec::with_capacity(document.len()), 0);
    for (range, bytes) in edits {
        result.extend(document.get(from..range.start as usize).ok_or_else(misfit)?);
        result.extend(bytes);
        from = range.end as usize;
    }
    result.extend(document.get(from..).ok_or_else(misfit)?);
    Ok(result)
}

fn extent(diagnoses: &[Diagnosis]) -> Span {
    Span::new(diagnoses[0].span.start, diagnoses[diagnoses.len() - 1].span.end)
}

pub(super) fn edits(diagnoses: &[Diagnosis], parser: &Parser<'_>) -> Vec<TextEdit> {
    let (window, mut edits) = (parser.document_window(), Vec::new());
    let (text, offset) = (&*window.text, |index| parser.document_position(index).offset);
    let mut add = |span: Span, xml: &str| {
        if span.of(text) != xml || parser.source().invalid_at(span.start).is_some() {
            edits.push(TextEdit { range: offset(span.start)..offset(span.end), text: xml.into() });
        }
    };
    for close in diagnoses.chunk_by(|a, b| b.span.start <= a.span.end + 2 * SEAM) {
        let Span { start, end } = extent(close);
        let span = Span::new(
            text.ceil_char_boundary(start.saturating_sub(SEAM)),
            text.floor_char_boundary(end + SEAM),
        );
        let (mut joined, mut plain, mut from) = (String::new(), String::new(), span.start);
        write_edited(text, span, close, window.version, &mut joined);
        for diagnosis in close {
            plain.extend([&text[from..diagnosis.span.start], &diagnosis.xml]);
            from = diagnosis.span.end;
        }
        if joined == plain + &text[from..span.end] {
            close.iter().for_each(|it| add(it.span, &it.xml));
        } else {
            add(span, &joined);
        }
    }
    edits
}

pub(super) fn preview(diagnoses: &[Diagnosis], parser: &Parser<'_>) -> Vec<ChangedLine> {
    let (window, reach) = (parser.document_window(), Excerpt::REACH);
    let text = &*window.text;
    let is_beside = |a: &Diagnosis, b: &Diagnosis| {
        b.span.start < a.span.end + reach && !text[a.span.end..b.span.start].contains(['\n', '\r'])
    };
    let shorten = |text: &str| match text.floor_char_boundary(4 * reach) {
        len if len < text.len() => format!("{}…", &text[..len]),
        _ => text.to_owned(),
    };
    let line = |close: &[Diagnosis]| {
        let (span, mut new) = (extent(close), String::new());
        write_edited(text, span, close, window.version, &mut new);
        let before = Excerpt::new(text, Span::empty(span.start)).before;
        let after = Excerpt::new(text, Span::empty(span.end)).after;
        let [old, new] = [span.of(text), &new].map(|it| [&*before, &shorten(it), &after].concat());
        ChangedLine { line: parser.document_position(span.start).line, old, new }
    };
    diagnoses
        .chunk_by(is_beside)
        .map(line)
        .filter(|it| it.old != it.new)
        .take(MOST_PREVIEWS)
        .collect()
}
