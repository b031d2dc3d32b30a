//! Turns the paths on the command line into inputs, in a stable order.

use std::collections::HashSet;
use std::num::NonZero;
use std::path::{Component, Path, PathBuf};

use clap::Args;
use ignore::overrides::{Override, OverrideBuilder};
use ignore::{Walk, WalkBuilder};

use crate::failure::{Failure, Result, Status, note};
use crate::input::Input;
use crate::kinds::{is_usual, is_xml};

#[derive(Debug, Args)]
pub struct Paths {
    /// Files and folders. None, or `-`, is standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Also take the files that match from a folder, such as `*.docx`
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,
    /// Skip the paths that match, as in a .gitignore
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Skip a named file that is not XML by its extension or its start, as a hook needs
    #[arg(long)]
    only_xml: bool,
    /// Use this many threads, on several files or on one large one [default: the number of cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZero<usize>>,
}

/// The inputs that were found.
pub struct Found {
    pub inputs: Vec<Input>,
    pub has_folder: bool,
    /// The extensions of the members that count in an archive, unless all XML does.
    pub members: Option<&'static [&'static str]>,
    /// What went wrong on the way has been reported.
    pub status: Status,
}

impl Paths {
    pub fn threads(&self) -> usize {
        self.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get)
    }

    /// A file in a folder counts if it has one of the `extensions`.
    pub fn find(&self, extensions: &[&str]) -> Result<Found> {
        let mut found =
            Found { inputs: Vec::new(), has_folder: false, members: None, status: Status::Done };
        for path in &self.paths {
            let is_excluded = self.excludes_named(path)?;
            if !path.is_dir() {
                let input = Input::new(Some(path));
                let is_skipped = is_excluded
                    || (self.only_xml && !is_xml(&input.to_string(), || input.head(), extensions));
                found.inputs.extend((!is_skipped).then_some(input));
                continue;
            }
            found.has_folder = true;
            let before = found.inputs.len();
            if !is_excluded {
                self.walk(path, extensions, &mut found)?;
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

    fn walk(&self, folder: &Path, extensions: &[&str], found: &mut Found) -> Result<()> {
        // A glob may be meant from here or from the folder.
        let globs = [self.excluded(Path::new("."))?, self.excluded(folder)?];
        let included = [self.included(Path::new("."))?, self.included(folder)?];
        let mut walks = vec![walk_one_repository(folder, globs.clone())];
        while let Some(walk) = walks.last_mut() {
            match walk.next() {
                None => drop(walks.pop()),
                Some(Err(error)) => found.status = Failure::usage(error.to_string()).report(),
                Some(Ok(entry)) if entry.file_type().is_some_and(|kind| kind.is_file()) => {
                    let input = Input::File(entry.into_path());
                    let is_included = |globs: &Override| {
                        input.path().is_some_and(|it| globs.matched(it, false).is_whitelist())
                    };
                    let is_wanted = included.iter().any(is_included)
                        || is_usual(&input.to_string(), || input.head(), extensions);
                    found.inputs.extend(is_wanted.then_some(input));
                }
                Some(Ok(entry))
                    if entry.depth() > 0
                        && !entry.path_is_symlink()
                        && is_repository(entry.path()) =>
                {
                    walks.push(walk_one_repository(entry.path(), globs.clone()));
                }
                Some(Ok(_)) => {}
            }
        }
        Ok(())
    }

    /// Is `path` excluded, or a folder on the way down to it from here?
    fn excludes_named(&self, path: &Path) -> Result<bool> {
        if self.exclude.is_empty() {
            return Ok(false);
        }
        let globs = self.excluded(Path::new("."))?;
        let leads_down =
            path.components().all(|it| matches!(it, Component::CurDir | Component::Normal(_)));
        let Some(below) = leads_down.then(|| path.to_owned()).or_else(|| below_here(path)) else {
            return Ok(!path.is_dir() && globs.matched(path, false).is_ignore());
        };
        let mut named = below.ancestors().filter(|it| it.file_name().is_some());
        Ok(named.any(|it| globs.matched(it, it != below || path.is_dir()).is_ignore()))
    }

    fn excluded(&self, root: &Path) -> Result<Override> {
        globs(root, "exclude", self.exclude.iter().map(|glob| format!("!{glob}")))
    }

    fn included(&self, root: &Path) -> Result<Override> {
        globs(root, "include", self.include.iter().cloned())
    }
}

fn globs(root: &Path, flag: &str, mut globs: impl Iterator<Item = String>) -> Result<Override> {
    let mut builder = OverrideBuilder::new(root);
    let built =
        globs.try_for_each(|glob| builder.add(&glob).map(drop)).and_then(|()| builder.build());
    built.map_err(|error| Failure::usage(format!("`--{flag}`: {error}")))
}

/// The way from the current folder down to `path`, if that is inside it. Links are followed.
pub fn below_here(path: &Path) -> Option<PathBuf> {
    let here = Path::new(".").canonicalize().ok()?;
    path.canonicalize().ok()?.strip_prefix(here).ok().map(Path::to_owned)
}

/// Does not enter another repository, since the rules of this one end there.
fn walk_one_repository(folder: &Path, globs: [Override; 2]) -> Walk {
    let is_in_repository = folder.canonicalize().is_ok_and(|it| it.ancestors().any(is_repository));
    let mut walk = WalkBuilder::new(folder);
    // What a user ignores everywhere would make the result depend on who runs the command.
    walk.git_global(false).require_git(is_in_repository).sort_by_file_name(Ord::cmp);
    walk.filter_entry(move |entry| {
        let is_dir = entry.file_type().is_some_and(|kind| kind.is_dir());
        let is_in_another = entry.depth() > 1 && entry.path().parent().is_some_and(is_repository);
        !is_in_another && !globs.iter().any(|it| it.matched(entry.path(), is_dir).is_ignore())
    });
    walk.build()
}

fn is_repository(folder: &Path) -> bool {
    folder.join(".git").exists()
}

impl Found {
    /// How many of `threads` each file can have, while all are worked on at once.
    pub fn share_of(&self, threads: usize) -> usize {
        threads / self.inputs.len().clamp(1, threads)
    }

    pub fn paths(&self) -> Vec<Option<&Path>> {
        self.inputs.iter().map(Input::path).collect()
    }
}
