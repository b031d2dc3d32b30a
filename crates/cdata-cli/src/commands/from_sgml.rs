use std::io::Write;
use std::path::{Path, PathBuf};

use cdata::{ReadOptions, Sgml};
use clap::Args;

use crate::failure::{Failure, Result, Status, note};
use crate::input::Input;
use crate::progress;
use crate::reading::IllegalFlag;
use crate::replace::Replacement;
use crate::rewriting::stdout;

/// Convert SGML to XML
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  cdata from-sgml --load-external howto.sgml -o howto.xml")]
pub struct Arguments {
    /// The document. None, or `-`, is standard input
    file: Option<PathBuf>,
    /// Write the result to FILE
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Set this parameter entity to INCLUDE
    #[arg(long, value_name = "NAME")]
    include: Vec<String>,
    /// What becomes of a character that XML cannot hold
    #[arg(long, value_enum, value_name = "POLICY", default_value = "error")]
    illegal: IllegalFlag,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let (sgml, input) = (
            self.include.iter().fold(Sgml::new().illegal(self.illegal.into()), Sgml::include),
            Input::new(self.file.as_ref()),
        );
        progress::start_unless_printing(&[input.path()]);
        let convert = |output: &mut dyn Write| {
            let warn =
                |position, message: &str| note(&format!("{input}:{position}: warning: {message}"));
            input.read(options, |document, options| Ok(sgml.run(document, output, options, warn)?))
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
