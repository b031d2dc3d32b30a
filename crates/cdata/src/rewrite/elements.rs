//! Adds, removes and renames elements and attributes.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::sync::Arc;

use super::edit::{Client, Editor, Element, Fragment, Place};
use super::{Notice, Outcome, Pass, Rewrite, Rewriter, entry_points, run};
use crate::chars::{Quoted, is_blank, is_name};
use crate::error::{Error, ErrorKind, Result};
use crate::options::ReadOptions;
use crate::parts::Input;
use crate::select::Selector;
use crate::tree::{Item, NodeKind, Tree};
use crate::xpath::{Evaluator, Value};

/// Puts markup into chosen elements, or beside them, laid out like what is around it.
///
/// ```
/// let add = cdata::Add::new("deps".parse()?, "<dep id='b'/>")?;
/// let mut xml = Vec::new();
/// add.run("<deps>\n\t<dep id='a'/>\n</deps>".as_bytes(), &mut xml, &Default::default())?;
/// assert_eq!(xml, b"<deps>\n\t<dep id='a'/>\n\t<dep id='b'/>\n</deps>");
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Add {
    selector: Selector,
    fragment: Arc<Fragment>,
    place: Place,
    if_missing: bool,
}

impl Add {
    /// Puts `xml` last into each element that `selector` chooses.
    ///
    /// # Errors
    ///
    /// If `xml` is not well-formed content. The error's position is in it.
    pub fn new(selector: Selector, xml: &str) -> Result<Self> {
        Ok(Self {
            selector,
            fragment: Fragment::parse(xml)?.into(),
            place: Place::Last,
            if_missing: false,
        })
    }

    /// Puts it here instead.
    pub fn place(mut self, place: Place) -> Self {
        self.place = place;
        self
    }

    /// Skips a parent that has an equal child for each new element. Indentation, comments and the
    /// order of attributes do not count. The document is then held in memory.
    pub fn if_missing(mut self, on: bool) -> Self {
        self.if_missing = on;
        self
    }

    entry_points!(
        "If the document is not well-formed, if the markup cannot stand at a match, or if I/O fails."
    );

    /// The number of matches, and a selector for those whose parent lacks the markup.
    fn lacking(&self, xml: &[u8], options: &ReadOptions) -> Result<(u64, Selector)> {
        let options = &options.clone().namespaces(false);
        let (tree, _) = Tree::read(Some(xml), &mut io::empty(), options)?;
        let (new, _) = Tree::read(
            Some(self.fragment.as_str().as_bytes()),
            &mut io::empty(),
            &ReadOptions::new().namespaces(false).fragments(true),
        )?;
        let Value::Nodes(matches) =
            Evaluator::new(&tree, &[]).evaluate(&self.selector.expr, Item::DOCUMENT, false)?
        else {
            return Err(self.selector.not_nodes());
        };
        let has_all = |parent| {
            children(&new, Item::DOCUMENT).all(|it| {
                children(&tree, parent).any(|child| outline(&tree, child).eq(outline(&new, it)))
            })
        };
        let (mut parents, mut lacking) = (BTreeSet::new(), matches.to_vec());
        lacking.retain(|&item| {
            let parent =
                if self.place.is_inside() { item } else { tree.parent(item).unwrap_or(item) };
            // Once it has been added, the parent has it.
            parents.insert(parent.node)
                && (children(&new, Item::DOCUMENT).next().is_none() || !has_all(parent))
        });
        Ok((matches.len() as u64, self.selector.with_items(&tree, &lacking)?))
    }
}

fn children(tree: &Tree, parent: Item) -> impl Iterator<Item = Item> {
    let all =
        std::iter::successors(tree.first_child(parent, false), |it| tree.next_sibling(*it, false));
    all.filter(|it| tree.kind(*it) == NodeKind::Element)
}

/// All that makes two elements equal. Each descendant has its name, attributes, text and number of children.
fn outline(
    tree: &Tree,
    element: Item,
) -> impl Iterator<Item = (Cow<'_, str>, BTreeMap<&str, Cow<'_, str>>, usize)> {
    [element].into_iter().chain(tree.descendants(element, true)).filter_map(|item| {
        match tree.kind(item) {
            NodeKind::Element => {
                let attributes = tree
                    .attributes(item)
                    .map(|it| (it.name, tree.attribute_value(item.node, &it).0));
                Some((
                    tree.tag(item.node)[..=tree.name(item).len()].into(),
                    attributes.collect(),
                    children(tree, item).count(),
                ))
            }
            NodeKind::Text => {
                let text = tree.value(item).unwrap_or(tree.seen(item).into());
                (!is_blank(&text)).then(|| (text, BTreeMap::new(), usize::MAX))
            }
            _ => None,
        }
    })
}

