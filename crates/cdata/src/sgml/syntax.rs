//! What an SGML declaration changes about parsing.

use crate::chars::Quoted;

/// The general delimiters of the reference concrete syntax that a declaration is likely to repeat.
#[rustfmt::skip]
const DELIMITERS: [(&str, &str); 13] = [
    ("STAGO", "<"), ("ETAGO", "</"), ("TAGC", ">"), ("NET", "/"), ("NESTC", "/"), ("PIO", "<?"), ("PIC", ">"),
    ("MDO", "<!"), ("MDC", ">"), ("ERO", "&"), ("PERO", "%"), ("REFC", ";"), ("COM", "--"),
];

#[derive(Clone, Debug)]
pub(super) struct Syntax {
    /// By byte: 2 if it can start a name, 1 if it can only continue one.
    naming: [u8; 256],
    pub folds_names: bool,
    pub folds_entity_names: bool,
    pub omits_tags: bool,
    pub shortens_tags: bool,
    pub has_concur: bool,
    /// Whether the Web adaptations hold, under which an element may have several attribute lists.
    pub is_web: bool,
    /// Whether it comes from the document, and so outranks what the document type implies.
    pub is_declared: bool,
}

/// The reference concrete syntax, with every kind of minimisation that is supported.
impl Default for Syntax {
    fn default() -> Self {
        let naming = std::array::from_fn(|byte| match byte as u8 {
            b'a'..=b'z' | b'A'..=b'Z' => 2,
            b'0'..=b'9' | b'-' | b'.' => 1,
            _ => 0,
        });
        Self {
            naming,
            folds_names: true,
            folds_entity_names: false,
            omits_tags: true,
            shortens_tags: true,
            has_concur: false,
            is_web: false,
            is_declared: false,
        }
    }
}

impl Syntax {
    #[inline]
    pub fn starts_name(&self, byte: u8) -> bool {
        self.naming[usize::from(byte)] == 2
    }

    #[inline]
    pub fn continues_name(&self, byte: u8) -> bool {
        self.naming[usize::from(byte)] > 0
    }

    fn allow(&mut self, characters: &str, class: u8) {
        characters
            .bytes()
            .filter(u8::is_ascii_graphic)
            .for_each(|byte| self.naming[usize::from(byte)] = class);
    }

    /// Takes on the declaration that goes with a DTD, unless the document has its own.
    pub fn adopt(&mut self, public_id: &str) {
        match public_id {
            _ if self.is_declared => {}
            id if id.contains("DocBook") => self.allow("_", 1),
            id if id.contains("HTML 4") || id.contains("HyperText Markup") => {
                self.allow("_:", 1);
                self.is_web = true;
            }
            _ => {}
        }
    }

    /// From the `parameters` of a declaration. A literal has a `"` before it. Fails with the name
    /// of what is not supported.
    pub fn declared(parameters: &[String]) -> Result<Self, String> {
        let after = |keyword: &str| {
            parameters
                .iter()
                .position(|it| it == keyword)
                .map_or(&[][..], |at| &parameters[at + 1..])
        };
        let value = |within: &[String], keyword: &str| -> Option<String> {
            within
                .windows(2)
                .find(|pair| pair[0] == keyword)
                .map(|pair| pair[1].trim_start_matches('"').to_owned())
        };
        let is_on = |section: &str, keyword: &str, default| {
            value(after(section), keyword).map_or(default, |it| it != "NO")
        };
        let mut syntax = Self {
            folds_names: is_on("NAMECASE", "GENERAL", true),
            folds_entity_names: is_on("NAMECASE", "ENTITY", false),
            omits_tags: is_on("FEATURES", "OMITTAG", true),
            shortens_tags: is_on("FEATURES", "SHORTTAG", true),
            has_concur: is_on("FEATURES", "CONCUR", false),
            is_web: parameters.first().is_some_and(|version| version.contains("(WWW)")),
            // One that only names a declaration elsewhere says nothing of its own.
            is_declared: !after("SYNTAX").is_empty(),
            ..Self::default()
        };
        for (keyword, class) in [("LCNMCHAR", 1), ("UCNMCHAR", 1), ("LCNMSTRT", 2), ("UCNMSTRT", 2)]
        {
            syntax.allow(
                value(parameters, keyword)
                    .filter(|it| !it.contains("&#"))
                    .as_deref()
                    .unwrap_or_default(),
                class,
            );
        }
        let changes = after("DELIM")
            .get(2..)
            .unwrap_or_default()
            .chunks_exact(2)
            .take_while(|pair| pair[0] != "SHORTREF");
        for pair in changes.filter(|pair| pair[0] != "HCRO") {
            if !DELIMITERS.contains(&(&pair[0], pair[1].trim_start_matches('"'))) {
                return Err(format!("the changed delimiter {}", Quoted(&pair[0])));
            }
        }
        if let Some(name) = after("NAMES").get(1).filter(|it| *it != "QUANTITY") {
            return Err(format!("the changed reserved name {}", Quoted(name)));
        }
        for (function, usual) in [("RE", "13"), ("RS", "10"), ("SPACE", "32")] {
            if value(after("FUNCTION"), function).is_some_and(|number| number != usual) {
                return Err(format!("the changed function character `{function}`"));
            }
        }
        Ok(syntax)
    }
}
