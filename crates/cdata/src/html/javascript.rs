//! As much of JavaScript's lexical grammar as it takes to rewrite a hazard.
//!
//! Whether `/` divides or starts a pattern depends on the whole grammar. The token before it, and
//! what stood before the matching bracket, decide nearly every case. Where they do not, the lexer
//! guesses and says so, and nothing after that place is rewritten.

use super::css::through;
use super::language::{Class, Classes, Hazard, unicode_escape};

/// What the last token leaves the grammar expecting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Expects {
    Statement,
    Operand,
    /// After a value.
    Operator,
    /// After a name or a string that may end a declaration, where a line end inserts a semicolon.
    OperatorOnThisLine,
    /// After `.`, where a keyword is only a name.
    Property,
    /// After `if`, `for`, `while` or `with`.
    Condition,
    /// After `:` or `=>`: an operand, but a `{` may be a block.
    OperandOrBlock,
    /// After `await`, `yield` or `of`: an operand, unless the word was a plain name.
    OperandOrName,
    Unknown,
}

impl Expects {
    fn is_unsure(self) -> bool {
        matches!(self, Self::OperandOrName | Self::Unknown)
    }
}

/// An open bracket.
#[derive(Clone, Copy, Debug)]
enum Bracket {
    /// `(` or `[`, with what its closer leaves the grammar expecting.
    List(Expects),
    /// `{`, with the same.
    Brace(Expects),
    /// The `${` of a template of this class.
    Substitution(Class),
}

struct Lexer<'c> {
    code: &'c str,
    at: usize,
    expects: Expects,
    /// The text of the last token.
    previous: &'c str,
    brackets: Vec<Bracket>,
    /// Whether only white space and comments stand before this on its line.
    starts_line: bool,
    is_module: bool,
    classes: Classes,
}

const LINE_ENDS: [char; 4] = ['\n', '\r', '\u{2028}', '\u{2029}'];

pub(super) fn classes(code: &str, is_module: bool) -> Classes {
    let mut lexer = Lexer {
        code,
        at: 0,
        expects: Expects::Statement,
        previous: "",
        brackets: Vec::new(),
        starts_line: true,
        is_module,
        classes: Classes::default(),
    };
    while let Some(c) = code[lexer.at..].chars().next() {
        if c.is_whitespace() || c == '\u{FEFF}' {
            lexer.starts_line |= LINE_ENDS.contains(&c);
            lexer.at += c.len_utf8();
        } else if !lexer.comment() {
            let start = lexer.at;
            lexer.expects = lexer.expects_here();
            lexer.expects = lexer.token(c);
            (lexer.previous, lexer.starts_line) = (&code[start..lexer.at], false);
        }
    }
    lexer.classes
}

fn is_word_char(c: char) -> bool {
    c.is_ascii_alphanumeric()
        || matches!(c, '$' | '_' | '#' | '\\')
        || !(c.is_ascii() || c.is_whitespace())
}

fn leading_word(code: &str) -> &str {
    &code[..code.find(|c| !is_word_char(c)).unwrap_or(code.len())]
}

