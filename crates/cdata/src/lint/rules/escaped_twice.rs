use crate::chars::{Quoted, Version};
use crate::formats::android;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::Scene;
use crate::named::html_entity;
use crate::parse::{Token, declares_namespace};
use crate::token::{Reference, Span, reference};
use crate::write::push_number;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "escaped-twice",
    level: Level::Off,
    summary: "a reference whose `&` was escaped once more",
    explanation: r#"
Code escaped a text that was escaped already, so readers see `&#x27;` or `&eacute;` in a title.

```console
$ printf '<a>What&amp;#x27;s new in caf&amp;eacute;s</a>\n' | cdata fix --unsafe --enable escaped-twice
<a>What's new in cafés</a>
```

A text that holds escaped tags is HTML, where such references are right, and is left. So is one whose
tags come to light when one layer is taken off. The repair is unsafe because it changes the text.
"#,
});

/// More than the longest name of HTML's characters.
const LONGEST_REFERENCE: usize = 40;

/// Those in the current `token`, by index in the parser's current window.
pub(in crate::lint) fn diagnose(scene: &Scene<'_>, token: Token) -> Vec<Diagnosis> {
    let parser = scene.parser;
    let texts = match token {
        Token::Text => vec![parser.span()],
        Token::Start => {
            let values = parser
                .attributes()
                .iter()
                .filter(|it| !declares_namespace(parser.attribute_name(it)));
            values.map(|it| it.source).collect()
        }
        _ => Vec::new(),
    };
    texts.into_iter().flat_map(|span| in_text(scene, span, token == Token::Start)).collect()
}

fn in_text(scene: &Scene<'_>, span: Span, is_value: bool) -> Vec<Diagnosis> {
    let source = span.of(&scene.parser.window().text);
    if has_tag(source, "&") {
        return Vec::new();
    }
    let is_html = has_tag(source, "&amp;");
    let diagnose = |(at, ampersand): (usize, &str)| {
        let rest = &source[at + ampersand.len()..];
        let name = if is_html { rest } else { rest.trim_start_matches("amp;") };
        let (characters, end) = match referred(name) {
            Some((characters, len)) => (characters, source.len() - name.len() + len),
            None if name.len() < rest.len() => ("&".to_owned(), source.len() - name.len()),
            None => return None,
        };
        // JSON and Android have their own use for a quote.
        let is_json = source.trim_start().starts_with(['{', '[']) && characters == "\"";
        if is_json
            || (scene.parser.root_name() == android::ROOT && characters.contains(['"', '\'']))
        {
            return None;
        }
        let mut xml = String::new();
        for c in characters.chars() {
            match c {
                '"' | '\'' | '\t' | '\n' if is_value => push_number(c, &mut xml),
                _ => scene.facts.escaper.text(c.encode_utf8(&mut [0; 4]), &mut xml).ok()?,
            }
        }
        let message = format!("{} was escaped twice", Quoted(&source[at..end]));
        let span = Span::new(span.start + at, span.start + end);
        Some(Diagnosis::new(RULE, span, message).guess("escape it once", xml))
    };
    source.match_indices("&amp;").filter_map(diagnose).collect()
}

/// Whether `source` has a tag whose `<` is escaped, with the `ampersand` written like this.
fn has_tag(source: &str, ampersand: &str) -> bool {
    source.match_indices(ampersand).any(|(at, _)| {
        let rest = &source[at + ampersand.len()..];
        let after = ["lt;", "#60;", "#x3C;", "#x3c;"].iter().find_map(|it| rest.strip_prefix(it));
        after.is_some_and(|it| {
            it.starts_with(|c: char| c.is_ascii_alphabetic() || c == '/' || c == '!')
        })
    })
}

/// What `rest` starts with, if that is a reference without its `&`, and its length.
fn referred(rest: &str) -> Option<(String, usize)> {
    let written = format!("&{}", &rest[..rest.floor_char_boundary(LONGEST_REFERENCE)]);
    let (found, len) = reference(&written, 0, Version::V1_0).ok()?;
    let characters = match found {
        Reference::Numeric(c) | Reference::Predefined(c) => c.to_string(),
        Reference::Entity(name) => html_entity(name)?.to_owned(),
    };
    Some((characters, len - 1))
}
