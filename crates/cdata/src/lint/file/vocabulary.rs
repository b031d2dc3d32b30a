//! The few names that are known without the document. They never decide a repair by themselves:
//! on real files, the document's own profile did better.

fn is_among(names: &str, name: &str) -> bool {
    names
        .as_bytes()
        .split(|&byte| byte == b' ')
        .any(|known| known.eq_ignore_ascii_case(name.as_bytes()))
}

/// Is this an element of HTML that servers print around a document, or that spills into its text?
pub(in crate::lint) fn is_html(name: &str) -> bool {
    const NAMES: &str = "a b big blockquote body br center code div em font h1 h2 h3 h4 head hr html i \
        iframe img li link meta noscript ol p pre script small span strong style table tbody td th \
        title tr u ul";
    name.len() <= 10 && is_among(NAMES, name)
}

/// Is this an element of HTML that holds items, and no text?
pub(in crate::lint) fn is_html_list(name: &str) -> bool {
    is_among("dl ol tbody thead tr ul", name)
}

/// Is this an element that has no end tag in HTML?
pub(in crate::lint) fn is_void(name: &str) -> bool {
    is_among("area base br col embed hr img input link meta param source track wbr", name)
}

/// Is this an attribute that needs no value in HTML?
pub(in crate::lint) fn is_flag(name: &str) -> bool {
    const NAMES: &str = "allowfullscreen async autoplay checked controls defer disabled hidden ismap \
        multiple noshade nowrap readonly required selected";
    is_among(NAMES, name)
}

/// Is this the root of a format whose files are always whole documents?
pub(super) fn is_document_root(name: &str) -> bool {
    const NAMES: &str = "rss feed RDF opml html svg kml gpx urlset sitemapindex testsuites testsuite \
        Envelope plist xliff tmx tv resources";
    is_among(NAMES, name.rsplit(':').next().unwrap_or(name))
}

/// Is this an element that a book keeps in a file of its own, with the DTD elsewhere?
pub(super) fn is_book_part(name: &str) -> bool {
    const NAMES: &str = "appendix bibliography chapter glossary para part preface refentry reference refsect1 \
        sect1 sect2 sect3 section simplesect variablelist itemizedlist orderedlist";
    is_among(NAMES, name)
}
