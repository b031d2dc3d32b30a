//! Copies an archive, with new content for some members.

use std::io::{self, BufWriter, Read, Write};
use std::ops::Range;

use super::Archive;
use super::directory::{Directory, Entry, read_at};
use super::draft::{Draft, Packed, Sizes};
use super::fields::*;
use super::member::{Content, Slice};
use crate::parts::ReadAt;

type Rewrite<'r, E> = &'r mut dyn FnMut(&str, &mut dyn Read, &mut dyn Write) -> Result<(), E>;

struct Copy<'c> {
    source: &'c dyn ReadAt,
    output: BufWriter<&'c mut dyn Write>,
    /// How far the source is dealt with, and how much has been written for that.
    copied: u64,
    written: u64,
}

pub(super) fn run<E: From<io::Error>>(
    archive: &Archive<'_>,
    output: &mut dyn Write,
    rewrite: Rewrite<'_, E>,
) -> Result<bool, E> {
    let (source, directory) = (&*archive.source, &archive.directory);
    let mut copy =
        Copy { source, output: BufWriter::with_capacity(64 << 10, output), copied: 0, written: 0 };
    // For each entry: where it starts now, and its sizes if they are new.
    let mut moves = Vec::with_capacity(directory.entries.len());
    for (index, entry) in directory.entries.iter().enumerate() {
        let mut packed = None;
        if archive.is_xml[index] {
            let mut draft = Draft::new(source, entry);
            rewrite(&entry.name, &mut Content::new(source, entry), &mut draft)?;
            packed = draft.finish()?;
        }
        moves.push((
            entry,
            copy.written + (entry.start - copy.copied),
            packed.as_ref().map(|it| it.sizes),
        ));
        if let Some(packed) = packed {
            let next = directory.entries.get(index + 1).map_or(directory.start, |it| it.start);
            copy.replace(entry, packed, next)?;
        }
    }
    let is_changed = moves.iter().any(|it| it.2.is_some());
    copy.up_to(if is_changed { directory.start } else { source.size()? })?;
    if is_changed {
        moves.sort_by_key(|it| it.0.record.start);
        let start = copy.written;
        for (entry, offset, sizes) in moves {
            copy.write(&central_record(directory, entry, offset, sizes)?)?;
        }
        copy.write(&end(directory, start..copy.written))?;
    }
    copy.output.flush()?;
    Ok(is_changed)
}

impl Copy<'_> {
    fn up_to(&mut self, end: u64) -> io::Result<()> {
        let len = io::copy(&mut Slice::new(self.source, self.copied..end), &mut self.output)?;
        (self.copied, self.written) = (self.copied + len, self.written + len);
        if self.copied == end { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.output.write_all(bytes).map(|()| self.written += bytes.len() as u64)
    }

    /// `next` is where the next member or the directory starts.
    fn replace(
        &mut self,
        entry: &Entry,
        Packed { mut data, sizes }: Packed,
        next: u64,
    ) -> io::Result<()> {
        self.up_to(entry.start)?;
        let mut header = entry.header(self.source)?;
        self.copied = entry.data.end + self.descriptor_len(&header, entry.data.end..next)?;
        set_sizes(&mut header, &IN_LOCAL, sizes, None)?;
        self.write(&header)?;
        io::copy(&mut data, &mut self.output).map(|len| self.written += len)
    }

    /// The old sizes may follow the data, in the `gap`. The new ones go into the header.
    fn descriptor_len(&self, header: &[u8], gap: Range<u64>) -> io::Result<u64> {
        let is_signed = read_at(self.source, gap.start, 4)? == DESCRIPTOR;
        Ok(match gap.end - gap.start {
            _ if IN_LOCAL.flags.get(header) & HAS_DESCRIPTOR == 0 => 0,
            // Writers disagree on when the sizes there have eight bytes.
            len @ ..=24 => len,
            _ => {
                4 * u64::from(is_signed) + if IN_LOCAL.extra_64(header).is_some() { 20 } else { 12 }
            }
        })
    }
}

fn central_record(
    directory: &Directory,
    entry: &Entry,
    offset: u64,
    new: Option<Sizes>,
) -> io::Result<Vec<u8>> {
    let mut record = directory.bytes[entry.record.clone()].to_vec();
    let flags = IN_CENTRAL.flags.get(&record);
    let old =
        Sizes { packed: entry.data.end - entry.data.start, unpacked: entry.len, crc: entry.crc };
    if new.is_some() || offset != entry.start {
        set_sizes(&mut record, &IN_CENTRAL, new.unwrap_or(old), Some(offset))?;
    }
    if new.is_none() {
        IN_CENTRAL.flags.set(&mut record, flags);
    }
    Ok(record)
}

/// A value that stood in the Zip64 field stays there.
fn set_sizes(
    record: &mut Vec<u8>,
    fields: &Header,
    sizes: Sizes,
    offset: Option<u64>,
) -> io::Result<()> {
    let is_large = |field: Field, value: u64| value.max(field.get(record)) >= field.mark();
    // A local header has both sizes there, or neither.
    let are_large =
        is_large(fields.unpacked_len, sizes.unpacked) || is_large(fields.packed_len, sizes.packed);
    let mut values = vec![
        (fields.unpacked_len, sizes.unpacked, are_large),
        (fields.packed_len, sizes.packed, are_large),
    ];
    values.extend(offset.map(|offset| (OFFSET, offset, is_large(OFFSET, offset))));
    let mut extra = Vec::new();
    for (field, value, is_large) in values {
        field.set(record, if is_large { u64::MAX } else { value });
        extra.extend(is_large.then_some(value.to_le_bytes()).into_iter().flatten());
    }
    if !extra.is_empty() {
        extra.splice(..0, [1, 0, extra.len() as u8, 0]);
        let version = fields.version.get(record);
        fields.version.set(record, version & 0xFF00 | (version & 0xFF).max(VERSION_64));
    }
    let all = fields.extra(record);
    let old = fields.extra_64(record).unwrap_or(all.start..all.start);
    let len = u16::try_from(all.len() - old.len() + extra.len()).map_err(io::Error::other)?;
    record.splice(old, extra);
    fields.extra_len.set(record, len.into());
    fields.crc.set(record, sizes.crc.into());
    let flags = fields.flags.get(record);
    fields.flags.set(record, flags & !HAS_DESCRIPTOR);
    Ok(())
}

/// What follows a directory that stands at `place`.
fn end(directory: &Directory, place: Range<u64>) -> Vec<u8> {
    let (count, len, mut bytes) =
        (directory.entries.len() as u64, place.end - place.start, Vec::new());
    if directory.is_64 || place.end >= IN_END.directory_start.mark() {
        let version = (VERSION_64 as u16).to_le_bytes();
        bytes.extend(
            [END_64, &(IN_END_64.len as u64 - 12).to_le_bytes(), &version, &version, &[0; 8]]
                .concat(),
        );
        bytes.extend([count, count, len, place.start].into_iter().flat_map(u64::to_le_bytes));
        bytes
            .extend([LOCATOR_64, &[0; 4], &place.end.to_le_bytes(), &1_u32.to_le_bytes()].concat());
    }
    let mut end = directory.end.clone();
    IN_END.directory_len.set(&mut end, len);
    IN_END.directory_start.set(&mut end, place.start);
    [bytes, end].concat()
}
