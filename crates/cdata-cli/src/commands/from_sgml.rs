use std::io::Write;
use std::path::{Path, PathBuf};

use cdata::{ReadOptions, Sgml};
use clap::Args;

use crate::advice;
use crate::failure::{Failure, Result, Status, note};
use crate::input::Input;
use crate::progress;
use crate::reading::{IllegalFlag, Reading};
use crate::replace::Replacement;
use crate::rewriting::stdout;

/// Convert SGML to XML
#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  cdata from-sgml --load-external howto.sgml -o howto.xml\n  cdata from-sgml statement.ofx"
)]
pub struct Arguments {
    /// The document. None, or `-`, is standard input
    file: Option<PathBuf>,
    /// Write the result to FILE
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Set this parameter entity to INCLUDE
    #[arg(long, value_name = "NAME")]
    include: Vec<String>,
    /// Also look for entities in FOLDER, with --load-external
    #[arg(short = 'D', long = "directory", value_name = "FOLDER")]
    folders: Vec<PathBuf>,
    /// Go on after a breach of the DTD, with a warning, and keep all text
    #[arg(long)]
    recover: bool,
    /// Read by the tags alone, as for a file that has no DOCTYPE
    #[arg(long)]
    no_dtd: bool,
    /// The element around several at the top of a file without a DTD [default: root]
    #[arg(long, value_name = "NAME")]
    root: Option<String>,
    /// What becomes of a character that XML cannot hold
    #[arg(long, value_enum, value_name = "POLICY", default_value = "error")]
    illegal: IllegalFlag,
}

impl Arguments {
    pub fn run(self, reading: &Reading, options: &ReadOptions) -> Result<Status> {
        let options = &reading.with_folders(options, &self.folders)?;
        let sgml =
            Sgml::new().illegal(self.illegal.into()).recover(self.recover).no_dtd(self.no_dtd);
        let sgml = self.include.iter().fold(self.root.iter().fold(sgml, Sgml::root), Sgml::include);
        let input = Input::new(self.file.as_ref());
        progress::start_unless_printing(&[input.path()]);
        let convert = |output: &mut dyn Write| {
            let warn = |position, message: &str| {
                let advice =
                    advice::flag_for(message).map(|it| format!("; {it}")).unwrap_or_default();
                note(&format!("{input}:{position}: warning: {message}{advice}"));
            };
            input.read(options, |document, options| {
                sgml.run(document, output, options, warn).map_err(|error| {
                    let advice = advice::flag_for(error.message());
                    Failure::from(error).advised(advice)
                })
            })
        };
        match self.output.filter(|path| path != Path::new("-")) {
            None => convert(&mut stdout())?,
            Some(path) => {
                let in_target = |error| Failure::from(&error).in_file(path.display());
                let mut file = Replacement::new(&path, None).map_err(in_target)?;
                convert(&mut file)?;
                file.commit().map_err(in_target)?;
            }
        }
        Ok(Status::Done)
    }
}
