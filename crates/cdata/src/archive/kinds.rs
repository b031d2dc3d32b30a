//! What a member is, by the conventions of Office, OpenDocument, EPUB and Java.

use std::io::Read;

use super::Archive;
use super::directory::Entry;
use super::member::Content;
use crate::error::Result;
use crate::parts::ReadAt;

/// Excel's `vml` is not among them, since Excel itself writes it with unclosed tags.
const XML_EXTENSIONS: &[&str] = &[
    "atom", "csproj", "dita", "ditamap", "fb2", "fpage", "gpx", "kml", "model", "musicxml", "ncx",
    "nuspec", "opf", "opml", "pls", "pom", "props", "psmdcp", "rdf", "rels", "resx", "rss", "smil",
    "svg", "targets", "tmx", "wsdl", "xaml", "xht", "xhtml", "xlf", "xliff", "xml", "xsd", "xsl",
    "xslt",
];

/// For each entry, whether it is XML.
pub(super) fn are_xml(entries: &[Entry]) -> Vec<bool> {
    let is_book = entries.iter().any(|it| it.name == "META-INF/container.xml");
    let is_office = entries.iter().any(|it| it.name == "[Content_Types].xml");
    let is_xml = |entry: &Entry| {
        let file = entry.name.rsplit('/').next().unwrap_or_default().to_ascii_lowercase();
        let extension = file.rsplit_once('.').map_or("", |it| it.1);
        // OpenDocument has empty members, and macOS adds one of its own beside each.
        let is_filler = (entry.len == 0 && entry.crc == 0 && !is_office) || file.starts_with("._");
        let is_page = is_book && matches!(extension, "html" | "htm");
        !is_filler && (is_page || XML_EXTENSIONS.contains(&extension))
    };
    entries.iter().map(is_xml).collect()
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

/// The member that says that XML members are encrypted. These formats do it without zip's help.
pub(super) fn encrypted<'a>(archive: &'a Archive<'_>) -> Result<Option<&'a str>> {
    const READ: u64 = 1 << 20;
    let find = |name: &str| archive.xml_entries().find(|it| it.name == name);
    if let Some(manifest) = find("META-INF/manifest.xml")
        && text_of(&*archive.source, manifest, READ)?.contains(":encryption-data")
    {
        return Ok(Some(&manifest.name));
    }
    // An e-book may only have its fonts scrambled.
    let Some(list) = find("META-INF/encryption.xml") else { return Ok(None) };
    let text = text_of(&*archive.source, list, READ)?;
    let mut uris = text.split("URI=").skip(1).filter_map(|it| it.split(['"', '\'']).nth(1));
    let is_page = |uri: &str| {
        let extension = uri.rsplit('.').next().unwrap_or_default();
        matches!(extension, "html" | "htm") || XML_EXTENSIONS.contains(&extension)
    };
    Ok(uris.any(is_page).then_some(&list.name))
}

fn text_of(source: &dyn ReadAt, entry: &Entry, most: u64) -> Result<String> {
    let mut bytes = Vec::new();
    Content::new(source, entry)
        .take(most)
        .read_to_end(&mut bytes)
        .map_err(|error| std::io::Error::new(error.kind(), format!("{}: {error}", entry.name)))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
