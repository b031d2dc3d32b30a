//! Reads and writes gzip. The input may have any number of members, and zeros after each.

use std::io::{self, BufRead, BufReader, Read, Write};

use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;
use flate2::{Compression, GzBuilder, GzHeader};

pub const MAGIC: [u8; 2] = [0x1F, 0x8B];

pub struct Decoder<R> {
    /// None at the end of the input.
    member: Option<GzDecoder<BufReader<R>>>,
}

impl<R: Read> Decoder<R> {
    pub fn new(source: R) -> Self {
        Self { member: Some(GzDecoder::new(BufReader::with_capacity(32 << 10, source))) }
    }

    /// That of the current member. It is empty if it is damaged, which reading then reports.
    pub fn header(&self) -> GzHeader {
        self.member.as_ref().and_then(GzDecoder::header).cloned().unwrap_or_default()
    }

    fn read_members(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let len = member.read(buffer)?;
            if len > 0 || buffer.is_empty() {
                return Ok(len);
            }
            let has_more = skip_padding(member.get_mut())?;
            let rest = self.member.take().filter(|_| has_more).map(GzDecoder::into_inner);
            self.member = rest.map(GzDecoder::new);
        }
        Ok(0)
    }
}

/// Tapes and block devices fill the last block with zeros. Returns whether anything follows them.
fn skip_padding(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        let (len, zeros) = (bytes.len(), bytes.iter().take_while(|&&byte| byte == 0).count());
        source.consume(zeros);
        if zeros < len || len == 0 {
            return Ok(len > 0);
        }
    }
}

impl<R: Read> Read for Decoder<R> {
    /// Says that a damaged stream is the file's fault, not the machine's.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.read_members(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => io::Error::new(
                io::ErrorKind::InvalidData,
                format!("the gzip data is damaged or cut short ({error})"),
            ),
        })
    }
}

/// Keeps the name, time and comment of `header`. Its extra field describes the old blocks.
pub fn encoder<W: Write>(output: W, header: &GzHeader) -> GzEncoder<W> {
    let mut builder = GzBuilder::new().mtime(header.mtime());
    if *header != GzHeader::default() {
        builder = builder.operating_system(header.operating_system());
    }
    let builder = header.filename().into_iter().fold(builder, GzBuilder::filename);
    let builder = header.comment().into_iter().fold(builder, GzBuilder::comment);
    builder.write(output, Compression::default())
}
