//! The fixed fields of the format's records, all little-endian.

use std::ops::Range;

pub(super) const LOCAL: &[u8] = b"PK\x03\x04";
pub(super) const CENTRAL: &[u8] = b"PK\x01\x02";
pub(super) const END: &[u8] = b"PK\x05\x06";
pub(super) const END_64: &[u8] = b"PK\x06\x06";
pub(super) const LOCATOR_64: &[u8] = b"PK\x06\x07";
pub(super) const DESCRIPTOR: &[u8] = b"PK\x07\x08";

pub(super) const IS_ENCRYPTED: u64 = 1;
pub(super) const HAS_DESCRIPTOR: u64 = 1 << 3;
pub(super) const STORED: u64 = 0;
pub(super) const DEFLATED: u64 = 8;
/// The version that a reader needs for Zip64.
pub(super) const VERSION_64: u64 = 45;

/// Where a field starts in its record, and its length.
#[derive(Clone, Copy)]
pub(super) struct Field(usize, usize);

impl Field {
    /// Zero if the record is too short.
    pub fn get(self, record: &[u8]) -> u64 {
        let bytes = record.get(self.0..self.0 + self.1).unwrap_or_default();
        bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
    }

    /// A value that does not fit becomes the mark that sends a reader to the Zip64 fields.
    pub fn set(self, record: &mut [u8], value: u64) {
        record[self.0..self.0 + self.1]
            .copy_from_slice(&value.min(self.mark()).to_le_bytes()[..self.1]);
    }

    pub fn mark(self) -> u64 {
        u64::MAX >> (64 - 8 * self.1)
    }
}

/// What a local header and a central one have in common.
pub(super) struct Header {
    pub len: usize,
    pub version: Field,
    pub flags: Field,
    pub method: Field,
    pub crc: Field,
    pub packed_len: Field,
    pub unpacked_len: Field,
    pub name_len: Field,
    pub extra_len: Field,
}

pub(super) const IN_LOCAL: Header = Header::new(4, 30);
pub(super) const IN_CENTRAL: Header = Header::new(6, 46);
pub(super) const COMMENT_LEN: Field = Field(32, 2);
pub(super) const OFFSET: Field = Field(42, 4);

impl Header {
    const fn new(at: usize, len: usize) -> Self {
        Self {
            len,
            version: Field(at, 2),
            flags: Field(at + 2, 2),
            method: Field(at + 4, 2),
            crc: Field(at + 10, 4),
            packed_len: Field(at + 14, 4),
            unpacked_len: Field(at + 18, 4),
            name_len: Field(at + 22, 2),
            extra_len: Field(at + 24, 2),
        }
    }

    pub fn name(&self, record: &[u8]) -> Range<usize> {
        self.len..self.len + self.name_len.get(record) as usize
    }

    pub fn extra(&self, record: &[u8]) -> Range<usize> {
        let start = self.name(record).end;
        start..start + self.extra_len.get(record) as usize
    }

    /// The extra field that has the values which are too large for their own, with its four-byte head.
    pub fn extra_64(&self, record: &[u8]) -> Option<Range<usize>> {
        let Range { mut start, end } = self.extra(record);
        loop {
            let head = record.get(start..end)?.get(..4)?;
            let next = Some(start + 4 + Field(2, 2).get(head) as usize).filter(|&it| it <= end)?;
            if Field(0, 2).get(head) == 1 {
                return Some(start..next);
            }
            start = next;
        }
    }
}

/// The record that ends an archive, in its old and its Zip64 form.
pub(super) struct End {
    pub len: usize,
    pub disk: Field,
    pub count: Field,
    pub directory_len: Field,
    pub directory_start: Field,
}

pub(super) const IN_END: End = End {
    len: 22,
    disk: Field(4, 2),
    count: Field(10, 2),
    directory_len: Field(12, 4),
    directory_start: Field(16, 4),
};
pub(super) const IN_END_64: End = End {
    len: 56,
    disk: Field(16, 4),
    count: Field(32, 8),
    directory_len: Field(40, 8),
    directory_start: Field(48, 8),
};
pub(super) const END_COMMENT_LEN: Field = Field(20, 2);
pub(super) const LOCATOR_LEN: usize = 20;
pub(super) const LOCATED: Field = Field(8, 8);
