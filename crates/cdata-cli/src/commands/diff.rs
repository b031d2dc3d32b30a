use std::collections::{BTreeMap, VecDeque};
use std::io::{self, BufWriter, Read, Write};
use std::path::PathBuf;

use cdata::{Archive, Diff, Difference, ReadOptions};
use clap::Args;

use crate::failure::{Failure, Result, Status};
use crate::input::{Input, Opened};
use crate::progress;
use crate::visible::{quoted, visible};

/// Do two documents hold the same elements, attributes, text and instructions?
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  cdata diff --ignore-indent before.xml formatted.xml")]
pub struct Arguments {
    /// The first document or archive, or `-` for standard input
    a: PathBuf,
    /// The second
    b: PathBuf,
    /// Skip white space between tags, but never inside or beside a section
    #[arg(long)]
    ignore_indent: bool,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let inputs @ [a, b] = &[Input::new(Some(&self.a)), Input::new(Some(&self.b))];
        if inputs.iter().all(|input| *input == Input::Stdin) {
            return Err(Failure::usage("only one of the documents can be standard input"));
        }
        progress::start(&[a.path(), b.path()]);
        let mut comparison = Comparison {
            diff: Diff::new().ignore_indent(self.ignore_indent),
            out: BufWriter::new(io::stdout()),
            printed: Ok(()),
            differences: 0,
        };
        let [first, second] = [a, b].map(|it| it.open_for(1, options));
        let outcome = match [first?, second?] {
            [Opened::Archive(first), Opened::Archive(second)] => {
                comparison.archives(inputs, [first, second], options)
            }
            [Opened::Archive(_), _] => Err(not_both(a, b)),
            [_, Opened::Archive(_)] => Err(not_both(b, a)),
            [first, second] => {
                let xml = [bytes(first, a)?, bytes(second, b)?];
                comparison.documents(inputs, xml, [&a.locate(options), &b.locate(options)])
            }
        };
        progress::finish();
        let Comparison { mut out, printed, differences, .. } = comparison;
        let status = printed
            .and_then(|()| out.flush())
            .map_or_else(|error| Failure::from(error).report(), |()| Status::Done);
        outcome.map(|()| status.max(Status::fault_if(differences > 0)))
    }
}

fn bytes(opened: Opened, input: &Input) -> Result<Box<dyn Read>> {
    if let Opened::Stream(bytes) = opened { Ok(bytes) } else { Ok(input.open()?.bytes) }
}

fn not_both(archive: &Input, other: &Input) -> Failure {
    Failure::new(Status::Fault, format!("this is an archive, and {other} is not")).in_file(archive)
}

struct Comparison {
    diff: Diff,
    out: BufWriter<io::Stdout>,
    printed: io::Result<()>,
    differences: u64,
}

impl Comparison {
    fn report(&mut self, difference: &str) {
        self.differences += 1;
        if self.printed.is_ok() {
            self.printed = progress::suspend(|| self.out.write_all(difference.as_bytes()));
        }
    }

    fn documents(
        &mut self,
        inputs: &[Input; 2],
        [a, b]: [impl Read; 2],
        options: [&ReadOptions; 2],
    ) -> Result<()> {
        let diff = self.diff.clone();
        let outcome =
            diff.run((a, options[0]), (b, options[1]), |it| self.report(&describe(&it, inputs)));
        outcome.map(drop).map_err(|error| {
            let side = error.input();
            inputs[side].stopped_at(error.into(), options[side])
        })
    }

    /// Members pair by their names, in whatever order they are stored.
    fn archives(
        &mut self,
        inputs: &[Input; 2],
        archives: [Archive<'_>; 2],
        options: &ReadOptions,
    ) -> Result<()> {
        let mut members = BTreeMap::<_, [VecDeque<_>; 2]>::new();
        for (side, archive) in archives.iter().enumerate() {
            let others =
                archive.other_members().map(|(name, len, sum)| (name, Member::Other(len, sum)));
            for (name, member) in
                archive.members().map(|(name, xml)| (name, Member::Xml(xml))).chain(others)
            {
                members.entry(name).or_default()[side].push_back(member);
            }
        }
        for (name, [mut first, mut second]) in members {
            let (names, shown) = (&[0, 1].map(|side| inputs[side].member(name)), visible(name));
            loop {
                match [first.pop_front(), second.pop_front()] {
                    [None, None] => break,
                    [Some(Member::Xml(a)), Some(Member::Xml(b))] => {
                        self.documents(names, [a, b], [options; 2])?
                    }
                    [Some(Member::Other(a, b)), Some(Member::Other(c, d))] if (a, b) == (c, d) => {}
                    [Some(_), Some(_)] => self.report(&format!("{shown}: the content differs\n")),
                    [first, _] => {
                        let archive = inputs[usize::from(first.is_none())].to_string();
                        self.report(&format!(
                            "{shown}: only {} has this member\n",
                            visible(&archive)
                        ));
                    }
                }
            }
        }
        Ok(())
    }
}

enum Member<R> {
    Xml(R),
    /// Its size and its checksum.
    Other(u64, u32),
}

fn describe(difference: &Difference, inputs: &[Input; 2]) -> String {
    let verdict = if difference.is_structural {
        "the structure differs, so the comparison stops here"
    } else {
        if difference.path.contains('@') { "the attribute differs" } else { "the text differs" }
    };
    let mut text = format!("{}: {verdict}\n", difference.path);
    let places = [0, 1].map(|side| {
        visible(&format!("{}:{}:", inputs[side], difference.sides[side].position)).into_owned()
    });
    let width = places.iter().map(|place| place.chars().count()).max().unwrap_or(0);
    for (place, side) in places.iter().zip(&difference.sides) {
        let shown = match &side.text {
            Some(markup) if difference.is_structural => visible(markup).into_owned(),
            Some(text) => quoted(text),
            None => "no such attribute".to_owned(),
        };
        text += &format!("  {place:width$} {shown}\n");
    }
    text
}
