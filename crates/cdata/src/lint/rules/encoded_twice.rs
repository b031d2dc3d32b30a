use crate::chars::Quoted;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Scene, Spot};
use crate::parse::Token;
use crate::token::{Span, numeric_reference};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "encoded-twice",
    level: Level::Off,
    summary: "UTF-8 that was read as windows-1252, and encoded again",
    explanation: r#"
A database or a script took UTF-8 for windows-1252 or ISO-8859-1, and each character became two, three
or four.

```console
$ printf '<a>Itâ€™s a cafÃ©</a>\n' | cdata fix --unsafe --enable encoded-twice
<a>It’s a café</a>
```

A letter that ends a word, with a mark after it as in `IRMÃ…`, can be either. It is repaired only if
its text has others that leave no doubt. The repair is unsafe because it changes the text.
"#,
});

/// What may stand right after the last letter of a word.
const MARKS: &str = "…»«›‹”“’‘–—\u{A0}\u{AD}®™©°²³¹·•†‡";

/// Characters beyond ASCII that follow each other.
struct Cluster {
    span: Span,
    text: String,
}

/// Those in the current `token`, by index in the parser's current window.
pub(in crate::lint) fn diagnose(scene: &Scene<'_>, token: Token) -> Vec<Diagnosis> {
    let (parser, text) = (scene.parser, &*scene.parser.window().text);
    let (spans, spot) = match token {
        Token::Text => (vec![parser.span()], Spot::TEXT),
        Token::Start => (parser.attributes().iter().map(|it| it.source).collect(), Spot::TEXT),
        Token::Section => (vec![parser.section_content()], Spot::SECTION),
        _ => return Vec::new(),
    };
    let mut diagnoses = Vec::new();
    for span in spans {
        let clusters = clusters(text, span, spot == Spot::TEXT);
        let meanings: Vec<_> = clusters.iter().map(|it| meant(&it.text)).collect();
        let is_certain = |it: &Cluster| !may_end_word(&text[span.start..it.span.start], &it.text);
        let is_all_garbled =
            meanings.iter().all(Option::is_some) && clusters.iter().any(is_certain);
        for (cluster, meant) in clusters.iter().zip(meanings) {
            let allowed = |it: &String| it.chars().all(|c| parser.window().version.allows(c));
            let Some(meant) =
                meant.filter(allowed).filter(|_| is_all_garbled || is_certain(cluster))
            else {
                continue;
            };
            let message =
                format!("{} is {} that was encoded twice", Quoted(&cluster.text), Quoted(&meant));
            let diagnosis =
                Diagnosis::new(RULE, cluster.span, message).in_section(spot == Spot::SECTION);
            diagnoses.push(diagnosis.guess("write that", scene.spell(&meant, spot)));
        }
    }
    diagnoses
}

fn clusters(text: &str, span: Span, has_references: bool) -> Vec<Cluster> {
    let (text, mut clusters, mut at) = (&text[..span.end], Vec::<Cluster>::new(), span.start);
    while let Some(c) = text[at..].chars().next() {
        let referred = (has_references && text[at..].starts_with("&#"))
            .then(|| numeric_reference(text, at).ok());
        let referred =
            referred.flatten().and_then(|(code, end)| Some((char::from_u32(code)?, end)));
        let (c, end) = referred.unwrap_or((c, at + c.len_utf8()));
        match clusters.last_mut() {
            _ if c.is_ascii() => {}
            Some(last) if last.span.end == at => {
                last.text.push(c);
                last.span.end = end;
            }
            _ => clusters.push(Cluster { span: Span::new(at, end), text: c.into() }),
        }
        at = end;
    }
    clusters
}

/// With as many layers taken off as there are.
fn meant(cluster: &str) -> Option<String> {
    std::iter::successors(decoded_once(cluster), |it| decoded_once(it)).last()
}

fn decoded_once(text: &str) -> Option<String> {
    let byte = |c: char| {
        let buffer = &mut [0; 4];
        let (bytes, _, is_missing) = encoding_rs::WINDOWS_1252.encode(c.encode_utf8(buffer));
        u8::try_from(c).ok().or(bytes.first().copied().filter(|_| !is_missing))
    };
    String::from_utf8(text.chars().map(byte).collect::<Option<_>>()?).ok()
}

/// Whether `cluster` can be a real letter and signs, after the text `before` it.
fn may_end_word(before: &str, cluster: &str) -> bool {
    let mut rest = cluster.chars();
    let Some(letter) = rest.next() else { return false };
    // One letter of another script, as `Ø½` would give, is seldom alone.
    if cluster.chars().count() == 2 && !matches!(letter, 'Â'..='Å') {
        return true;
    }
    let last = before.chars().next_back().filter(|it| it.is_alphabetic());
    let fits = match last {
        _ if matches!(letter, 'Â' | 'â') => false,
        Some(last) => letter.is_lowercase() || last.is_uppercase(),
        // `Ã` is no word, but `à`, `É` and `Ó` are.
        None => letter != 'Ã',
    };
    fits && rest.all(|c| MARKS.contains(c))
}
