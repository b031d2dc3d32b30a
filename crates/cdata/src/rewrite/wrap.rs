//! Escaped text becomes sections.

use super::edit::{Client, Editor, Element, Reason, Treatment};
use super::{Pass, Rewrite, Rewriter, entry_points};
use crate::error::Result;
use crate::parse::Parser;
use crate::select::{Matcher, Selector};
use crate::write::Form;

/// Turns each run of text that holds `<` or `&` into CDATA.
///
/// References to entities stay, and so do those to characters that a section cannot hold.
///
/// ```
/// let mut xml = Vec::new();
/// cdata::Wrap::new().run("<a>1 &lt; 2</a>".as_bytes(), &mut xml, &Default::default())?;
/// assert_eq!(xml, b"<a><![CDATA[1 < 2]]></a>");
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Wrap {
    selector: Option<Selector>,
}

impl Wrap {
    /// Wraps the runs that hold `<` or `&`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Wraps instead every run inside these elements that is not just white space.
    pub fn select(mut self, selector: Selector) -> Self {
        self.selector = Some(selector);
        self
    }

    entry_points!("If the document is not well-formed, or I/O fails.");
}

impl Pass for Wrap {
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

impl Client for &Wrap {
    fn element(&mut self, element: &mut Element<'_>) -> Result<()> {
        if element.is_match() {
            element.set_form(Form::Section);
        }
        Ok(())
    }

    #[inline(always)]
    fn treatment(&mut self, _: &Parser<'_>, _: &[Matcher]) -> Treatment {
        if self.selector.is_some() { Treatment::Keep } else { Treatment::Wrap(Reason::Markup) }
    }
}
