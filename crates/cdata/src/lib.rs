//! Reads, writes and repairs XML without changing its text.
//!
//! | To | Use |
//! |---|---|
//! | read a document | [`Reader`], set up by [`ReadOptions`] |
//! | read one that arrives in packets | [`PushReader`], or `AsyncReader` with the feature `tokio` |
//! | read one that is broken | [`Fix::read`] |
//! | read and write structs | `from_str`, `from_reader` and `to_string`, with the feature `serde` |
//! | query and change one in memory | `Document`, with the feature `tree` |
//! | write one | [`Writer`], set up by [`WriteOptions`] |
//! | convert one string | [`quote`], [`escape`], [`quote_attribute`], [`unquote`] |
//! | find and repair faults | [`Check`], [`Fix`] |
//! | change how text is written | [`Wrap`], [`Unwrap`], [`Transcode`] |
//! | get, set or compare text | [`Get`], [`Set`], [`Diff`], with a [`Selector`] |
//! | search and replace, or edit with closures | [`Replace`], [`Edit`] |
//! | add, remove or rename elements | `Add`, `Remove`, `Rename`, with the feature `tree` |
//! | see what a document holds | `Outline`, with the feature `tree` |
//! | pull out records as JSON or fields | [`Records`] |
//! | make a page mean the same to HTML | `Guard`, with the feature `html` |
//! | read or convert SGML | `Sgml`, with the feature `sgml` |
//!
//! XML streams, and all of its well-formedness is checked. The defaults suit a stranger's
//! document: see [`ReadOptions`].
//!
//! ```
//! use cdata::{Reader, Writer};
//!
//! let mut writer = Writer::new(Vec::new());
//! writer.start("script")?.section("if (a[b[0]]>1)\r\n")?;
//! let xml = writer.finish()?;
//!
//! let mut reader = Reader::from_slice(&xml);
//! reader.next_event()?;
//! assert_eq!(reader.read_text()?, "if (a[b[0]]>1)\r\n");
//! # Ok::<(), cdata::Error>(())
//! ```

#![warn(missing_docs)]

#[cfg(feature = "zip")]
mod archive;
mod catalog;
mod chars;
#[cfg(feature = "serde")]
mod de;
#[cfg(feature = "tree")]
mod document;
mod dtd;
mod encoding;
mod error;
mod formats;
#[cfg(feature = "html")]
mod html;
mod limits;
mod lint;
mod named;
mod options;
mod parse;
mod parts;
mod position;
mod query;
mod read;
mod resolver;
mod rewrite;
mod scan;
mod select;
#[cfg(feature = "serde")]
mod ser;
#[cfg(feature = "sgml")]
mod sgml;
mod source;
mod text_edit;
mod token;
mod tree;
mod validate;
#[cfg(test)]
mod with_helpers;
mod write;
mod xpath;

#[cfg(feature = "zip")]
pub use archive::Archive;
pub use catalog::FileResolver;
pub use chars::Version;
#[cfg(feature = "serde")]
pub use de::{from_reader, from_str};
#[cfg(feature = "tree")]
pub use document::{Document, Node, NodeId, Value};
pub use encoding::{Encoding, decode_text};
pub use error::{Error, ErrorKind, Remedy, Result};
#[cfg(feature = "html")]
pub use html::{Guard, ReadAs, inline_json, inline_script, inline_style};
pub use limits::Limit;
pub use lint::{
    ChangedLine, Check, Excerpt, Finding, Fix, Reading, Repair, Repairing, Rule, Safety, Severity,
    Summary,
};
pub use options::ReadOptions;
pub use parts::{Input, ReadAt};
pub use position::Position;
pub use query::{Diff, Difference, Get, Piece, Record, RecordPart, RecordReader, Records, Side};
#[cfg(feature = "tree")]
pub use query::{Outline, OutlinePath};
#[cfg(feature = "tokio")]
pub use read::AsyncReader;
#[cfg(feature = "tree")]
pub use read::Selection;
pub use read::{
    Attribute, Attributes, Declaration, Doctype, End, EntityRef, Event, Instruction, Name,
    OwnedAttribute, OwnedEvent, OwnedStart, PushReader, Reader, SectionMarker, Start, Text,
};
pub use resolver::{ExternalId, Resolver, Resource};
#[cfg(feature = "tree")]
pub use rewrite::{Add, Remove, Rename};
pub use rewrite::{
    Edit, Element, Notice, Outcome, Place, Replace, Rewrite, Set, Transcode, Unwrap, Wrap,
};
pub use select::Selector;
#[cfg(feature = "serde")]
pub use ser::{Cdata, to_string};
#[cfg(feature = "sgml")]
pub use sgml::{Sgml, SgmlEvent, SgmlReader};
pub use text_edit::TextEdit;
#[cfg(feature = "tree")]
pub use tree::NodeKind;
pub use write::{
    Form, Illegal, WriteOptions, Writer, escape, quote, quote_attribute, unquote, unquote_to,
};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/library.md")]
struct LibraryPage;
