//! What a selector that needs the tree has chosen, in a form that a job which streams can follow.

use crate::error::{Error, ErrorKind, Result};
use crate::tree::{Item, NodeKind, Tree};

/// Elements are numbered from 1, in the order of their start tags.
#[derive(Debug, Default)]
pub(crate) struct Chosen {
    elements: Vec<u64>,
    /// Sorted, each with the number of its element.
    attributes: Vec<(u64, String)>,
}

impl Chosen {
    /// `items` are in order, and the tree is as it was read.
    pub fn new(tree: &Tree, items: &[Item], selector: &str) -> Result<Self> {
        let (mut chosen, mut nodes, mut number) = (Self::default(), 0..0, 0);
        for item in items {
            nodes = nodes.end..(item.node + 1).max(nodes.end);
            number +=
                nodes.clone().filter(|it| tree.markup_kind(*it) == Some(NodeKind::Element)).count()
                    as u64;
            let other = match tree.kind(*item) {
                NodeKind::Element => {
                    chosen.elements.push(number);
                    continue;
                }
                NodeKind::Attribute => {
                    chosen.attributes.push((number, tree.name(*item).to_owned()));
                    continue;
                }
                NodeKind::Text => "text, whose element would do",
                NodeKind::Document => "the document, whose root is `/*`",
                _ => "other nodes",
            };
            let message = format!(
                "`{selector}` has to choose elements or attributes here, but it chooses {other}"
            );
            return Err(Error::new(ErrorKind::Argument, message));
        }
        chosen.attributes.sort_unstable();
        Ok(chosen)
    }

    pub fn has_element(&self, number: u64) -> bool {
        self.elements.binary_search(&number).is_ok()
    }

    pub fn has_attribute(&self, number: u64, name: &str) -> bool {
        self.attributes.binary_search_by(|it| (it.0, &*it.1).cmp(&(number, name))).is_ok()
    }
}