impl Rewrite for Add {
    fn apply(
        &self,
        input: Input<'_>,
        output: Option<&mut dyn Write>,
        options: &ReadOptions,
        notify: &mut dyn FnMut(Notice<'_>),
    ) -> Result<Outcome> {
        if !self.if_missing {
            return run::run(self, input, output, options, notify);
        }
        let xml = input.read_all()?;
        let (matches, selector) = self.lacking(&xml, options)?;
        let outcome =
            run::run(&Self { selector, ..self.clone() }, xml[..].into(), output, options, notify)?;
        Ok(Outcome { matches, ..outcome })
    }
}

impl Pass for Add {
    fn selector(&self) -> Result<Option<&Selector>> {
        self.selector
            .require_elements("markup can only go into an element, or beside one")
            .map(|()| Some(&self.selector))
    }

    fn takes_helpers(&self) -> bool {
        false
    }

    fn edit(&self, rewriter: &mut Rewriter<'_>) -> Result<()> {
        edit_structure(rewriter, |element| match element.is_match() {
            true => element.insert_fragment(self.place, Arc::clone(&self.fragment)),
            false => Ok(()),
        })
    }
}

/// Removes chosen elements or attributes, with the lines that held nothing else.
///
/// ```
/// let mut xml = Vec::new();
/// let input = "<r k='1'>\n  <a/>\n  <b/>\n</r>".as_bytes();
/// cdata::Remove::new("a|@k".parse()?).run(input, &mut xml, &Default::default())?;
/// assert_eq!(xml, b"<r>\n  <b/>\n</r>");
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Remove(Selector);

impl Remove {
    /// Removes what `selector` chooses.
    pub fn new(selector: Selector) -> Self {
        Self(selector)
    }

    entry_points!(
        "If the document is not well-formed, if a match cannot be removed, or if I/O fails."
    );
}

impl Pass for Remove {
    fn selector(&self) -> Result<Option<&Selector>> {
        Ok(Some(&self.0))
    }

    fn takes_helpers(&self) -> bool {
        false
    }

    fn edit(&self, rewriter: &mut Rewriter<'_>) -> Result<()> {
        edit_structure(rewriter, |element| match element.is_match() {
            true => element.remove_with_line(),
            false => {
                element.attribute_matches().iter().try_for_each(|it| element.remove_attribute(it))
            }
        })
    }
}

/// Renames chosen elements or attributes.
///
/// ```
/// let mut xml = Vec::new();
/// cdata::Rename::new("a".parse()?, "b")?.run("<a k='1' >x</a >".as_bytes(), &mut xml, &Default::default())?;
/// assert_eq!(xml, b"<b k='1' >x</b >");
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Rename {
    selector: Selector,
    name: String,
}

impl Rename {
    /// Gives `name` to what `selector` chooses.
    ///
    /// # Errors
    ///
    /// If it is not a name.
    pub fn new(selector: Selector, name: &str) -> Result<Self> {
        if !is_name(name) {
            return Err(Error::new(ErrorKind::Argument, format!("{} is not a name", Quoted(name))));
        }
        Ok(Self { selector, name: name.to_owned() })
    }

    entry_points!(
        "If the document is not well-formed, if a match cannot have the name, or if I/O fails."
    );
}

impl Pass for Rename {
    fn selector(&self) -> Result<Option<&Selector>> {
        Ok(Some(&self.selector))
    }

    fn takes_helpers(&self) -> bool {
        false
    }

    fn edit(&self, rewriter: &mut Rewriter<'_>) -> Result<()> {
        edit_structure(rewriter, |element| {
            element
                .attribute_matches()
                .iter()
                .try_for_each(|it| element.rename_attribute(it, &self.name))?;
            if element.is_match() { element.rename(&self.name) } else { Ok(()) }
        })
    }
}

fn edit_structure(
    rewriter: &mut Rewriter<'_>,
    edit: impl FnMut(&mut Element<'_>) -> Result<()>,
) -> Result<()> {
    struct Closure<F>(F);
    impl<F: FnMut(&mut Element<'_>) -> Result<()>> Client for Closure<F> {
        const CHANGES_STRUCTURE: bool = true;

        fn element(&mut self, element: &mut Element<'_>) -> Result<()> {
            self.0(element)
        }
    }
    rewriter.change_text();
    Editor::run(rewriter, &mut Closure(edit))
}
