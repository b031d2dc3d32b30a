//! Writes a document: its source, with what has changed spliced in.

use std::fmt;
use std::io::Write;
use std::ops::Range;

use super::Document;
use crate::chars::common_len;
use crate::error::Result;
use crate::tree::{DOCUMENT, Piece, Tree};
use crate::write::Output;

/// A stretch of the output.
enum Part<'t> {
    /// Of the tree's text.
    Kept(Range<usize>),
    New(&'t str),
}

impl Document {
    /// Writes it in the encoding that it was read in.
    ///
    /// # Errors
    ///
    /// If I/O fails.
    pub fn write(&self, mut output: impl Write) -> Result<()> {
        if let Some(bytes) = self.original.as_ref().filter(|_| !self.is_changed) {
            return Ok(output.write_all(bytes).and_then(|()| output.flush())?);
        }
        let (mut output, text) = (Output::new(&mut output as &mut dyn Write), &self.tree.text);
        output.set_encoding(self.detected.encoding);
        output.write(if self.detected.mark_len > 0 { "\u{FEFF}" } else { "" })?;
        self.each_part(DOCUMENT, &mut |part| match part {
            Part::New(xml) => output.write(xml),
            Part::Kept(Range { mut start, end }) => {
                for spelling in self.decoder.spellings_in(start as u64..end as u64) {
                    let at = spelling.offset as usize;
                    if let Some(spelled) = text[..end].get(at..at + usize::from(spelling.text_len))
                    {
                        output.write(&text[start..at])?;
                        output.write_as_spelled(spelled, spelling)?;
                        start = at + spelled.len();
                    }
                }
                output.write(&text[start..end])
            }
        })?;
        output.finish().map(drop)
    }

    /// The bytes that [`write`](Self::write) gives.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.tree.text.len() + (4 << 10));
        // A vector takes all, and each change has been held to the encoding.
        let _ = self.write(&mut bytes);
        bytes
    }

    pub(super) fn markup(&self, node: u32) -> String {
        let mut xml = String::new();
        let _ = self.each_part(node, &mut |part| {
            xml += match part {
                Part::Kept(range) => &self.tree.text[range],
                Part::New(new) => new,
            };
            Ok(())
        });
        xml
    }

    /// Neighbours in the source come as one part.
    fn each_part<'d>(
        &'d self,
        top: u32,
        take: &mut dyn FnMut(Part<'d>) -> Result<()>,
    ) -> Result<()> {
        let (tree, mut kept) = (&self.tree, 0..0);
        // What comes from an entity is written as the reference, unless it is asked for by itself.
        let is_in_entity = tree.extra(top).is_some_and(|it| it.entity.is_some());
        let mut add = |part: Part<'d>| match part {
            Part::Kept(range) if range.start == kept.end => {
                kept.end = range.end;
                Ok(())
            }
            Part::Kept(range) if range.is_empty() => Ok(()),
            Part::Kept(range) => take(Part::Kept(std::mem::replace(&mut kept, range))),
            Part::New(_) => take(Part::Kept(std::mem::take(&mut kept))).and_then(|()| take(part)),
        };
        let (mut node, mut is_entering) = (top, true);
        loop {
            let (links, extra) = (tree.node(node), tree.extra(node));
            let is_written = is_in_entity || extra.is_none_or(|it| it.entity.is_none());
            let is_whole =
                !is_written || !extra.is_some_and(|it| it.has_change_inside || is_in_entity);
            if is_entering && is_whole {
                add(Part::Kept(if is_written {
                    links.start as usize..links.end as usize
                } else {
                    0..0
                }))?;
            } else if is_entering {
                [Piece::StartTag, Piece::FirstText]
                    .into_iter()
                    .try_for_each(|it| add_piece(tree, node, it, &mut add))?;
                if links.first != DOCUMENT {
                    node = links.first;
                    continue;
                }
            }
            if !is_whole {
                add_piece(tree, node, Piece::EndTag, &mut add)?;
            }
            if node == top {
                return add(Part::New(""));
            } else if is_written {
                add_piece(tree, node, Piece::Tail, &mut add)?;
            }
            (node, is_entering) =
                if links.next == DOCUMENT { (links.parent, false) } else { (links.next, true) };
        }
    }
}

/// Of a piece that is written anew, the start that is as it was keeps its rare spellings.
fn add_piece<'t>(
    tree: &'t Tree,
    node: u32,
    piece: Piece,
    add: &mut impl FnMut(Part<'t>) -> Result<()>,
) -> Result<()> {
    let place = tree.place(node, piece);
    let Some(new) = tree.extra(node).and_then(|it| it.written[piece as usize].as_deref()) else {
        return add(Part::Kept(place));
    };
    let same = common_len(new, &tree.text[place.start..]);
    add(Part::Kept(place.start..place.start + same)).and_then(|()| add(Part::New(&new[same..])))
}

/// Its decoded text, with the declaration as it is.
impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.markup(DOCUMENT))
    }
}
