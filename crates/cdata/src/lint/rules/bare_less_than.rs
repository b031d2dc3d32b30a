use crate::chars::{SPACE, is_name, is_name_start, leading_name, leading_token};
use crate::encoding::PLACEHOLDER;
use crate::lint::Rule;
use crate::lint::diagnosis::{Diagnosis, Scene};
use crate::lint::rule::{Info, Level};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "bare-less-than",
    level: Level::Error,
    summary: "a `<` that starts no tag",
    explanation: r#"
Comparisons in SQL and code, and addresses in angle brackets, that were not escaped.

```console
$ printf '<a>kg <= 3, ask <ann@example.org></a>\n' | cdata fix
<a>kg &lt;= 3, ask &lt;ann@example.org></a>
```

The repair escapes it. It is safe because a `<` is left alone if what follows looks like a tag with
a mistake in it, or has an end tag. For unescaped HTML, use `fix --raw`.
"#,
});

/// How far to look for signs of a tag.
const REACH: usize = 2 << 10;

pub(in crate::lint) fn diagnose(at: usize) -> Diagnosis {
    Diagnosis::new(RULE, Span::new(at, at + 1), "this `<` starts no tag, and is not escaped")
        .safe("escape it as `&lt;`", "&lt;")
}

/// Is the `<` that `text` starts with no markup, whatever is done to the characters after it?
pub(in crate::lint) fn is_certain(text: &str) -> bool {
    let rest = &text[1..];
    let name = rest.strip_prefix(['/', '?']).unwrap_or(rest);
    !name.starts_with(|c| is_name_start(c) || c == PLACEHOLDER)
}

/// Is the `<` at `at`, which starts no well-formed tag, more likely text than a faulty tag?
pub(in crate::lint) fn is_text(scene: Scene<'_>, at: usize) -> bool {
    let rest = scene.ahead(at + 1, REACH);
    let inside = &rest[..rest.find(['<', '>']).unwrap_or(rest.len())];
    let is_closed = rest[inside.len()..].starts_with('>');
    if let Some(declaration) = inside.strip_prefix('!') {
        return !(is_closed
            && declaration.starts_with(|c: char| c.is_ascii_alphabetic() || c == '-' || c == '['));
    }
    if let Some(end_tag) = inside.trim_start().strip_prefix('/') {
        let name = leading_token(end_tag.trim_start());
        let is_whole = is_closed
            && !name.is_empty()
            && (end_tag.trim() == name || end_tag.starts_with(is_name_start));
        return !is_whole && !scene.parser.open.names().take(64).any(|open| open == name);
    }
    let name = leading_token(inside.trim_start());
    let is_spaced = inside.starts_with(SPACE);
    if name.is_empty() || (is_spaced && !is_closed) {
        return true;
    }
    let after_name = &inside.trim_start()[name.len()..];
    let is_bounded = after_name.is_empty() || after_name.starts_with(SPACE) || after_name == "/";
    let first_attribute = leading_name(after_name.trim_start());
    let has_attribute = after_name.contains("=\"")
        || after_name.contains("='")
        || (!first_attribute.is_empty()
            && after_name.trim_start()[first_attribute.len()..].starts_with('='));
    let is_void = ["br", "hr", "img", "input", "link", "meta"].contains(&name);
    let is_shaped = is_closed && is_bounded && is_name(name) && !is_spaced;
    // It needs no `>` if it goes on with a quoted value.
    let value = after_name.trim_start()[first_attribute.len()..].strip_prefix('=');
    let is_cut_short = !is_spaced
        && is_bounded
        && !first_attribute.is_empty()
        && value.is_some_and(|it| it.starts_with(['"', '\'']));
    !((is_shaped && (has_attribute || is_void || inside.ends_with('/')))
        || is_cut_short
        || has_end_tag(scene, rest, name))
}

/// Does an end tag for `name`, sound or not, come in `text` before the parent's, and with no start
/// tag to account for it?
fn has_end_tag(scene: Scene<'_>, text: &str, name: &str) -> bool {
    let mut tags =
        text.split('<').skip(1).take(64).map(|tag| match tag.trim_start().strip_prefix('/') {
            Some(end_tag) => (true, leading_token(end_tag.trim_start())),
            None => (false, leading_token(tag)),
        });
    let first = tags.find(|&(is_end, found)| found == name || (is_end && found == scene.parent()));
    first == Some((true, name)) && name != scene.parent()
}
