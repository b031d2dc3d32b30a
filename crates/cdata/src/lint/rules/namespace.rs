use crate::chars::{Quoted, is_name_start, is_qualified, leading_name};
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::parse::{Parser, split_name};
use crate::token::{Fault, Form, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "namespace",
    level: Level::Error,
    summary: "a breach of Namespaces in XML",
    explanation: r#"
Most often a prefix that is not declared, because a fragment was cut out of a larger document. Each
is reported once. `--no-namespaces` takes names as they are written.

```console
$ printf '<a><dc:b/></a>\n' | cdata fix --unsafe
<a xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:b/></a>
```

The repair declares the prefix. One that is well known, such as `media`, `xlink`, `dc` or `itunes`,
gets its usual namespace, and any other gets `urn:x-undeclared:PREFIX`. A misplaced colon becomes
`_`. It is unsafe because only the author knows which namespace was meant.
"#,
});

/// The namespaces that these prefixes stand for nearly everywhere.
const WELL_KNOWN: &[(&str, &str)] = &[
    ("android", "http://schemas.android.com/apk/res/android"),
    ("atom", "http://www.w3.org/2005/Atom"),
    ("cc", "http://creativecommons.org/ns#"),
    ("content", "http://purl.org/rss/1.0/modules/content/"),
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("epub", "http://www.idpf.org/2007/ops"),
    ("geo", "http://www.w3.org/2003/01/geo/wgs84_pos#"),
    ("georss", "http://www.georss.org/georss"),
    ("googleplay", "http://www.google.com/schemas/play-podcasts/1.0"),
    ("gx", "http://www.google.com/kml/ext/2.2"),
    ("image", "http://www.google.com/schemas/sitemap-image/1.1"),
    ("inkscape", "http://www.inkscape.org/namespaces/inkscape"),
    ("itunes", "http://www.itunes.com/dtds/podcast-1.0.dtd"),
    ("media", "http://search.yahoo.com/mrss/"),
    ("news", "http://www.google.com/schemas/sitemap-news/0.9"),
    ("opf", "http://www.idpf.org/2007/opf"),
    ("podcast", "https://podcastindex.org/namespace/1.0"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("slash", "http://purl.org/rss/1.0/modules/slash/"),
    ("sodipodi", "http://sodipodi.sourceforge.net/DTD/sodipodi-0.dtd"),
    ("svg", "http://www.w3.org/2000/svg"),
    ("sy", "http://purl.org/rss/1.0/modules/syndication/"),
    ("tools", "http://schemas.android.com/tools"),
    ("video", "http://www.google.com/schemas/sitemap-video/1.1"),
    ("wfw", "http://wellformedweb.org/CommentAPI/"),
    ("xhtml", "http://www.w3.org/1999/xhtml"),
    ("xi", "http://www.w3.org/2001/XInclude"),
    ("xliff", "urn:oasis:names:tc:xliff:document:1.2"),
    ("xlink", "http://www.w3.org/1999/xlink"),
    ("xs", "http://www.w3.org/2001/XMLSchema"),
    ("xsd", "http://www.w3.org/2001/XMLSchema"),
    ("xsi", "http://www.w3.org/2001/XMLSchema-instance"),
    ("xsl", "http://www.w3.org/1999/XSL/Transform"),
];

/// The prefix that the name at a `fault` uses, if all that is wrong is that it is not declared.
pub(in crate::lint) fn unbound_prefix<'p>(
    parser: &'p Parser<'_>,
    fault: &Fault,
) -> Option<&'p str> {
    let name = leading_name(parser.window().text.get(fault.at..)?);
    let prefix = split_name(name).0;
    let is_in_tag = parser.source_text().as_bytes().get(1).is_some_and(|it| !b"?!".contains(it));
    (is_in_tag
        && !prefix.is_empty()
        && is_qualified(name)
        && parser.namespaces().lookup(prefix).is_none())
    .then_some(prefix)
}

/// Declares `prefix` at `at`, which is after the name in a start tag.
pub(in crate::lint) fn declare(
    parser: &Parser<'_>,
    prefix: &str,
    at: usize,
    fault: &Fault,
) -> Diagnosis {
    // Two prefixes for one namespace could make two attributes one.
    let known = WELL_KNOWN.iter().find(|it| it.0 == prefix && !parser.namespaces().has_uri(it.1));
    let uri = known.map_or_else(|| format!("urn:x-undeclared:{prefix}"), |it| it.1.to_owned());
    Diagnosis::new(RULE, Span::empty(at), fault.message.clone())
        .guess(format!("declare it as {}", Quoted(&uri)), format!(" xmlns:{prefix}=\"{uri}\""))
        .among(prefix)
}

/// Whether a name can stand for an element.
pub(in crate::lint) fn is_element_name(name: &str) -> bool {
    is_qualified(name) && !name.starts_with("xmlns:")
}

/// Takes the colons out of the name at `at`, or changes the value that it declares.
pub(in crate::lint) fn rename(parser: &Parser<'_>, at: usize, message: &str) -> Option<Diagnosis> {
    let name =
        leading_name(parser.window().text.get(at..).filter(|it| it.starts_with(is_name_start))?);
    // Only after a start tag are the parser's attributes the token's own.
    let is_start_tag =
        parser.source_text().strip_prefix('<').is_some_and(|it| it.starts_with(is_name_start));
    let attribute = parser
        .attributes()
        .iter()
        .filter(|_| is_start_tag)
        .find(|it| it.form != Form::Default && it.name.start == at);
    let declares = name == "xmlns"
        || name
            .strip_prefix("xmlns:")
            .is_some_and(|it| is_qualified(name) && it != "xml" && it != "xmlns");
    if let Some(attribute) = attribute.filter(|_| declares) {
        let xml = format!("urn:x-undeclared:{name}:");
        let diagnosis =
            Diagnosis::new(RULE, Span::empty(attribute.source.start), message.to_owned());
        return Some(diagnosis.guess("give it a namespace of its own", xml).among(name));
    }
    let mut plain = name.replace(':', "_");
    if attribute.is_some()
        && parser
            .attributes()
            .iter()
            .any(|it| it.name.start != at && parser.attribute_name(it).replace(':', "_") == plain)
    {
        plain += &format!("-{}", at - parser.start());
    }
    let diagnosis = Diagnosis::new(RULE, Span::new(at, at + name.len()), message.to_owned());
    Some(diagnosis.guess(format!("rename it to {}", Quoted(&plain)), plain).among(name))
}

/// The prefix whose declaration has the `fault`, if one has.
pub(in crate::lint) fn declared_prefix<'p>(
    parser: &'p Parser<'_>,
    fault: &Fault,
) -> Option<&'p str> {
    leading_name(&parser.window().text[fault.at..])
        .strip_prefix("xmlns:")
        .filter(|it| !it.contains(':'))
}
