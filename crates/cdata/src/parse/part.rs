//! Reading a part of a document without what comes before it, and skipping what was read that way.

use std::sync::Arc;

use super::{Mode, Parser};
use crate::chars::Version;
use crate::dtd::{Content, Dtd};
use crate::encoding::Encoding;
use crate::limits::Limit;
use crate::options::ReadOptions;
use crate::position::{Position, Shift};

/// The nesting inside a part that a helper reads, so that the lead can vouch for the limit.
const MOST_DEPTH: usize = 256;

/// What a parser needs to know of the prolog to read content.
#[derive(Clone)]
pub(crate) struct Context {
    options: ReadOptions,
    dtd: Option<Arc<Dtd>>,
    decodes: bool,
}

/// Well-formed content. It ends with the first end tag of an element from before it, if not earlier.
///
/// Its lines and columns count from the start of its part.
pub(crate) struct Stretch {
    start: Position,
    end: Position,
    closes: Option<String>,
    /// The elements that it leaves open, from the outermost.
    opens: Vec<(String, Position)>,
    /// The prefixes that those declare, each with its namespace and depth.
    declared: Vec<(String, String, usize)>,
    /// The prefixes that it uses, and that must have been declared before it.
    assumed: Vec<String>,
    /// What entities and defaults have cost.
    spent: u64,
}

pub(crate) struct StretchStart {
    position: Position,
    spent: u64,
}

impl Stretch {
    /// In the file.
    pub fn start(&self) -> u64 {
        self.start.offset
    }

    pub fn end(&self) -> u64 {
        self.end.offset
    }

    pub fn len(&self) -> u64 {
        self.end() - self.start()
    }

    /// About how much memory it takes.
    pub fn size(&self) -> usize {
        let declared = self.declared.iter().flat_map(|it| [&it.0, &it.1]);
        let texts = self.opens.iter().map(|it| &it.0).chain(declared).chain(&self.assumed);
        size_of::<Self>() + texts.map(|it| it.len() + 2 * size_of::<String>()).sum::<usize>()
    }

    pub fn closes_outer(&self) -> bool {
        self.closes.is_some()
    }
}

impl Parser<'static> {
    /// For content in memory that is to stand in a document with this DTD.
    pub fn for_content(
        xml: &str,
        dtd: Option<Arc<Dtd>>,
        version: Version,
        options: &ReadOptions,
    ) -> Self {
        let mut parser = Self::new(None, options.clone().fragments(false));
        (parser.mode, parser.is_fragment, parser.dtd, parser.expander.version) =
            (Mode::Content, true, dtd, version);
        parser.window.rewrite(version, |it| it.push_str(xml));
        parser.allow_plain_tags();
        parser
    }

    /// Declares a prefix around such content.
    pub fn bind_outside(&mut self, prefix: &str, namespace: &str) {
        self.namespaces.bind(prefix, namespace, 0);
    }

    /// For the content at `offset` of the file. It reports the end at each end tag that closes
    /// nothing, and can go on from there. It takes over the memory of a `spare` one.
    pub fn for_part(context: &Context, offset: u64, spare: Option<Self>) -> Self {
        let options = context.options.clone();
        let depth = part_depth(&options);
        // That leaves the few megabytes that any document may expand to.
        let mut parser =
            Self::new(None, options.limit(Limit::Depth, depth).limit(Limit::Expansion, 0));
        (parser.dtd, parser.decodes) = (context.dtd.clone(), context.decodes);
        (parser.mode, parser.is_fragment, parser.is_part) = (Mode::Content, true, true);
        if let Some(spare) = spare {
            (parser.window, parser.source) = (spare.window, spare.source);
        }
        parser.source.go_to(&mut parser.window, Position { offset, ..Position::START });
        parser.namespaces.assume_prefixes();
        parser.allow_plain_tags();
        parser
    }
}

