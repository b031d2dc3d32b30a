use super::{comment_syntax, sgml_cdata_entity};
use crate::chars::{SPACE, is_name_char, is_name_start};
use crate::lint::costs::Edit;
use crate::lint::diagnosis::{Diagnosis, Patch, write_edited};
use crate::lint::lex::Kind;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Scene, Spot};
use crate::lint::search::Situation;
use crate::parse::{Parser, Token};
use crate::token::{Cause, Fault, Span};
use std::io;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "damaged-doctype",
    level: Level::Syntax,
    summary: "a document type declaration that cannot be read",
    explanation: r#"
DTDs that a program writes out from a string which nobody parses, and slips in editing by hand.

```console
$ printf '<!DOCTYPE a [<!ELEMENT a EMPTY <!ELEMENT b EMPTY>]><a/>\n' | cdata fix --unsafe
<!DOCTYPE a [<!ELEMENT a EMPTY> <!ELEMENT b EMPTY>]><a/>
```

The repair ends a declaration that has lost its `>`, and moves one that still cannot be read into a
comment. It is unsafe because defaults and entities may go with it.
"#,
});

/// One that is not the first, or stands after the root has started.
pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    if situation.token.kind == Kind::Doctype {
        let span = outline(situation.scene, situation.at()).0;
        let diagnosis =
            Diagnosis::new(RULE, span, "a document has one `<!DOCTYPE`, before its root element");
        patches.push(
            diagnosis
                .repair(
                    Edit::CommentOut,
                    "move it into a comment",
                    situation.scene.as_comment(span),
                )
                .into(),
        );
    }
}

pub(in crate::lint) fn starts(text: &str) -> bool {
    text.get(..9).is_some_and(|it| it.eq_ignore_ascii_case("<!DOCTYPE"))
}

/// For the one at `start`, in which the parser has found `fault`.
pub(in crate::lint) fn repair(scene: &Scene<'_>, start: usize, fault: &Fault) -> Patch {
    let (span, subset) = outline(scene, start);
    let is_sound = |diagnoses: &[Diagnosis]| {
        !diagnoses.is_empty() && fault_in(scene, span, diagnoses, ["", ""]).is_none()
    };
    let mut diagnoses = characters(scene, span);
    if !is_sound(&diagnoses) {
        diagnoses =
            header(scene, Span::new(start, subset.map_or(span.end, |it| it.start - 1)), span);
        let mut declarations =
            subset.into_iter().flat_map(|subset| declarations(scene.text(), subset));
        diagnoses.extend(declarations.by_ref().flat_map(|it| declaration(scene, it)));
        let tail = &scene.text()[subset.map_or(start, |it| it.end)..span.end];
        let missing = if subset.is_some() && !tail.starts_with(']') { "]>" } else { ">" };
        let lost = Diagnosis::new(RULE, Span::empty(span.end), "the `<!DOCTYPE` is not finished");
        diagnoses.extend((!tail.ends_with('>')).then(|| lost.guess("end it here", missing)));
    }
    if !is_sound(&diagnoses) {
        let diagnosis = Diagnosis::new(RULE, span, fault.message.clone());
        diagnoses = vec![
            diagnosis.guess("move the whole `<!DOCTYPE` into a comment", scene.as_comment(span)),
        ];
    }
    Patch { span, diagnoses, surcharge: 0 }
}

/// The whole declaration and its internal subset, as far as brackets and the root's tag tell.
fn outline(scene: &Scene<'_>, start: usize) -> (Span, Option<Span>) {
    let text = scene.text();
    let before = |end: usize| start + text[start..end].trim_end_matches(SPACE).len();
    let Some(first) = text[start + 1..].find(['[', '>', '<']).map(|len| start + 1 + len) else {
        scene.need_rest();
        return (Span::new(start, text.len()), None);
    };
    match text.as_bytes()[first] {
        b'>' => return (Span::new(start, first + 1), None),
        b'<' => return (Span::new(start, before(first)), None),
        _ => {}
    }
    let mut root = None;
    for (offset, mark) in text[first..].match_indices([']', '<']) {
        let (at, next) = (first + offset, scene.skip_space(first + offset + 1));
        let follows_markup = text[..at].trim_end_matches(SPACE).ends_with(['>', '[', ';'])
            || scene.line_start(at).is_some();
        match (mark, scene.window().byte(next)) {
            ("]", b'>') if !text[..at].ends_with(']') => {
                return (Span::new(start, next + 1), Some(Span::new(first + 1, at)));
            }
            ("]", b'<') if follows_markup => {
                return (Span::new(start, at + 1), Some(Span::new(first + 1, at)));
            }
            ("<", _) if follows_markup && text[at + 1..].starts_with(is_name_start) => {
                root = root.or(Some(at))
            }
            _ => {}
        }
        if root.is_some_and(|root| at > root + (64 << 10)) {
            break;
        }
    }
    scene.need(root.map_or(usize::MAX, |root| root + (64 << 10)));
    let end = before(root.unwrap_or(text.len()));
    (Span::new(start, end), Some(Span::new(first + 1, end)))
}

