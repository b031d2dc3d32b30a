use crate::chars::{SPACE, is_blank, is_name_start};
use crate::encoding::PLACEHOLDER;
use crate::lint::Rule;
use crate::lint::diagnosis::{Diagnosis, Scene, Spot, VIEW, patched};
use crate::lint::markup;
use crate::lint::probe::{Seen, View, Wider};
use crate::lint::rule::{Info, Level};
use crate::lint::sniff::{after_misc, is_noise, is_noise_element, start_tags};
use crate::token::{DeclarationKind, OPENER, Span, declaration};
use crate::write::Illegal;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "text-outside-root",
    level: Level::Error,
    summary: "anything before the declaration or after the root",
    explanation: r#"
Blank lines and PHP notices that were printed before a feed, and cache or debug notes after it.

```console
$ printf 'Notice: old call <?xml version="1.0"?><a/>\n' | cdata fix
<?xml version="1.0"?><!-- Notice: old call --><a/>
```

The repair drops white space and control characters, and moves the rest into a comment, where `--`
becomes `- -`. It is safe because the text can still be read there. A second document has no repair,
since its data would be hidden.
"#,
});

/// Where the XML declaration is, if junk stands before it.
pub(in crate::lint) fn late_declaration(scene: Scene<'_>) -> Option<usize> {
    let head = scene.ahead(0, VIEW);
    let at = memchr::memmem::find(head.as_bytes(), b"<?xml").filter(|&at| at > 0)?;
    let (prefix, rest) = head.split_at(at);
    declaration(rest, DeclarationKind::Document).ok()??;
    // A lone element before it is a document, and one that is closed after it is the root.
    let markup = after_misc(prefix).trim_end();
    let is_own = |(start, name): (usize, &str)| {
        let end_tag = format!("</{name}>");
        let is_lone = name.len() == 1
            && name != "p"
            && (markup.ends_with(&end_tag) || markup == format!("<{name}/>"));
        start == 0
            && (is_lone || (!prefix.contains(&end_tag) && rest.trim_end().ends_with(&end_tag)))
    };
    (is_noise(prefix) && !start_tags(markup).next().is_some_and(is_own)).then_some(at)
}

/// For the junk before the declaration at `end`. Its replacement goes after the declaration.
pub(in crate::lint) fn before_declaration(scene: Scene<'_>, end: usize) -> Diagnosis {
    let (span, junk) = (Span::new(0, end), &scene.text()[..end]);
    let trimmed = junk.trim_matches(is_invisible);
    let is_comments = trimmed.starts_with("<!--")
        && after_misc(junk).is_empty()
        && !trimmed.contains(['\u{FEFF}', '?']);
    let is_legal = trimmed.chars().all(|c| scene.escaper.version.allows_literal(c));
    if is_comments && is_legal && scene.window().check_characters(span).is_ok() {
        return Diagnosis::new(RULE, span, "a comment stands before the XML declaration")
            .safe("move it after the declaration", trimmed);
    }
    into_comment(scene, span, "before the XML declaration")
}

/// For error messages in HTML between the declaration, which ends at `at`, and the root. The
/// parser would take their first tag for the root.
pub(in crate::lint) fn after_declaration(scene: Scene<'_>, at: usize) -> Option<Diagnosis> {
    let start = scene.window().skip_space(at);
    let rest = scene.ahead(start, VIEW / 2);
    let after_break =
        ["<br />", "<br/>"].iter().find_map(|tag| rest.strip_prefix(tag))?.trim_start();
    let len = root_in(rest)
        .filter(|_| after_break.starts_with("<b>") || after_break.starts_with("<font "))?;
    Some(into_comment(scene, Span::new(start, start + len), "before the root element"))
}

