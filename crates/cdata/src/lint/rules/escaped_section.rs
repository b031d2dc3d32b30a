use super::shapes::content::is_first_content;
use crate::chars::SPACE;
use crate::lint::diagnosis::{Diagnosis, Patch, write_edited};
use crate::lint::lex::starts_like_markup;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Scene, Spot};
use crate::parse::Token;
use crate::token::{CLOSER, OPENER, Span, Window};
use crate::write::Form;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "escaped-section",
    level: Level::Warning,
    summary: "a whole text that reads `<![CDATA[…]]>` once it is decoded",
    explanation: r#"
Code put the markers around a value, and then handed it to a serialiser, which escaped them. Readers
now show the markers as text.

```console
$ printf '<a>&lt;![CDATA[&lt;p&gt;Rain]]&gt;</a>\n' | cdata fix --unsafe
<a><![CDATA[<p>Rain]]></a>
```

The repair makes it a real section. It is unsafe because it changes the text, and the markers may be
meant, as in a manual or in embedded XML.
"#,
});

/// A quick test on a piece of text.
#[inline]
pub(in crate::lint) fn is_suspect(source: &str) -> bool {
    let start = source.trim_ascii_start().as_bytes();
    let end = start.iter().take(12).position(|&byte| byte == b';');
    start.first() == Some(&b'&') && end.is_some_and(|end| start[end + 1..].starts_with(b"![CDATA["))
}

pub(super) fn inspect(scene: &Scene<'_>, token: Token) -> Option<Patch> {
    let (text, start) = (scene.text(), scene.parser.start());
    if token != Token::Text
        || !is_suspect(scene.parser.source_text())
        || !is_first_content(scene, start)
    {
        return None;
    }
    let mut marks = text[start..].match_indices('<').map(|it| start + it.0).peekable();
    let first = marks.peek().copied().unwrap_or(text.len());
    let tag = marks.find(|&at| starts_like_markup(&text[at..])).unwrap_or(text.len());
    scene.need(tag + 1);
    section(scene, start, first).or_else(|| section(scene, start, tag).filter(|_| tag > first))
}

/// For the text from `start` to `end`, in which any `<` is bare.
fn section(scene: &Scene<'_>, start: usize, end: usize) -> Option<Patch> {
    let (window, text) = (scene.window(), scene.text());
    // A repair that is due by then may end the element.
    if scene.facts.next_patch > scene.offset(end) {
        scene.end_tag_of(scene.parser.open().innermost()?, end)?;
    }
    let span =
        Span::new(window.skip_space(start), start + text[start..end].trim_end_matches(SPACE).len());
    // What escaped the markers may have been careless about the rest.
    let (mut faults, mut sound) = (Vec::new(), Window::default());
    scene.characters(Span::new(span.start, end), Spot::TEXT, &mut faults);
    if faults.iter().any(|it| it.repair.is_none()) {
        return None;
    }
    sound.rewrite(window.version, |xml| {
        write_edited(text, Span::new(span.start, end), &faults, window.version, xml);
        *xml = xml.replace(CLOSER, "]]&gt;").replace('<', "&lt;");
    });
    let (mut decoded, mut piece, mut at) = (String::new(), String::new(), 0);
    while at < sound.len() {
        let run = sound.text(at, Some(&mut piece)).ok().filter(|run| !run.source.is_empty())?;
        decoded += run.verbatim.map_or(&piece, |verbatim| verbatim.of(&sound.text));
        at = run.source.end;
    }
    let payload = decoded.trim_end_matches(SPACE).strip_prefix(OPENER)?.strip_suffix(CLOSER)?;
    let is_plain = !payload.contains(CLOSER) && !payload.contains(OPENER);
    let xml =
        scene.facts.escaper.whole(Some(payload).filter(|_| is_plain)?, Form::Section, '"').ok()?;
    let diagnosis =
        Diagnosis::new(RULE, span, "this text is a CDATA section whose markers were escaped");
    Some(Patch::within(Span::new(start, span.end), diagnosis.guess("make it a real section", xml)))
}
