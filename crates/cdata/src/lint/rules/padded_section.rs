use super::shapes::content::is_first_content;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Landmark, Scene, Spot};
use crate::parse::Token;
use crate::token::{CLOSER, OPENER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "padded-section",
    level: Level::Off,
    summary: "white space around a lone section",
    explanation: r#"
A formatter has put a section on a line of its own. The line ends and the indentation are now part
of the element's text.

```console
$ printf '<op>\n  <![CDATA[<=]]>\n</op>\n' | cdata fix --unsafe --enable padded-section
<op><![CDATA[<=]]></op>
```

The repair trims the white space outside the section. It is unsafe because it changes the text.
"#,
});

pub(super) fn inspect(scene: &Scene<'_>, token: Token) -> Option<Patch> {
    let start = scene.parser.start();
    if !matches!(token, Token::Text | Token::Section) || !is_first_content(scene, start) {
        return None;
    }
    let first = scene.skip_space(start);
    let (mut end, mut diagnoses) = (first, Vec::new());
    // A payload whose terminator was split counts as one section.
    while scene.ahead(end, OPENER.len()) == OPENER {
        let closer = scene.find(Landmark::Closer, end + OPENER.len())?;
        scene.characters(Span::new(end + OPENER.len(), closer), Spot::SECTION, &mut diagnoses);
        end = closer + CLOSER.len();
    }
    let end_tag = scene.skip_space(end);
    scene.end_tag_of(scene.parser.open().innermost()?, end_tag)?;
    if end == first || (first == start && end_tag == end) {
        return None;
    }
    let message = "the white space around this section is part of the text";
    let leading = Diagnosis::new(RULE, Span::new(start, first), message).guess("trim it", "");
    diagnoses.extend([leading.sequel(Span::new(end, end_tag), ""), leading]);
    Some(Patch::new(Span::new(start, end_tag), diagnoses))
}
