use super::shapes::payload;
use crate::chars::{SPACE, is_name_start, leading_name};
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Landmark, Scene, Spot};
use crate::lint::search::{Situation, Swallow, Swallower};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "comment-syntax",
    level: Level::Syntax,
    summary: "`--` in a comment, or a comment or instruction that is opened or closed wrongly",
    explanation: r#"
Command lines and rules of hyphens in comments, and blocks that were commented out with their own
comments inside.

```console
$ printf '<a><!-- run with --open --></a>\n' | cdata fix
<a><!-- run with - -open --></a>
```

Putting a space between the hyphens is safe, since a comment is no part of the text. Deciding where
a comment starts or ends is unsafe.
"#,
});

const OPENER: &str = "<!--";
const CLOSER: &str = "-->";
/// A comment that was commented out holds no more comments than this.
const MOST_NESTED: usize = 64;
/// How far the lost end of a comment is looked for.
const REACH: usize = 64 << 10;

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    if situation.is_fault_at(OPENER) {
        comment(situation, patches);
        patches.extend(former_section(situation));
    } else if situation.is_fault_at("<?") {
        instruction(situation, patches);
    } else if situation.is_fault_at("<") {
        patches.extend(misspelled_opener(situation));
    }
}

/// The edits that make `body` fit to stand in a comment. `edit` is that of its hyphens.
pub(super) fn in_body(scene: &Scene<'_>, body: Span, edit: Edit) -> Vec<Diagnosis> {
    let (mut found, mut first) = (Vec::new(), None::<Diagnosis>);
    scene.characters_and(body, Spot::Literal, &mut found, b"-", |at| {
        let span = Span::new(at, at + 1);
        if scene.window().byte(span.end) != b'-' && span.end < body.end {
            return None;
        }
        let diagnosis = Diagnosis::new(RULE, span, "`--` is not allowed inside a comment");
        let sequel = first.as_ref().map(|first| first.sequel(span, "- "));
        sequel.or_else(|| {
            Some(
                first
                    .insert(
                        diagnosis
                            .repair(edit, "put a space between the hyphens", "- ")
                            .safe_if(edit != Edit::CommentBounds),
                    )
                    .clone(),
            )
        })
    });
    found
}

fn bounded(situation: &Situation<'_>, body: Span, end: usize, bound: Option<Diagnosis>) -> Patch {
    let is_nested = body.of(situation.scene.text()).contains(OPENER);
    let mut diagnoses = in_body(
        situation.scene,
        body,
        if is_nested { Edit::CommentBounds } else { Edit::HyphensInComment },
    );
    diagnoses.extend(bound);
    Patch::new(situation.up_to(end), diagnoses)
}

fn comment(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (scene, start) = (situation.scene, situation.at() + OPENER.len());
    let first = scene.find(Landmark::CommentEnd, start);
    let body = &scene.text()
        [start..scene.text().floor_char_boundary(first.unwrap_or(usize::MAX).min(start + REACH))];
    let nested = body.find(OPENER);
    if let Some(end) = first.filter(|&end| nested.is_none() || end < start + REACH) {
        let price = nested.map_or(0, |len| {
            Swallow::of(situation, Swallower::Text, Span::new(start, start + len)).price
        });
        patches
            .push(bounded(situation, Span::new(start, end), end + CLOSER.len(), None).plus(price));
    }
    if let Some(end) = first.filter(|_| nested.is_some()).and_then(|first| outer_end(scene, first))
    {
        let swallowed =
            Swallow::of(situation, Swallower::Literal, Span::new(start, end)).fitting as u32;
        let patch = bounded(situation, Span::new(start, end), end + CLOSER.len(), None);
        patches.push(patch.plus(swallowed * Surprise::SwallowedEndTag.get()));
    }
    if first.is_none() || nested.is_some() {
        for closer in lost_closers(&body[..nested.unwrap_or(body.len())]) {
            let closer = Span::new(start + closer.start, start + closer.end);
            let diagnosis = Diagnosis::new(RULE, closer, "this comment is not closed properly");
            let diagnosis = diagnosis.repair(
                if closer.is_empty() { Edit::MissingMarker } else { Edit::ShortCloser },
                "close it here",
                if closer.is_empty() || body.starts_with("[CDATA[") { " -->" } else { CLOSER },
            );
            let price = Swallow::of(
                situation,
                if closer.is_empty() { Swallower::Text } else { Swallower::Literal },
                Span::new(start, closer.start),
            );
            let price = if closer.is_empty() {
                price.price
            } else {
                price.fitting as u32 * Surprise::SwallowedEndTag.get()
            };
            patches.push(
                bounded(situation, Span::new(start, closer.start), closer.end, Some(diagnosis))
                    .plus(price),
            );
        }
    }
}

