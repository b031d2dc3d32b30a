//! What a package says about its own members: Open Packaging Conventions (ECMA-376 part 2),
//! OpenDocument 1.3 part 2, and EPUB's container.
//!
//! A manifest may be the very member that is broken, so each counts as far as it can be read.

use std::collections::{HashMap, HashSet};
use std::io::Read;

use super::directory::Entry;
use super::member::Content;
use crate::catalog::location::percent_decoded;
use crate::error::Result;
use crate::options::{Package, ReadOptions};
use crate::parse::{Stream, Token, split_name};
use crate::parts::ReadAt;

pub(super) const CONTENT_TYPES: &str = "[content_types].xml";
const OPEN_DOCUMENT: &str = "meta-inf/manifest.xml";
const CONTAINER: &str = "meta-inf/container.xml";
const ENCRYPTION: &str = "meta-inf/encryption.xml";

/// So much of all manifests together is read.
const MOST_READ: u64 = 64 << 20;

/// Names count without their case, as they do in Office files and on many disks.
#[derive(Default)]
pub(super) struct Manifest {
    pub package: Option<Package>,
    /// Whether it follows Office's conventions, or has a container as an e-book does.
    pub has_content_types: bool,
    pub has_container: bool,
    by_name: HashMap<String, String>,
    by_extension: HashMap<String, String>,
    encrypted: HashSet<String>,
    /// Whether a list of encrypted members is there, but is broken or has no names.
    pub hides_encrypted: bool,
}

struct Members<'m> {
    source: &'m dyn ReadAt,
    by_name: HashMap<String, &'m Entry>,
    left: u64,
}

type Attribute<'a> = &'a dyn Fn(&str) -> Option<String>;

impl Manifest {
    pub fn read(source: &dyn ReadAt, entries: &[Entry]) -> Result<Self> {
        let by_name = entries.iter().map(|it| (it.name.to_lowercase(), it)).collect();
        let (members, mut manifest) =
            (&mut Members { source, by_name, left: MOST_READ }, Self::default());
        let kind = members.bytes("mimetype")?;
        (manifest.has_content_types, manifest.has_container) =
            (members.has(CONTENT_TYPES), members.has(CONTAINER));
        manifest.read_content_types(members)?;
        manifest.read_open_document(members)?;
        let is_book = manifest.read_book(members)? || kind.starts_with(b"application/epub+zip");
        let is_office_part =
            |it: &String| ["word/", "xl/", "ppt/"].iter().any(|folder| it.starts_with(folder));
        let is_office_type = |it: &String| {
            ["wordprocessingml", "spreadsheetml", "presentationml"]
                .iter()
                .any(|name| it.contains(name))
        };
        let is_open_document = |it: &[u8]| it.starts_with(b"application/vnd.oasis.opendocument.");
        manifest.package = if manifest.has_content_types {
            let is_office = members.by_name.keys().any(is_office_part)
                || manifest.by_name.values().any(is_office_type);
            is_office.then_some(Package::Office)
        } else if is_open_document(&kind)
            || manifest.by_name.get("").is_some_and(|it| is_open_document(it.as_bytes()))
        {
            Some(Package::OpenDocument)
        } else {
            is_book.then_some(Package::Book)
        };
        Ok(manifest)
    }

    /// None if the manifest does not say.
    pub fn is_xml(&self, name: &str) -> Option<bool> {
        let name = name.to_lowercase();
        let by_extension = || self.by_extension.get(name.rsplit_once('.')?.1);
        let media_type = self.by_name.get(&name).or_else(by_extension)?;
        let media_type = media_type.split(';').next().unwrap_or_default().trim();
        let says_nothing = media_type.is_empty() || media_type.starts_with("application/octet");
        (!says_nothing).then(|| media_type.ends_with("+xml") || media_type.ends_with("/xml"))
    }

    pub fn is_encrypted(&self, name: &str) -> bool {
        self.encrypted.contains(&name.to_lowercase())
    }

