use super::shapes::names::loose_name;
use crate::chars::{Quoted, SPACE, is_name_char, is_name_start, leading_name};
use crate::lint::costs::Edit;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::file::vocabulary::{is_html_list, is_void};
use crate::lint::lex::Kind;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::Spot;
use crate::lint::search::{Situation, Zone};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "damaged-tag",
    level: Level::Syntax,
    summary: "a tag with a `<`, `>` or slash missing or too many",
    explanation: r#"
Slips in editing by hand.

```console
$ printf '<r><n>Ann</n <n>Bo<n><n>Cy</n></r>\n' | cdata fix
<r><n>Ann</n> <n>Bo</n><n>Cy</n></r>
```

Putting back a lost `<`, `>` or slash is safe when no other reading comes close. Taking a mark away
is unsafe.
"#,
});

pub(super) fn lost_greater_than(at: usize, xml: &'static str) -> Diagnosis {
    let edit = if xml == ">" { Edit::LostGreaterThan } else { Edit::StrayMark };
    Diagnosis::new(RULE, Span::empty(at), "this tag has lost its `>`").repair(
        edit,
        format!("end it here with `{xml}`"),
        xml,
    )
}

/// For marks in `span` that should be `xml`.
pub(super) fn stray(span: Span, marks: &str, xml: &str) -> Diagnosis {
    let action =
        if xml.is_empty() { "drop it".to_owned() } else { format!("write {}", Quoted(xml)) };
    Diagnosis::new(RULE, span, format!("{} is out of place in a tag", Quoted(marks))).repair(
        Edit::StrayMark,
        action,
        xml.to_owned(),
    )
}

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    match situation.token.kind {
        Kind::Fault if situation.is_fault_at("<") => {
            end_tag(situation, patches);
            start_tag(situation, patches);
        }
        Kind::Start | Kind::Empty | Kind::End => slash(situation, patches),
        Kind::Text => lost_less_than(situation, patches),
        _ => {}
    }
}

/// An end tag of the parent that cannot be read.
fn end_tag(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (at, rest, parent) = (situation.at(), situation.rest(), situation.parent_name());
    if let Some(name) = rest.strip_prefix("</").map(loose_name).filter(|it| !it.is_empty()) {
        // Text may have run into the name.
        let len = if name.starts_with(parent) && !name.contains(|c| c < ' ') {
            parent.len()
        } else {
            name.len()
        };
        let (mut diagnoses, end) = (Vec::new(), at + 2 + len);
        situation.scene.characters(Span::new(at + 2, end), Spot::Tag, &mut diagnoses);
        let close = situation.scene.skip_space(end);
        let is_closed = situation.scene.window().byte(close) == b'>';
        // With a `>` further on, what lies between may belong to the tag.
        let is_doubtful = rest[2..].split('<').next().is_some_and(|it| it.contains('>'));
        let lost = lost_greater_than(end, ">");
        diagnoses.extend(
            (!is_closed).then(|| if is_doubtful { lost.with_edit(Edit::StrayMark) } else { lost }),
        );
        let surcharge = if is_doubtful && !is_closed { Edit::StrayMark.get() } else { 0 };
        patches.push(
            Patch::new(situation.up_to(if is_closed { close + 1 } else { end }), diagnoses)
                .plus(surcharge),
        );
    }
    let Some(len) = rest[1..].find(['<', '>']).filter(|&len| rest[1 + len..].starts_with('>'))
    else {
        return;
    };
    let (inside, span, xml) =
        (&rest[1..1 + len], situation.up_to(at + len + 2), format!("</{parent}>"));
    let letters = |text: &str| text.chars().filter(|&c| is_name_char(c)).collect::<String>();
    let tag = span.of(situation.scene.text());
    if inside == "/" || (inside.contains(['/', '\\']) && letters(inside) == parent) {
        patches.push(stray(span, tag, &xml).into());
    } else if let Some(typed) = inside
        .strip_suffix(&xml[1..xml.len() - 1])
        .filter(|it| it.len() <= 4 && letters(it) == **it)
    {
        // The `<` was typed too early.
        patches.push(stray(span, tag, &format!("{typed}{xml}")).into());
    } else if inside.strip_prefix('/').is_some_and(|it| leading_name(it) == parent)
        && inside.contains('=')
    {
        let attributes = situation.scene.as_comment(Span::new(at + 2 + parent.len(), span.end - 1));
        patches.push(stray(span, tag, &(xml + &attributes)).into());
    }
}

