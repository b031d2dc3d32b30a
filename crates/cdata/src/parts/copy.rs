//! Copies the rest of the file, while helpers read ahead.

use std::io::{self, Read, Write};

use super::{Crew, Direction, Parts, Pool};

impl Parts<'_> {
    pub fn copy_from(&self, offset: u64, output: &mut dyn Write) -> io::Result<()> {
        let spare = Pool::default();
        let read = |_: &(), part| {
            let (start, mut bytes) =
                (self.nominal_start(part).max(offset), spare.take().unwrap_or_else(Vec::new));
            let end = self.nominal_start(part + 1).min(self.len).max(start);
            bytes.resize((end - start) as usize, 0);
            self.reader_from(start).read_exact(&mut bytes).map(|()| bytes)
        };
        Crew::run(self, self.at(offset), Direction::Forward, &read, |crew| {
            crew.brief(());
            (self.at(offset)..self.count()).try_for_each(|part| {
                let bytes = crew.take(part).unwrap_or_else(|| read(&(), part))?;
                output.write_all(&bytes).map(|()| spare.put(bytes))
            })
        })
    }
}
