use super::shapes::names::resembles_markup;
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::starts_like_markup;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::Spot;
use crate::lint::search::Situation;
use crate::lint::tag::Tag;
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

The repair escapes it. It is safe unless reading it as a damaged tag comes close, or it stands where
the document has only elements. For whole tags that are meant as text, see `tag-in-text`.
"#,
});

/// Text that runs on for this long without a `>` holds no tags.
const LONG_TEXT: usize = 4 << 10;

pub(super) fn diagnose(at: usize, edit: Edit) -> Diagnosis {
    Diagnosis::new(RULE, Span::new(at, at + 1), "this `<` starts no tag, and is not escaped")
        .repair(edit, "escape it as `&lt;`", "&lt;")
        .safe_if(true)
}

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    if !situation.is_fault_at("<") || resembles_markup(situation) {
        return;
    }
    let (scene, at) = (situation.scene, situation.at());
    // At the very end, it is more likely a tag that was cut off.
    let is_cut = situation.token.is_unfinished() && !scene.text()[at + 1..].contains(['<', '>']);
    let price = if is_cut { Surprise::SwallowedKnownName.get() } else { 0 };
    // Right before a tag, it may be that tag's own `<`, typed twice.
    let next = situation.rest().strip_prefix("<<").map(|_| Tag::read(situation.rest(), 1));
    let is_doubled = next.is_some_and(|it| it.is_closed && !it.name.is_empty());
    let is_tag_like = starts_like_markup(situation.rest());
    let diagnosis =
        diagnose(at, if is_tag_like { Edit::TagLikeLessThan } else { Edit::PlainLessThan })
            .safe_if(!is_doubled && !situation.is_among_elements());
    let text = scene.ahead(at + 1, 4 * LONG_TEXT);
    let untagged = &text[..memchr::memchr(b'>', text.as_bytes()).unwrap_or(text.len())];
    // The last `<` starts whatever that `>` ends.
    let Some(len) = untagged.rfind('<').filter(|&len| {
        len > LONG_TEXT && !untagged.match_indices('!').any(|it| untagged[..it.0].ends_with('<'))
    }) else {
        return patches.push(Patch::from(diagnosis).plus(price));
    };
    let sequel = diagnosis.sequel(diagnosis.span, "&lt;");
    let (span, mut diagnoses) = (Span::new(at + 1, at + 1 + len), vec![diagnosis]);
    diagnoses[0].message.to_mut().push_str(", like the others in this long text");
    let escape = |at| Some(Diagnosis { span: Span::new(at, at + 1), ..sequel.clone() });
    scene.characters_and(span, Spot::TEXT, &mut diagnoses, b"<", escape);
    patches.push(Patch::new(situation.up_to(span.end), diagnoses));
}
