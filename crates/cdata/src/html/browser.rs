//! How a browser reads a stretch of a page, by html5ever's tokenizer.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};

use html5ever::TokenizerResult;
use html5ever::tokenizer::states::{RawKind, State};
use html5ever::tokenizer::{
    BufferQueue, TagKind, Token, TokenSink, TokenSinkResult, Tokenizer, TokenizerOpts,
};

/// html5ever takes quadratic time over one tag's attributes, so it is shown only this many bytes
/// of a tag that need not be known in full, and this many attributes of one that must.
const LONGEST_TAG: usize = 2 << 10;
const MOST_ATTRIBUTES: usize = 64;

/// How an HTML parser reads text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Context {
    /// A section is a comment that ends at the first `>`.
    Html,
    /// In SVG and MathML, where a section is real.
    Foreign,
    /// In `title` and `textarea`: literal, but with references.
    EscapableRaw,
    /// Literal up to the end tag.
    Raw,
    /// Likewise, but `<!--<script>` disarms the end tag.
    Script,
}

/// The text up to the first tag.
#[derive(Debug, Default)]
pub(super) struct Reading {
    pub text: String,
    /// Where that tag starts. None if the source ends without one, perhaps inside a comment.
    pub tag: Option<usize>,
    /// The tag, if it is short and complete: `<b>`, `<img src onerror>` or `</p>`.
    pub outline: Option<String>,
}

#[derive(Default)]
struct Listener {
    reading: RefCell<Reading>,
    has_heard: Cell<bool>,
    is_foreign: bool,
}

impl TokenSink for Listener {
    type Handle = ();

    fn process_token(&self, token: Token, _: u64) -> TokenSinkResult<()> {
        let mut reading = self.reading.borrow_mut();
        self.has_heard.set(self.has_heard.get() || !matches!(token, Token::ParseError(_)));
        match token {
            _ if reading.outline.is_some() => {}
            Token::CharacterTokens(text) => reading.text.push_str(&text),
            Token::TagToken(tag) => {
                let slash = if tag.kind == TagKind::EndTag { "/" } else { "" };
                let attributes: String =
                    tag.attrs.iter().map(|it| format!(" {}", it.name.local)).collect();
                reading.outline = Some(format!("<{slash}{}{attributes}>", tag.name));
            }
            _ => {}
        }
        TokenSinkResult::Continue
    }

    fn adjusted_current_node_present_but_not_in_html_namespace(&self) -> bool {
        self.is_foreign
    }
}

pub(super) fn feed<S: TokenSink>(tokenizer: &Tokenizer<S>, text: &str) {
    let queue = BufferQueue::default();
    queue.push_back(text.into());
    while !matches!(tokenizer.feed(&queue), TokenizerResult::Done) {}
}

/// Reads `source` up to its first tag. In a raw context, that can only be the end tag of `element`.
pub(super) fn read(source: &str, context: Context, element: &str) -> Reading {
    let state = match context {
        Context::Html | Context::Foreign => State::Data,
        Context::Raw if element == "plaintext" => State::Plaintext,
        Context::EscapableRaw => State::RawData(RawKind::Rcdata),
        Context::Raw => State::RawData(RawKind::Rawtext),
        Context::Script => State::RawData(RawKind::ScriptData),
    };
    let options = TokenizerOpts {
        initial_state: Some(state),
        last_start_tag_name: Some(element.to_owned()),
        discard_bom: false,
        ..TokenizerOpts::default()
    };
    let tokenizer = Tokenizer::new(
        Listener { is_foreign: context == Context::Foreign, ..Listener::default() },
        options,
    );
    // Each piece starts at a `<` or has none, which tells where a tag starts.
    let (mut at, mut open_tag, mut is_silent) = (0, None, false);
    while at < source.len() {
        let limit = source.floor_char_boundary(at + LONGEST_TAG);
        let end = memchr::memchr(b'<', &source.as_bytes()[at + 1..limit])
            .map_or(limit, |offset| at + 1 + offset);
        let rest = source[at..end].strip_prefix('<');
        if rest.is_some() {
            feed(&tokenizer, "<");
        }
        // If nothing was heard of the piece before, not even now, this `<` is inside its markup.
        if tokenizer.sink.has_heard.take() || !is_silent {
            open_tag = starts_tag(&source[at..]).then_some(at);
        }
        feed(&tokenizer, rest.unwrap_or(&source[at..end]));
        if tokenizer.sink.reading.borrow().outline.is_some() {
            break;
        }
        is_silent = !tokenizer.sink.has_heard.take();
        open_tag = open_tag.filter(|_| is_silent);
        at = end;
        if open_tag.is_some_and(|start| at - start > LONGEST_TAG) {
            break;
        }
    }
    Reading { tag: open_tag, ..tokenizer.sink.reading.take() }
}

fn starts_tag(text: &str) -> bool {
    matches!(text.as_bytes(), [b'<', b'/', first, ..] | [b'<', first, ..] if first.is_ascii_alphabetic())
}

/// A start or end tag, as an HTML parser delimits it.
pub(super) struct Tag<'t> {
    pub len: usize,
    /// What of it to show the tree builder.
    pub source: Cow<'t, str>,
    pub attributes: usize,
    pub longest_name: usize,
}

/// The tag that `text` starts with.
pub(super) fn tag(text: &str) -> Option<Tag<'_>> {
    let bytes = Some(text.as_bytes()).filter(|_| starts_tag(text))?;
    let skip = |from: usize, wanted: fn(u8) -> bool| {
        from + bytes[from..].iter().take_while(|&&byte| wanted(byte)).count()
    };
    let ends_name = |byte: u8| !byte.is_ascii_whitespace() && !b"/>".contains(&byte);
    let (mut at, mut count) = (skip(2, ends_name), 0);
    let (mut shown, mut longest_name) = (at, at - 1 - usize::from(bytes[1] == b'/'));
    loop {
        at = skip(at, |byte| byte.is_ascii_whitespace() || byte == b'/');
        if *bytes.get(at)? == b'>' {
            let ending = if bytes[at - 1] == b'/' { " />" } else { ">" };
            let source = if count <= MOST_ATTRIBUTES {
                text[..=at].into()
            } else {
                [&text[..shown], ending].concat().into()
            };
            return Some(Tag { len: at + 1, source, attributes: count, longest_name });
        }
        let name = at;
        at = skip(at + 1, |byte| !byte.is_ascii_whitespace() && !b"/>=".contains(&byte));
        longest_name = longest_name.max(at - name);
        let equals = skip(at, |byte| byte.is_ascii_whitespace());
        if bytes.get(equals) == Some(&b'=') {
            at = skip(equals + 1, |byte| byte.is_ascii_whitespace());
            at = match *bytes.get(at)? {
                quote @ (b'"' | b'\'') => at + 2 + memchr::memchr(quote, &bytes[at + 1..])?,
                _ => skip(at, |byte| !byte.is_ascii_whitespace() && byte != b'>'),
            };
        }
        count += 1;
        shown = if count <= MOST_ATTRIBUTES { at } else { shown };
    }
}
