//! EPUB 3.3 and 2: the pages in XHTML and SVG, and the older table of contents.

use super::spelling::Spelling;
use super::vocabulary::{Role, Tag, ValueRole, Vocabulary, link};
use crate::parse::split_name;

pub(super) fn vocabulary(namespace: &str) -> Option<Vocabulary> {
    Some(match namespace {
        // Reading systems show a page that has forgotten its namespace.
        "http://www.w3.org/1999/xhtml" | "" => Vocabulary { element: page, value },
        "http://www.w3.org/2000/svg" => Vocabulary { element: picture, value },
        "http://www.daisy.org/z3986/2005/ncx/" => Vocabulary::of_elements(contents),
        "http://www.w3.org/1998/Math/MathML" => Vocabulary::of_elements(|_| Role::Computed),
        _ => return None,
    })
}

fn page(tag: Tag<'_>) -> Role {
    match tag.name {
        "address" | "article" | "aside" | "blockquote" | "body" | "button" | "caption"
        | "center" | "dd" | "details" | "div" | "dt" | "figcaption" | "figure" | "footer"
        | "form" | "h1" | "h2" | "h3" | "h4" | "h5" | "h6" | "header" | "legend" | "li"
        | "main" | "nav" | "noscript" | "object" | "p" | "rt" | "section" | "summary" | "td"
        | "th" => Role::Block(Spelling::Html),
        "pre" | "title" | "option" | "textarea" => Role::Block(Spelling::Plain),
        "br" => Role::Symbol(Spelling::Html, '\n', 1),
        "script" | "style" | "template" | "wbr" | "rp" => Role::Hidden,
        "html" | "head" | "img" | "hr" | "input" | "select" | "table" | "tbody" | "thead"
        | "tfoot" | "tr" | "ol" | "ul" | "dl" => Role::Other,
        // A browser shows any other element within the line.
        _ if tag.parser.open().get(0).is_some_and(|it| split_name(it.0).1 == "html") => {
            Role::Text(Spelling::Html)
        }
        _ => Role::Other,
    }
}

fn picture(tag: Tag<'_>) -> Role {
    match tag.name {
        "text" | "title" | "desc" => Role::Block(Spelling::Plain),
        "tspan" | "textPath" => Role::Text(Spelling::Plain),
        "script" | "style" => Role::Hidden,
        _ => Role::Other,
    }
}

fn contents(tag: Tag<'_>) -> Role {
    if tag.name == "text" { Role::Block(Spelling::Plain) } else { Role::Other }
}

fn value(tag: Tag<'_>, name: &str, value: &str) -> ValueRole {
    match (tag.name, name) {
        (_, "href" | "src") => link(value),
        ("img" | "area", "alt") | ("a" | "abbr" | "img", "title") => {
            ValueRole::Text(Spelling::Plain)
        }
        _ => ValueRole::Other,
    }
}
