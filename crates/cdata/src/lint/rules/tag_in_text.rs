use super::shapes::content::possible_ends;
use super::shapes::markers::opener_len;
use super::shapes::names::resembles_markup;
use crate::chars::{Quoted, is_blank, leading_name};
use crate::error::Remedy;
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::file::vocabulary::{is_html, is_html_list, is_void};
use crate::lint::lex::Kind;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::Spot;
use crate::lint::search::{Situation, Swallower, Zone};
use crate::token::{CLOSER, OPENER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "tag-in-text",
    level: Level::Syntax,
    summary: "text that looks like a tag",
    explanation: r#"
`List<String>` in a stack trace, loose HTML in a description, or code in a model's tool call.

```console
$ printf '<r><f>ok</f><f>at Cart.<init>(Cart.java)</f></r>\n' | cdata fix --unsafe
<r><f>ok</f><f>at Cart.&lt;init>(Cart.java)</f></r>
```

The repair escapes the tag, or all the tags in the element. It is unsafe because they may be meant.
If the element always holds plain text, say so with `fix --raw`, which is safe.
"#,
});

/// Only so many of the first tags are looked at for their layout.
const MOST_LAID_OUT: usize = 8;

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    if situation.reading.zone != Zone::Content {
        return;
    }
    one_tag(situation, patches);
    if situation.starts_textual_content()
        && situation.parent().is_some_and(|it| !it.is_raw && !it.is_xhtml)
        && !is_html_list(situation.parent_name())
    {
        for (content, price) in possible_ends(situation, Swallower::Text) {
            patches.extend(all_tags(situation, content).map(|patch| patch.plus(price)));
        }
    }
}

/// Markup with no text beside it is a surprise as text, unless the element is known to hold text.
fn price_of_isolation(situation: &Situation<'_>, markup: Span) -> u32 {
    let (scene, content) = (situation.scene, situation.reading.content);
    let is_sampled = situation.parent().is_some_and(|it| situation.profile.is_sampled(it.name));
    let is_html = is_html(leading_name(&scene.text()[markup.start + 1..]))
        && situation
            .parent()
            .is_some_and(|it| it.depth > 1 && !it.is_xhtml && !is_html(situation.name_of(it)));
    let is_root = situation.parent().is_some_and(|it| it.depth == 1);
    let is_laid_out = is_root && scene.line_start(markup.start).is_some();
    let is_isolated =
        !content.has_text && (is_laid_out || scene.ahead(scene.skip_space(markup.end), 1) == "<");
    u32::from(is_isolated && !is_sampled && !is_html)
        * (1 + u32::from(is_root))
        * Surprise::TextAmongElements.get()
}

fn one_tag(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (at, kind) = (situation.at(), situation.token.kind);
    let is_opener =
        || !situation.reading.content.is_empty() && opener_len(situation.rest()).is_some();
    let edit = match kind {
        Kind::Section
            if is_opener() && situation.token.inner.of(situation.scene.text()).contains("</") =>
        {
            Edit::OpenerAsText
        }
        Kind::Start if situation.may_be_unclosed(situation.name()) => Edit::StartTagAsText,
        _ if situation.fits || !situation.rest().starts_with('<') => return,
        Kind::End => Edit::EndTagAsText,
        Kind::Fault if !resembles_markup(situation) => return,
        _ if opener_len(situation.rest()).is_some()
            || situation.rest()[1..].starts_with(['!', '-']) && situation.rest().contains("->") =>
        {
            Edit::OpenerAsText
        }
        _ if situation.rest().starts_with("</") => Edit::EndTagAsText,
        _ => Edit::StartTagAsText,
    };
    let name = leading_name(situation.rest()[1..].trim_start_matches('/'));
    let known = match edit {
        _ if kind != Kind::Fault && situation.is_like_word() => 0,
        _ if situation.profile.knows(name)
            || is_html_list(situation.parent_name())
            || (kind == Kind::Start && name == situation.parent_name())
            || (situation.is_in_html() && (is_html(name) || is_void(name))) =>
        {
            Surprise::SwallowedKnownName.get()
        }
        Edit::EndTagAsText if !situation.is_in_leaf() => Surprise::SwallowedFamiliarName.get(),
        _ => 0,
    };
    // An opener that starts an element's content is hardly ever text.
    let partial =
        if edit == Edit::OpenerAsText && !is_opener() { Surprise::PartialSection.get() } else { 0 };
    let tag = situation
        .rest()
        .split_inclusive('>')
        .next()
        .and_then(|it| it.lines().next())
        .unwrap_or_default();
    let tag = &tag[..tag[1..].find('<').map_or(tag.len(), |len| len + 1)];
    let message = match situation.parent_name() {
        "" => format!("{} looks like markup, but stands outside every element", Quoted(tag)),
        parent => {
            format!("{} looks like markup, but does not fit in {}", Quoted(tag), Quoted(parent))
        }
    };
    let remedy = (!situation.parent_name().is_empty()).then_some(Remedy::Raw);
    let diagnosis = Diagnosis::new(RULE, Span::new(at, at + 1), message).remedy(remedy).repair(
        edit,
        format!("take {} for text", Quoted(tag)),
        "&lt;",
    );
    let known = known
        + if tag.contains('"') || tag.contains("='") {
            Surprise::SwallowedAttributes.get()
                * if situation.is_in_leaf() && (is_html(name) || kind == Kind::Fault) {
                    1
                } else {
                    2
                }
        } else {
            0
        };
    let tag = Span::new(at, at + tag.len());
    patches.push(Patch::from(diagnosis).plus(known + partial + price_of_isolation(situation, tag)));
}

