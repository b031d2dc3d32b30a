//! New text for chosen elements and attributes.

use std::sync::Arc;

use super::edit::{Client, Editor, Element, Fragment, ProseClient, ProseEditor};
use super::{Pass, Rewrite, Rewriter, entry_points};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::Follower;
use crate::select::{LastStep, Selector};
use crate::write::{Escaper, Form, Illegal, quote_attribute};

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
    /// Takes the place of the text.
    markup: Option<Arc<Fragment>>,
    creation: Option<LastStep>,
    form: Option<Form>,
    illegal: Illegal,
}

impl Set {
    /// Gives `text` to what `selector` chooses. It is always text, whatever it holds.
    pub fn new(selector: Selector, text: impl Into<String>) -> Self {
        Self {
            selector,
            text: text.into(),
            markup: None,
            creation: None,
            form: None,
            illegal: Illegal::Error,
        }
    }

    /// Gives the elements that `selector` chooses this content, in place of all that they have.
    ///
    /// # Errors
    ///
    /// If `xml` is not well-formed content. The error's position is in it.
    pub fn xml(selector: Selector, xml: &str) -> Result<Self> {
        Ok(Self { markup: Some(Fragment::parse(xml)?.into()), ..Self::new(selector, "") })
    }

    /// Adds the selector's last step, an attribute or a child, to each element that lacks it. The
    /// child gets the attributes that the step asks for, as in `property[@name='port']`.
    ///
    /// # Errors
    ///
    /// If the selector does not end with such a step, after one for the parent.
    pub fn create(self) -> Result<Self> {
        let Some(creation) = self.selector.last_step() else {
            let message = format!(
                "`{}` does not say what to create; it has to end with `/name`, `/name[@key='value']` or `/@name`",
                self.selector
            );
            return Err(Error::new(ErrorKind::Argument, message));
        };
        Ok(Self { creation: Some(creation), ..self })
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

impl Set {
    /// The markup for one that is missing.
    fn child(&self, step: &LastStep, text: &str) -> Result<Arc<Fragment>> {
        let mut xml = format!("<{}", step.name);
        for (name, value) in &step.attributes {
            xml += &format!(" {name}={}", quote_attribute(value)?);
        }
        let content = match &self.markup {
            Some(markup) => markup.as_str().to_owned(),
            None => Escaper::plain().whole(
                text,
                self.form.filter(|it| *it == Form::Section).unwrap_or(Form::Text),
                '"',
            )?,
        };
        Fragment::exact(&format!("{xml}>{content}</{}>", step.name))
            .map(Arc::new)
            .map_err(Error::unplaced)
    }
}

impl Pass for Set {
    fn selector(&self) -> Result<Option<&Selector>> {
        if self.markup.is_some() {
            self.selector.require_elements("only an element can hold markup")?;
        }
        Ok(Some(&self.selector))
    }

    fn other_selector(&self) -> Option<&Selector> {
        self.creation.as_ref().map(|it| &it.parents)
    }

    fn takes_helpers(&self) -> bool {
        self.markup.is_none() && self.creation.is_none()
    }

    fn edit(&self, rewriter: &mut Rewriter<'_>) -> Result<()> {
        rewriter.change_text();
        let text = &self.illegal.apply(&self.text, rewriter.stream.parser.window().version)?;
        let setter = &mut Setter { text, form: self.form };
        match rewriter.stream.parser.options().package {
            _ if !self.takes_helpers() => {
                let child = self
                    .creation
                    .as_ref()
                    .filter(|it| !it.is_attribute)
                    .map(|it| self.child(it, text))
                    .transpose()?;
                Editor::run(rewriter, &mut Creator { set: self, setter, child })
            }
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
        if element.matchers()[0].is_match() {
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

/// For a setting that may change the structure.
struct Creator<'c> {
    set: &'c Set,
    setter: &'c mut Setter<'c>,
    child: Option<Arc<Fragment>>,
}

impl Client for Creator<'_> {
    const CHANGES_STRUCTURE: bool = true;

    fn element(&mut self, element: &mut Element<'_>) -> Result<()> {
        let is_chosen =
            |selector: usize| element.matchers().get(selector).is_some_and(|it| it.is_match());
        let (is_match, is_parent) = (is_chosen(0), is_chosen(1));
        match &self.set.markup {
            Some(markup) if is_match => return element.set_fragment(Arc::clone(markup)),
            Some(_) => {}
            None => Client::element(self.setter, element)?,
        }
        match (&self.set.creation, &self.child) {
            (Some(_), Some(child)) if is_parent && !is_match => {
                element.add_if_missing(Arc::clone(child))
            }
            (Some(step), None) if is_parent => element.set_attribute(&step.name, self.setter.text),
            _ => Ok(()),
        }
    }
}
