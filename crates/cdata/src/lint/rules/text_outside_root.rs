use crate::chars::{Quoted, SPACE, is_blank, is_name, is_name_start, leading_name};
use crate::error::Remedy;
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::file::junk::{after_misc, is_invisible, root_in, start_tags};
use crate::lint::file::vocabulary::is_html;
use crate::lint::file::whole::Wholeness;
use crate::lint::lex::Kind;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::Scene;
use crate::lint::search::{Situation, Zone};
use crate::lint::tag::Tag;
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "text-outside-root",
    level: Level::Error,
    summary: "anything before the declaration or after the root",
    explanation: r#"
Blank lines and PHP notices that were printed before a feed, and cache or debug notes after it.

```console
$ printf 'Notice: old call <?xml version="1.0"?><a/>\n' | cdata fix
<?xml version="1.0"?><!-- Notice: old call --><a/>
```

The repair drops white space and control characters, and moves the rest into a comment, where `--`
becomes `- -`. It is safe because the text can still be read there, but only in a file that shows
that it is a whole document: by its declaration, its DTD, or a root such as `rss`.

Several roots, or prose around an element, get a new root around them, which is unsafe. `--root`
names it.
"#,
});

/// Junk before the root is no longer than this.
const LONGEST_JUNK: usize = 32 << 10;

/// For the junk before the declaration at `end`. Its replacement goes after the declaration.
pub(in crate::lint) fn before_declaration(scene: &Scene<'_>, end: usize) -> Diagnosis {
    let (span, junk) = (Span::new(0, end), &scene.text()[..end]);
    let trimmed = junk.trim_matches(is_invisible);
    let is_comments = trimmed.starts_with("<!--")
        && after_misc(junk).is_empty()
        && !trimmed.contains(['\u{FEFF}', '?']);
    let is_legal = trimmed.chars().all(|c| scene.facts.escaper.version.allows_literal(c));
    if is_comments && is_legal {
        return Diagnosis::new(RULE, span, "a comment stands before the XML declaration")
            .certain("move it after the declaration", trimmed.to_owned());
    }
    into_comment(scene, span, "before the XML declaration", Edit::Character)
}

/// Error messages in HTML before the root. The parser takes their first tag for the root.
fn is_error_message(text: &str) -> bool {
    let after_break = ["<br />", "<br/>"].iter().find_map(|tag| text.strip_prefix(tag));
    after_break
        .map(str::trim_start)
        .is_some_and(|it| it.starts_with("<b>") || it.starts_with("<font "))
}

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (scene, kind) = (situation.scene, situation.token.kind);
    let is_misc =
        matches!(kind, Kind::Space | Kind::Comment | Kind::Instruction | Kind::Eof | Kind::Doctype)
            || situation.is_fault_at("<!--");
    let junk = match situation.reading.zone {
        Zone::BeforeRoot if !is_misc && (!situation.fits || is_error_message(situation.rest())) => {
            before_root(situation)
        }
        Zone::AfterRoot if !is_misc => {
            patches.extend(older_tail(situation));
            after_root(situation)
        }
        _ => return,
    };
    let place = if situation.reading.zone == Zone::BeforeRoot {
        "before the root element"
    } else {
        "after the root element"
    };
    let is_whole = scene.facts.wholeness >= Wholeness::Declared;
    // A few characters were typed by accident, and are no content even in a part.
    let is_slip = |span: Span| visible_part(scene, span).len() <= 2;
    match junk.filter(|&span| is_whole || is_slip(span)) {
        Some(span) => {
            let junk = Span::new(scene.skip_space(span.start).min(span.end), span.end);
            let diagnosis = into_comment(scene, junk, place, Edit::JunkOutsideRoot);
            let is_safe = is_whole || diagnosis.is_local();
            patches.push(Patch::within(span, diagnosis.safe_if(is_safe)));
        }
        // The last resort, if the root is out of reach.
        None if !situation.fits => {
            let rest = scene.ahead(situation.at(), LONGEST_JUNK);
            let first = rest.ceil_char_boundary(1);
            let span = situation.up_to(
                situation.at() + rest[first..].find('<').map_or(rest.len(), |len| first + len),
            );
            let diagnosis = Diagnosis {
                suggests_part: !is_whole,
                ..into_comment(scene, span, place, Edit::CommentOut)
            };
            patches.push(Patch::from(diagnosis).plus(Surprise::HopelessLag.get()));
        }
        None => {}
    }
}

