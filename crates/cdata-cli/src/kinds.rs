//! Which files are XML, by their names and their first bytes.

use std::io::Read;

/// So much of a file tells.
pub const HEAD: usize = 1 << 10;

pub const HTML_EXTENSIONS: &[&str] = &["htm", "html"];
pub const XML_EXTENSIONS: &[&str] = &[
    "atom", "csproj", "dita", "ditamap", "fb2", "gpx", "kml", "ncx", "opf", "opml", "plist", "pom",
    "rdf", "resx", "rng", "rss", "svg", "tmx", "wsdl", "wxr", "xaml", "xht", "xhtml", "xlf",
    "xliff", "xml", "xsd", "xsl", "xslt",
];

/// More that the pre-commit hooks take. In a folder they count if they start as XML.
#[rustfmt::skip]
const HOOK_EXTENSIONS: &[&str] = &[
    "fsproj", "inx", "lpi", "mscx", "props", "pyproj", "slnx", "targets", "urdf", "vbproj",
    "vcxproj", "wixproj", "wxi", "wxl", "wxs", "xacro", "xcscheme", "xcworkspacedata", "yin",
    "zcml",
];
/// So do these, many of which other formats use too.
#[rustfmt::skip]
const SHARED_EXTENSIONS: &[&str] = &[
    "bpmn", "config", "dbk", "enex", "filters", "fo", "fodp", "fods", "fodt", "fxml", "gml",
    "graphml", "iml", "jmx", "jnlp", "jrxml", "launch", "manifest", "mpd", "musicxml", "mxml",
    "nfo", "nuspec", "osm", "policy", "pubxml", "qrc", "rdl", "rels", "resw", "ruleset",
    "runsettings", "sch", "sdlxliff", "settings", "smil", "storyboard", "tbx", "tcx", "tld", "trx",
    "ts", "ttml", "ui", "wadl", "xbel", "xbrl", "xib", "xjb", "xmi", "xmp", "xspf", "xul",
];
/// Formats that start with a tag and are not XML.
const OTHER_MARKUP_EXTENSIONS: &[&str] =
    &["astro", "erb", "htm", "html", "jsp", "jsx", "md", "php", "sgml", "svelte", "tsx", "vue"];

pub fn has_extension(name: &str, extensions: &[&str]) -> bool {
    let name = name.to_ascii_lowercase();
    let extension = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.');
    extension.is_some_and(|(_, extension)| extensions.contains(&extension))
}

/// Whether a file in a folder counts by itself. One whose `head` cannot be read does, so that it is reported.
pub fn is_usual(name: &str, head: impl FnOnce() -> Option<Vec<u8>>, extensions: &[&str]) -> bool {
    if has_extension(name, extensions) {
        return !has_extension(name, &["plist"]) || head().is_none_or(has_tag);
    }
    extensions.contains(&"xml")
        && (has_extension(name, HOOK_EXTENSIONS) || has_extension(name, SHARED_EXTENSIONS))
        && head().is_none_or(starts_with_tag)
}

pub fn is_xml_member(name: &str, content: &mut dyn Read) -> bool {
    let mut head = Vec::new();
    let head = || content.take(HEAD as u64).read_to_end(&mut head).ok().map(|_| head);
    !name.to_ascii_lowercase().ends_with(".gz") && is_usual(name, head, XML_EXTENSIONS)
}

/// The same for a file that a hook names.
pub fn is_xml(name: &str, head: impl FnOnce() -> Option<Vec<u8>>, extensions: &[&str]) -> bool {
    if has_extension(name, extensions) {
        is_usual(name, head, extensions)
    } else if has_extension(name, HOOK_EXTENSIONS) {
        head().is_none_or(has_tag)
    } else {
        !has_extension(name, OTHER_MARKUP_EXTENSIONS) && head().is_none_or(starts_with_tag)
    }
}

/// Whether it may be XML whose start is damaged, and is no other format with the same extension.
fn has_tag(head: Vec<u8>) -> bool {
    let mut lines = head.split(|&it| it == b'\n');
    let is_declared = head.windows(5).any(|it| it == b"<?xml");
    let is_blank = head.trim_ascii().is_empty();
    !head.starts_with(b"bplist")
        && (is_declared || is_blank || lines.any(|it| starts_with_tag(it.to_vec())))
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
