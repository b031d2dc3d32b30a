//! Markup that is to go into a document.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::layout::indent_after;
use crate::chars::{CodePoint, SPACE, Version, is_blank, with_line_feeds};
use crate::dtd::Dtd;
use crate::encoding::Repertoire;
use crate::error::{Error, Result};
use crate::options::ReadOptions;
use crate::parse::{Parser, Token, split_name};
use crate::token::{CLOSER, Form, OPENER, Span};
use crate::write::push_number;

/// Well-formed content: elements, text, comments and instructions.
#[derive(Debug)]
pub(crate) struct Fragment {
    xml: String,
    pieces: Vec<(Span, Kind)>,
    /// The indent that all its lines have.
    margin: String,
    /// Whether each line is indented by one unit for each element around it.
    is_regular: bool,
    has_text: bool,
    has_element: bool,
    prefixes: BTreeSet<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// Names, comments and the rest, where no reference can stand.
    Markup,
    Text,
    Section,
    /// White space with a line end that is no text. What follows is inside this many elements.
    Indent(usize),
    /// Before an attribute, or a tag's end.
    InTag,
    /// Between two nodes at the top, on one line.
    Seam,
}

/// The indent of a fragment's first line, and the step from there if the file shows one.
#[derive(Clone, Copy)]
pub(super) struct Lines<'l> {
    pub indent: &'l str,
    pub unit: Option<&'l str>,
}

/// What a document has, at the place for a fragment.
pub(crate) struct Destination<'d> {
    pub dtd: Option<Arc<Dtd>>,
    pub version: Version,
    pub options: &'d ReadOptions,
    /// None if names are not held to namespaces.
    pub lookup: Option<&'d Lookup<'d>>,
}

/// Gives the namespace of a prefix.
type Lookup<'d> = dyn Fn(&str) -> Option<String> + 'd;

/// An element of a fragment that is being read, or the fragment itself.
#[derive(Default)]
struct Open {
    first_piece: usize,
    has_text: bool,
}

impl Fragment {
    /// The error's position is in `xml`.
    pub fn parse(xml: &str) -> Result<Self> {
        let (xml, options) = (with_line_feeds(xml), &ReadOptions::new().namespaces(false));
        let parser =
            &mut Parser::for_content(&xml, Some(Dtd::declared_elsewhere()), Version::V1_0, options);
        let (pieces, margin, prefixes) = Default::default();
        let mut fragment = Self {
            xml,
            pieces,
            margin,
            is_regular: true,
            has_text: false,
            has_element: false,
            prefixes,
        };
        let mut open = vec![Open::default()];
        while let token = parser.next_in_memory()?
            && token != Token::Eof
        {
            fragment.add(token, parser, &mut open);
        }
        open.pop().into_iter().for_each(|it| fragment.close(it, true));
        fragment.measure();
        Ok(fragment)
    }

    /// The same for one element, all of whose white space is text.
    pub fn exact(xml: &str) -> Result<Self> {
        let mut fragment = Self::parse(xml)?;
        fragment.close(Open { first_piece: 0, has_text: true }, false);
        Ok(fragment)
    }

    fn add(&mut self, token: Token, parser: &Parser<'_>, open: &mut Vec<Open>) {
        let (span, depth) = (parser.span(), open.len() - 1);
        let follows_markup = self.pieces.last().is_some_and(|it| matches!(it.1, Kind::Markup));
        if depth == 0
            && follows_markup
            && matches!(token, Token::Start | Token::Comment | Token::Instruction)
        {
            self.pieces.push((Span::empty(span.start), Kind::Seam));
        }
        let kind = match token {
            Token::Start => {
                let preserves = parser
                    .attribute("xml:space")
                    .is_some_and(|it| parser.attribute_value(it) == "preserve");
                open.push(Open { first_piece: self.pieces.len(), has_text: preserves });
                return self.add_tag(parser);
            }
            Token::End => {
                let is_empty = !parser.source_text().starts_with("</");
                if let Some((_, Kind::Indent(depth))) = self.pieces.last_mut().filter(|_| !is_empty)
                {
                    *depth -= 1;
                }
                open.pop().into_iter().for_each(|it| self.close(it, false));
                return self.pieces.extend((!is_empty).then_some((span, Kind::Markup)));
            }
            Token::Text if indent_after(parser.source_text()).is_some() => Kind::Indent(depth),
            Token::Text
                if depth == 0
                    && follows_markup
                    && is_blank(parser.source_text())
                    && span.end < self.xml.len() =>
            {
                Kind::Seam
            }
            Token::Text | Token::Unloaded => Kind::Text,
            Token::Section => Kind::Section,
            _ => Kind::Markup,
        };
        open[depth].has_text |= kind == Kind::Section
            || (kind == Kind::Text && (depth == 0 || !is_blank(parser.source_text())));
        self.pieces.push((span, kind));
    }

    fn add_tag(&mut self, parser: &Parser<'_>) {
        let name_end = parser.start() + 1 + parser.name().len();
        let mut add = |start, end, kind| self.pieces.push((Span::new(start, end), kind));
        add(parser.start(), name_end, Kind::Markup);
        let mut from = name_end;
        for attribute in parser.attributes().iter().filter(|it| it.form != Form::Default) {
            add(from, attribute.name.start, Kind::InTag);
            add(attribute.name.start, attribute.source.start, Kind::Markup);
            add(attribute.source.start, attribute.source.end + 1, Kind::Text);
            from = attribute.source.end + 1;
        }
        let closer = parser.at() - 1 - usize::from(parser.is_self_closing());
        add(from, closer, Kind::InTag);
        add(closer, parser.at(), Kind::Markup);
        let names =
            parser.attributes().iter().map(|it| parser.attribute_name(it)).chain([parser.name()]);
        self.prefixes.extend(
            names.map(|it| split_name(it).0).filter(|it| !it.is_empty()).map(str::to_owned),
        );
        self.has_element = true;
    }

