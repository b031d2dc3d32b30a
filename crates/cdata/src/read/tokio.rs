//! A reader for tokio's streams.

use std::fmt;

use tokio::io::{AsyncRead, AsyncReadExt};

use super::push::{Fed, unless_starved};
use super::{Event, PushReader, Reader};
use crate::error::Result;
use crate::options::ReadOptions;

/// A [`Reader`] that awaits its input. It does its own buffering.
///
/// An event can be held across an `await`. Every method is safe to cancel: the same call goes on
/// where it was. A [resolver](ReadOptions::resolver) still blocks.
///
/// ```
/// # tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
/// let mut reader = cdata::AsyncReader::new("<a>1 &lt; 2</a>".as_bytes());
/// reader.next_event().await?;
/// assert_eq!(reader.read_text().await?, "1 < 2");
/// # Ok::<(), cdata::Error>(()) })?;
/// # Ok::<(), cdata::Error>(())
/// ```
pub struct AsyncReader<R> {
    reader: PushReader,
    input: R,
    buffer: Box<[u8]>,
}

impl ReadOptions {
    /// A reader for one of tokio's streams.
    pub fn read_async<R: AsyncRead + Unpin>(&self, input: R) -> AsyncReader<R> {
        AsyncReader { reader: self.read_pushed(), input, buffer: vec![0; 16 << 10].into() }
    }
}

impl<R: AsyncRead + Unpin> AsyncReader<R> {
    /// [`ReadOptions::read_async`] with the default options.
    pub fn new(input: R) -> Self {
        ReadOptions::new().read_async(input)
    }

    /// The next event, or `None` after the last.
    ///
    /// # Errors
    ///
    /// As for [`Reader::next_event`].
    pub async fn next_event(&mut self) -> Result<Option<Event<'_>>> {
        let step = self.complete(Reader::next_step).await?;
        Ok(self.reader.0.event(step))
    }

    /// The rest of the element's text.
    ///
    /// # Errors
    ///
    /// As for [`Reader::read_text`].
    pub async fn read_text(&mut self) -> Result<String> {
        self.complete(Reader::read_text).await
    }

    /// The rest of the element as it is written.
    ///
    /// # Errors
    ///
    /// As for [`Reader::read_xml`].
    pub async fn read_xml(&mut self) -> Result<String> {
        self.complete(Reader::read_xml).await
    }

    /// Passes over the rest of the element.
    ///
    /// # Errors
    ///
    /// As for [`Reader::skip_element`].
    pub async fn skip_element(&mut self) -> Result<()> {
        self.complete(Reader::skip_element).await
    }

    /// See [`Reader::depth`].
    pub fn depth(&self) -> usize {
        self.reader.depth()
    }

    /// Gives the input back. The reader may have read more of it than it has parsed.
    pub fn into_inner(self) -> R {
        self.input
    }

    async fn complete<T>(
        &mut self,
        attempt: fn(&mut Reader<'static, Fed>) -> Result<T>,
    ) -> Result<T> {
        loop {
            if let Some(done) = unless_starved(attempt(&mut self.reader.0))? {
                return Ok(done);
            }
            match self.input.read(&mut self.buffer).await? {
                0 => self.reader.end_input(),
                len => self.reader.feed(&self.buffer[..len]),
            }
        }
    }
}

impl<R> fmt::Debug for AsyncReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AsyncReader").field(&self.reader).finish()
    }
}
