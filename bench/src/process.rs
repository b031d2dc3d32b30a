//! Runs whole processes, start-up included, with their output discarded.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::Result;
use crate::race::{Runner, race, timed};

pub struct Bench {
    pub cdata: PathBuf,
    pub corpus: PathBuf,
    pub rounds: usize,
}

impl Bench {
    pub fn new(corpus: &Path) -> Result<Self> {
        Ok(Self {
            cdata: std::env::current_exe()?.with_file_name("cdata"),
            corpus: corpus.to_owned(),
            rounds: 11,
        })
    }

    /// `words` is a command line, in which `{name}` stands for that file of the corpus.
    fn command(&self, words: &str) -> Command {
        let mut words = words.split(' ').map(|word| {
            match word.strip_prefix('{').and_then(|it| it.strip_suffix('}')) {
                Some(name) => self.corpus.join(format!("{name}.xml")),
                None if word == "cdata" => self.cdata.clone(),
                None => word.into(),
            }
        });
        let mut command = Command::new(words.next().unwrap_or_default());
        command
            .args(words)
            .env("SGML_CATALOG_FILES", "/etc/sgml/catalog")
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        command
    }

    pub fn runner(&self, lines: &[String]) -> Runner<'static> {
        let mut commands: Vec<_> = lines.iter().map(|line| self.command(line)).collect();
        timed(move || {
            commands.iter_mut().try_for_each(|command| match command.status() {
                Ok(status) if status.success() => Ok(()),
                outcome => Err(format!("{command:?}: {outcome:?}").into()),
            })
        })
    }

    pub fn compare(&self, label: [&str; 2], ours: &[String], theirs: &[String]) -> Result<()> {
        let times = race(self.rounds, vec![self.runner(ours), self.runner(theirs)])?;
        println!(
            "| {} | {} | {:.0} | {:.2}× |",
            label[0],
            label[1],
            times.seconds(0) * 1e3,
            times.lead_over(1)
        );
        Ok(())
    }

    /// The peak resident memory, by GNU time.
    pub fn mebibytes(&self, words: &str) -> Result<f64> {
        let output =
            self.command(&format!("time -f %M {words}")).stderr(Stdio::piped()).output()?;
        if !output.status.success() {
            return Err(format!("{words} failed").into());
        }
        Ok(String::from_utf8(output.stderr)?.lines().last().unwrap_or_default().parse::<f64>()?
            / 1024.0)
    }
}