impl Parser<'_> {
    /// None if the parts of this document cannot be read on their own. The root must have begun.
    pub fn context(&self) -> Option<Context> {
        // What loading an entity costs depends on who does it first.
        let may_load = self.options.resolver.is_some()
            && self.dtd().entities.values().any(|it| matches!(it.content, Content::External(_)));
        let is_plain = self.source.detected().encoding == Encoding::UTF_8
            && self.window.version == Version::V1_0
            && !self.is_fragment;
        (is_plain && !may_load).then(|| Context {
            options: self.options.clone(),
            dtd: self.dtd.clone(),
            decodes: self.decodes,
        })
    }

    pub fn is_part(&self) -> bool {
        self.is_part
    }

    /// Whether it stands in content, at the end of a tag, a comment or an instruction. The text of
    /// a section could still run together with what follows.
    pub fn is_after_markup(&self) -> bool {
        matches!(self.mode, Mode::Content | Mode::Closed)
            && self.in_document()
            && (self.is_part || !self.open.is_empty())
            && self.start < self.at
            && self.window.byte(self.start) == b'<'
            && self.window.byte(self.at.saturating_sub(2)) != b']'
    }

    /// Where it stands in a file that is UTF-8.
    pub fn file_offset(&self) -> u64 {
        self.offset() + self.source.detected().mark_len as u64
    }

    /// The reverse, for any place in such a file.
    pub fn offset_of(&self, file_offset: u64) -> u64 {
        file_offset.saturating_sub(self.source.detected().mark_len as u64)
    }

    pub fn begin_stretch(&mut self) -> StretchStart {
        StretchStart { position: self.position(self.at), spent: self.expander.budget.spent() }
    }

    /// The parser must have reported the end, or be [after markup](Self::is_after_markup).
    pub fn end_stretch(&mut self, start: StretchStart) -> Stretch {
        self.namespaces.leave(self.open.len());
        let opens = (0..self.open.len()).filter_map(|depth| {
            let position = self.start_positions.get(depth, &self.open, &self.source, &self.window);
            Some((self.open.get(depth)?.0.to_owned(), position?))
        });
        Stretch {
            start: start.position,
            end: self.position(self.at),
            opens: opens.collect(),
            closes: self.closed_outer.take(),
            declared: self.namespaces.declared(),
            assumed: self.namespaces.take_assumed(),
            spent: self.expander.budget.spent() - start.spent,
        }
    }

    /// Whether reading on would find just `stretch`, and no fault in it.
    pub fn can_skip(&mut self, stretch: &Stretch) -> bool {
        self.namespaces.leave(self.open.len());
        let Some(innermost) = self.open.innermost() else { return false };
        let limits = &self.options.limits;
        stretch.start() == self.file_offset()
            && stretch.closes.as_ref().is_none_or(|name| name == innermost)
            && stretch.assumed.iter().all(|prefix| self.namespaces.lookup(prefix).is_some())
            && self.open.len() + part_depth(&self.options) <= limits.get(Limit::Depth)
            && self.expander.budget.can_afford(stretch.spent, self.offset(), limits)
    }

    /// Goes to the end of `stretch` with an empty window. Returns where that moves its positions.
    pub fn skip(&mut self, stretch: &Stretch) -> Shift {
        #[cfg(test)]
        crate::with_helpers::SKIPPED.with(|it| it.update(|len| len + stretch.len()));
        self.discard(self.at);
        let shift = Shift::new(stretch.start, self.position(0));
        if stretch.closes_outer() {
            self.open.pop();
        }
        let depth = self.open.len();
        for (prefix, uri, below) in &stretch.declared {
            self.namespaces.bind(prefix, uri, depth + below);
        }
        for (name, position) in &stretch.opens {
            self.start_positions.set(self.open.len(), shift.apply(*position));
            self.open.push(name, self.offset_of(position.offset));
        }
        self.expander.budget.spend(stretch.spent);
        self.source.go_to(&mut self.window, shift.apply(stretch.end));
        self.mode = Mode::Closed;
        shift
    }

    /// A parser that stands where this one does, with an empty window.
    pub fn fork(&self) -> Parser<'static> {
        let mut fork = Parser::inspecting(self.options.clone());
        (fork.mode, fork.has_root, fork.dtd) = (self.mode, self.has_root, self.dtd.clone());
        (fork.open, fork.namespaces) = (self.open.clone(), self.namespaces.clone());
        fork.expander.budget = self.expander.budget;
        fork.source.start_like(&self.source);
        fork.source.go_to(&mut fork.window, self.position(self.at));
        fork
    }
}

fn part_depth(options: &ReadOptions) -> usize {
    MOST_DEPTH.min(options.limits.get(Limit::Depth) / 2)
}