fn before_root(situation: &Situation<'_>) -> Option<Span> {
    let rest = situation.scene.ahead(situation.at(), LONGEST_JUNK);
    let first_tag = rest
        .match_indices('<')
        .map(|it| it.0)
        .find(|&at| rest[at + 1..].starts_with(|c| is_name_start(c) || "!?".contains(c)));
    let is_visible = |end: usize| rest[..end].contains(|c| !is_invisible(c));
    let may_have_tags = situation.fits || first_tag.is_some_and(is_visible);
    let comment = rest.find("<!--").filter(|&at| Some(at) == first_tag);
    let len =
        comment.or(root_in(rest).filter(|_| may_have_tags)).or(first_tag).filter(|&len| len > 0)?;
    // With text on both sides, the element is a part of that text.
    let end_tag = format!("</{}>", leading_name(&rest[len + 1..]));
    let after = rest.rfind(&end_tag).map_or("", |at| after_misc(&rest[at + end_tag.len()..]));
    let is_prose = is_visible(len)
        && after.starts_with(|c| c != '<' && !is_invisible(c))
        && situation.scene.facts.wholeness != Wholeness::Whole;
    (!is_prose).then(|| situation.up_to(situation.at() + len))
}

fn after_root(situation: &Situation<'_>) -> Option<Span> {
    let (scene, root) = (situation.scene, situation.scene.facts.root.as_str());
    let is_document = |rest: &str| {
        let first = start_tags(rest).next().filter(|&(start, _)| start == 0).map(|(_, name)| name);
        rest.contains("<?xml")
            || rest.strip_prefix("</").is_some_and(|it| !is_html(leading_name(it)))
            || rest.contains(&format!("</{root}>"))
            || first.is_some_and(|name| name.len() == 1 && name != "p" && !rest.contains("</b>:"))
            || start_tags(rest).any(|(_, name)| is_html(root) || !is_html(name))
    };
    if is_document(situation.rest()) {
        return None;
    }
    let rest = &scene.text()[situation.at()..];
    scene.charge(rest.len());
    if is_document(
        &rest[..rest.rfind('<').filter(|_| !scene.window().is_last).unwrap_or(rest.len())],
    ) {
        return None;
    }
    scene.need_rest();
    Some(situation.up_to(situation.at() + rest.trim_end_matches(SPACE).len()))
}

/// What is left of a longer file, which this one was written over. It starts in the middle of
/// something, and ends as the document does.
fn older_tail(situation: &Situation<'_>) -> Option<Patch> {
    let scene = situation.scene;
    let (text, tag) = situation.rest().split_once('<')?;
    (!is_blank(text) && (text.contains('>') || tag.starts_with('/'))).then(|| scene.need_rest())?;
    let rest = scene.text()[situation.at()..].trim_end_matches(SPACE);
    scene.charge(rest.len());
    rest.strip_suffix('>')?.strip_suffix(&scene.facts.root)?.strip_suffix("</")?;
    // With the root's start tag in it, it is a run of whole records.
    start_tags(rest).all(|it| it.1 != scene.facts.root).then_some(())?;
    let span = situation.up_to(situation.at() + rest.len());
    let junk = Span::new(scene.skip_space(span.start), span.end);
    let diagnosis = into_comment(
        scene,
        junk,
        "after the root element, like the end of an older file",
        Edit::JunkOutsideRoot,
    );
    Some(Patch::within(span, diagnosis.safe_if(false)))
}

/// `span` without the padding at its ends, which can be long, and without DOS's end mark.
fn visible_part(scene: &Scene<'_>, span: Span) -> Span {
    let source = span.of(scene.text());
    let start = span.end - source.trim_start_matches(is_invisible).len();
    let visible = Span::new(start, start + source.trim_matches(is_invisible).len());
    let is_end_mark = visible.of(scene.text()) == "\x1A" && scene.legal_text(visible).0.is_empty();
    if is_end_mark { Span::empty(start) } else { visible }
}