fn start_tag(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (at, rest) = (situation.at(), situation.rest());
    let after = rest[1..].trim_start_matches([' ', '\t']);
    if rest[1..]
        .strip_prefix('<')
        .is_some_and(|it| it.starts_with(|c| is_name_start(c) || "/?!".contains(c)))
    {
        patches.push(stray(situation.up_to(at + 1), "<", "").into());
    }
    let name = leading_name(after);
    let is_wanted = situation.profile.knows(name)
        || situation.unopened().any(|it| situation.profile.name(it.name) == name);
    if let Some(len) = after.find(['<', '>']).filter(|_| after.len() + 1 < rest.len() && is_wanted)
    {
        let space = Span::new(at + 1, at + rest.len() - after.len());
        patches.push(Patch::within(situation.up_to(space.end + len + 1), stray(space, " ", "")));
    }
    // Its text may have run into its name.
    for name in situation
        .unopened()
        .map(|it| situation.profile.name(it.name))
        .filter(|&it| rest[1..].starts_with(it))
    {
        let end = at + 1 + name.len();
        if !rest[1 + name.len()..].split('<').next().is_some_and(|it| it.contains(['=', '>'])) {
            patches.push(Patch::within(situation.up_to(end), lost_greater_than(end, ">")));
        }
    }
}

/// A sound tag whose slash is missing, or should not be there.
fn slash(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (token, name, scene) = (situation.token, situation.name(), situation.scene);
    let is_parent = token.weight == 0
        && situation.unclosed_parent().is_some_and(|it| situation.name_of(it) == name);
    let is_unopened = situation.unopened().any(|it| {
        situation.profile.name(it.name) == name && it.end_tag > scene.offset(token.span.start)
    });
    let text = token.span.of(scene.text());
    let diagnosis = match token.kind {
        Kind::Start if is_parent && is_void(name) && !situation.profile.knows(name) => return,
        Kind::Start if is_parent => {
            // In `<li>one<li>two`, it is the end tags that are missing.
            let is_followed = !scene.ahead(scene.skip_space(token.span.end), 1).starts_with('<');
            let outer =
                situation.open().nth(1).map(|it| situation.profile.shape(it.name).may_have_text);
            let is_doubtful = is_followed
                && outer != Some(true)
                && !situation.parent().is_some_and(|it| it.follows_text());
            let message = format!("{} is an end tag that has lost its slash", situation.quoted());
            let is_twin = situation.starts_twin();
            let is_item = is_followed
                && situation.open().nth(1).is_some_and(|it| is_html_list(situation.name_of(it)));
            if is_item || (is_twin && !is_known_beside(situation)) {
                return;
            }
            let edit = if is_doubtful
                || is_twin
                || situation.is_like_word()
                || situation.reading.content.is_empty()
            {
                Edit::GuessedSlash
            } else {
                Edit::LostSlash
            };
            Diagnosis::new(RULE, Span::empty(token.inner.start), message).repair(
                edit,
                "put the slash in",
                "/",
            )
        }
        Kind::Empty if is_parent => stray(token.span, text, &format!("</{name}>")),
        Kind::Empty if is_unopened => {
            stray(Span::new(token.span.end - 2, token.span.end - 1), "/", "")
        }
        Kind::End if is_unopened => {
            stray(Span::new(token.span.start + 1, token.inner.start), "/", "")
        }
        _ => return,
    };
    patches.push(Patch::within(token.span, diagnosis));
}

/// Whether the element after this start tag is known as a sibling of the parent.
fn is_known_beside(situation: &Situation<'_>) -> bool {
    let child = situation.profile.id(situation.first_child(situation.at()));
    let outer = situation.open().nth(1).filter(|it| situation.name_of(it) != situation.name());
    outer.zip(child).is_some_and(|(outer, child)| situation.profile.has_child(outer.name, child))
}

/// Text that holds a tag without its `<`.
fn lost_less_than(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (span, scene) = (situation.token.span, situation.scene);
    let text = span.of(scene.text());
    if !text.contains('>') {
        return;
    }
    let end_tag = situation.unclosed_parent().map(|it| format!("/{}>", situation.name_of(it)));
    let start_tags = situation.unopened().map(|it| situation.profile.name(it.name).to_owned());
    let first = text.trim_start_matches(SPACE);
    let is_outside = situation.reading.zone == Zone::BeforeRoot;
    let outside = is_outside.then(|| first[..first.find([' ', '>']).unwrap_or(0)].to_owned());
    for start in end_tag.into_iter().chain(start_tags).chain(outside).filter(|it| !it.is_empty()) {
        let is_tag = |&(offset, _): &(usize, &str)| {
            let after = &text[offset + start.len()..];
            start.ends_with('>')
                || after.starts_with('>')
                || (after.starts_with(SPACE)
                    && after.split('>').next().is_some_and(|it| it.contains('=')))
        };
        let Some((offset, _)) = text.match_indices(&start).find(is_tag) else { continue };
        let Some(len) = text[offset..].find('>') else { continue };
        let diagnosis =
            Diagnosis::new(RULE, Span::empty(span.start + offset), "this tag has lost its `<`");
        let diagnosis = diagnosis.repair(Edit::LostLessThan, "put it in", "<");
        patches.push(Patch::within(situation.up_to(span.start + offset + len + 1), diagnosis));
    }
}