    /// In an element with text, all white space is text.
    fn close(&mut self, Open { first_piece, has_text }: Open, is_top: bool) {
        for (_, kind) in self.pieces[first_piece..].iter_mut().filter(|_| has_text) {
            *kind = if matches!(kind, Kind::Indent(_) | Kind::Seam) { Kind::Text } else { *kind };
        }
        self.has_text = is_top && has_text;
    }

    /// Takes the line ends off both ends, and finds the margin and the unit.
    fn measure(&mut self) {
        let indent = |span: Span| indent_after(span.of(&self.xml)).unwrap_or_default();
        self.pieces.pop_if(|it| it.1 == Kind::Indent(0));
        let first = self.pieces.first().filter(|it| it.1 == Kind::Indent(0)).map(|it| indent(it.0));
        self.pieces.drain(..usize::from(first.is_some()));
        let lines = self.pieces.iter().filter_map(|it| {
            if let Kind::Indent(depth) = it.1 { Some((indent(it.0), depth)) } else { None }
        });
        // Markup that was cut out of a file has the margin only from its second line on.
        let margin =
            first.or(lines.clone().find(|it| it.1 == 0).map(|it| it.0)).unwrap_or_default();
        let unit = lines
            .clone()
            .find(|it| it.1 == 1)
            .and_then(|it| it.0.strip_prefix(margin))
            .unwrap_or_default();
        self.is_regular = !unit.is_empty()
            && lines.clone().all(|it| it.0.strip_prefix(margin) == Some(&unit.repeat(it.1)));
        self.margin = margin.to_owned();
    }

    pub fn as_str(&self) -> &str {
        &self.xml
    }

    /// Whether it has text beside its elements.
    pub fn has_text(&self) -> bool {
        self.has_text
    }

    /// Whether it may stand beside the root.
    pub fn is_only_remarks(&self) -> bool {
        !self.has_text && !self.has_element
    }

    /// Exactly as it was given, but for its line ends and what the encoding lacks.
    pub fn verbatim(&self, repertoire: Repertoire) -> Result<String> {
        let (first, last) = (
            self.pieces.first().map_or(0, |it| it.0.start),
            self.pieces.last().map_or(0, |it| it.0.end),
        );
        Ok([&self.xml[..first], &self.write(None, repertoire)?, &self.xml[last..]].concat())
    }

    pub(super) fn write(&self, lines: Option<Lines<'_>>, repertoire: Repertoire) -> Result<String> {
        let mut xml = String::with_capacity(self.xml.len());
        for &(span, kind) in &self.pieces {
            let source = span.of(&self.xml);
            match (kind, lines, source.rsplit_once('\n')) {
                (Kind::Seam, Some(Lines { indent, .. }), _) => xml.extend(["\n", indent]),
                (
                    Kind::Indent(_) | Kind::InTag,
                    Some(Lines { indent, unit }),
                    Some((blank_lines, own)),
                ) => {
                    xml.extend([blank_lines, "\n", indent]);
                    match (kind, unit.filter(|_| self.is_regular)) {
                        (Kind::Indent(depth), Some(unit)) => xml += &unit.repeat(depth),
                        _ => {
                            xml += own
                                .strip_prefix(&self.margin)
                                .unwrap_or(own.trim_start_matches(SPACE))
                        }
                    }
                }
                _ => push_encodable(source, kind, repertoire, &mut xml)?,
            }
        }
        Ok(xml)
    }

    /// The namespaces that its prefixes have at a place. Where these are the same, so is its [`check`](Self::check).
    pub fn namespaces(&self, destination: &Destination<'_>) -> Vec<Option<String>> {
        destination
            .lookup
            .iter()
            .flat_map(|lookup| self.prefixes.iter().map(|it| lookup(it)))
            .collect()
    }

    /// Fails unless it is well-formed there. The error's position is in the fragment.
    pub fn check(&self, destination: &Destination<'_>) -> Result<()> {
        let options = &destination.options.clone().namespaces(destination.lookup.is_some());
        let parser = &mut Parser::for_content(
            &self.xml,
            destination.dtd.clone(),
            destination.version,
            options,
        );
        for (prefix, namespace) in self.prefixes.iter().zip(self.namespaces(destination)) {
            namespace.iter().for_each(|it| parser.bind_outside(prefix, it));
        }
        while parser.next_in_memory()? != Token::Eof {}
        Ok(())
    }
}

fn push_encodable(
    source: &str,
    kind: Kind,
    repertoire: Repertoire,
    xml: &mut String,
) -> Result<()> {
    for c in source.chars() {
        match kind {
            _ if repertoire.has(c) => xml.push(c),
            Kind::Text => push_number(c, xml),
            Kind::Section => {
                *xml += CLOSER;
                push_number(c, xml);
                *xml += OPENER;
            }
            _ => {
                let (encoding, c) = (repertoire.encoding(), CodePoint(c));
                return Err(Error::refused(format!(
                    "{encoding} lacks {c}, and no reference can stand in a name or a comment"
                )));
            }
        }
    }
    Ok(())
}
