use crate::chars::{Quoted, SPACE, is_name, is_qualified, leading_name};
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::Kind;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::search::Situation;
use crate::lint::tag::are_alike;
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "misspelled-name",
    level: Level::Syntax,
    summary: "a start tag and an end tag whose names differ",
    explanation: r#"
A slip in typing, or a line that was copied and only half changed.

```console
$ printf '<r><title>A</title><title>B</titel></r>\n' | cdata fix --unsafe
<r><title>A</title><title>B</title></r>
```

The repair gives both tags the name that suits the rest of the document. It is unsafe because either
name may be the one that was meant.
"#,
});

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (edit, other) = match situation.token.kind {
        Kind::End
            if !situation.fits
                && situation
                    .parent()
                    .is_some_and(|it| it.depth > 1 || !situation.reading.has_added_root) =>
        {
            (Edit::RenameEndTag, situation.parent_name())
        }
        Kind::Start if let Some(other) = situation.other_name() => (Edit::RenameStartTag, other),
        Kind::Fault => return patches.extend(unreadable(situation)),
        _ => return,
    };
    let name = situation.name();
    let (start, end) = if edit == Edit::RenameEndTag { (other, name) } else { (name, other) };
    let message = format!(
        "{} is closed with {}",
        Quoted(&format!("<{start}>")),
        Quoted(&format!("</{end}>"))
    );
    let action = format!(
        "rename the {} tag to {}",
        if edit == Edit::RenameEndTag { "end" } else { "start" },
        Quoted(other)
    );
    let diagnosis =
        Diagnosis::new(RULE, situation.token.inner, message).repair(edit, action, other.to_owned());
    // A name that has been translated or mangled is not the one to keep.
    let worse =
        2 * u32::from(name.is_ascii() && !other.is_ascii()) + 3 * u32::from(!is_qualified(other));
    let unlike = Surprise::UnlikeName.get();
    let price = worse * unlike
        + match are_alike(name, other) {
            // More letters are lost than are typed in excess, unless they are typed twice.
            true if other.len() < name.len() && !is_doubled(name, other) => {
                unlike + strangeness(situation, other, name)
            }
            true => strangeness(situation, other, name),
            // After a line is copied, the end tag is the one that is forgotten, so prefer the start tag's name.
            false if edit == Edit::RenameStartTag => 3 * unlike,
            false => unlike,
        };
    patches.push(Patch::within(situation.token.span, diagnosis).plus(price));
}

/// For a tag with a character in its name that no name can have, if its partner has a name like it.
fn unreadable(situation: &Situation<'_>) -> Option<Patch> {
    let rest = situation.rest().strip_prefix('<').filter(|_| situation.is_fault_at("<"))?;
    let (inside, after) =
        rest.split_at(rest.find(['<', '>']).filter(|&it| rest[it..].starts_with('>'))?);
    let (word, edit, other) = match inside.strip_prefix('/') {
        Some(word) => (word, Edit::RenameEndTag, situation.parent_name()),
        None => {
            // A space in it is such a character too.
            let word = |name: &str| {
                inside
                    .get(..name.len())
                    .filter(|it| inside[it.len()..].chars().next().is_none_or(|c| c == ' '))
                    .or(inside.split(SPACE).next())
            };
            let unopened = situation.unopened().map(|it| situation.profile.name(it.name));
            let mut names = unopened.chain(after.split("</").skip(1).map(leading_name));
            names.find_map(|it| {
                Some((word(it).filter(|word| are_alike(it, word))?, Edit::RenameStartTag, it))
            })?
        }
    };
    (!is_name(word) && are_alike(word, other) && word.len().abs_diff(other.len()) < 3)
        .then_some(())?;
    let start = situation.at() + 1 + usize::from(edit == Edit::RenameEndTag);
    let diagnosis = Diagnosis::new(
        RULE,
        Span::new(start, start + word.len()),
        format!("{} is a misspelled name", Quoted(word)),
    );
    let diagnosis =
        diagnosis.repair(edit, format!("write {} for it", Quoted(other)), other.to_owned());
    Some(
        Patch::within(situation.up_to(situation.at() + inside.len() + 2), diagnosis)
            .plus(Surprise::UnlikeName.get()),
    )
}

/// Whether `name` is `other` with a letter typed twice.
fn is_doubled(name: &str, other: &str) -> bool {
    let letters =
        |name: &str| name.as_bytes().chunk_by(PartialEq::eq).map(|it| it[0]).collect::<Vec<_>>();
    letters(name) == letters(other)
}

/// The price of the runs of three letters that are in `name`, but neither in `other` nor elsewhere
/// in the text around them.
fn strangeness(situation: &Situation<'_>, name: &str, other: &str) -> u32 {
    const NEARBY: usize = 4 << 10;
    let (scene, at) = (situation.scene, situation.at());
    if situation.is_in_haste() {
        return 0;
    }
    let start = scene.index(situation.parent().map_or(0, |it| it.start)).unwrap_or(0);
    let start = if situation.token.kind == Kind::Start { at } else { start };
    let text = [scene.behind(start, NEARBY), scene.ahead(start, NEARBY)].concat();
    let text = text
        .replace(&format!("/{name}>"), "")
        .replacen(&format!("<{name}"), "", 1)
        .to_ascii_lowercase();
    scene.charge(text.len() / 4);
    let [name, other] = [name, other].map(|it| format!("{it}>").to_ascii_lowercase());
    let has = |text: &str, run: &[u8]| memchr::memmem::find(text.as_bytes(), run).is_some();
    let own: Vec<_> = name.as_bytes().windows(3).filter(|it| !has(&other, it)).take(8).collect();
    let unseen = own.iter().filter(|it| !has(&text, it)).count();
    Surprise::StrangeSpelling.get() * unseen as u32 / own.len().max(1) as u32
}
