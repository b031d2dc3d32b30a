//! How the bytes that PHP has counted stand in the text.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coding {
    Bytes,
    /// Each line end was CR LF, which XML reads as LF.
    CrLf,
    /// With the escapes of a JSON string.
    Json,
}

impl Coding {
    pub const COUNT: usize = 3;

    /// The character that `text` starts with, the bytes that it takes there, and those that count.
    pub fn first(self, text: &str) -> Option<(char, usize, usize)> {
        match (self, text.chars().next()?) {
            (Self::CrLf, '\n') => Some(('\n', 1, 2)),
            (Self::Json, '\\') => json_escape(text).map(|(c, len)| (c, len, c.len_utf8())),
            (Self::Json, '"') => None,
            (_, c) => Some((c, c.len_utf8(), c.len_utf8())),
        }
    }

    /// The bytes that PHP counts for `text`, unless that breaks its JSON.
    pub fn count(self, mut text: &str) -> Option<usize> {
        let mut count = 0;
        while !text.is_empty() {
            let (_, len, counted) = self.first(text)?;
            (text, count) = (&text[len..], count + counted);
        }
        Some(count)
    }

    /// How much of `text` it takes to make `count` bytes.
    pub fn measure(self, text: &str, mut count: usize) -> Option<usize> {
        if self == Self::Bytes {
            return text.is_char_boundary(count).then_some(count);
        }
        let mut at = 0;
        while count > 0 {
            let (_, len, counted) = self.first(&text[at..])?;
            (at, count) = (at + len, count.checked_sub(counted)?);
        }
        Some(at)
    }
}

fn json_escape(text: &str) -> Option<(char, usize)> {
    let unit = |at: usize| u16::from_str_radix(text.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
    let c = match *text.as_bytes().get(1)? {
        b'u' => {
            let c = char::decode_utf16([unit(0)?].into_iter().chain(unit(6))).next()?.ok()?;
            return Some((c, 6 * c.len_utf16()));
        }
        byte @ (b'"' | b'\\' | b'/') => byte.into(),
        b'b' => '\x08',
        b'f' => '\x0C',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        _ => return None,
    };
    Some((c, 2))
}
