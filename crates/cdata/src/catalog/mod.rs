//! Finds external entities among local files, directly or through catalogs.

pub(crate) mod location;
mod lookup;
mod sgml_open;
mod xml;

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{env, fmt};

use location::{Location, normalized, public_id_in};
use lookup::{Entry, Kind, Query};

use crate::resolver::{ExternalId, Resolver, Resource};

/// Loads external entities from local regular files. It never opens a connection.
///
/// It reads OASIS XML catalogs and SGML Open catalogs, each once, and clones share them. The
/// catalogs that were given come first, then the file that the document names, then the system's
/// catalogs.
///
/// A document can name any file that the process may read. Do not use this on a stranger's
/// document whose output goes back to them.
///
/// ```
/// use cdata::{FileResolver, ReadOptions};
///
/// let resolver = FileResolver::new().catalog("schemas/catalog.xml").system_catalogs();
/// let options = ReadOptions::new().resolver(resolver).location("docs/book.xml");
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct FileResolver {
    given: Vec<PathBuf>,
    folders: Vec<PathBuf>,
    uses_system: bool,
    cache: Arc<Mutex<foldhash::HashMap<OsString, Arc<Catalog>>>>,
}

struct Catalog {
    /// The same for every way to spell the path.
    identity: PathBuf,
    entries: Vec<Entry>,
}

impl FileResolver {
    /// A resolver without catalogs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a catalog of either kind.
    pub fn catalog(mut self, path: impl Into<PathBuf>) -> Self {
        self.given.push(path.into());
        self
    }

    /// Adds a folder to look in for a relative path that leads nowhere from the document.
    pub fn folder(mut self, path: impl Into<PathBuf>) -> Self {
        self.folders.push(path.into());
        self
    }

    /// Adds the catalogs in `XML_CATALOG_FILES` or `SGML_CATALOG_FILES`, or where the variable is
    /// not set, `/etc/xml/catalog` or `/etc/sgml/catalog`.
    pub fn system_catalogs(mut self) -> Self {
        self.uses_system = true;
        self
    }

    /// The catalogs that outrank the document's own path, and those that do not.
    fn catalogs(&self, is_sgml: bool) -> (Vec<PathBuf>, Vec<PathBuf>) {
        let mut chosen = self.given.clone();
        let mut system = Vec::new();
        match env::var_os(if is_sgml { "SGML_CATALOG_FILES" } else { "XML_CATALOG_FILES" }) {
            _ if !self.uses_system => {}
            Some(list) if is_sgml => chosen.extend(env::split_paths(&list)),
            Some(list) => {
                let list = list.to_string_lossy();
                chosen.extend(
                    list.split_whitespace()
                        .filter_map(|uri| Location::of(uri, None).into_path().ok()),
                );
            }
            None if is_sgml => system.extend(SGML_CATALOGS.map(PathBuf::from)),
            None => system.push("/etc/xml/catalog".into()),
        }
        (chosen, system)
    }

    /// The entries of a catalog. One that cannot be read has none, as the standard asks, unless
    /// the user named it.
    fn load(&self, path: &Path) -> io::Result<Arc<Catalog>> {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(catalog) = cache.get(path.as_os_str()) {
            return Ok(Arc::clone(catalog));
        }
        let entries = match read_catalog(path) {
            Err(error) if self.given.iter().any(|given| given == path) => {
                return Err(io::Error::other(format!("the catalog {}: {error}", path.display())));
            }
            outcome => outcome.unwrap_or_default(),
        };
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        Ok(Arc::clone(cache.entry(path.into()).or_insert(Arc::new(Catalog { identity, entries }))))
    }
}

/// Debian does not register the W3C's DTDs for HTML in the first.
const SGML_CATALOGS: [&str; 2] =
    ["/etc/sgml/catalog", "/usr/share/xml/w3c-sgml-lib/schema/dtd/sgml.soc"];

fn read_catalog(path: &Path) -> io::Result<Vec<Entry>> {
    let mut bytes = Vec::new();
    open_regular(path)?.read_to_end(&mut bytes)?;
    match bytes.trim_ascii_start().first() {
        Some(b'<' | 0xEF | 0xFE | 0xFF) => xml::parse(&bytes, path).map_err(io::Error::other),
        _ => Ok(sgml_open::parse(&String::from_utf8_lossy(&bytes), path)),
    }
}

/// Looks before it opens, because opening a pipe or a device can block or have effects.
fn open_regular(path: &Path) -> io::Result<File> {
    let refusal = || io::Error::new(io::ErrorKind::InvalidInput, "it is not a regular file");
    if !fs::metadata(path)?.is_file() {
        return Err(refusal());
    }
    let file = File::open(path)?;
    if file.metadata()?.is_file() { Ok(file) } else { Err(refusal()) }
}

impl Resolver for FileResolver {
    fn resolve(&self, id: &ExternalId<'_>) -> io::Result<Resource> {
        // A public identifier outranks the one that a system identifier wraps (7.1.1).
        let public = match id.public {
            Some(public) => Some(public_id_in(public).unwrap_or_else(|| public.to_owned())),
            None => id.system.and_then(public_id_in),
        };
        let system = id.system.filter(|system| public_id_in(system).is_none());
        let own = system.map(|system| Location::of(system, id.base));
        let in_folders =
            self.folders.iter().filter_map(|it| Some(Location::of(system?, Some(&it.join("-")))));
        let existing = own.clone().into_iter().chain(in_folders).find(Location::exists);
        let (public, system) = (public.as_deref(), system.map(normalized));
        let by_ids = Query { public, system: system.as_deref(), ..Query::default() };
        let by_all = Query { doctype: id.doctype, entity: id.entity, ..by_ids };
        let (chosen, installed) = self.catalogs(id.is_sgml);
        let mut location = self.look_up(&chosen, by_all)?.or(existing);
        // A path that leads nowhere is as good as none. Installed packages know nothing of each
        // other, so there a name, such as `html`, comes after every identifier.
        let by_public = Query { public, ..Query::default() };
        for (catalogs, query) in [
            (&installed, by_ids),
            (&chosen, by_public),
            (&installed, by_public),
            (&installed, by_all),
        ] {
            if location.is_none() {
                location = self.look_up(catalogs, query)?;
            }
        }
        let unmapped = || io::Error::new(io::ErrorKind::NotFound, "no catalog has this identifier");
        open(location.or(own).ok_or_else(unmapped)?)
    }

    /// The system's catalogs serve many kinds of document, so one declaration among them is not
    /// meant for all. Neither they nor those that the variable's lead to are searched.
    fn sgml_declaration(&self) -> io::Result<Option<Resource>> {
        let mut location =
            self.look_up(&self.given, Query { is_for_declaration: true, ..Query::default() })?;
        for path in self.catalogs(true).0 {
            let catalog = self.load(&path)?;
            let entry = catalog.entries.iter().find(|it| it.kind == Kind::Declaration);
            location = location.or(entry.map(|it| it.target.clone()));
        }
        location.map(open).transpose()
    }
}

fn open(location: Location) -> io::Result<Resource> {
    let path = location.into_path()?;
    let file = open_regular(&path)
        .map_err(|error| io::Error::new(error.kind(), format!("{}: {error}", path.display())))?;
    Ok(Resource::new(path, file))
}

impl fmt::Debug for FileResolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FileResolver").field("catalogs", &self.given).finish_non_exhaustive()
    }
}
