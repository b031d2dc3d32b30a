use super::text_outside_root;
use crate::chars::{SPACE, is_name_char, leading_name};
use crate::encoding::Encoding;
use crate::lint::costs::Edit;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::file::junk::{after_misc, is_noise, start_tags};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::Scene;
use crate::lint::search::{Situation, Zone};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "damaged-declaration",
    level: Level::Syntax,
    summary: "an XML declaration that is misspelled, or is not the first",
    explanation: r#"
Declarations that were typed by hand, or caught by a search and replace, and files that were joined.

```console
$ printf '<?xml encoding="UTF-8" version="1.0"><a/>\n' | cdata fix
<?xml version="1.0" encoding="UTF-8"?><a/>
```

The repair writes the declaration again. It is safe if all that it said was understood. What was
not is kept in a comment, as is a second declaration, and that is unsafe.
"#,
});

const LONGEST: usize = 512;
const MOST_TAGS_BEFORE: usize = 1 << 10;

/// What a declaration says, however it is spelled.
#[derive(Debug, Default)]
pub(in crate::lint) struct Loose<'t> {
    pub len: usize,
    pub version: Option<&'t str>,
    pub label: Option<&'t str>,
    standalone: Option<&'t str>,
    /// Whether it has words that no declaration has.
    has_more: bool,
}

impl<'t> Loose<'t> {
    /// The one that a file starts with, and where that is. Only junk stands before it.
    pub fn find(head: &'t str) -> Option<(usize, Self)> {
        let starts = head.match_indices('<').map(|it| it.0).take(MOST_TAGS_BEFORE);
        let (at, loose) =
            [0].into_iter().chain(starts).find_map(|at| Some((at, Self::read(&head[at..])?)))?;
        let (prefix, rest) = head.split_at(at);
        // A lone element before it is a document, and one that is closed after it is the root.
        let markup = after_misc(prefix).trim_end();
        let is_own = |(start, name): (usize, &str)| {
            let end_tag = format!("</{name}>");
            let is_lone = name.len() == 1
                && name != "p"
                && (markup.ends_with(&end_tag) || markup == format!("<{name}/>"));
            start == 0
                && (is_lone || (!prefix.contains(&end_tag) && rest.trim_end().ends_with(&end_tag)))
        };
        (at == 0 || (is_noise(prefix) && !start_tags(markup).next().is_some_and(is_own)))
            .then_some((at, loose))
    }

    /// The one that `text` starts with.
    fn read(text: &'t str) -> Option<Self> {
        let text = &text[..text.floor_char_boundary(LONGEST)];
        let target = text.strip_prefix(['<', '?'])?.trim_start_matches(['?', '!', ' ']);
        let rest =
            target.get(..3).filter(|it| it.eq_ignore_ascii_case("xml")).map(|_| &target[3..])?;
        let end =
            rest.find(['<', '>']).map(|end| end + usize::from(rest[end..].starts_with('>')))?;
        let whole = text[..text.len() - rest.len() + end].trim_end_matches(SPACE);
        // With its `<?` damaged too, it must not be an element that is named `xml`.
        let has_end = whole.ends_with("?>")
            && whole.matches(['"', '\'']).count().is_multiple_of(2)
            && !whole.contains("'\"");
        let is_marked =
            whole.starts_with("<?") || (has_end && rest.trim_start().starts_with("version"));
        let is_other_target = rest.starts_with(is_name_char) && !rest.starts_with("version");
        if !is_marked || is_other_target {
            return None;
        }
        let mut loose = Self { len: whole.len(), ..Self::default() };
        let is_word = |c: char| c.is_alphanumeric() || "._-".contains(c);
        let mut words = rest[..end]
            .split(|c| !is_word(c))
            .filter(|it| !it.is_empty() && *it != "xml")
            .peekable();
        while let Some(word) = words.next() {
            let (field, is_value): (_, fn(&str) -> bool) = match word.to_ascii_lowercase().as_str()
            {
                "version" => (&mut loose.version, |it| ["1", "1.0", "1.1"].contains(&it)),
                "encoding" | "charset" => (&mut loose.label, |it| {
                    it != "standalone" && it != "version" && it.is_ascii() && leading_name(it) == it
                }),
                "standalone" => (&mut loose.standalone, |it| {
                    ["yes", "no"].contains(&it.to_ascii_lowercase().as_str())
                }),
                _ => {
                    loose.has_more = true;
                    continue;
                }
            };
            let value = words.next_if(|it| is_value(it));
            loose.has_more |= field.is_some() && *field != value;
            *field = field.or(value);
        }
        Some(loose)
    }

    /// For the damaged declaration at `at`. Its label becomes `encoding`, if that is given.
    pub fn diagnose(&self, scene: &Scene<'_>, at: usize, encoding: Option<Encoding>) -> Diagnosis {
        let span = Span::new(at, at + self.len);
        let mut xml = format!(
            "<?xml version=\"{}\"",
            self.version.filter(|it| *it == "1.1").unwrap_or("1.0")
        );
        let label =
            encoding.map(Encoding::name).or(self.label.filter(|it| it.parse::<Encoding>().is_ok()));
        xml.extend(label.map(|it| format!(" encoding=\"{it}\"")));
        xml.extend(
            self.standalone.map(|it| format!(" standalone=\"{}\"", it.to_ascii_lowercase())),
        );
        xml += "?>";
        let diagnosis = Diagnosis::new(RULE, span, "the XML declaration is misspelled");
        let action = format!("write it as `{xml}`");
        if self.has_more || (label.is_none() && self.label.is_some()) {
            diagnosis.guess(action, xml + &scene.as_comment(span))
        } else {
            diagnosis.certain(action, xml)
        }
    }
}

/// A declaration that is not the first.
pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let is_outside = situation.reading.zone != Zone::Content
        || situation.parent().is_some_and(|it| it.depth == 1);
    if let Some(loose) = Some(situation)
        .filter(|it| is_outside && it.is_fault_at("<?"))
        .and_then(|it| Loose::read(it.rest()))
    {
        let span = situation.up_to(situation.at() + loose.len);
        let diagnosis =
            Diagnosis::new(RULE, span, "an XML declaration may only stand at the very start");
        let diagnosis = diagnosis.repair(
            Edit::CommentOut,
            "move it into a comment",
            situation.scene.as_comment(span),
        );
        // Documents that were joined are one fault.
        let is_sequel = situation.reading.has_added_root;
        let diagnosis =
            if is_sequel { diagnosis.among(text_outside_root::RULE.name()) } else { diagnosis };
        patches.push(Diagnosis { is_sequel, ..diagnosis }.into());
    }
}