/// The first closer after the one at `end` that has no opener of its own.
fn outer_end(scene: &Scene<'_>, mut end: usize) -> Option<usize> {
    for _ in 0..MOST_NESTED {
        let from = end + CLOSER.len();
        end = scene.find_within(Landmark::CommentEnd, from, REACH)?;
        if !scene.text()[from..end].contains(OPENER) {
            return Some(end);
        }
    }
    None
}

/// What may be left of a closer in `body`, or else the place before its first tag.
fn lost_closers(body: &str) -> impl Iterator<Item = Span> {
    let damaged = ["--!>", "-- >", "- ->", "—>", "–>", "->"]
        .iter()
        .find_map(|closer| body.find(closer).map(|at| Span::new(at, at + closer.len())));
    let is_tag =
        |&(at, _): &(usize, &str)| body[at + 1..].starts_with(|c| is_name_start(c) || c == '/');
    let text = body[..body.match_indices('<').find(is_tag).map_or(body.len(), |it| it.0)]
        .trim_end_matches(SPACE);
    let rest = Span::new(text.trim_end_matches(['-', '>']).len(), text.len());
    damaged.into_iter().chain(Some(rest).filter(|&rest| Some(rest) != damaged))
}

/// `<--`, `<!-` and `<! --`.
fn misspelled_opener(situation: &Situation<'_>) -> Option<Patch> {
    let (at, rest) = (situation.at(), situation.scene.ahead(situation.at(), REACH / 4));
    let opener = ["<--", "<! --", "<!- -", "<!-", "<!–", "<!—"]
        .into_iter()
        .find(|it| rest.starts_with(it))?;
    let body = &rest[opener.len()..];
    // What has made a dash of the first two hyphens has done the same to the last.
    let dash = format!("{}>", &opener[2..]);
    let closers = [CLOSER, if opener.is_ascii() { CLOSER } else { &dash }]
        .map(|it| body.find(it).map(|len| (len, it.len())));
    let (len, closer) =
        closers.into_iter().flatten().min().filter(|it| !body[..it.0].contains(OPENER))?;
    let diagnosis = Diagnosis::new(
        RULE,
        Span::new(at, at + opener.len()),
        format!("`{opener}` is a misspelling of `{OPENER}`"),
    );
    let (start, diagnosis) =
        (at + opener.len(), diagnosis.repair(Edit::CommentBounds, "respell it", OPENER));
    let (body, end) = (Span::new(start, start + len), start + len + closer);
    let closer = diagnosis.sequel(Span::new(body.end, end), CLOSER);
    let mut patch = bounded(situation, body, end, Some(diagnosis));
    patch.diagnoses.push(closer);
    Some(patch)
}

fn instruction(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (scene, at, rest) = (situation.scene, situation.at(), situation.rest());
    if leading_name(&rest[2..]).is_empty() {
        return;
    }
    let lost = rest[1..]
        .find(['<', '>'])
        .map(|len| at + 1 + len)
        .filter(|&end| scene.window().byte(end) == b'>');
    let lost = lost.filter(|&end| scene.window().byte(end - 1) != b'?');
    let (mut diagnoses, end) = (
        Vec::new(),
        lost.or_else(|| scene.find(Landmark::InstructionEnd, at + 2).map(|it| it + 1)),
    );
    let Some(end) = end.filter(|&end| end < at + REACH) else { return };
    scene.characters(Span::new(at, end), Spot::Literal, &mut diagnoses);
    diagnoses.extend(lost.map(|end| {
        Diagnosis::new(RULE, Span::empty(end), "this instruction ends with `>`, not with `?>`")
            .repair(Edit::CommentBounds, "put the `?` in", "?")
    }));
    patches
        .extend((!diagnoses.is_empty()).then(|| Patch::new(situation.up_to(end + 1), diagnoses)));
}

/// A faulty comment that an HTML parser has made of a section. Spaces between its hyphens would
/// change the payload.
fn former_section(situation: &Situation<'_>) -> Option<Patch> {
    const START: &str = "<!--[CDATA[";
    let (scene, at) = (situation.scene, situation.at());
    situation.parent().filter(|_| situation.is_fault_at(START))?;
    let end = scene.find_within(Landmark::CommentEnd, at + START.len(), REACH)?;
    let payload = scene.text()[at + START.len()..end].strip_suffix("]]")?;
    let payload = Span::new(at + START.len(), at + START.len() + payload.len());
    let message = "this faulty comment was a CDATA section before an HTML parser read it";
    let diagnosis = Diagnosis::new(RULE, Span::new(at, end + CLOSER.len()), message);
    Some(payload::enclose(scene, diagnosis.guess("make it a section again", ""), payload))
}
