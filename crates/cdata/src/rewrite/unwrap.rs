//! Sections become escaped text.

use super::{Rewrite, Rewriter, entry_points};
use crate::error::Result;
use crate::parse::Token;
use crate::select::Selector;
use crate::token::Span;
use crate::write::{Escaper, push_reference};

/// Turns CDATA sections into escaped text.
///
/// ```
/// let mut xml = Vec::new();
/// cdata::Unwrap::new().run("<a><![CDATA[1 < 2]]></a>".as_bytes(), &mut xml, &Default::default())?;
/// assert_eq!(xml, b"<a>1 &lt; 2</a>");
///
/// let mut columns = Vec::new();
/// let xml = "<a><![CDATA[x]]></a>".as_bytes();
/// cdata::Unwrap::new().dry_run(xml, &Default::default(), |at| columns.push(at.column))?;
/// assert_eq!(columns, [4]);
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Unwrap {
    selector: Option<Selector>,
}

impl Unwrap {
    /// Unwraps every section.
    pub fn new() -> Self {
        Self::default()
    }

    /// Unwraps only the sections inside these elements.
    pub fn select(mut self, selector: Selector) -> Self {
        self.selector = Some(selector);
        self
    }

    entry_points!("If the document is not well-formed, or I/O fails.");
}

impl Rewrite for Unwrap {
    fn selector(&self) -> Result<Option<&Selector>> {
        self.selector.iter().try_for_each(Selector::require_elements)?;
        Ok(self.selector.as_ref())
    }

    fn edit(&self, rewriter: &mut Rewriter<'_, '_>) -> Result<()> {
        let escaper = Escaper::plain();
        loop {
            match rewriter.next_skipping(u64::MAX, true)? {
                Token::Section if rewriter.is_in_scope() => unwrap_piece(rewriter, escaper)?,
                Token::Eof => return Ok(()),
                _ => {}
            }
        }
    }
}

#[inline(always)]
fn unwrap_piece(rewriter: &mut Rewriter<'_, '_>, escaper: &Escaper) -> Result<()> {
    if rewriter.stream.parser.opens() {
        rewriter.note_change(rewriter.stream.parser.start());
    }
    let (parser, out) = (&rewriter.stream.parser, &mut rewriter.out);
    let content = parser.section_content();
    out.remove(parser, Span::new(parser.start(), content.start))?;
    let mut markup = escaper
        .markup_in(content.of(&parser.window().text))
        .map(|(index, c)| (content.start + index, c));
    // After a reference, nothing can run together with the source. If that has no rare spellings
    // either, it can go straight into the buffer.
    let careful = if parser.source().has_spellings() { usize::MAX } else { 1 };
    for (at, c) in markup.by_ref().take(careful) {
        out.remove(parser, Span::new(at, at + 1))?;
        push_reference(c, &mut out.buffer);
    }
    let mut from = out.cursor(parser);
    for (at, c) in markup {
        out.buffer.push_str(&parser.window().text[from..at]);
        push_reference(c, &mut out.buffer);
        from = at + 1;
    }
    out.skip_to(parser.source().base + from as u64);
    out.remove(parser, Span::new(content.end, parser.at()))?;
    out.hand_on_from(parser)
}
