//! What the user has asked of a check or a fix.

use super::rule::{Level, Rule};
use crate::chars::{Quoted, is_name};
use crate::error::{Error, ErrorKind, Result};
use crate::select::Selector;
use crate::write::Illegal;

#[derive(Clone, Debug, Default)]
pub(super) struct Settings {
    /// The last word on a rule counts.
    pub switched: Vec<(Rule, bool)>,
    pub select: Option<Selector>,
    pub raw: Option<Selector>,
    pub root: Option<String>,
    pub validates: bool,
    #[cfg(feature = "html")]
    pub reads_as_html: bool,
    pub allows_unsafe: bool,
    /// How many findings of each rule get their readings.
    pub readings: usize,
    pub illegal: Option<Illegal>,
}

impl Settings {
    /// The name of the element that is put around several roots.
    pub fn root_name(&self) -> &str {
        self.root.as_deref().unwrap_or("root")
    }

    pub fn check_selectors(&self) -> Result<()> {
        self.select
            .iter()
            .try_for_each(|it| it.require_elements("only elements can hold a CDATA section"))?;
        let mut selectors = self.select.iter().chain(&self.raw);
        let unfit = selectors.find(|it| !it.needs_no_tree() && !it.is_resolved());
        unfit
            .map_or(Ok(()), |it| Err(needs_tree(it, "here it has to be matched before any repair")))
    }

    pub fn check_root(&self) -> Result<()> {
        let name = self.root_name();
        let message =
            || format!("{} is not a name without a prefix, as a root needs", Quoted(name));
        if is_name(name) && !name.contains(':') {
            Ok(())
        } else {
            Err(Error::new(ErrorKind::Argument, message()))
        }
    }

    pub fn is_on(&self, rule: Rule) -> bool {
        let covers = |switched: Rule| {
            switched == rule || (switched.name() == "syntax" && rule.0.level == Level::Syntax)
        };
        let switch = self.switched.iter().rev().find(|(switched, _)| covers(*switched));
        switch.map_or(rule.is_on_by_default(), |&(_, on)| on)
    }
}

pub(super) fn needs_tree(selector: &Selector, but: &str) -> Error {
    let message = format!(
        "`{selector}` needs the tree of one well-formed document, and {but}; a test of attributes, a position or `[child='text']` needs none"
    );
    Error::new(ErrorKind::Argument, message)
}
