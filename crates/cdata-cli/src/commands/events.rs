use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use cdata::{Event, Position, ReadOptions};
use clap::Args;

use crate::failure::{Result, Status};
use crate::input::Input;
use crate::progress;
use crate::rewriting::stdout;

/// Print the parse as JSON Lines
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  cdata events feed.xml")]
pub struct Arguments {
    /// The document. None, or `-`, is standard input
    file: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let input = Input::new(self.file.as_ref());
        progress::start_unless_printing(&[input.path()]);
        let mut printer = Printer {
            out: BufWriter::with_capacity(64 << 10, stdout()),
            section: None,
            in_section: false,
        };
        input
            .read(&options.clone().namespaces(false).sections(true), |xml, options| {
                let mut reader = options.read(xml);
                while let Some(event) = reader.next_event()? {
                    printer.event(event)?;
                }
                Ok(printer.out.flush()?)
            })
            .map_err(|failure| input.stopped_at(failure, options))?;
        Ok(Status::Done)
    }
}

struct Printer<W> {
    out: W,
    /// Where the open section starts, until something of it has been printed.
    section: Option<Position>,
    in_section: bool,
}

impl<W: Write> Printer<W> {
    fn event(&mut self, event: Event<'_>) -> io::Result<()> {
        let at = event.position();
        match event {
            Event::Start(start) => {
                self.open("start", at, &[("name", start.name().as_str())])?;
                self.out.write_all(br#","attributes":{"#)?;
                for (index, attribute) in start.attributes().enumerate() {
                    self.field(index > 0, attribute.name().as_str(), attribute.value())?;
                }
                self.out.write_all(b"}")?;
                let unloaded: Vec<_> = start
                    .attributes()
                    .filter(|it| it.has_unloaded_entity())
                    .map(|it| it.name().as_str())
                    .collect();
                if !unloaded.is_empty() {
                    write!(self.out, r#","unloaded":{}"#, serde_json::Value::from(unloaded))?;
                }
                self.out.write_all(b"}\n")
            }
            Event::End(end) => self.line("end", at, &[("name", end.name().as_str())]),
            Event::Text(text) if self.in_section => {
                let at = self.section.take().unwrap_or(at);
                self.line("cdata", at, &[("text", text.as_str())])
            }
            Event::Text(text) => self.line("text", at, &[("text", text.as_str())]),
            Event::SectionStart(_) | Event::SectionEnd(_) => {
                self.in_section = !self.in_section;
                let empty = std::mem::replace(&mut self.section, self.in_section.then_some(at));
                empty.map_or(Ok(()), |at| self.line("cdata", at, &[("text", "")]))
            }
            Event::Comment(text) => self.line("comment", at, &[("text", text.as_str())]),
            Event::Instruction(pi) => {
                self.line("pi", at, &[("target", pi.target()), ("data", pi.data())])
            }
            Event::UnloadedEntity(entity) => self.line("entity", at, &[("name", entity.name())]),
            _ => Ok(()),
        }
    }

    fn line(&mut self, kind: &str, at: Position, fields: &[(&str, &str)]) -> io::Result<()> {
        self.open(kind, at, fields)?;
        self.out.write_all(b"}\n")
    }

    fn open(&mut self, kind: &str, at: Position, fields: &[(&str, &str)]) -> io::Result<()> {
        write!(
            self.out,
            r#"{{"type":"{kind}","line":{},"column":{},"offset":{}"#,
            at.line, at.column, at.offset
        )?;
        fields.iter().try_for_each(|(name, value)| self.field(true, name, value))
    }

    fn field(&mut self, follows_another: bool, name: &str, value: &str) -> io::Result<()> {
        self.out.write_all(if follows_another { b"," } else { b"" })?;
        serde_json::to_writer(&mut self.out, name)?;
        self.out.write_all(b":")?;
        Ok(serde_json::to_writer(&mut self.out, value)?)
    }
}
