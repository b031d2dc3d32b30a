//! Times cdata against its peers. `docs/performance.md` has the method and the figures.

mod commands;
mod process;
mod pugixml;
mod race;
mod readers;
mod repairs;
mod structs;
mod trees;
mod writers;

use std::path::Path;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The first six hold mostly text or short tags. The other three have other kinds of tags.
const CORPUS: [&str; 9] = [
    "cdata-heavy",
    "cdata-crlf",
    "cdata-long",
    "escaped",
    "dense-tags",
    "attributes",
    "prefixes",
    "defaults",
    "wide-tags",
];
const MESSAGES: [&str; 2] = ["message-soap", "message-chat"];

type Part = fn(&Path) -> Result<()>;
const PARTS: [(&str, Part); 12] = [
    ("readers", readers::run),
    ("others", readers::others),
    ("structs", structs::run),
    ("trees", trees::run),
    ("queries", commands::queries),
    ("writers", writers::run),
    ("commands", commands::against_peers),
    ("editing", commands::editing),
    ("threads", commands::threads),
    ("repairs", repairs::run),
    ("sgml", commands::sgml),
    ("scaling", commands::scaling),
];

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let known = |name: &String| PARTS.iter().any(|(part, _)| part == name);
    let Some((corpus, chosen)) = args.split_first().filter(|(_, chosen)| chosen.iter().all(known))
    else {
        eprintln!("usage: cdata-bench CORPUS_DIR [{}]", PARTS.map(|it| it.0).join("] ["));
        return ExitCode::from(2);
    };
    for (name, part) in PARTS {
        if (chosen.is_empty() || chosen.iter().any(|it| it == name))
            && let Err(error) = part(Path::new(corpus))
        {
            eprintln!("{name}: {error}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

fn load(corpus: &Path, name: &str) -> Result<Vec<u8>> {
    let path = corpus.join(format!("{name}.xml"));
    std::fs::read(&path).map_err(|error| format!("{}: {error}", path.display()).into())
}