/// Is what stands at `at`, outside the root, nothing that may stand there?
pub(in crate::lint) fn is_junk(scene: Scene<'_>, at: usize) -> bool {
    let rest = &scene.text()[at..];
    let is_misc = rest.starts_with("<!--")
        || (rest.starts_with("<?") && !(scene.parser.has_root && rest.starts_with("<?xml")));
    let is_markup = rest
        .strip_prefix('<')
        .is_some_and(|it| it.starts_with(|c| is_name_start(c) || c == '!' || c == PLACEHOLDER));
    !is_misc && (scene.parser.has_root || !is_markup || rest.starts_with(OPENER))
}

/// For the junk at `at`, before or after the root.
pub(in crate::lint) fn diagnose(view: &View<'_>, at: usize) -> Seen<Diagnosis> {
    let (scene, rest) = (view.scene, &view.text()[at..]);
    if !scene.parser.has_root {
        let first_tag = rest.find('<');
        let may_have_tags =
            first_tag.is_some_and(|start| rest[..start].contains(|c| !is_invisible(c)));
        let len = root_in(scene.ahead(at, VIEW / 2)).filter(|_| may_have_tags).or(first_tag);
        return Ok(match len.filter(|&len| len > 0) {
            Some(len) => into_comment(scene, Span::new(at, at + len), "before the root element"),
            None => Diagnosis::new(
                RULE,
                Span::empty(at),
                "this is not inside a root element; checking stopped here",
            ),
        });
    }
    let first = start_tags(rest).next().filter(|&(start, _)| start == 0).map(|(_, name)| name);
    let root_is_noise = is_noise_element(scene.parser.root_name());
    let is_document = rest.contains("<?xml")
        || first.is_some_and(|name| name.len() == 1 && name != "p" && !rest.contains("</b>:"))
        || start_tags(rest).any(|(_, name)| root_is_noise || !is_noise_element(name));
    if is_document {
        let message =
            "a second document or element follows the root element; checking stopped here";
        return Ok(Diagnosis::new(RULE, Span::empty(at), message));
    }
    if !view.reaches_eof() {
        return Err(Wider);
    }
    Ok(into_comment(
        scene,
        Span::new(at, at + rest.trim_end_matches(SPACE).len()),
        "after the root element",
    ))
}

/// Where the real document starts in `text`, after junk that may have tags of its own.
fn root_in(text: &str) -> Option<usize> {
    let root = start_tags(text).find(|(_, name)| !is_noise_element(name)).map(|(start, _)| start);
    let start = [root, text.find("<!DOCTYPE"), text.find("<?")].into_iter().flatten().min()?;
    // If an element of the junk is still open there, it was the root itself.
    let is_closed = |(_, name): (usize, &str)| {
        ["br", "hr", "img"].contains(&name) || text[..start].contains(&format!("</{name}>"))
    };
    start_tags(&text[..start]).next().is_none_or(is_closed).then_some(start)
}

fn is_invisible(c: char) -> bool {
    (c <= ' ' && c != PLACEHOLDER) || c == '\u{FEFF}'
}

fn into_comment(scene: Scene<'_>, span: Span, place: &str) -> Diagnosis {
    let scene = Scene { illegal: Illegal::Clean, ..scene };
    // Padding of NULs can be long, and is dropped.
    let source = span.of(scene.text());
    let start = span.end - source.trim_start_matches(is_invisible).len();
    let visible = Span::new(start, start + source.trim_matches(is_invisible).len());
    let mut junk =
        patched(scene.text(), visible, &markup::characters(scene, visible, Spot::Literal));
    // Junk before the declaration was read as XML 1.0, but its comment may stand in XML 1.1.
    junk.retain(|c| scene.escaper.version.allows_literal(c));
    if junk.is_empty() {
        let what =
            if is_blank(source) { "white space stands" } else { "invisible characters stand" };
        return Diagnosis::new(RULE, span, format!("{what} {place}")).safe("drop it", "");
    }
    // The first pass leaves one pair in each run of three.
    let comment = format!("<!-- {} -->", junk.replace("--", "- -").replace("--", "- -"));
    Diagnosis::new(RULE, span, format!("text stands {place}"))
        .safe("move it into a comment", comment)
}