/// Divides a subset before each `<!` or `<?` that is in no comment, and in no closed literal.
fn declarations(text: &str, subset: Span) -> impl Iterator<Item = Span> {
    let mut start = subset.start;
    std::iter::from_fn(move || {
        start += crate::chars::space_len(&text[start..subset.end]);
        let rest = Some(&text[start..subset.end]).filter(|it| !it.is_empty())?;
        let mut len = if rest.starts_with("<!--") {
            rest.find("-->").map_or(4, |it| it + 3)
        } else {
            rest.ceil_char_boundary(1)
        };
        while !rest[..len].ends_with("-->") {
            len += rest[len..].find(['<', '"', '\'']).unwrap_or(rest.len() - len);
            let Some(quote) = rest[len..].chars().next().filter(|&c| c != '<') else { break };
            let literal = rest[len + 1..]
                .split(quote)
                .next()
                .filter(|it| len + 1 + it.len() < rest.len() && !it.contains("\n<!"));
            len += literal.map_or(1, |it| it.len() + 2);
        }
        let span = Span::new(start, start + rest[..len].trim_end_matches(SPACE).len());
        start += len;
        Some(span)
    })
}

fn characters(scene: &Scene<'_>, span: Span) -> Vec<Diagnosis> {
    let (mut diagnoses, mut from) = (Vec::new(), span.start);
    for entity in sgml_cdata_entity::diagnose(scene, span) {
        scene.characters(Span::new(from, entity.span.start), Spot::Literal, &mut diagnoses);
        from = entity.span.end;
        diagnoses.push(entity);
    }
    scene.characters(Span::new(from, span.end), Spot::Literal, &mut diagnoses);
    diagnoses
}

fn header(scene: &Scene<'_>, header: Span, whole: Span) -> Vec<Diagnosis> {
    let (text, keyword) = (header.of(scene.text()), Span::new(whole.start, whole.start + 9));
    let mut diagnoses = Vec::new();
    if !text.starts_with("<!DOCTYPE") {
        diagnoses.push(
            Diagnosis::new(RULE, keyword, "`<!DOCTYPE` is written in capitals")
                .certain("respell it", "<!DOCTYPE"),
        );
    }
    if text.contains("PUBLIC") && text.matches(['"', '\'']).count() == 2 {
        let at = Span::empty(header.start + text.rfind(['"', '\'']).map_or(0, |it| it + 1));
        let diagnosis =
            Diagnosis::new(RULE, at, "in XML a system identifier has to follow the public one");
        diagnoses.push(diagnosis.guess("put in an empty one", " \"\""));
    }
    diagnoses
}

fn declaration(scene: &Scene<'_>, span: Span) -> Vec<Diagnosis> {
    let text = span.of(scene.text());
    let mut diagnoses = match text.strip_prefix("<!--").and_then(|it| it.strip_suffix("-->")) {
        Some(_) => {
            comment_syntax::in_body(scene, Span::new(span.start + 4, span.end - 3), Edit::Character)
        }
        None => characters(scene, span),
    };
    // By itself, it does not see the entities that are declared before it.
    let fault = |diagnoses: &[Diagnosis]| {
        fault_in(scene, span, diagnoses, ["<!DOCTYPE a [", "]>"])
            .filter(|it| it.cause != Cause::UndeclaredEntity)
    };
    let Some(first) = fault(&diagnoses) else { return diagnoses };
    let escapes = bare_marks(text, span.start);
    if diagnoses.is_empty() && fault(&escapes).is_none() {
        return escapes;
    }
    diagnoses.push(
        Diagnosis::new(RULE, Span::empty(span.end), "this declaration has lost its `>`")
            .guess("put it in", ">"),
    );
    if fault(&diagnoses).is_none() {
        return diagnoses;
    }
    vec![
        Diagnosis::new(RULE, span, first.message)
            .guess("move the declaration into a comment", scene.as_comment(span)),
    ]
}

/// The `&` and `%` that start no reference, in the literal of the `declaration` at `start`.
fn bare_marks(declaration: &str, start: usize) -> Vec<Diagnosis> {
    let literal = declaration.find(['"', '\'']).unwrap_or(declaration.len());
    let is_bare = |&(at, _): &(usize, &str)| {
        let after = declaration[at + 1..].trim_start_matches('#');
        at > literal && !after.trim_start_matches(is_name_char).starts_with(';')
    };
    let escape = |(at, mark): (usize, &str)| {
        let message = format!("this `{mark}` starts no reference, and is not escaped");
        Diagnosis::new(RULE, Span::new(start + at, start + at + 1), message)
            .guess("escape it", if mark == "&" { "&amp;" } else { "&#37;" })
    };
    declaration.match_indices(['&', '%']).filter(is_bare).map(escape).collect()
}

/// What the parser makes of `span` with its edits, between the two halves of a `frame`.
fn fault_in(
    scene: &Scene<'_>,
    span: Span,
    diagnoses: &[Diagnosis],
    frame: [&str; 2],
) -> Option<Box<Fault>> {
    let (version, declaration) = (scene.window().version, scene.parser.declaration());
    let standalone =
        if declaration.is_some_and(|it| it.standalone == Some(true)) { "yes" } else { "no" };
    let mut xml = format!("<?xml version='{version}' standalone='{standalone}'?>{}", frame[0]);
    write_edited(scene.text(), span, diagnoses, version, &mut xml);
    xml += frame[1];
    scene.charge(xml.len());
    let mut options =
        scene.parser.options().clone().namespaces(false).encoding(crate::Encoding::UTF_8);
    options.resolver = None;
    let mut parser = Parser::new(Some(xml.as_bytes()), options);
    parser.look_ahead(xml.len(), &mut io::empty()).ok()?;
    match parser.next().and_then(|_| parser.next()) {
        Ok(Token::Doctype) if parser.at() == xml.len() => None,
        Ok(_) => Some(Fault::syntax(0, "this has no place in a `<!DOCTYPE`")),
        Err(fault) => Some(fault.or_unfinished(0, "the declaration")),
    }
}
