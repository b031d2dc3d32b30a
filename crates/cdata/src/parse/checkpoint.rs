//! Going back: a parser can resume from any checkpoint whose text is still in its window.

use super::bindings::Scope;
use super::open::OpenStack;
use super::{Mode, Parser};
use crate::limits::Budget;

/// The parser's state between two tokens of the document. The DTD is no part of it, so a
/// checkpoint from before the DTD is of no use after it.
#[derive(Clone, Debug)]
pub(crate) struct Checkpoint {
    /// In the decoded text.
    offset: u64,
    mode: Mode,
    has_root: bool,
    open: OpenStack,
    scope: Scope,
    budget: Budget,
}

impl Checkpoint {
    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn is_in_section(&self) -> bool {
        self.mode == Mode::Section
    }

    pub fn has_root(&self) -> bool {
        self.has_root
    }

    pub fn open(&self) -> &OpenStack {
        &self.open
    }

    /// How many elements and prefixes it holds, which is what it costs.
    pub fn size(&self) -> usize {
        self.open.len() + self.scope.size()
    }
}

impl Parser<'_> {
    /// Whether the next token is in the document's own text, and is no second half of this one.
    pub fn is_between_tokens(&self) -> bool {
        self.in_document()
            && match self.mode {
                Mode::DtdInstruction(next) => next as usize == self.dtd().instructions.len(),
                mode => mode != Mode::SelfClosed,
            }
    }

    /// The parser must be [between tokens](Self::is_between_tokens).
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            offset: self.offset(),
            mode: self.mode,
            has_root: self.has_root,
            open: self.open.clone(),
            scope: self.namespaces.scope().clone(),
            budget: self.expander.budget,
        }
    }

    pub fn resume(&mut self, checkpoint: &Checkpoint) {
        self.leave_frames();
        self.at = (checkpoint.offset - self.source.base) as usize;
        (self.start, self.mode, self.has_root) = (self.at, checkpoint.mode, checkpoint.has_root);
        self.open.clone_from(&checkpoint.open);
        self.namespaces.restore(&checkpoint.scope);
        self.expander.budget = checkpoint.budget;
    }

    /// Drops about the first `count` bytes of the window, which lie before `oldest`. That checkpoint and
    /// all later ones stay of use.
    pub fn discard_before(&mut self, oldest: &Checkpoint, count: usize) {
        let count = self.window.indexed_boundary(count);
        self.start_positions.remember(&oldest.open, &self.source, &self.window, count);
        self.shift_window(count);
    }

    /// Steps back before the current token, which must be text, a section or a comment.
    pub fn unread(&mut self, is_in_section: bool) {
        self.at = self.start;
        self.mode = if is_in_section { Mode::Section } else { Mode::Content };
    }
}

#[cfg(test)]
mod tests {
    use std::io;

    use super::*;
    use crate::options::ReadOptions;
    use crate::parse::Token;

    fn rest(parser: &mut Parser<'_>, mut between: impl FnMut(&Parser<'_>, usize)) -> Vec<String> {
        let mut tokens = Vec::new();
        loop {
            if parser.is_between_tokens() && parser.has_root {
                between(parser, tokens.len());
            }
            match parser.next().unwrap() {
                Token::Eof => return tokens,
                token => tokens.push(format!(
                    "{token:?} {:?} {:?} {:?}",
                    parser.source_text(),
                    parser.open.innermost(),
                    parser.namespaces.lookup("p"),
                )),
            }
        }
    }

    #[test]
    fn a_parser_reads_the_same_again_from_each_checkpoint() {
        let (name, payload) = ("n".repeat(40), "x".repeat(40_000));
        let xml = format!(
            "<!DOCTYPE r [<!ENTITY e '<p:e/>'>]><r xmlns:p='1'><{name} xmlns:p='2'>&e;<a/>\
             <![CDATA[{payload}]]></{name}><p:b xmlns:q='3'>t</p:b></r><!--c-->"
        );
        let mut parser = Parser::new(Some(xml.as_bytes()), ReadOptions::new());
        parser.refill(0, &mut io::empty()).unwrap();
        let mut checkpoints = Vec::new();
        let all = rest(&mut parser, |parser, read| checkpoints.push((parser.checkpoint(), read)));
        assert!(checkpoints.len() > 10);
        for (checkpoint, read) in checkpoints.iter().rev() {
            parser.resume(checkpoint);
            assert_eq!(rest(&mut parser, |_, _| {}), all[*read..]);
        }
    }
}