impl Lexer<'_> {
    fn doubt(&mut self) {
        self.classes.doubt.get_or_insert(self.at);
    }

    /// Steps over a stretch of `class`. One without an end is a sign of having gone wrong.
    fn stretch(&mut self, end: Option<usize>, class: Class) {
        if end.is_none() {
            self.doubt();
        }
        let end = self.code.ceil_char_boundary(end.unwrap_or(self.code.len()));
        self.classes.mark(self.at, end, class);
        self.at = end;
    }

    fn comment(&mut self) -> bool {
        let (start, rest) = (self.at, &self.code[self.at..]);
        let is_html_like = !self.is_module
            && (rest.starts_with("<!--") || (self.starts_line && rest.starts_with("-->")));
        if rest.starts_with("//") || is_html_like || (start == 0 && rest.starts_with("#!")) {
            self.stretch(Some(start + rest.find(LINE_ENDS).unwrap_or(rest.len())), Class::Comment);
        } else if let Some(body) = rest.strip_prefix("/*") {
            self.stretch(body.find("*/").map(|len| start + len + 4), Class::Comment);
            self.starts_line |= self.code[start..self.at].contains(LINE_ENDS);
        }
        self.at > start
    }

    /// What the grammar expects, given that a line end can insert a semicolon.
    fn expects_here(&self) -> Expects {
        match (self.expects, self.starts_line) {
            (Expects::OperatorOnThisLine, true) => Expects::Unknown,
            (Expects::OperatorOnThisLine, false) => Expects::Operator,
            (Expects::Operand, true) if self.previous == "return" => Expects::Statement,
            (expects, _) => expects,
        }
    }

    /// After a name or a string that is the last part of a statement such as `var a`, `break b` or
    /// `import "c"`, no operator can follow. `keywords` are those that lead to one.
    fn after_atom(&self, keywords: &[&str]) -> Expects {
        match (keywords.contains(&self.previous), self.starts_line) {
            (true, false) => Expects::Statement,
            (true, true) => Expects::OperatorOnThisLine,
            _ if self.previous == "," && !self.is_in_list() => Expects::OperatorOnThisLine,
            _ => Expects::Operator,
        }
    }

    fn is_in_list(&self) -> bool {
        matches!(self.brackets.last(), Some(Bracket::List(_)))
    }

    fn token(&mut self, c: char) -> Expects {
        let (before, rest) = (self.expects, &self.code[self.at..]);
        let (len, expects) = match c {
            '"' | '\'' => {
                let end = through(self.code.as_bytes(), self.at + 1, &[c as u8, b'\n']);
                self.stretch(
                    end.filter(|&end| self.code.as_bytes()[end - 1] != b'\n'),
                    Class::Text,
                );
                return self.after_atom(&["import", "from"]);
            }
            '`' => {
                let may_have_tag =
                    matches!(before, Expects::Operator | Expects::Unknown) || self.previous == "of";
                return self.template(if may_have_tag { Class::Verbatim } else { Class::Text });
            }
            '/' if before != Expects::Operator
                && let Some(end) = self.pattern_end() =>
            {
                if before.is_unsure() {
                    self.doubt();
                }
                self.stretch(Some(end), Class::Pattern);
                self.at += self.code[self.at..].bytes().take_while(u8::is_ascii_alphabetic).count();
                return Expects::Operator;
            }
            '(' | '[' | '{' => {
                let bracket = if c == '{' { Bracket::Brace } else { Bracket::List };
                self.brackets.push(bracket(match (c, before) {
                    ('(', Expects::Condition) | ('{', Expects::Statement) => Expects::Statement,
                    ('(' | '[', _) | (_, Expects::Operand) => Expects::Operator,
                    // The body of a function or a class, which may or may not be an expression.
                    _ => Expects::Unknown,
                }));
                (1, if c == '{' { Expects::Statement } else { Expects::Operand })
            }
            ')' | ']' | '}' => match self.brackets.pop() {
                Some(Bracket::Substitution(class)) => return self.template(class),
                Some(Bracket::List(expects) | Bracket::Brace(expects)) => (1, expects),
                None => (1, Expects::Unknown),
            },
            // In the head of a `for`, a `{` starts an object.
            ';' if self.is_in_list() => (1, Expects::Operand),
            ';' => (1, Expects::Statement),
            ':' => (1, Expects::OperandOrBlock),
            _ if rest.starts_with("=>") => (2, Expects::OperandOrBlock),
            _ if rest.starts_with("...") => (3, Expects::Operand),
            // Its second `<` does not start a `<!--`.
            _ if rest.starts_with("<<") => (2, Expects::Operand),
            // After a value on the same line they end it; anywhere else they start one.
            _ if rest.starts_with("++") || rest.starts_with("--") => {
                let may_end =
                    !self.starts_line && (before == Expects::Operator || before.is_unsure());
                (2, if may_end { before } else { Expects::Operand })
            }
            '.' => (1, Expects::Property),
            '0'..='9' => {
                let whole = leading_word(rest).len();
                let fraction = rest[whole..].strip_prefix('.').map(leading_word);
                (whole + fraction.map_or(0, |it| 1 + it.len()), Expects::Operator)
            }
            _ if is_word_char(c) => {
                let word = leading_word(rest);
                let as_name = || self.after_atom(&["var", "let", "break", "continue"]);
                (word.len(), after_keyword(word, before).unwrap_or_else(as_name))
            }
            _ => (c.len_utf8(), Expects::Operand),
        };
        self.at += len;
        expects
    }

    /// Reads a template from its backtick, or from the `}` of a substitution.
    fn template(&mut self, class: Class) -> Expects {
        let (bytes, mut at) = (self.code.as_bytes(), self.at + 1);
        let end = loop {
            match through(bytes, at, b"`$") {
                Some(end) if bytes[end - 1] == b'$' && bytes.get(end) != Some(&b'{') => at = end,
                end => break end,
            }
        };
        let has_substitution = end.is_some_and(|end| bytes[end - 1] == b'$');
        self.stretch(end.map(|end| end + usize::from(has_substitution)), class);
        self.brackets.extend(has_substitution.then_some(Bracket::Substitution(class)));
        if has_substitution { Expects::Operand } else { Expects::Operator }
    }

    /// Where the pattern that may start here ends. It cannot be one if its line ends first.
    fn pattern_end(&mut self) -> Option<usize> {
        let (bytes, mut at) = (self.code.as_bytes(), self.at + 1);
        // No real pattern is longer, and a search without a bound could be quadratic.
        let bytes = &bytes
            [..bytes.len().min(at + if self.classes.doubt.is_some() { 256 } else { 1 << 20 })];
        let mut closers: &[u8] = b"/[\n";
        loop {
            let found = through(bytes, at, closers).filter(|&end| bytes[end - 1] != b'\n');
            if found.is_none() && (!self.expects.is_unsure() || bytes.len() - at > 256) {
                self.doubt();
            }
            at = found?;
            closers = match bytes[at - 1] {
                b'/' => return Some(at),
                b'[' => b"]\n",
                _ => b"/[\n",
            };
        }
    }
}

