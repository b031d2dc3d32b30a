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
    /// A kind of edit, and its price in bits. Whether it is safe is for its proposal to say.
    Edit: u32 {
        /// A faulty character or reference, whose repair leaves the structure alone.
        Character = 2,

        LostCharacter = 10,
        /// One that is typed twice, or in place of another on the same key.
        SlippedKey = 11,
        MovedCharacter = 12,
        /// `<a/>` for `</a>`.
        LateSlash = 8,
        /// Any other character that is wrong, or too many.
        WrongCharacter = 16,

        /// Escaping a `<` that no name follows.
        PlainLessThan = 2,
        /// Escaping one that starts like a tag, and does not go on like one.
        TagLikeLessThan = 6,
        StartTagAsText = 12,
        EndTagAsText = 18,
        /// Taking all the tags in an element for text.
        ContentAsText = 10,
        /// The same, where the user has said so.
        DeclaredRaw = 4,
        OpenerAsText = 18,

        /// A `]]>`, in text or in a payload, that closes brackets or an opener of that text.
        MatchedTerminator = 2,
        TerminatorInPayload = 6,
        TerminatorInText = 8,
        /// The same, where it may be the end of a section.
        TerminatorAfterSection = 18,
        MisspelledMarker = 4,
        ShortCloser = 8,
        MissingMarker = 14,

        InnerQuote = 4,
        /// A missing space, a repeated attribute, or a space inside `/>`.
        AttributeSyntax = 4,
        /// Quotes of another kind around a value, or none.
        OtherQuotes = 8,
        /// No value, or two.
        OddValue = 12,

        /// The slash of an element that has no end tag in HTML.
        CloseVoidTag = 2,
        SelfClose = 8,
        /// Making the name in one tag legal.
        IllegalName = 2,
        RenameEndTag = 12,
        RenameStartTag = 14,
        SwapEndTags = 12,
        InsertEndTag = 16,
        InsertStartTag = 18,
        DropRepeatedTag = 12,
        /// An end tag that has a line of its own, with nothing indented under it.
        DropSurplusEndTag = 16,
        DropTag = 20,

        HyphensInComment = 4,
        /// A comment or an instruction that is opened or closed wrongly.
        CommentBounds = 12,
        JunkOutsideRoot = 12,
        /// A second declaration, or junk that may be content.
        CommentOut = 16,
        AddRoot = 24,
        Truncation = 20,
    }
}

table! {
    /// What the profile counts, and the most bits that a new answer costs besides its rarity.
    Question: u32 {
        /// The name of a child of this element, if it has one.
        Child = 8,
        /// The name of the parent of this element.
        Parent = 8,
        /// What follows this child in this parent.
        NextSibling = 6,
        /// Whether a child of this element, or this child, has the name of an earlier one.
        Repeats = 6,
        HasChildren = 10,
        IsEmpty = 12,
        /// Whether there is text between two tags in this element.
        Text = 16,
        /// The name of an attribute of this element, or of any.
        Attribute = 6,
        /// The names of all attributes of this element.
        AttributeSet = 6,
        /// The value of this attribute.
        Value = 6,
        /// The kind of character at the edge of any text or value.
        Edge = 6,
        /// The same at this edge of this element's text, or of this attribute's value.
        OwnEdge = 4,
        /// Whether the second of two tags is indented further, as far, or less.
        Indent = 10,
        /// By how much a child is indented further than its parent.
        Step = 4,
        StartsLine = 4,
        /// Whether an end tag starts its line, given whether the content has.
        EndTagStartsLine = 6,
    }
}

table! {
    /// What is odd about a reading although no count shows it, and its price in bits.
    Surprise: u32 {
        /// Text that holds an end tag which would have fitted the open elements.
        SwallowedEndTag = 24,
        /// Text that holds a tag or attribute which the document has in such a place.
        SwallowedKnownName = 14,
        /// Text that holds one which it has only elsewhere.
        SwallowedFamiliarName = 6,
        SwallowedUnknownName = 2,
        /// Text that holds a whole element, where its kin are not known to hold only text.
        SwallowedElement = 6,
        /// Text that holds a tag with quoted attributes.
        SwallowedAttributes = 8,
        /// A payload that quotes an opener, and no closer for it.
        SwallowedOpener = 8,
        /// A section that ends, or starts, in the middle of an element's text.
        PartialSection = 14,
        /// A value whose last inner quote opens the value of another attribute.
        SwallowedOpeningQuote = 18,
        /// A word that loses a letter, although the document has it elsewhere.
        CutWord = 6,
        /// A quote or a bracket without its partner.
        Unpaired = 4,

        /// Markup, or a reference, in an element that `--raw` says has none.
        MarkupInRaw = 24,
        /// Text after children, in an element that has no sound kin.
        TextAmongElements = 14,
        /// An element that says nothing at all, and has no sound kin.
        OddlyEmpty = 12,
        /// An element of a name that is nowhere closed properly.
        UnknownName = 4,
        /// An element in one of its own name, where the document shows none.
        OwnChild = 8,
        /// A name that is replaced with one that is nothing like it.
        UnlikeName = 6,
        /// One that is replaced with a name whose letters the document has nowhere else.
        StrangeSpelling = 8,
        /// Each element that is open where the input ends.
        OpenAtEnd = 4,

        /// The lead that a safe repair has over every other reading.
        Margin = 8,
        /// A reading that is this far behind makes no more edits.
        EditingLag = 32,
        /// A reading that is this far behind is given up.
        HopelessLag = 48,
    }
}

table! {
    /// How far the search goes, in bytes unless the name says otherwise.
    Bound: usize {
        ReadingsKept = 12,
        /// Text that has swallowed this many fitting end tags is followed no further.
        SwallowedEndTags = 8,
        /// How far back the cause of a fault is searched for. Output is held back for as long.
        Lookbehind = 128 << 10,
        /// The same, where a section that may have ended elsewhere lies between.
        SectionLookbehind = 1 << 20,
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
