//! What stands before and after the root element.

use std::sync::Arc;

use super::{Mode, Parser, Token};
use crate::chars::is_name_start;
use crate::dtd::{self, Dtd};
use crate::limits::Limit;
use crate::options::Package;
use crate::token::{self, Cause, DeclarationKind, Fault, Lex, OPENER, Span};

impl Parser<'_> {
    /// \[22\] The declaration that a `prolog` may start with.
    pub(super) fn beginning(&mut self) -> Lex<Token> {
        // An input in memory is there at once. If it is refused, a refill will say so again.
        if self.window.len() == 0
            && !self.window.is_last
            && !self.source.lend(&mut self.window, 1).is_ok_and(|is_lent| is_lent)
        {
            return Err(Fault::incomplete());
        }
        if !self.window.is_last {
            self.window.has(0, "<?xml ")?;
        }
        let Some(declaration) = token::declaration(&self.window.text, DeclarationKind::Document)?
        else {
            return self.read_on();
        };
        self.check_length(Limit::Markup, Span::new(0, declaration.end))?;
        self.window.set_version(declaration.version);
        self.expander.version = declaration.version;
        (self.declaration, self.at) = (Some(declaration), declaration.end);
        self.leave_beginning();
        if !self.source.is_forced() {
            declaration.check_encoding(&self.window.text, self.source.detected().encoding)?;
        }
        Ok(Token::Declaration)
    }

    fn leave_beginning(&mut self) {
        self.mode = if self.is_fragment { Mode::Content } else { Mode::Outside };
        self.allow_plain_tags();
    }

    /// Reads what follows the beginning or the DTD.
    fn read_on(&mut self) -> Lex<Token> {
        self.leave_beginning();
        if self.is_fragment { self.content() } else { self.outside() }
    }

    /// \[27\] `Misc`, or what may follow it.
    pub(super) fn outside(&mut self) -> Lex<Token> {
        let (window, at) = (&self.window, self.at);
        let after_space = window.skip_space(at);
        if after_space > at {
            self.at = after_space;
            // A copy made in two pieces would take a CR LF that is split between them for two.
            if !window.is_last
                && after_space == window.len()
                && window.byte(after_space - 1) == b'\r'
            {
                self.at -= 1;
            }
            return if self.at > at { Ok(Token::Space) } else { Err(Fault::incomplete()) };
        }
        let misplaced = |what: &str| {
            let side = if self.has_root { "after" } else { "before" };
            // A sequence has no place for an end tag there either.
            let cause = if what == "an end tag" { Cause::Syntax } else { Cause::OutsideRoot };
            Err(Fault::new(cause, at, format!("{what} stands {side} the root element")))
        };
        match (window.byte(at), window.byte(at + 1)) {
            _ if at == window.len() => self.end_of_window(),
            (b'<', _) if at + 1 == window.len() => Err(Fault::incomplete()),
            (b'<', b'!') if window.has(at, OPENER)? => misplaced("a section"),
            (b'<', b'!')
                if !self.has_root
                    && self.dtd().name.is_empty()
                    && window.has(at, "<!DOCTYPE")? =>
            {
                self.doctype()
            }
            (b'<', b'!' | b'?')
                if self.has_root
                    && (window.has(at, "<?xml ")? || window.has(at, "<!DOCTYPE")?) =>
            {
                Err(Fault::new(Cause::OutsideRoot, at, "a second document follows the first"))
            }
            (b'<', b'!' | b'?') => self.comment_or_instruction(),
            (b'<', b'/') => misplaced("an end tag"),
            (b'<', _) if !self.has_root => self.root(),
            (b'<', _) if window.text[at + 1..].starts_with(is_name_start) => {
                misplaced("a second element")
            }
            _ => {
                window.check_characters(Span::new(at, at + 1))?;
                misplaced("text")
            }
        }
    }

    fn root(&mut self) -> Lex<Token> {
        self.mode = Mode::Content;
        let outcome = self.start_tag();
        self.has_root = self.at > self.start;
        if self.has_root {
            // Only a repair asks for it, and a small document would notice the copy.
            if !self.decodes {
                self.root_name = self.name().to_owned();
            }
            self.allow_plain_tags();
        } else {
            self.mode = Mode::Outside;
        }
        outcome
    }

    /// Whether a document of a sequence can still have one here.
    pub(super) fn may_have_doctype(&self) -> bool {
        self.options.fragments
            && self.open.is_empty()
            && !self.in_entity()
            && self.dtd().name.is_empty()
    }

    pub(super) fn doctype(&mut self) -> Lex<Token> {
        let end = match dtd::doctype_end(&self.window.text, self.at) {
            // The parser can tell a document that is cut short from an unbalanced quote.
            Err(_) if self.window.is_last => self.window.len(),
            end => end?,
        };
        let span = Span::new(self.at, end);
        self.check_length(Limit::Markup, span)?;
        self.expander.budget.document = self.source.base + self.document_index(end) as u64;
        let standalone = self.declaration.is_some_and(|it| it.standalone == Some(true));
        let (mut dtd, end) =
            match dtd::parse(&self.window, span, standalone, &mut self.expander, &self.options) {
                Err(fault) if end < self.window.len() => {
                    Err(fault.or_unfinished(self.at, "the `<!DOCTYPE`"))
                }
                outcome => outcome,
            }?;
        dtd.is_modular |= self.options.fragments;
        // A reading system knows the entities of XHTML's DTDs.
        if self.options.html_entities
            || (self.options.package == Some(Package::Book) && dtd.unloaded.is_some())
        {
            dtd = dtd.with_html_entities();
        }
        let namespace_fault = dtd.namespace_fault.take();
        (self.dtd, self.at, self.mode) = (Some(Arc::new(dtd)), end, Mode::DtdInstruction(0));
        namespace_fault.map_or(Ok(Token::Doctype), Err)
    }

    /// The instructions of the DTD follow it as tokens with an empty span.
    pub(super) fn dtd_instruction(&mut self, index: u32) -> Lex<Token> {
        let Some(instruction) = Dtd::or_none(&self.dtd).instructions.get(index as usize) else {
            return self.read_on();
        };
        self.buffer.clone_from(&instruction.data);
        (self.data, self.mode) = (None, Mode::DtdInstruction(index + 1));
        Ok(Token::Instruction)
    }
}
