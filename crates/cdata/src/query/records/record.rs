//! One record, as its reader shows it.

use std::fmt;

use super::json;
use super::tree::Tree;

/// One match. It lasts until the next is read.
#[derive(Clone, Copy)]
pub struct Record<'r> {
    pub(super) tree: &'r Tree,
    pub(super) root: usize,
}

/// A step through a [`Record`], in the order of its JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordPart<'r> {
    /// An empty element, or a field that is missing.
    Null,
    /// A value.
    Text(&'r str),
    /// Keys and their values follow, up to an `End`.
    Object,
    /// The name of the value that follows.
    Key(&'r str),
    /// Values follow, up to an `End`.
    List,
    /// Of the innermost object or list.
    End,
}

impl<'r> Record<'r> {
    /// Appends the record as JSON, on one line and without a newline.
    pub fn write_json(&self, out: &mut String) {
        json::write(*self, out);
    }

    /// The strings that the record has directly under `name`: one, several from a list, or none.
    pub fn strings(&self, name: &str) -> impl Iterator<Item = &'r str> {
        let strings = &self.tree.strings;
        let members = self.tree.members_of(self.root).filter(move |it| it.name.of(strings) == name);
        members.filter_map(|it| Some(it.text?.of(strings)))
    }

    /// Goes through the record, for a caller that builds values of its own.
    #[inline]
    pub fn for_each_part(&self, mut take: impl FnMut(RecordPart<'r>)) {
        let Tree { nodes, strings, .. } = self.tree;
        let (mut open, mut node) = (Vec::new(), &nodes[self.root]);
        loop {
            if !open.is_empty() && node.is_first_of_name {
                take(RecordPart::Key(node.name.of(strings)));
                if node.is_in_list {
                    take(RecordPart::List);
                }
            }
            if let Some(member) = node.first_member {
                take(RecordPart::Object);
                open.push(std::mem::replace(&mut node, &nodes[member]));
                continue;
            }
            take(node.text.map_or(RecordPart::Null, |it| RecordPart::Text(it.of(strings))));
            node = loop {
                let Some(&parent) = open.last() else { return };
                let next = node.next.map(|it| &nodes[it]);
                if node.is_in_list && next.is_none_or(|it| it.is_first_of_name) {
                    take(RecordPart::End);
                }
                if let Some(next) = next {
                    break next;
                }
                take(RecordPart::End);
                open.pop();
                node = parent;
            };
        }
    }
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut json = String::new();
        self.write_json(&mut json);
        f.write_str(&json)
    }
}
