use super::shapes::markers::{damaged_closer, opener_len};
use crate::chars::{Quoted, leading_name};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::{Kind, Lexer, Sheet};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Landmark, Scene};
use crate::parse::Token;
use crate::token::{CLOSER, OPENER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "swallowed-markup",
    level: Level::Warning,
    summary: "a section that lost its closer and runs on into the next",
    explanation: r#"
If a section has no `]]>` and a later one has, the document can be well-formed by accident: the
elements in between have become text. It comes from editing by hand, and from language models.

```console
$ printf '<r><f><![CDATA[a</f><f><![CDATA[b]]></f></r>\n' | cdata fix --unsafe
<r><f><![CDATA[a]]></f><f><![CDATA[b]]></f></r>
```

The repair closes the section before its parent's end tag. It is unsafe because the text may really
be quoting those tags.
"#,
});

/// The markup between a lost closer and the next opener is no longer than this.
const LONGEST_GAP: usize = 16 << 10;

/// For a piece of a section that has ended before an opener.
pub(super) fn inspect(scene: &Scene<'_>, token: Token) -> Option<Patch> {
    let (parser, text) = (scene.parser, scene.text());
    if token != Token::Section || parser.closes() {
        return None;
    }
    let (payload, parent) = (parser.section_content(), parser.open().innermost()?);
    opener_len(scene.ahead(payload.end, 64))?;
    let tags =
        memchr::memchr_iter(b'<', payload.of(text).as_bytes()).map(|offset| payload.start + offset);
    let mut quoted = 0usize;
    let mut is_own = |at: &usize| {
        let is_end = scene.end_tag_of(parent, *at).is_some();
        let is_own = is_end && quoted == 0;
        quoted = (quoted + usize::from(leading_name(&text[at + 1..]) == parent))
            .saturating_sub(is_end.into());
        is_own
    };
    let end_tag = tags
        .filter(|at| is_own(at))
        .take(4)
        .find(|&at| reopens(scene, Span::new(at, payload.end)))?;
    // If the first closer does not end such an element, the file is ill-formed, or quotes one.
    let closer = scene.find(Landmark::Closer, payload.end + OPENER.len())?;
    scene.end_tag_of(parent, scene.skip_space(closer + CLOSER.len()))?;
    let next_opener =
        scene.find_within(Landmark::Opener, closer, LONGEST_GAP).unwrap_or(closer + LONGEST_GAP);
    let later = scene.find_within(Landmark::Closer, closer + 1, next_opener - closer);
    if later
        .is_some_and(|it| scene.end_tag_of(parent, scene.skip_space(it + CLOSER.len())).is_some())
    {
        return None;
    }
    let damaged = damaged_closer(text, payload.start, end_tag)
        .filter(|it| scene.skip_space(it.end) == end_tag);
    let message = format!(
        "this section runs on past {} into the next one, and may have lost its closer",
        Quoted(&format!("</{parent}>"))
    );
    let diagnosis = Diagnosis::new(RULE, damaged.unwrap_or(Span::empty(end_tag)), message);
    Some(Patch::within(
        Span::new(parser.start(), diagnosis.span.end),
        diagnosis.guess("close it here", CLOSER),
    ))
}

/// Is `span` markup that closes some of the open elements, and opens ones of the same names?
fn reopens(scene: &Scene<'_>, span: Span) -> bool {
    let (mut lexer, mut outer, mut at) =
        (Lexer::default(), scene.parser.open().names(), span.start);
    // In a part of a document, any element may be open further out.
    let is_part = scene.parser.is_part();
    let (mut closed, mut opened) = (Vec::new(), Vec::new());
    while at < span.end && span.len() <= LONGEST_GAP {
        let token = lexer.lex(Sheet::document(scene), at, false);
        let name = token.inner.of(scene.text());
        match token.kind {
            Kind::Start => opened.push(name),
            Kind::End if opened.pop_if(|it| *it == name).is_some() => {}
            Kind::End if is_part && closed.len() == scene.parser.open().len() => return true,
            Kind::End if opened.is_empty() && outer.next() == Some(name) => closed.push(name),
            Kind::End | Kind::Section | Kind::Doctype => return false,
            _ => {}
        }
        at = token.span.end.max(scene.text().ceil_char_boundary(at + 1));
    }
    at == span.end && (is_part || outer.next().is_some()) && closed.iter().rev().eq(&opened)
}
