//! pugixml, timed by a small C++ program that takes its turn in each round.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use crate::Result;
use crate::race::Runner;

pub struct Pugixml(TempDir);

impl Pugixml {
    /// None if there is no compiler, or no pugixml to link with.
    pub fn build() -> Result<Option<Self>> {
        let built = Self(TempDir::new()?);
        let source = built.0.path().join("pugixml.cpp");
        std::fs::write(&source, include_str!("../pugixml.cpp"))?;
        let compiler = Command::new("c++")
            .arg("-O3")
            .arg(source)
            .args(["-lpugixml", "-o"])
            .arg(built.program())
            .output();
        Ok(compiler.is_ok_and(|it| it.status.success()).then_some(built))
    }

    fn program(&self) -> PathBuf {
        self.0.path().join("pugixml")
    }

    pub fn runner(&self, file: &Path) -> Result<Runner<'static>> {
        let mut timer = Timer(
            Command::new(self.program())
                .arg(file)
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()?,
        );
        Ok(Box::new(move || timer.parse_once()))
    }
}

struct Timer(Child);

impl Timer {
    fn parse_once(&mut self) -> Result<f64> {
        writeln!(self.0.stdin.as_mut().ok_or("no pipe")?)?;
        let mut seconds = String::new();
        BufReader::new(self.0.stdout.as_mut().ok_or("no pipe")?).read_line(&mut seconds)?;
        Ok(seconds.trim().parse()?)
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.0.wait();
    }
}
