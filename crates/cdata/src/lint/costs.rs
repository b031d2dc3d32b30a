//! The one table of costs and bounds.
//!
//! A reading of a broken document costs its edits, plus each surprise that it holds for someone
//! who knows the rest of the document. The cheapest reading wins. `calibration` moves each number
//! in turn, and fails unless some repair then goes wrong.

/// Declares an enum whose variants each have a number.
macro_rules! table {
    ($(#[$about:meta])* $table:ident: $type:ty { $($(#[$doc:meta])* $name:ident = $value:expr,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum $table { $($(#[$doc])* $name,)* }

        impl $table {
            #[cfg(test)]
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            #[inline]
            pub fn get(self) -> $type {
                #[cfg(test)]
                if let Some(value) = moved::value(stringify!($table), self as usize) {
                    return value as $type;
                }
                match self { $(Self::$name => $value,)* }
            }
        }
    };
}

table! {
    /// A kind of edit, and its price. `search::verdict` lists those that can be safe.
    Edit: u32 {
        /// A character or reference that has one repair.
        Character = 1,
        /// One whose repair is a guess.
        GuessedCharacter = 1,

        /// Escaping a `<` that no name follows.
        PlainLessThan = 1,
        /// Escaping one that starts like a tag, and does not go on like one.
        TagLikeLessThan = 3,
        StartTagAsText = 6,
        EndTagAsText = 9,
        /// Taking all the tags in an element for text.
        ContentAsText = 5,
        /// The same, where the user has said so.
        DeclaredRaw = 2,
        OpenerAsText = 9,

        /// A `]]>`, in text or in a payload, that closes brackets or an opener of that text.
        MatchedTerminator = 1,
        TerminatorInPayload = 3,
        /// The same, where the markers also pair up as they stand.
        GuessedTerminator = 3,
        TerminatorInText = 4,
        /// The same, where it may be the end of a section.
        TerminatorAfterSection = 9,
        MisspelledMarker = 2,
        ShortCloser = 4,
        MissingCloser = 7,
        /// The same, where a later closer may be the real one.
        GuessedCloser = 7,

        InnerQuote = 2,
        /// A missing space or `=`, a repeated attribute, or a space inside `/>`.
        AttributeSyntax = 2,
        /// Curly or mismatched quotes, or none.
        WrongQuotes = 4,
        LostQuote = 6,
        /// No value, two values, or marks between attributes.
        GuessedAttribute = 6,

        LostLessThan = 4,
        LostGreaterThan = 5,
        LostSlash = 6,
        /// The same, where it may as well be a start tag.
        GuessedSlash = 9,
        /// A `<`, a slash or a space too many, or in the wrong place.
        StrayMark = 5,
        CloseVoidTag = 1,
        SelfClose = 3,
        /// Making the name in one tag legal.
        IllegalName = 1,
        RenameEndTag = 6,
        RenameStartTag = 7,
        SwapEndTags = 6,
        InsertEndTag = 8,
        InsertStartTag = 9,
        DropRepeatedEndTag = 6,
        /// One that has a line of its own, with nothing indented under it.
        DropSurplusEndTag = 8,
        DropEndTag = 10,
        DropRepeatedStartTag = 5,
        DropStartTag = 10,

        HyphensInComment = 2,
        /// A comment or an instruction that is opened or closed wrongly.
        CommentBounds = 6,
        JunkOutsideRoot = 6,
        /// A second declaration, or junk that may be content.
        CommentOut = 8,
        AddRoot = 14,
        Truncation = 10,
    }
}

table! {
    /// What is odd about a reading, and its price.
    Surprise: u32 {
        /// Text that holds an end tag which would have fitted the open elements.
        SwallowedEndTag = 12,
        /// Text that holds a tag or attribute which the document has in such a place.
        SwallowedKnownName = 7,
        /// Text that holds one which it has only elsewhere.
        SwallowedFamiliarName = 3,
        SwallowedUnknownName = 1,
        /// Text that holds a whole element, where its kin are not known to hold only text.
        SwallowedElement = 3,
        /// Text that holds a tag with quoted attributes.
        SwallowedAttributes = 4,
        /// A payload that quotes an opener, and no closer for it.
        SwallowedOpener = 4,
        /// A section that ends, or starts, in the middle of an element's text.
        PartialSection = 7,
        /// A value whose last inner quote opens the value of another attribute.
        SwallowedOpeningQuote = 9,
        /// A quote or a bracket without its partner.
        Unpaired = 2,

        /// Markup, or a reference, in an element that `--raw` says has none.
        MarkupInRaw = 12,
        TextAmongElements = 7,
        /// A child in an element whose kin hold none.
        ChildInLeaf = 6,
        UnseenChild = 3,
        /// An element of a name that is nowhere closed properly.
        UnknownName = 2,
        UnseenAttribute = 2,
        /// A start tag without attributes, whose kin all have some.
        MissingAttributes = 4,
        /// An empty element whose kin are not, or that says nothing at all.
        OddlyEmpty = 6,
        OddStartIndent = 2,
        OddEndIndent = 3,
        /// A name that is replaced with one that is nothing like it.
        UnlikeName = 3,
        /// Each element that is open where the input ends.
        OpenAtEnd = 2,
        /// What an element that is known to lack its end tag is still going to cost.
        Debt = 8,

        /// The lead that a safe repair has over every other reading.
        Margin = 4,
        /// A reading that is this far behind makes no more edits.
        EditingLag = 16,
        /// A reading that is this far behind is given up.
        HopelessLag = 24,
    }
}

table! {
    /// How far the search goes, in bytes unless the name says otherwise.
    Bound: usize {
        ReadingsKept = 8,
        /// Text that has swallowed this many fitting end tags is followed no further.
        SwallowedEndTags = 8,
        /// How far back the cause of a fault is searched for. Output is held back for as long.
        Lookbehind = 128 << 10,
        /// The same, where a section that may have ended elsewhere lies between.
        SectionLookbehind = 1 << 20,
        /// How far the search reads past a fault, while readings still compete.
        Horizon = 8 << 10,
        /// How far the first profile reaches past the fault.
        ProfileReach = 64 << 10,
    }
}

/// Lets a test move one number.
#[cfg(test)]
pub(super) mod moved {
    use std::cell::Cell;

    thread_local! {
        pub static ENTRY: Cell<Option<(&'static str, usize, usize)>> = const { Cell::new(None) };
    }

    pub fn value(table: &str, index: usize) -> Option<usize> {
        ENTRY.get().filter(|entry| entry.1 == index && entry.0 == table).map(|entry| entry.2)
    }
}