/// None if `word` is a name.
fn after_keyword(word: &str, before: Expects) -> Option<Expects> {
    Some(match word {
        _ if before == Expects::Property => Expects::Operator,
        "await" if before == Expects::Condition => Expects::Condition,
        "if" | "for" | "while" | "with" => Expects::Condition,
        "else" | "do" | "try" | "finally" | "break" | "continue" | "debugger" => Expects::Statement,
        "return" | "typeof" | "instanceof" | "in" | "new" | "delete" | "void" | "throw"
        | "case" | "default" | "extends" => Expects::Operand,
        "yield" | "await" | "of" => Expects::OperandOrName,
        _ => return None,
    })
}

/// How many bytes at the hazard to replace, and with what.
pub(super) fn rewrite(
    code: &str,
    at: usize,
    hazard: Hazard,
    class: Class,
) -> Option<(usize, String)> {
    let (len, replacement) = match (hazard, class) {
        (_, Class::Verbatim | Class::Doubtful) => return None,
        (Hazard::Terminator, Class::Text | Class::Pattern) => (1, "\\x3e"),
        (Hazard::Terminator, _) => (1, " >"),
        (Hazard::EndTag, Class::Code) => (1, "< "),
        (Hazard::EndTag, _) => (1, "<\\"),
        (Hazard::CommentOpener, Class::Text) => (1, "\\x3C"),
        // `(?<!` looks behind, and in a class `!-` starts a range. The last dash is always itself.
        (Hazard::CommentOpener, Class::Pattern) => (4, "<!-\\x2d"),
        // It may start the comment or be inside one; in both places these do the same.
        (Hazard::CommentOpener, Class::Comment) if !code[..at].ends_with(['*', '/']) => (4, "//--"),
        (Hazard::CommentOpener, Class::Comment) => (4, " //--"),
        (Hazard::CommentOpener, _) => (1, "< "),
        (Hazard::Character(c), Class::Code | Class::Comment) if LINE_ENDS.contains(&c) => {
            (c.len_utf8(), "\n")
        }
        (Hazard::Character(c), Class::Code) if c.is_whitespace() || c == '\u{FEFF}' => {
            (c.len_utf8(), " ")
        }
        (Hazard::Character(c), Class::Code) if c.len_utf16() > 1 => {
            return Some((c.len_utf8(), format!("\\u{{{:x}}}", u32::from(c))));
        }
        (Hazard::Character(c), _) => return Some((c.len_utf8(), unicode_escape(c))),
    };
    Some((len, replacement.to_owned()))
}
