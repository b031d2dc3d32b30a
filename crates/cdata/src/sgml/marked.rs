//! Marked sections, comments and instructions, which the DTD and the content share.

use super::SgmlEvent;
use super::input::Place;
use super::parser::Parser;
use crate::error::{ErrorKind, Result};
use crate::limits::Limit;

/// The keywords of a marked section, from the weakest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Include,
    Rcdata,
    Cdata,
    Ignore,
}

pub(super) const KEYWORDS: [(&str, Status); 5] = [
    ("IGNORE", Status::Ignore),
    ("CDATA", Status::Cdata),
    ("RCDATA", Status::Rcdata),
    ("INCLUDE", Status::Include),
    ("TEMP", Status::Include),
];

impl Parser {
    /// Skips what separates parameters: white space, comments, and the edges of parameter entities.
    /// The declaration started at `depth`.
    pub(super) fn separators(&mut self, depth: usize) -> Result<()> {
        loop {
            self.group_separators(depth)?;
            if !self.input.eat("--") {
                return Ok(());
            }
            let len = self.input.find("--", "a comment")?;
            self.input.skip(len + 2);
        }
    }

    /// Inside a group there are no comments.
    #[inline(always)]
    pub(super) fn group_separators(&mut self, depth: usize) -> Result<()> {
        loop {
            self.input.skip_space();
            if self.input.is_at_end() && self.input.depth() > depth {
                self.input.pop();
            } else if self.input.byte(0) != b'%' || !self.parameter_reference()? {
                return Ok(());
            }
        }
    }

    /// Reads the start of a marked section, after its `<![`. An ignored one is read to its end.
    pub(super) fn marked_section(&mut self) -> Result<Status> {
        let (start, depth, mut status) = (self.input.place(), self.input.depth(), Status::Include);
        loop {
            self.separators(depth)?;
            if self.input.eat("[") {
                break;
            }
            let keyword = KEYWORDS.into_iter().find(|(keyword, _)| self.input.eat_keyword(keyword));
            status = status.max(
                keyword
                    .ok_or_else(|| {
                        self.input
                            .unexpected("`CDATA`, `RCDATA`, `IGNORE`, `INCLUDE`, `TEMP` or `[`")
                    })?
                    .1,
            );
        }
        self.sections.extend((status != Status::Ignore).then_some(start));
        self.check(Limit::Depth, self.sections.len())?;
        let mut nesting = usize::from(status == Status::Ignore);
        while nesting > 0 {
            let next = memchr::memchr2(b'<', b']', self.input.rest().as_bytes());
            self.input.skip(
                next.ok_or_else(|| self.input.syntax_error("a marked section is not closed"))?,
            );
            if self.input.eat("<![") {
                nesting += 1;
            } else if self.input.eat("]]>") {
                nesting -= 1;
            } else {
                self.input.skip(1);
            }
        }
        Ok(status)
    }

    /// After a `]]>`.
    pub(super) fn end_section(&mut self) -> Result<()> {
        self.sections
            .pop()
            .map(drop)
            .ok_or_else(|| self.input.syntax_error("this `]]>` ends no marked section"))
    }

    pub(super) fn require_no_section(&self) -> Result<()> {
        let unclosed = |start: &Place| {
            Err(start.error(ErrorKind::Syntax, "this marked section is not closed".to_owned()))
        };
        self.sections.last().map_or(Ok(()), unclosed)
    }

    /// Reads a comment declaration or an instruction, and says whether one stood here.
    pub(super) fn comment_or_instruction(&mut self, keeps_comments: bool) -> Result<bool> {
        if self.input.eat("<?") {
            self.check(Limit::Markup, self.input.find(">", "an instruction")?)?;
            let text = self.input.through(">", "an instruction")?;
            self.emit(SgmlEvent::Instruction(text));
            return Ok(true);
        }
        if !self.input.rest().starts_with("<!--") {
            return Ok(self.input.eat("<!>"));
        }
        if self.recovers && keeps_comments && self.broken_comment()? {
            return Ok(true);
        }
        self.input.skip(2);
        while !self.input.eat(">") {
            if !self.input.eat("--") {
                return Err(self.input.unexpected("`>`, since `--` has ended the comment"));
            }
            let len = self.input.find("--", "a comment")?;
            self.check(Limit::Markup, len)?;
            if keeps_comments {
                let text = self.input.through("--", "a comment")?;
                self.emit(SgmlEvent::Comment(text));
            } else {
                self.input.skip(len + 2);
            }
            self.input.skip_space();
        }
        Ok(true)
    }
}
