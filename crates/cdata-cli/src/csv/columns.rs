//! A table that finds its own columns. Its rows wait in a temporary file until all are known.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};

use cdata::{Record, RecordPart};
use tempfile::SpooledTempFile;

/// As many as a spreadsheet has.
const MOST_COLUMNS: usize = 16_384;
const IN_MEMORY: usize = 4 << 20;

/// A path from the record. The first is the record's own.
#[derive(Default)]
struct Path {
    parent: usize,
    name: String,
    inner: HashMap<String, usize>,
    /// Whether it has had a text, or has been an element with nothing in it.
    is_column: bool,
    has_text: bool,
}

pub struct Table {
    paths: Vec<Path>,
    rows: BufWriter<SpooledTempFile>,
}

impl Table {
    pub fn new() -> Self {
        Self { paths: vec![Path::default()], rows: BufWriter::new(SpooledTempFile::new(IN_MEMORY)) }
    }

    pub fn add(&mut self, record: Record<'_>) -> io::Result<()> {
        let (mut row, mut open, mut path) = (BTreeMap::<usize, Vec<&str>>::new(), Vec::new(), 0);
        record.for_each_part(|part| match part {
            RecordPart::Object | RecordPart::List => open.push(path),
            RecordPart::End => path = open.pop().unwrap_or_default(),
            RecordPart::Key("#text") => path = open.last().copied().unwrap_or_default(),
            RecordPart::Key(name) => {
                path = self.path(open.last().copied().unwrap_or_default(), name)
            }
            RecordPart::Null => row.entry(path).or_default().push(""),
            RecordPart::Text(text) => row.entry(path).or_default().push(text),
        });
        if self.paths.len() > MOST_COLUMNS {
            let message = format!(
                "the records have more than {MOST_COLUMNS} columns; choose some with `--field`"
            );
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        for (&path, texts) in &row {
            self.paths[path].is_column = true;
            self.paths[path].has_text |= texts.iter().any(|it| !it.is_empty());
        }
        serde_json::to_writer(&mut self.rows, &Vec::from_iter(row))?;
        self.rows.write_all(b"\n")
    }

    fn path(&mut self, parent: usize, name: &str) -> usize {
        if let Some(known) = self.paths[parent].inner.get(name) {
            return *known;
        }
        let path = self.paths.len();
        self.paths[parent].inner.insert(name.to_owned(), path);
        self.paths.push(Path { parent, name: name.to_owned(), ..Path::default() });
        path
    }

    fn header(&self, path: usize) -> String {
        let outward = std::iter::successors(Some(path), |it| Some(self.paths[*it].parent))
            .take_while(|it| *it > 0);
        let mut names: Vec<_> = outward.map(|it| &*self.paths[it].name).collect();
        names.reverse();
        if names.is_empty() { ".".to_owned() } else { names.join("/") }
    }

    /// `cell` makes a cell of a column's name and its texts.
    pub fn write(
        mut self,
        out: &mut impl Write,
        cell: impl Fn(&str, &[&str]) -> String,
    ) -> io::Result<()> {
        let is_column = |it: &Path| it.has_text || (it.is_column && it.inner.is_empty());
        let columns: Vec<_> =
            (0..self.paths.len()).filter(|&it| is_column(&self.paths[it])).collect();
        let names: Vec<_> = columns.iter().map(|it| self.header(*it)).collect();
        if !names.is_empty() {
            super::write_row(&names, out)?;
        }
        self.rows.rewind()?;
        for line in BufReader::new(self.rows.get_mut()).lines() {
            let row =
                BTreeMap::from_iter(serde_json::from_str::<Vec<(usize, Vec<String>)>>(&line?)?);
            let texts = |column| {
                row.get(column).into_iter().flatten().map(String::as_str).collect::<Vec<_>>()
            };
            super::write_row(
                &Vec::from_iter(columns.iter().zip(&names).map(|it| cell(it.1, &texts(it.0)))),
                out,
            )?;
        }
        Ok(())
    }
}
