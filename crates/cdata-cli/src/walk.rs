//! Turns the paths on the command line into inputs, in a stable order.

use std::collections::HashSet;
use std::num::NonZero;
use std::path::{Component, Path, PathBuf};

use clap::Args;
use ignore::overrides::{Override, OverrideBuilder};
use ignore::{Walk, WalkBuilder};

use crate::failure::{Failure, Result, Status, note};
use crate::input::Input;

pub const HTML_EXTENSIONS: &[&str] = &["htm", "html"];
pub const XML_EXTENSIONS: &[&str] = &[
    "atom", "csproj", "dita", "ditamap", "fb2", "gpx", "kml", "ncx", "opf", "opml", "plist", "pom",
    "rdf", "resx", "rng", "rss", "svg", "tmx", "wsdl", "wxr", "xaml", "xht", "xhtml", "xlf",
    "xliff", "xml", "xsd", "xsl", "xslt",
];

/// More that the pre-commit hooks take. In a folder they count if they start as XML.
const HOOK_EXTENSIONS: &[&str] = &[
    "fsproj",
    "inx",
    "lpi",
    "mscx",
    "props",
    "pyproj",
    "slnx",
    "targets",
    "urdf",
    "vbproj",
    "vcxproj",
    "wixproj",
    "wxi",
    "wxl",
    "wxs",
    "xacro",
    "xcscheme",
    "xcworkspacedata",
    "yin",
    "zcml",
];
/// So do these, many of which other formats use too.
const SHARED_EXTENSIONS: &[&str] = &[
    "bpmn",
    "config",
    "dbk",
    "enex",
    "filters",
    "fo",
    "fodp",
    "fods",
    "fodt",
    "fxml",
    "gml",
    "graphml",
    "iml",
    "jmx",
    "jnlp",
    "jrxml",
    "launch",
    "manifest",
    "mpd",
    "musicxml",
    "mxml",
    "nfo",
    "nuspec",
    "osm",
    "policy",
    "pubxml",
    "qrc",
    "rdl",
    "rels",
    "resw",
    "ruleset",
    "runsettings",
    "sch",
    "sdlxliff",
    "settings",
    "smil",
    "storyboard",
    "tbx",
    "tcx",
    "tld",
    "trx",
    "ts",
    "ttml",
    "ui",
    "wadl",
    "xbel",
    "xbrl",
    "xib",
    "xjb",
    "xmi",
    "xmp",
    "xspf",
    "xul",
];
/// Formats that start with a tag and are not XML.
const OTHER_MARKUP_EXTENSIONS: &[&str] =
    &["astro", "erb", "htm", "html", "jsp", "jsx", "md", "php", "sgml", "svelte", "tsx", "vue"];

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
                let is_skipped = is_excluded || (self.only_xml && !is_xml(&input, extensions));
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
                    let is_wanted =
                        included.iter().any(is_included) || is_usual(&input, extensions);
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

/// Whether a file in a folder counts by itself.
fn is_usual(input: &Input, extensions: &[&str]) -> bool {
    if input.has_extension(extensions) {
        return !is_binary_plist(input);
    }
    extensions.contains(&"xml")
        && (input.has_extension(HOOK_EXTENSIONS) || input.has_extension(SHARED_EXTENSIONS))
        && input.head().is_none_or(starts_with_tag)
}

/// A file that cannot be read counts, so that it is reported.
fn is_xml(input: &Input, extensions: &[&str]) -> bool {
    if input.has_extension(extensions) || input.has_extension(HOOK_EXTENSIONS) {
        return !is_binary_plist(input);
    }
    !input.has_extension(OTHER_MARKUP_EXTENSIONS) && input.head().is_none_or(starts_with_tag)
}

/// Whether it starts with markup that XML has, and Apache's `<IfModule x>` or TypeScript's `<T>(` is
/// not. Byte-order marks, and the zeros of the wide encodings, are passed over.
fn starts_with_tag(mut head: Vec<u8>) -> bool {
    head.retain(|byte| !b"\0\xEF\xBB\xBF\xFE\xFF".contains(byte));
    let after_name = |bytes: &[u8]| {
        let is_in_name = |it: &&u8| it.is_ascii_alphanumeric() || b"_:.-".contains(it);
        let len = bytes.iter().take_while(is_in_name).count();
        (len > 0).then(|| bytes[len..].trim_ascii_start().to_vec())
    };
    let Some(tag) = head.trim_ascii_start().strip_prefix(b"<") else { return false };
    match (tag, after_name(tag).as_deref()) {
        ([b'?' | b'!', ..], _) => !tag.starts_with(b"?php"),
        (_, Some([] | [b'/', b'>', ..])) => true,
        (_, Some([b'>', rest @ ..])) => !rest.starts_with(b"("),
        (_, Some(rest)) => after_name(rest).is_some_and(|it| matches!(it[..], [] | [b'=', ..])),
        (_, None) => false,
    }
}

fn is_binary_plist(input: &Input) -> bool {
    input.has_extension(&["plist"]) && input.head().is_some_and(|it| it.starts_with(b"bplist"))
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
