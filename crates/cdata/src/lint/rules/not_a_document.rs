use crate::error::Remedy;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::file::format::remedy;
use crate::lint::file::template::{conflict_in, front_matter, tag_in};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::Scene;
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "not-a-document",
    level: Level::Syntax,
    summary: "a template, a merge conflict, or a part of a document",
    explanation: r#"
The file is ill-formed because it is something else, and a repair would break it. It gets this one
finding, and `fix` leaves it as it is.

```console
$ printf '<r><%% if a && b %%><x/><%% end %%></r>\n' | cdata check --format concise
<stdin>:1:4: error[not-a-document]: this is a template (ERB, JSP or ASP), and not yet XML; `cdata fix --unsafe` will repair it as XML all the same
```

`--unsafe` repairs a template or a part as if it were a document. It refuses a merge conflict.
"#,
});

/// The other marks of a merge conflict are looked for this far.
const LONGEST_CONFLICT: usize = 1 << 20;

/// For a file that is `what`.
pub(in crate::lint) fn diagnose(span: Span, what: &str) -> Diagnosis {
    Diagnosis::new(RULE, span, format!("this {what}"))
        .guess("repair it as XML all the same", "")
        .remedy(remedy(what))
}

/// For a fault that a part of a document would have.
pub(in crate::lint) fn part(fault: &Diagnosis) -> Diagnosis {
    let what = format!("looks like a part of a document ({})", fault.message);
    diagnose(fault.span, &what).remedy(Remedy::Fragments)
}

/// Looks through `span`, which has the first `fault` in it.
pub(in crate::lint) fn survey(scene: &Scene<'_>, span: Span, fault: usize) -> Option<Diagnosis> {
    let text = scene.text();
    if text[span.start..text.floor_char_boundary(span.end + 8)].contains("<<<<<<< ") {
        let end = span.end + scene.ahead(span.end, LONGEST_CONFLICT).len();
        match conflict_in(&text[..end], span) {
            Some((mark, true)) => {
                let message = "this is a merge conflict, which has to be resolved first";
                return Some(Diagnosis::new(RULE, mark, message));
            }
            Some((mark, false)) => return Some(diagnose(mark, "is left over from a merge")),
            None => {}
        }
    }
    let matter = front_matter(&text[..span.end]).filter(|_| scene.offset(span.start) == 0);
    let (tag, family) =
        matter.zip(Some("with front matter")).or_else(|| tag_in(text, span, fault))?;
    Some(diagnose(tag, &format!("is a template ({family}), and not yet XML")))
}
