//! Sections become escaped text.

use super::edit::{Client, Editor, Element, Treatment};
use super::{Pass, Rewrite, Rewriter, entry_points};
use crate::error::Result;
use crate::parse::Parser;
use crate::select::{Matcher, Selector};
use crate::write::Form;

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

impl Pass for Unwrap {
    fn selector(&self) -> Result<Option<&Selector>> {
        self.selector
            .iter()
            .try_for_each(|it| it.require_elements("only elements can hold a CDATA section"))?;
        Ok(self.selector.as_ref())
    }

    fn edit(&self, rewriter: &mut Rewriter<'_>) -> Result<()> {
        Editor::run(rewriter, &mut { self })
    }
}

impl Client for &Unwrap {
    const ONLY_UNWRAPS: bool = true;

    fn element(&mut self, element: &mut Element<'_>) -> Result<()> {
        if element.is_match() {
            element.set_form(Form::Text);
        }
        Ok(())
    }

    #[inline(always)]
    fn treatment(&mut self, _: &Parser<'_>, _: &[Matcher]) -> Treatment {
        if self.selector.is_some() { Treatment::Keep } else { Treatment::Unwrap }
    }
}
