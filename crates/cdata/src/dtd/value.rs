//! Attribute-value normalisation (§3.3.3), for tags and for defaults alike.

use super::{Content, Dtd, Entity, Expander};
use crate::chars::Quoted;
use crate::token::{Fault, Lex, Reference, reference};

pub(crate) struct Normalizer<'n> {
    pub dtd: &'n Dtd,
    pub expander: &'n mut Expander,
    /// Whether the value has its line ends as they were written.
    pub is_source: bool,
    /// Whether it is a default. The DTD is not complete then, so its parser judges an entity that
    /// is not declared.
    pub is_default: bool,
}

impl<'n> Normalizer<'n> {
    /// Appends the value of the literal `source`, which stands at `at`. An entity that is not
    /// declared stays as it was written, and the first is returned.
    pub fn normalize(&mut self, source: &str, at: usize, out: &mut String) -> Lex<Option<String>> {
        let version = self.expander.version;
        // Each open entity, with what follows the reference to it.
        let mut open: Vec<(&Entity, &str)> = Vec::new();
        let (mut rest, mut place, mut undeclared) = (source, at, None);
        loop {
            let in_source = self.is_source && open.is_empty();
            let special = |c| {
                matches!(c, '&' | '<' | '\t' | '\n' | '\r') || (in_source && version.normalizes(c))
            };
            let (plain, from_special) = rest.split_at(rest.find(special).unwrap_or(rest.len()));
            out.push_str(plain);
            rest = from_special;
            if open.is_empty() {
                place = at + source.len() - rest.len();
            }
            let innermost = open.last().map(|(entity, _)| *entity);
            let locate = |fault: Box<Fault>| match innermost {
                Some(entity) => {
                    fault.inside(place, &format!("the entity {}", Quoted(&entity.name)))
                }
                None => fault.moved_to(place),
            };
            match rest.as_bytes().first() {
                None => match open.pop() {
                    Some((_, after)) => rest = after,
                    None => return Ok(undeclared),
                },
                Some(b'<') => {
                    return Err(locate(Fault::syntax(
                        0,
                        "`<` is not allowed in an attribute value",
                    )));
                }
                Some(b'&') => {
                    let (found, end) = reference(rest, 0, version)
                        .map_err(|it| locate(it.or_unfinished(0, "a reference")))?;
                    let written;
                    (written, rest) = rest.split_at(end);
                    match found {
                        Reference::Numeric(c) | Reference::Predefined(c) => out.push(c),
                        Reference::Entity(name) => match self.look_up(name).map_err(locate)? {
                            Some(entity) => {
                                let outer = open.iter().map(|(entity, _)| *entity);
                                let replacement =
                                    self.expander.expand(entity, outer, 0).map_err(locate)?;
                                open.push((entity, rest));
                                rest = replacement.map_or("", |it| &it.text);
                            }
                            None => {
                                out.push_str(written);
                                undeclared.get_or_insert_with(|| name.to_owned());
                            }
                        },
                    }
                }
                Some(_) => {
                    out.push(' ');
                    rest = &rest
                        [version.line_end(rest.as_bytes()).filter(|_| in_source).unwrap_or(1)..];
                }
            }
        }
    }

    fn look_up(&self, name: &str) -> Lex<Option<&'n Entity>> {
        // A default in the external subset may use what that subset declares.
        let entity = match self.dtd.entities.get(name) {
            found if self.is_default && (found.is_none() || !self.is_source) => found,
            _ => self.dtd.entity(name, 0)?,
        };
        if entity.is_some_and(|entity| matches!(entity.content, Content::External(_))) {
            let message =
                format!("an attribute value cannot refer to the external entity {}", Quoted(name));
            return Err(Fault::syntax(0, message));
        }
        Ok(entity.map(|entity| &**entity))
    }
}
