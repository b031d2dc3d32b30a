//! Turns the paths on the command line into inputs, in a stable order.

use std::collections::HashSet;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use clap::Args;
use ignore::WalkBuilder;
use ignore::overrides::{Override, OverrideBuilder};

use crate::failure::{Failure, Result, Status, note};
use crate::input::Input;

pub const HTML_EXTENSIONS: &[&str] = &["htm", "html"];
pub const XML_EXTENSIONS: &[&str] = &[
    "atom", "csproj", "dita", "ditamap", "fb2", "gpx", "kml", "ncx", "opf", "opml", "plist", "pom",
    "rdf", "resx", "rng", "rss", "svg", "tmx", "wsdl", "wxr", "xaml", "xht", "xhtml", "xlf",
    "xliff", "xml", "xsd", "xsl", "xslt",
];

#[derive(Debug, Args)]
pub struct Paths {
    /// Files and folders. None, or `-`, is standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Skip the paths that match, as in a .gitignore
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Work on this many files at once [default: the number of cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZero<usize>>,
}

/// The inputs that were found.
pub struct Found {
    pub inputs: Vec<Input>,
    pub has_folder: bool,
    /// What went wrong on the way has been reported.
    pub status: Status,
}

impl Paths {
    pub fn threads(&self) -> usize {
        self.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get)
    }

    /// A file in a folder counts if it has one of the `extensions`.
    pub fn find(&self, extensions: &[&str]) -> Result<Found> {
        let mut found = Found { inputs: Vec::new(), has_folder: false, status: Status::Done };
        for path in &self.paths {
            if !path.is_dir() {
                let is_excluded = self.excluded(Path::new("."))?.matched(path, false).is_ignore();
                found.inputs.extend((!is_excluded).then(|| Input::new(Some(path))));
                continue;
            }
            found.has_folder = true;
            // A glob may be meant from here or from the folder.
            let globs = [self.excluded(Path::new("."))?, self.excluded(path)?];
            let mut walk = WalkBuilder::new(path);
            // What a user ignores everywhere would make the result depend on who runs the command.
            walk.git_global(false).require_git(false).sort_by_file_name(Ord::cmp).filter_entry(
                move |entry| {
                    let is_dir = entry.file_type().is_some_and(|kind| kind.is_dir());
                    !globs.iter().any(|globs| globs.matched(entry.path(), is_dir).is_ignore())
                },
            );
            let before = found.inputs.len();
            for entry in walk.build() {
                match entry {
                    Ok(entry) if entry.file_type().is_some_and(|kind| kind.is_file()) => {
                        let input = Input::File(entry.into_path());
                        found.inputs.extend(input.has_extension(extensions).then_some(input));
                    }
                    Ok(_) => {}
                    Err(error) => found.status = Failure::usage(error.to_string()).report(),
                }
            }
            if found.inputs.len() == before {
                note(&format!(
                    "{}: warning: every file here is ignored, or has another extension",
                    path.display()
                ));
            }
        }
        match self.paths.len() {
            0 => found.inputs.push(Input::Stdin),
            1 => {}
            _ => {
                let mut seen = HashSet::new();
                found.inputs.retain(|input| {
                    seen.insert(input.path().map(|path| path.canonicalize().unwrap_or(path.into())))
                });
            }
        }
        Ok(found)
    }

    fn excluded(&self, root: &Path) -> Result<Override> {
        let mut builder = OverrideBuilder::new(root);
        let invalid = |error: ignore::Error| Failure::usage(format!("`--exclude`: {error}"));
        for glob in &self.exclude {
            builder.add(&format!("!{glob}")).map_err(invalid)?;
        }
        builder.build().map_err(invalid)
    }
}

impl Found {
    pub fn paths(&self) -> Vec<Option<&Path>> {
        self.inputs.iter().map(Input::path).collect()
    }
}
