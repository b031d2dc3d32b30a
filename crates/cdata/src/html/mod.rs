//! Pages that both an XML and an HTML parser read.

mod browser;
mod compare;
mod css;
mod guard;
mod javascript;
mod language;
mod markers;
mod page;
mod tree;

pub(crate) use compare::{Mismatch, compare};
pub use guard::{Guard, ReadAs};
use language::Language;
pub(crate) use page::Page;

use crate::error::Result;
use crate::write::Escaper;

/// Makes a script safe between `<script>` and `</script>`, under both an XML and an HTML parser.
///
/// The program does the same as before. This is no sanitiser: the script still runs.
///
/// # Errors
///
/// If what has to be rewritten stands in a tagged template, or where the syntax is in doubt.
///
/// ```
/// let inline = cdata::inline_script("if (a[b[0]]>1) say('</script>')")?;
/// assert_eq!(inline, "//<![CDATA[\nif (a[b[0]] >1) say('<\\/script>')\n//]]>");
/// # Ok::<(), cdata::Error>(())
/// ```
pub fn inline_script(script: &str) -> Result<String> {
    Language::Script.inline(script, Escaper::plain())
}

/// Makes a style sheet safe between `<style>` and `</style>`, under both parsers.
///
/// # Errors
///
/// If it ends inside a comment or a string.
///
/// ```
/// let inline = cdata::inline_style("a::after { content: ']]> &' }")?;
/// assert_eq!(inline, "/*<![CDATA[*/\na::after { content: ']]\\> &' }\n/*]]>*/");
/// # Ok::<(), cdata::Error>(())
/// ```
pub fn inline_style(style: &str) -> Result<String> {
    Language::Style.inline(style, Escaper::plain())
}

/// Makes serialised JSON safe inside any `<script>`, under both parsers. Its value stays the same.
///
/// # Errors
///
/// If it has markup outside its strings, and so is not JSON.
///
/// ```
/// assert_eq!(cdata::inline_json(r#"["</script>"]"#)?, r#"["\u003c/script\u003e"]"#);
/// # Ok::<(), cdata::Error>(())
/// ```
pub fn inline_json(json: &str) -> Result<String> {
    Language::Json.inline(json, Escaper::plain())
}
