//! Finds the encoding that an HTML page names, as a browser does (WHATWG HTML, "prescan a byte
//! stream to determine its encoding").

use encoding_rs as web;

use super::Encoding;

/// A browser need not look further.
const REACH: usize = 1 << 10;

/// The encoding that the first effective `meta` element names. A browser takes some labels more
/// widely, but not so that it would divide the bytes into other characters.
pub(crate) fn meta_charset(page: &[u8]) -> Option<Encoding> {
    meta_charsets(&page[..page.len().min(REACH)]).next()
}

/// All that are named. A browser starts over if its parser comes to another than it has assumed.
pub(crate) fn meta_charsets(page: &[u8]) -> impl Iterator<Item = Encoding> + use<> {
    let (page, mut at) = (page.to_ascii_lowercase(), 0);
    std::iter::from_fn(move || {
        let (encoding, rest) = next_named(&page[at..])?;
        at = page.len() - rest.len();
        Some(encoding)
    })
}

/// Also returns what follows its element. The bytes must be in lower case.
fn next_named(mut rest: &[u8]) -> Option<(Encoding, &[u8])> {
    loop {
        rest = match rest {
            [b'<', b'!', comment @ ..] if comment.starts_with(b"--") => after(comment, b"-->")?,
            [b'<', b'm', b'e', b't', b'a', next, ..] if is_separator(*next) => {
                let mut attributes = Attributes(&rest["<meta".len()..]);
                let named = named_by(&mut attributes);
                // A tag that is cut off says nothing.
                let rest = attributes.0.strip_prefix(b">")?;
                if let Some(encoding) = named {
                    return Some((encoding, rest));
                }
                rest
            }
            [b'<', b'a'..=b'z', ..] | [b'<', b'/', b'a'..=b'z', ..] => {
                let mut attributes = Attributes(word(rest, |byte| byte == b'>').1);
                attributes.by_ref().for_each(drop);
                attributes.0
            }
            [b'<', b'!' | b'/' | b'?', ..] => after(rest, b">")?,
            _ => rest.get(1..)?,
        };
    }
}

fn named_by(attributes: &mut Attributes<'_>) -> Option<Encoding> {
    let attributes: Vec<_> = attributes.collect();
    let value = |name: &[u8]| attributes.iter().find(|it| it.0 == name).map(|it| it.1);
    let pragma = || value(b"content").filter(|_| value(b"http-equiv") == Some(b"content-type"));
    encoding_for(value(b"charset").or_else(|| label_in_content(pragma()?))?)
}

/// "Extracting a character encoding from a meta element".
fn label_in_content(mut content: &[u8]) -> Option<&[u8]> {
    loop {
        content = after(content, b"charset")?.trim_ascii_start();
        match content.strip_prefix(b"=").map(<[u8]>::trim_ascii_start) {
            Some([quote @ (b'"' | b'\''), quoted @ ..]) => {
                return Some(&quoted[..memchr::memchr(*quote, quoted)?]);
            }
            Some(bare) => return Some(word(bare, |byte| byte == b';').0),
            None => {}
        }
    }
}

fn encoding_for(label: &[u8]) -> Option<Encoding> {
    // Bytes that could be read as ASCII this far are not UTF-16, and this makes that UTF-8.
    let meant = web::Encoding::for_label(label)?.output_encoding();
    let ours = |label: &[u8]| str::from_utf8(label).ok()?.trim().parse::<Encoding>().ok();
    let as_written = ours(label).filter(|it| it.is_like_ascii() && *it != Encoding::US_ASCII);
    // The few that are left are single-byte, and Latin-1 keeps every byte of those.
    Some(as_written.or_else(|| ours(meant.name().as_bytes())).unwrap_or(Encoding::ISO_8859_1))
}

/// "Get an attribute", until the tag's `>` or the end of the bytes.
struct Attributes<'b>(&'b [u8]);

impl<'b> Iterator for Attributes<'b> {
    type Item = (&'b [u8], &'b [u8]);

    fn next(&mut self) -> Option<Self::Item> {
        self.0 = &self.0[self.0.iter().take_while(|&&byte| is_separator(byte)).count()..];
        let (_, after_first) = self.0.split_first().filter(|(first, _)| **first != b'>')?;
        let (name, rest) =
            self.0.split_at(1 + word(after_first, |it| b"=/>".contains(&it)).0.len());
        let value;
        (value, self.0) = match rest.trim_ascii_start().strip_prefix(b"=") {
            None => (&[][..], rest),
            Some(rest) => match rest.trim_ascii_start() {
                [quote @ (b'"' | b'\''), quoted @ ..] => match memchr::memchr(*quote, quoted) {
                    Some(len) => (&quoted[..len], &quoted[len + 1..]),
                    None => Default::default(),
                },
                bare => word(bare, |byte| byte == b'>'),
            },
        };
        Some((name, value))
    }
}

fn is_separator(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == b'/'
}

/// Splits `bytes` at the first white space, or the first byte that `ends` the word.
fn word(bytes: &[u8], ends: impl Fn(u8) -> bool) -> (&[u8], &[u8]) {
    bytes.split_at(bytes.iter().take_while(|&&it| !it.is_ascii_whitespace() && !ends(it)).count())
}

fn after<'b>(bytes: &'b [u8], needle: &[u8]) -> Option<&'b [u8]> {
    Some(&bytes[memchr::memmem::find(bytes, needle)? + needle.len()..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_effective_meta_counts() {
        for (page, expected) in [
            ("<META Charset = \"shift_jis\">", Some("Shift_JIS")),
            ("<meta/charset=' gbk '/>", Some("GBK")),
            ("<!-- <meta charset=gbk> --><meta charset=big5>", Some("Big5")),
            ("<!--><meta charset=big5>", Some("Big5")),
            ("<a title='><meta charset=gbk>'><meta charset=x><meta charset=big5>", Some("Big5")),
            ("<meta charset=big5 charset=gbk>", Some("Big5")),
            ("<meta content='charset;charset = \"gbk\"' http-equiv=Content-Type>", Some("GBK")),
            ("<meta name=a content='charset=gbk'><a href='?charset=gbk'>", None),
            ("<metal charset=gbk><?x <meta charset=gbk>", None),
            ("<meta charset=utf-16>", Some("UTF-8")),
            ("<meta charset=x-mac-ukrainian>", Some("MacCyrillic")),
            ("<meta charset=gbk", None),
        ] {
            assert_eq!(meta_charset(page.as_bytes()).map(Encoding::name), expected, "{page}");
        }
    }
}
