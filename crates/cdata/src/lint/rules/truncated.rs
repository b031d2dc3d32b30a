use crate::lint::Rule;
use crate::lint::diagnosis::{Diagnosis, Scene};
use crate::lint::rule::{Info, Level};
use crate::parse::Mode;
use crate::token::{CLOSER, Cause, Fault, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "truncated",
    level: Level::Error,
    summary: "the file stops early",
    explanation: r#"
A download that broke off, a full disk, or an export that ran out of time or memory.

```console
$ printf '<a><b><![CDATA[The last post sto' | cdata fix --unsafe
<a><b><![CDATA[The last post sto]]></b></a>
```

The repair drops an unfinished tag or character, and closes what is open. It is unsafe because the
result looks complete, although data is missing. Get the file again if you can.
"#,
});

/// If `fault` is the end of the input coming too early.
pub(in crate::lint) fn diagnose(scene: Scene<'_>, fault: &Fault) -> Option<Diagnosis> {
    let (parser, text) = (scene.parser, scene.text());
    let (span, rest) = (Span::new(parser.at, text.len()), &text[parser.at..]);
    let is_near_end = parser.window.is_last && text.len() - fault.at < 4 && !parser.open.is_empty();
    let is_cut_character = fault.cause == Cause::InvalidBytes
        && is_near_end
        && (fault.at..text.len()).all(|index| parser.source.invalid_at(index).is_some());
    // If the root's end tag is there, then it is a comment or the like that was never closed.
    let has_root_end =
        || parser.has_root && rest.trim_end().ends_with(&format!("</{}>", parser.root_name()));
    if !(fault.cause == Cause::Truncated || is_cut_character) || has_root_end() {
        return None;
    }
    let message =
        if is_cut_character { "the input ends inside a character" } else { &fault.message };
    let diagnosis = Diagnosis::new(RULE, span, format!("{message}; data is missing"));
    if !parser.has_root {
        return Some(diagnosis);
    }
    let mut xml = String::new();
    if parser.mode == Mode::Section {
        xml += CLOSER;
    } else if let Some(name) = rest.strip_prefix('&') {
        xml = format!("&amp;{name}");
    } else if rest.starts_with("<!--") && parser.window.check_characters(span).is_ok() {
        xml = format!("{}-->", &rest[..rest.trim_end_matches('-').len().max(4)]);
    }
    parser.open.names().for_each(|name| xml.extend(["</", name, ">"]));
    Some(diagnosis.guess("close what is open", xml))
}