    fn read_content_types(&mut self, members: &mut Members<'_>) -> Result<()> {
        let bytes = members.bytes(CONTENT_TYPES)?;
        each_tag(&bytes, |_, attribute| {
            let Some(media_type) = attribute("ContentType").map(|it| it.to_lowercase()) else {
                return;
            };
            if let Some(name) = attribute("PartName") {
                // Writers disagree on whether the member's name is encoded too.
                self.by_name
                    .insert(name.trim_start_matches('/').to_lowercase(), media_type.clone());
                self.by_name.insert(resolve("", &name), media_type);
            } else if let Some(extension) = attribute("Extension") {
                self.by_extension.insert(extension.to_lowercase(), media_type);
            }
        });
        Ok(())
    }

    fn read_open_document(&mut self, members: &mut Members<'_>) -> Result<()> {
        let (bytes, mut latest) = (members.bytes(OPEN_DOCUMENT)?, String::new());
        let is_whole = each_tag(&bytes, |name, attribute| match (name, attribute("full-path")) {
            ("file-entry", Some(path)) => {
                latest = path.trim_start_matches('/').to_lowercase();
                self.by_name.insert(latest.clone(), attribute("media-type").unwrap_or_default());
            }
            ("encryption-data", _) => _ = self.encrypted.insert(latest.clone()),
            _ => {}
        });
        // Newer files are encrypted as a whole, into one member.
        let has_any = memchr::memmem::find(&bytes, b":encryption-data").is_some();
        self.hides_encrypted |= has_any && (!is_whole || !self.by_name.contains_key("content.xml"));
        Ok(())
    }

    /// Returns whether the container names an e-book's package document.
    fn read_book(&mut self, members: &mut Members<'_>) -> Result<bool> {
        let mut documents = HashSet::new();
        each_tag(&members.bytes(CONTAINER)?, |_, attribute| {
            let path = attribute("full-path").map(|it| resolve("", &it));
            let is_book = attribute("media-type").is_some_and(|it| it.contains("oebps-package"));
            documents.extend(path.filter(|it| is_book || it.ends_with(".opf")));
        });
        for document in &documents {
            self.by_name.insert(document.clone(), "application/oebps-package+xml".to_owned());
            each_tag(&members.bytes(document)?, |name, attribute| {
                let item =
                    attribute("href").zip(attribute("media-type")).filter(|_| name == "item");
                self.by_name
                    .extend(item.map(|(href, it)| (resolve(document, &href), it.to_lowercase())));
            });
        }
        let list = members.bytes(ENCRYPTION)?;
        let is_whole = each_tag(&list, |name, attribute| {
            let uri = attribute("URI").filter(|_| name == "CipherReference");
            self.encrypted.extend(uri.map(|it| resolve("", &it)));
        });
        self.hides_encrypted |=
            !is_whole && memchr::memmem::find(&list, b"CipherReference").is_some();
        Ok(!documents.is_empty())
    }
}

impl Members<'_> {
    fn has(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    /// Empty if there is no such member.
    fn bytes(&mut self, name: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if let Some(entry) = self.by_name.get(name) {
            let read = Content::new(self.source, entry).take(self.left).read_to_end(&mut bytes);
            self.left -= read
                .map_err(|it| std::io::Error::new(it.kind(), format!("{}: {it}", entry.name)))?
                as u64;
        }
        Ok(bytes)
    }
}

/// Shows `take` each start tag, with names that have no prefix. Returns whether it came to the end.
fn each_tag(xml: &[u8], mut take: impl FnMut(&str, Attribute<'_>)) -> bool {
    let mut stream = Stream::without_namespaces(xml, &ReadOptions::new());
    loop {
        match stream.next() {
            Ok(Token::Start) => {}
            Ok(Token::Eof) => return true,
            Ok(_) => continue,
            Err(_) => return false,
        }
        let parser = &stream.parser;
        take(split_name(parser.name()).1, &|name| {
            let found = parser
                .attributes()
                .iter()
                .find(|it| split_name(parser.attribute_name(it)).1 == name);
            found.map(|it| parser.attribute_value(it).to_owned())
        });
    }
}

/// The member that `reference` names in the member `base`.
fn resolve(base: &str, reference: &str) -> String {
    let reference = percent_decoded(reference);
    let folder =
        base.rsplit_once('/').filter(|_| !reference.starts_with('/')).map_or("", |it| it.0);
    let mut steps = Vec::new();
    for step in folder.split('/').chain(reference.split('/')) {
        match step {
            "" | "." => {}
            ".." => _ = steps.pop(),
            _ => steps.push(step),
        }
    }
    steps.join("/").to_lowercase()
}
