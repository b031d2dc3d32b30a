//! Notices an XML signature (XML Signature Syntax and Processing 1.1).

use crate::parse::{Parser, declares_namespace, split_name};

const NAMESPACE: &str = "http://www.w3.org/2000/09/xmldsig#";

pub(crate) const BROKEN: &str =
    "this signature is no longer valid, unless all changes are outside what it signs";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Signature {
    #[default]
    Absent,
    /// Many unsigned documents declare the namespace too.
    Declared,
    Found,
}

impl Signature {
    /// Looks at a start tag, and returns whether it is the first signature's. While one is absent,
    /// it only needs those with a declaration, which are never plain.
    #[inline]
    pub fn starts(&mut self, parser: &Parser<'_>) -> bool {
        if *self == Self::Absent && is_declared(parser) {
            *self = Self::Declared;
        }
        let is_first = *self == Self::Declared && split_name(parser.name()).1 == "Signature";
        if is_first {
            *self = Self::Found;
        }
        is_first
    }
}

/// Whether the current start tag declares the namespace.
#[inline]
pub(crate) fn is_declared(parser: &Parser<'_>) -> bool {
    parser.attributes().iter().any(|it| {
        parser.attribute_value(it) == NAMESPACE && declares_namespace(parser.attribute_name(it))
    })
}
