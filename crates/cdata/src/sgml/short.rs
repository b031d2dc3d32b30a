//! Short references: characters that stand for an entity where a map says so (ISO 8879, 11.5).

use std::sync::Arc;

use super::dtd::Word;
use super::input::{Input, Mark};
use super::parser::Parser;
use crate::chars::{Quoted, is_blank};
use crate::error::Result;

/// The standard's delimiters of more than one character. The longest match counts, even if a map
/// has no entity for it. `B` is a run of blanks, 10 a record's start, and 13 its end.
const LONG_DELIMITERS: [&str; 6] = ["\nB", "\n\r", "\nB\r", "B\r", "BB", "--"];
/// More than any concrete syntax has. Each is tried at each place.
const MOST_DELIMITERS: usize = 256;

#[derive(Default)]
pub(super) struct Map {
    delimiters: Vec<(String, Option<Word>)>,
    /// The bytes that a run of data has to stop at.
    pub stops: Vec<u8>,
}

impl Map {
    fn new(mut delimiters: Vec<(String, Option<Word>)>) -> Self {
        delimiters.extend(LONG_DELIMITERS.map(|it| (it.to_owned(), None)));
        let firsts =
            delimiters.iter().filter_map(|it| it.0.bytes().next()).filter(|&it| it != b'B');
        let stops = b"<&]/ \t".iter().copied().chain(firsts).collect();
        Self { delimiters, stops }
    }

    /// The end of the longest delimiter that stands here, and its entity. Of equals, the first counts.
    fn find(&self, input: &Input) -> Option<(Mark, Option<&Word>)> {
        let found = self
            .delimiters
            .iter()
            .rev()
            .filter_map(|(it, entity)| Some((matched(it, input)?, entity)));
        found.max_by_key(|((_, len), _)| *len).map(|((end, _), entity)| (end, entity.as_ref()))
    }
}

/// Where `delimiter` ends if it stands here, and how many characters it takes.
fn matched(delimiter: &str, input: &Input) -> Option<(Mark, usize)> {
    let blank = |mark| input.byte_at(mark).filter(|it| matches!(it.0, b' ' | b'\t')).map(|it| it.1);
    let (mut mark, mut len) = (input.mark(), delimiter.len());
    for (index, wanted) in delimiter.bytes().enumerate() {
        if wanted != b'B' {
            mark = input.byte_at(mark).filter(|it| it.0 == wanted)?.1;
            continue;
        }
        mark = blank(mark)?;
        while let Some(next) = blank(mark).filter(|_| !delimiter[index + 1..].starts_with('B')) {
            (mark, len) = (next, len + 1);
        }
    }
    Some((mark, len))
}

impl Parser {
    pub(super) fn map_declaration(&mut self, depth: usize) -> Result<()> {
        let (name, mut delimiters) = (self.name("the name of a map")?, Vec::new());
        self.separators(depth)?;
        while self.input.byte(0) != b'>' {
            let delimiter = self.parameter_literal()?;
            if delimiter.is_empty() || delimiters.len() == MOST_DELIMITERS {
                return Err(self.input.syntax_error("this is not a short reference delimiter"));
            }
            self.separators(depth)?;
            delimiters.push((delimiter, Some(self.entity_name()?)));
            self.separators(depth)?;
        }
        self.dtd.maps.entry(name).or_insert_with(|| Arc::new(Map::new(delimiters)));
        Ok(())
    }

    /// The name after `USEMAP`, which is empty for `#EMPTY`.
    pub(super) fn map_name(&mut self, depth: usize) -> Result<Word> {
        let name = if self.input.eat_reserved("EMPTY") {
            Word::default()
        } else {
            self.name("the name of a map")?
        };
        self.separators(depth).map(|()| name)
    }

    pub(super) fn map_named(&self, name: &str) -> Result<Option<Arc<Map>>> {
        match self.dtd.maps.get(name) {
            None if !name.is_empty() => {
                Err(self.input.invalid(format!("the map {} is not declared", Quoted(name))))
            }
            map => Ok(map.cloned()),
        }
    }

    /// After `<!USEMAP` in the document. It holds for the rest of the current element.
    pub(super) fn use_map_here(&mut self) -> Result<()> {
        let depth = self.input.depth();
        self.separators(depth)?;
        let map = self.map_name(depth).and_then(|name| self.map_named(&name))?;
        if let Some(open) = self.open.last_mut() {
            open.map = map;
        }
        self.input.expect(">")
    }

    /// Reads the delimiter that stands here, and says whether one does.
    pub(super) fn short_reference(&mut self, map: &Map) -> Result<bool> {
        let Some((end, entity)) = map.find(&self.input) else { return Ok(false) };
        if let Some(name) = entity {
            let entity = self.dtd.entity(name).cloned().ok_or_else(|| {
                self.input.invalid(format!("the entity {} is not declared", Quoted(name)))
            })?;
            self.input.go_to(end);
            return self.entity(&entity).map(|()| true);
        }
        while self.input.mark() != end {
            if let Some(record) = self.input.record() {
                self.record(record)?;
                continue;
            }
            let rest = &self.input.rest()[..end.at - self.input.mark().at];
            let text = self.input.take(rest.find(['\r', '\n']).unwrap_or(rest.len())).to_owned();
            if self.is_mixed() || !is_blank(&text) {
                self.data(text)?;
            }
        }
        Ok(true)
    }
}
