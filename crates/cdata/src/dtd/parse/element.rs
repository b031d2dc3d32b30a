//! Element type declarations.

use super::DtdParser;
use crate::chars::Quoted;
use crate::dtd::{ContentSpec, Kind, Model};
use crate::limits::Limit;
use crate::token::{Fault, Lex};

/// A parenthesis that is open.
struct Group {
    frame: usize,
    separator: Option<char>,
    node: usize,
}

impl DtdParser<'_> {
    /// \[45\] `elementdecl`, after its keyword and up to its `>`.
    pub(super) fn element_declaration(&mut self) -> Lex<()> {
        let is_external = !self.outer.is_empty();
        self.require_space()?;
        let name = self.qualified_name("the name of an element")?;
        self.require_space()?;
        let content = self.content_spec()?;
        let id = self.dtd.mention(&name);
        if self.dtd.elements[id].content.is_some() {
            self.violation(format!("the element {} is declared twice", Quoted(&name)));
        } else {
            let element = &mut self.dtd.elements[id];
            (element.content, element.is_external) = (Some(content), is_external);
        }
        Ok(())
    }

    /// \[46\] `contentspec`
    fn content_spec(&mut self) -> Lex<ContentSpec> {
        let frame = self.frame.id;
        if self.eat("EMPTY") {
            Ok(ContentSpec::Empty)
        } else if self.eat("ANY") {
            Ok(ContentSpec::Any)
        } else if self.eat("(") {
            self.space()?;
            if self.eat("#PCDATA") { self.mixed(frame) } else { self.children(frame) }
        } else {
            Err(self.unexpected("`EMPTY`, `ANY` or `(`"))
        }
    }

    /// \[51\] `Mixed`, after `#PCDATA`.
    fn mixed(&mut self, frame: usize) -> Lex<ContentSpec> {
        let mut names = Vec::new();
        self.space()?;
        while self.eat("|") {
            self.space()?;
            names.push(self.qualified_name("the name of an element")?);
            self.space()?;
        }
        if !self.eat(")") {
            return Err(self.unexpected("`|` or `)`"));
        }
        self.check_nesting(frame, "group");
        if !self.eat("*") && !names.is_empty() {
            return Err(self.unexpected("`*` after a group that mixes text and elements"));
        }
        let mut ids: Vec<_> =
            self.sorted_set(names).iter().map(|name| self.dtd.mention(name)).collect();
        ids.sort_unstable();
        Ok(ContentSpec::Mixed(ids))
    }

    /// Sorts a list that may not hold a name twice (VC: No Duplicate Types, No Duplicate Tokens).
    pub(super) fn sorted_set(&mut self, mut names: Vec<String>) -> Vec<String> {
        names.sort_unstable();
        if let Some(pair) = names.windows(2).find(|pair| pair[0] == pair[1]) {
            self.violation(format!("{} is listed twice", Quoted(&pair[0])));
        }
        names
    }

    /// \[47\] `children`, after the first `(`.
    fn children(&mut self, frame: usize) -> Lex<ContentSpec> {
        let mut model = Model::default();
        let root = model.open(Kind::Sequence, None);
        let mut groups = vec![Group { frame, separator: None, node: root }];
        loop {
            self.space()?;
            let parent = groups.last().map(|group| group.node);
            if self.eat("(") {
                let node = model.open(Kind::Sequence, parent);
                groups.push(Group { frame: self.frame.id, separator: None, node });
                let depth = self.expander.limits.check(Limit::Depth, groups.len());
                depth.map_err(|it| Fault::limit(self.frame.at, it))?;
                continue;
            }
            let name = self.qualified_name("the name of an element, or `(`")?;
            let mut node = model.open(Kind::Leaf(self.dtd.mention(&name)), parent);
            // A particle has ended, and with it perhaps some groups.
            loop {
                if let Some(indicator @ (b'?' | b'*' | b'+')) = self.rest().bytes().next() {
                    self.frame.at += 1;
                    model.set_occurrence(node, indicator);
                }
                let Some(group) = groups.last_mut() else {
                    return Ok(ContentSpec::Children(model));
                };
                self.space()?;
                if !self.eat(")") {
                    self.separator(group)?;
                    break;
                }
                self.check_nesting(group.frame, "group");
                node = group.node;
                model.close(
                    node,
                    if group.separator == Some('|') { Kind::Choice } else { Kind::Sequence },
                );
                groups.pop();
            }
        }
    }

    fn separator(&mut self, group: &mut Group) -> Lex<()> {
        match self.rest().chars().next() {
            Some(c @ (',' | '|')) if *group.separator.get_or_insert(c) == c => {
                self.frame.at += 1;
                Ok(())
            }
            Some(',' | '|') => Err(self.fault("one group cannot have both `,` and `|`")),
            _ => Err(self.unexpected("`,`, `|` or `)`")),
        }
    }
}
