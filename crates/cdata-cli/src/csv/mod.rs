//! Rows of CSV (RFC 4180, with LF) that no spreadsheet runs as formulas.
//!
//! The crate `csv` cannot be told to quote one cell.

mod columns;

use std::io::{self, Write};

pub use columns::Table;

pub fn write_row(cells: &[impl AsRef<str>], out: &mut impl Write) -> io::Result<()> {
    for (index, cell) in cells.iter().map(AsRef::as_ref).enumerate() {
        out.write_all(if index == 0 { b"" } else { b"," })?;
        // In many countries, a spreadsheet parts cells at a semicolon.
        let hides_formula = || cell.split([';', '\t']).skip(1).any(is_formula);
        let would_vanish = cell.is_empty() && cells.len() == 1;
        if cell.contains([',', '"', '\n', '\r']) || would_vanish || hides_formula() {
            write!(out, "\"{}\"", cell.replace('"', "\"\""))?;
        } else {
            out.write_all(cell.as_bytes())?;
        }
    }
    out.write_all(b"\n")
}

/// Some spreadsheets pass over white space before the sign.
pub fn is_formula(cell: &str) -> bool {
    let trimmed = cell.trim();
    cell.starts_with(['\t', '\r'])
        || (trimmed.starts_with(['=', '+', '-', '@']) && !is_number(trimmed))
}

/// With any country's marks for the fraction and for thousands.
fn is_number(text: &str) -> bool {
    let is_mark = |c| matches!(c, '.' | ',' | '\'' | '\u{A0}' | '\u{202F}');
    let digits: String = text.chars().filter(|&c| !is_mark(c)).collect();
    digits.parse::<f64>().is_ok() && text.ends_with(|c: char| c.is_ascii_digit())
}