fn all_tags(situation: &Situation<'_>, content: Span) -> Option<Patch> {
    let (scene, text) = (situation.scene, content.of(situation.scene.text()));
    // Without a whole tag in it, this would only be the escapes that are proposed one by one.
    let is_tag = |tag: &str| {
        let name = leading_name(tag.trim_start_matches('/'));
        let after = &tag[tag.find(name).unwrap_or(0) + name.len()..];
        tag.starts_with("![CDATA[")
            || (!name.is_empty() && after.starts_with([' ', '/', '>']) && after.contains('>'))
    };
    let is_section = opener_len(text.trim_ascii_start()).is_some()
        || (!situation.is_in_leaf()
            && text.trim_ascii_start().starts_with('<')
            && text.split_once('>').is_some_and(|it| it.1.starts_with(OPENER)));
    let has_short_closer =
        text.split_once(OPENER).is_some_and(|it| it.1.contains("]]") && !it.1.contains(CLOSER));
    if is_section
        || has_short_closer
        || text.split('<').skip(1).filter(|tag| is_tag(tag)).take(2).count() < 2
    {
        return None;
    }
    let first = content.start + text.find('<')?;
    let message = format!("the tags in {} do not fit", Quoted(situation.parent_name()));
    let diagnosis = Diagnosis::new(RULE, Span::new(first, first + 1), message)
        .remedy(Remedy::Raw)
        .repair(Edit::ContentAsText, "take them all for text, and escape them", "&lt;");
    let mut diagnoses = Vec::new();
    scene.characters_and(content, Spot::TEXT, &mut diagnoses, b"<]", |at| {
        match &scene.text()[at..content.end] {
            _ if at == first => Some(diagnosis.clone()),
            rest if rest.starts_with('<') => Some(diagnosis.sequel(Span::new(at, at + 1), "&lt;")),
            rest => rest
                .starts_with(CLOSER)
                .then(|| diagnosis.sequel(Span::new(at, at + CLOSER.len()), "]]&gt;")),
        }
    });
    let markup = Span::new(first, content.start + text.rfind('>').map_or(text.len(), |it| it + 1));
    let isolation = if is_blank(&text[..first - content.start]) {
        price_of_isolation(situation, markup)
    } else {
        0
    };
    // Tags on lines of their own, indented, were laid out as markup.
    let is_laid_out = |(offset, _): &(usize, &str)| {
        scene.line_start(content.start + offset).is_some_and(|it| it.ends_with([' ', '\t']))
    };
    let laid_out = text.match_indices('<').take(MOST_LAID_OUT).filter(is_laid_out).count() as u32;
    Some(Patch::new(content, diagnoses).plus(
        isolation
            + u32::from(situation.is_in_html()) * Surprise::SwallowedKnownName.get()
            + (laid_out + u32::from(!situation.is_in_leaf()))
                * Surprise::SwallowedFamiliarName.get(),
    ))
}
