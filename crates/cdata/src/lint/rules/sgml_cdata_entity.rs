use crate::chars::{SPACE, is_name_start};
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::Scene;
use crate::token::{Reference, Span, SubsetPiece, reference, subset_piece};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "sgml-cdata-entity",
    level: Level::Error,
    summary: "an SGML `CDATA` entity in an XML DTD",
    explanation: r#"
In SGML, `<!ENTITY e CDATA "…">` declares text that is never parsed as markup. XML has no such
keyword. It comes from DTDs that were carried over from SGML or HTML 4.

```console
$ printf '<!DOCTYPE a [<!ENTITY e CDATA "1<2">]><a>&e;</a>\n' | cdata fix
<!DOCTYPE a [<!ENTITY e "1&#38;#60;2">]><a>&e;</a>
```

The repair declares the XML entity that has the same text, which is safe. A value that refers to a
parameter entity only loses the keyword, which is unsafe.
"#,
});

/// For each such declaration in `doctype`.
pub(super) fn diagnose(scene: &Scene<'_>, doctype: Span) -> Vec<Diagnosis> {
    let text = &scene.text()[..doctype.end];
    let (mut found, mut previous) = (Vec::new(), Span::empty(doctype.start));
    while let Ok((piece, span)) = subset_piece(text, previous.end) {
        let before = text[previous.start..span.start].trim_end_matches(SPACE);
        let words: Vec<_> = before.split_ascii_whitespace().take(4).collect();
        if let (SubsetPiece::Literal, ["<!ENTITY", _, keyword]) = (piece, words.as_slice())
            && keyword.eq_ignore_ascii_case("CDATA")
        {
            let whole = Span::new(previous.start + before.len() - keyword.len(), span.end);
            let diagnosis =
                Diagnosis::new(RULE, whole, "`CDATA` entities exist in SGML, but not in XML");
            found.push(match xml_literal(scene, span.of(text)) {
                Some(xml) => diagnosis.certain("declare the XML entity with the same text", xml),
                None => diagnosis.guess("drop the keyword", span.of(text).to_owned()),
            });
        }
        previous = span;
    }
    found
}

/// XML replaces references in the literal once, and again where the entity is used.
fn xml_literal(scene: &Scene<'_>, literal: &str) -> Option<String> {
    let (mut xml, mut at) = (String::new(), 0);
    while let Some(written) = literal[at..].chars().next() {
        let (c, end) = match written {
            '&' if let Ok((Reference::Numeric(c), end)) =
                reference(literal, at, scene.window().version) =>
            {
                (c, end)
            }
            // SGML can leave out the `;`, and has named characters.
            '&' if literal[at + 1..]
                .strip_prefix('#')
                .is_some_and(|it| it.starts_with(char::is_alphanumeric)) =>
            {
                return None;
            }
            '%' if literal[at + 1..].starts_with(is_name_start) => return None,
            _ if !scene.window().version.allows_literal(written) => return None,
            _ => (written, at + written.len_utf8()),
        };
        match c {
            '<' | '&' => xml += &format!("&#38;#{};", u32::from(c)),
            '>' if xml.ends_with(']')
                || xml.ends_with("93;")
                || xml.ends_with("D;")
                || xml.ends_with("d;") =>
            {
                xml += "&#38;#62;"
            }
            '%' => xml += "&#37;",
            _ => xml += &literal[at..end],
        }
        at = end;
    }
    Some(xml)
}
