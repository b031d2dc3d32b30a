//! New text for chosen elements and attributes.

use super::edit::{Client, Editor, Element, ProseClient, ProseEditor};
use super::{Pass, Rewrite, Rewriter, entry_points};
use crate::error::Result;
use crate::formats::Follower;
use crate::select::Selector;
use crate::write::{Form, Illegal};

/// Replaces the text of chosen elements, or the value of chosen attributes.
///
/// An element keeps its form: it gets a section if it had one. Its comments and instructions stay,
/// and the new text goes where the old began. One that already has the text is not touched.
///
/// ```
/// let set = cdata::Set::new("a".parse()?, "1 < 2");
/// let mut xml = Vec::new();
/// set.run("<r><a/><a><![CDATA[x]]></a></r>".as_bytes(), &mut xml, &Default::default())?;
/// assert_eq!(xml, b"<r><a>1 &lt; 2</a><a><![CDATA[1 < 2]]></a></r>");
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Set {
    selector: Selector,
    text: String,
    form: Option<Form>,
    illegal: Illegal,
}

impl Set {
    /// Gives `text` to what `selector` chooses. It is always text, whatever it holds.
    pub fn new(selector: Selector, text: impl Into<String>) -> Self {
        Self { selector, text: text.into(), form: None, illegal: Illegal::Error }
    }

    /// Writes elements' text in this form, whatever they had. [`Form::Attribute`] means text.
    pub fn form(mut self, form: Form) -> Self {
        self.form = Some(form);
        self
    }

    /// What becomes of a character that XML cannot hold. Default: it is refused.
    pub fn illegal(mut self, illegal: Illegal) -> Self {
        self.illegal = illegal;
        self
    }

    entry_points!(
        "If the document is not well-formed, if a match has child elements or comes from an entity, if the text is illegal, or if I/O fails."
    );
}

impl Pass for Set {
    fn selector(&self) -> Result<Option<&Selector>> {
        Ok(Some(&self.selector))
    }

    fn edit(&self, rewriter: &mut Rewriter<'_>) -> Result<()> {
        rewriter.change_text();
        let text = &self.illegal.apply(&self.text, rewriter.stream.parser.window().version)?;
        let setter = &mut Setter { text, form: self.form };
        match rewriter.stream.parser.options().package {
            Some(package) => ProseEditor::run(rewriter, package, setter),
            None => Editor::run(rewriter, setter),
        }
    }
}

struct Setter<'t> {
    text: &'t str,
    form: Option<Form>,
}

impl Client for Setter<'_> {
    fn element(&mut self, element: &mut Element<'_>) -> Result<()> {
        for index in element.attribute_indexes() {
            if element.is_attribute_match(0, index) {
                element.set_value(index, self.text)?;
            }
        }
        if element.is_match() {
            if let Some(form) = self.form {
                element.set_form(form);
            }
            element.set_text(self.text)?;
        }
        Ok(())
    }
}

impl ProseClient for Setter<'_> {
    fn element(&mut self, element: &mut Element<'_>, _: &mut Follower) -> Result<()> {
        Client::element(self, element)
    }
}
