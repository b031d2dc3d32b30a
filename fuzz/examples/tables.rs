//! Prints every legacy encoding's table, for `checks/tables.py`.
//!
//! Each line has an encoding, a code and its characters in hexadecimal, and whether new text is
//! written with that code. A byte that is invalid has no characters.

use std::collections::HashSet;
use std::io::{self, Write};

use cdata::{Encoding, Transcode, decode_text};

/// The code of each character that does not become a reference.
fn written(encoding: Encoding) -> Vec<Vec<u8>> {
    let characters = ('\u{80}'..='\u{2FFFF}').filter(|c| !matches!(c, '\u{FFFE}' | '\u{FFFF}'));
    let xml = format!("<a>\n{}</a>", characters.flat_map(|c| [c, '\n']).collect::<String>());
    let mut output = Vec::new();
    Transcode::new(encoding).run(xml.as_bytes(), &mut output, &Default::default()).unwrap();
    let is_ebcdic = output[0] != b'<';
    let [line_end, markup @ ..] = if is_ebcdic { [0x25, 0x4C, 0x50] } else { *b"\n<&" };
    let lines = output.split(|&byte| byte == line_end);
    lines.filter(|it| !markup.contains(&it[0])).map(<[u8]>::to_vec).collect()
}

fn candidates(encoding: Encoding) -> Vec<Vec<u8>> {
    let is_valid = |code: &[u8]| decode_text(code, Some(encoding)).is_ok();
    let pairs = |first: u8| (0x21..=0xFE).map(move |second| vec![first, second]);
    let mut codes: Vec<_> = (0x01..=0xFF).map(|byte| vec![byte]).collect();
    if encoding.name() == "ISO-2022-JP" {
        let shifted = (0x21..=0x7E).flat_map(pairs).filter(|it| it.is_ascii());
        return shifted.map(|it| [b"\x1B$B", &it[..], b"\x1B(B"].concat()).collect();
    }
    let leads = (0x81..=0xFE).filter(|&lead| !is_valid(&[lead]));
    codes.extend(leads.flat_map(pairs).filter(|it| is_valid(it)));
    if encoding.name() == "EUC-JP" {
        codes.extend((0xA1..=0xFE).flat_map(pairs).map(|it| [&[0x8F], &it[..]].concat()));
    }
    codes
}

fn main() -> io::Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    for encoding in Encoding::all().filter(|it| !it.name().starts_with("UTF-")) {
        let written: HashSet<_> = written(encoding).into_iter().collect();
        let read = candidates(encoding).into_iter().filter(|it| !written.contains(it));
        for code in read.chain(written.iter().cloned()) {
            let text = decode_text(&code, Some(encoding)).unwrap_or_default();
            let hex = |bytes: &[u8]| bytes.iter().map(|it| format!("{it:02X}")).collect::<String>();
            let (is_written, code) = (written.contains(&code), hex(&code));
            writeln!(out, "{encoding},{code},{},{is_written}", hex(text.as_bytes()))?;
        }
    }
    out.flush()
}