fn into_comment(scene: &Scene<'_>, span: Span, place: &str, edit: Edit) -> Diagnosis {
    let (source, visible) = (span.of(scene.text()), visible_part(scene, span));
    if visible.of(scene.text()) == "ï»¿" {
        let message = format!("a byte-order mark that was encoded twice stands {place}");
        return Diagnosis::new(RULE, span, message).certain("drop it", "");
    }
    if visible.is_empty() {
        let what =
            if is_blank(source) { "white space stands" } else { "invisible characters stand" };
        return Diagnosis::new(RULE, span, format!("{what} {place}")).certain("drop it", "");
    }
    Diagnosis::new(RULE, span, format!("text stands {place}"))
        .repair(edit, "move it into a comment", scene.as_comment(visible))
        .safe_if(edit != Edit::CommentOut)
}

/// For a root `name` that starts at `at`.
pub(in crate::lint) fn add_root(at: usize, name: &str) -> Diagnosis {
    let message = "the document has no single root element";
    let start_tag = format!("<{name}>");
    Diagnosis::new(RULE, Span::empty(at), message)
        .among(RULE.name())
        .remedy(Remedy::Fragments)
        .repair(Edit::AddRoot, format!("put {} around it all", Quoted(&start_tag)), start_tag)
}

/// Puts a root around a document that has several, or has text beside its root.
pub(super) fn propose_root(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (scene, at, kind) = (situation.scene, situation.at(), situation.token.kind);
    let name = scene.facts.settings.root_name();
    let has_second = situation.unopened().any(|it| it.depth == 0);
    let diagnosis = match (situation.reading.zone, kind, situation.parent()) {
        (
            Zone::BeforeRoot,
            Kind::Space | Kind::Comment | Kind::Instruction | Kind::Doctype | Kind::Eof,
            _,
        ) => return,
        (Zone::BeforeRoot, ..) if has_second || !situation.fits => {
            patches.extend(lost_root(scene, at).filter(|_| scene.facts.settings.root.is_none()));
            let suggests_part = scene.facts.wholeness == Wholeness::Part
                || (kind == Kind::Text && scene.facts.wholeness < Wholeness::Whole);
            Diagnosis { suggests_part, ..add_root(at, name) }
        }
        // The start of the first root has been written, so that one has to hold the rest.
        (_, Kind::End, Some(root))
            if has_second && situation.fits && root.depth == 1 && !situation.is_in_reach(root) =>
        {
            let diagnosis = Diagnosis { span: situation.token.span, ..add_root(at, name) };
            diagnosis.repair(Edit::AddRoot, "move this end tag to the end of the file", "")
        }
        (_, Kind::Start, Some(root))
            if root.depth == 1
                && situation.reading.has_added_root
                && situation.name() == situation.name_of(root)
                && scene.ahead(scene.skip_space(situation.token.span.end), 1).is_empty() =>
        {
            add_root(at, name).sequel(situation.token.span, format!("</{}>", situation.name()))
        }
        (_, Kind::Eof, Some(root)) if root.depth == 1 && situation.reading.has_added_root => {
            add_root(at, name).sequel(Span::empty(at), format!("</{}>", situation.name_of(root)))
        }
        _ => return,
    };
    patches.push(diagnosis.into());
}

/// For a short file that ends with a tag whose name it has nowhere else.
fn lost_root(scene: &Scene<'_>, at: usize) -> Option<Patch> {
    const SHORT: usize = 1 << 20;
    let text =
        Some(scene.ahead(at, SHORT)).filter(|it| it.len() + 4 < SHORT)?.trim_end_matches(SPACE);
    let tag = Some(Tag::read(text, text.rfind('<')?))
        .filter(|it| it.is_closed && !it.is_empty && it.span.end == text.len())?;
    let name = Some(tag.name.of(text)).filter(|it| is_name(it))?;
    scene.charge(text.len());
    start_tags(&text[..tag.span.start]).all(|it| it.1 != name).then_some(())?;
    let (fault, edit, xml) = match tag.is_end {
        true => ("is missing", Edit::InsertStartTag, format!("<{name}>")),
        false => ("stands last", Edit::AddRoot, tag.span.of(text).to_owned()),
    };
    let diagnosis =
        Diagnosis::new(RULE, Span::empty(at), format!("the start tag of the root {fault}"));
    let diagnosis = if tag.is_end { diagnosis } else { diagnosis.among(RULE.name()) };
    Some(diagnosis.repair(edit, format!("put {} here", Quoted(&xml)), xml).into())
}
