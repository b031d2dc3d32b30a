//! A reader that is handed its input.

use std::collections::VecDeque;
use std::io::{self, Read};

use super::{Event, Reader};
use crate::error::Result;
use crate::options::ReadOptions;

/// A reader that does no I/O: feed it bytes, and take the events that they complete.
///
/// The events are the same as a [`Reader`]'s, wherever the input is cut. A tag is reported as soon
/// as it is whole. Text waits for the next markup, or until there are 16 KiB of it.
///
/// ```
/// let (mut reader, mut events) = (cdata::PushReader::new(), 0);
/// for packet in ["<stream><ping", "/><pi"] {
///     reader.feed(packet.as_bytes());
///     while let Some(_event) = reader.next_event()? {
///         events += 1;
///     }
/// }
/// assert_eq!((events, reader.depth()), (3, 1));
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Debug)]
pub struct PushReader(pub(super) Reader<'static, Fed>);

#[derive(Debug, Default)]
pub(super) struct Fed {
    bytes: VecDeque<u8>,
    has_ended: bool,
}

impl Read for Fed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.bytes.is_empty() && !self.has_ended {
            Err(io::ErrorKind::WouldBlock.into())
        } else {
            self.bytes.read(buffer)
        }
    }
}

impl ReadOptions {
    /// A reader that is handed its input.
    pub fn read_pushed(&self) -> PushReader {
        PushReader(self.read(Fed::default()))
    }
}

impl Default for PushReader {
    fn default() -> Self {
        ReadOptions::new().read_pushed()
    }
}

impl PushReader {
    /// [`ReadOptions::read_pushed`] with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the next bytes of the document. They are copied.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.0.input.bytes.extend(bytes);
    }

    /// Says that no more bytes will come. Only the events that are taken after this can show that
    /// the document was cut short.
    pub fn end_input(&mut self) {
        self.0.input.has_ended = true;
    }

    /// The next event. `None` asks for more bytes, or after [`end_input`](Self::end_input) means
    /// that the document is complete.
    ///
    /// # Errors
    ///
    /// At the first fault in the document; every later call gives the same error.
    pub fn next_event(&mut self) -> Result<Option<Event<'_>>> {
        let step = unless_starved(self.0.next_step())?;
        Ok(step.and_then(|it| self.0.event(it)))
    }

    /// See [`Reader::depth`].
    pub fn depth(&self) -> usize {
        self.0.depth()
    }
}

/// None if the reader has run out of bytes, which is the only way for its input to fail.
pub(super) fn unless_starved<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.as_io().is_some() => Ok(None),
        outcome => outcome.map(Some),
    }
}
