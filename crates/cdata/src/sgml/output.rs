//! Writes SGML's events as XML.

use std::io::Write;

use super::SgmlEvent;
use crate::chars::{SPACE, Version, leading_name, with_hyphens_apart};
use crate::error::Result;
use crate::write::{Illegal, WriteOptions, Writer};

pub(super) struct Output<W: Write> {
    writer: Writer<W>,
    illegal: Illegal,
    depth: usize,
}

impl<W: Write> Output<W> {
    pub fn new(output: W, illegal: Illegal) -> Self {
        let writer = WriteOptions::new().declaration(true).illegal(illegal).write(output);
        Self { writer, illegal, depth: 0 }
    }

    pub fn write(&mut self, event: &SgmlEvent, mut warn: impl FnMut(&str)) -> Result<()> {
        let (writer, illegal) = (&mut self.writer, self.illegal);
        let legal = |text| illegal.apply(text, Version::V1_0);
        match event {
            SgmlEvent::Start { name, attributes } => {
                self.depth += 1;
                attributes.iter().try_fold(writer.start(name)?, |writer, (name, value)| {
                    writer.attribute(name, value)
                })?
            }
            SgmlEvent::End(_) => {
                self.depth -= 1;
                writer.end()?
            }
            SgmlEvent::Text(text) => writer.text(text)?,
            SgmlEvent::Section(text) => writer.section(text)?,
            SgmlEvent::Comment(text) => writer.comment(&as_comment(&legal(text)?))?,
            SgmlEvent::Instruction(text) => {
                let text = legal(text)?;
                let (target, data) = target_and_data(&text);
                if data.contains("?>") {
                    warn("an instruction cannot hold `?>`, so that becomes `? >`");
                }
                if target.is_none() {
                    warn(
                        "this instruction has no target that XML allows, so it gets the target `sgml`",
                    );
                }
                writer.instruction(target.unwrap_or("sgml"), &data.replace("?>", "? >"))?
            }
            SgmlEvent::Warning(message) => {
                warn(message);
                return Ok(());
            }
        };
        if self.depth == 0 {
            writer.text("\n")?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.writer.finish().map(drop)
    }
}

fn target_and_data(instruction: &str) -> (Option<&str>, &str) {
    // Many authors write the `?` of XML's closer already.
    let text = instruction.strip_suffix('?').unwrap_or(instruction).trim_start_matches(SPACE);
    let (target, data) = text.split_at(leading_name(text).len());
    let is_legal =
        !target.is_empty() && !target.contains(':') && !target.eq_ignore_ascii_case("xml");
    if is_legal && (data.is_empty() || data.starts_with(SPACE)) {
        (Some(target), data.trim_start_matches(SPACE))
    } else {
        (None, text)
    }
}

/// XML allows no `--` in a comment.
pub(super) fn as_comment(text: &str) -> String {
    let text = with_hyphens_apart(text);
    if text.ends_with('-') { text + " " } else { text }
}
