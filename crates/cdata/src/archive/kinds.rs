//! What a member is, where no manifest says: by the conventions of Office, OpenDocument, EPUB and Java.

use super::directory::Entry;
use super::manifest::{CONTENT_TYPES, Manifest};

const XML_EXTENSIONS: &[&str] = &[
    "atom", "csproj", "dita", "ditamap", "fb2", "fpage", "gpx", "kml", "model", "musicxml", "ncx",
    "nuspec", "opf", "opml", "pls", "pom", "props", "psmdcp", "rdf", "rels", "resx", "rss", "smil",
    "svg", "targets", "tmx", "wsdl", "xaml", "xht", "xhtml", "xlf", "xliff", "xml", "xsd", "xsl",
    "xslt",
];

/// None if neither the manifest nor its name tells.
pub(super) fn is_xml(entry: &Entry, manifest: &Manifest) -> Option<bool> {
    let file = entry.name.rsplit('/').next().unwrap_or_default().to_ascii_lowercase();
    let extension = file.rsplit_once('.').map_or("", |it| it.1);
    // OpenDocument has empty members, and macOS adds one of its own beside each.
    let is_empty = entry.len == 0 && entry.crc == 0 && !manifest.has_content_types;
    // Excel itself writes `vml` with unclosed tags.
    if is_empty || file.is_empty() || file.starts_with("._") || extension == "vml" {
        return Some(false);
    }
    let is_page = manifest.has_container && matches!(extension, "html" | "htm");
    let by_name = (is_page || XML_EXTENSIONS.contains(&extension)).then_some(true);
    if is_wiring(&entry.name) { by_name } else { manifest.is_xml(&entry.name).or(by_name) }
}

/// Whether it ties the parts together, in a package that follows Office's conventions.
pub(super) fn is_wiring(name: &str) -> bool {
    name.eq_ignore_ascii_case(CONTENT_TYPES) || name.ends_with(".rels")
}

pub(super) fn is_signature(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let ends_with_any = |endings: &[&str]| endings.iter().any(|it| name.ends_with(it));
    name.starts_with("_xmlsignatures/")
        || name.contains("/digital-signature/")
        || (name.starts_with("meta-inf/")
            && ends_with_any(&["signatures.xml", ".rsa", ".dsa", ".ec"]))
        || ends_with_any(&["signature.p7s", "signature.p7x"])
}
