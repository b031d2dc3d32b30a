//! The commands against their peers, and how they grow.

use std::path::Path;

use crate::process::Bench;
use crate::race::race;
use crate::{CORPUS, Result, load};

const HEADING: &str = "| cdata | Against | cdata, ms | Speed |\n|---|---|--:|--:|";
const CLDR: &str = "/usr/share/unicode/cldr/common";

impl Bench {
    /// Both get the same last argument.
    fn row(&self, ours: &str, theirs: &str, input: &str) -> Result<()> {
        let name = if input == CLDR { "CLDR" } else { input.trim_matches(['{', '}']) };
        let label = [&format!("`{ours}`, `{name}`"), &format!("`{theirs}`")];
        self.compare(
            label.map(String::as_str),
            &[format!("cdata {ours} {input}")],
            &[format!("{theirs} {input}")],
        )
    }
}

fn files_in(folder: &Path, extension: &str) -> Result<Vec<String>> {
    let (mut folders, mut files) = (vec![folder.to_owned()], Vec::new());
    while let Some(folder) = folders.pop() {
        for entry in folder.read_dir().map_err(|error| format!("{}: {error}", folder.display()))? {
            let path = entry?.path();
            files.extend(
                path.extension().filter(|&it| it == extension).map(|_| path.display().to_string()),
            );
            folders.extend(path.is_dir().then_some(path));
        }
    }
    Ok(files)
}

pub fn against_peers(corpus: &Path) -> Result<()> {
    let bench = Bench::new(corpus)?;
    println!("{HEADING}");
    for name in CORPUS {
        bench.row("check --threads 1", "xmlwf -r", &format!("{{{name}}}"))?;
    }
    bench.row("unwrap --threads 1", "xmllint --nonet --nocdata", "{cdata-heavy}")?;
    bench.row(
        "transcode --to US-ASCII --escape-comments --threads 1",
        "xmllint --nonet --encode US-ASCII",
        "{cdata-heavy}",
    )?;
    bench.row("fix --threads 1", "cdata check --threads 1", "{cdata-heavy}")?;
    bench.row("check --threads 2", "cdata check --threads 1", CLDR)?;

    let locales = files_in(Path::new(CLDR), "xml")?.join(" ");
    let (ours, theirs) =
        ("check --valid --load-external --threads 1", "xmllint --nonet --noout --valid");
    let label = [format!("`{ours}`, `CLDR`"), format!("`{theirs}`")];
    bench.compare(
        label.each_ref().map(String::as_str),
        &[format!("cdata {ours} {CLDR}")],
        &[format!("{theirs} {locales}")],
    )?;

    let small = race(201, vec![bench.runner(&["cdata check examples/export.xml".to_owned()])])?;
    println!("\n`check` on a small file: {:.2} ms\n", small.seconds(0) * 1e3);
    Ok(())
}

/// It needs a `python3` that has xmltodict.
pub fn editing(corpus: &Path) -> Result<()> {
    const XMLTODICT: &str = "python3 bench/records.py";
    let bench = Bench { rounds: 7, ..Bench::new(corpus)? };
    println!("| cdata, on `cdata-heavy` | Against | cdata, ms | Speed | Peak memory, MiB |");
    println!("|---|---|--:|--:|--:|");
    for (ours, theirs) in [
        ("replace wordpress.com example.org --threads 1", "cdata unwrap --threads 1"),
        ("replace wordpress.com example.org --threads 2", "cdata unwrap --threads 2"),
        ("replace --regex http://([a-z.]+) https://$1 --threads 1", "cdata unwrap --threads 1"),
        ("records item", XMLTODICT),
    ] {
        let lines = [format!("cdata {ours} {{cdata-heavy}}"), format!("{theirs} {{cdata-heavy}}")];
        let times = race(bench.rounds, lines.chunks(1).map(|it| bench.runner(it)).collect())?;
        println!(
            "| `{ours}` | `{}` | {:.0} | {:.2}× | {:.1} |",
            theirs.replace(XMLTODICT, "xmltodict"),
            times.seconds(0) * 1e3,
            times.lead_over(1),
            bench.mebibytes(&lines[0])?
        );
    }
    println!();
    Ok(())
}

/// Selectors against xmllint, and `outline` against `check`.
pub fn queries(corpus: &Path) -> Result<()> {
    let bench = Bench { rounds: 5, ..Bench::new(corpus)? };
    println!("{HEADING}");
    for line in include_str!("../selectors.txt").lines() {
        let (file, selector) = line.split_once(' ').ok_or("a line has no selector")?;
        bench.compare(
            [&format!("`get {selector}`, `{file}`"), "`xmllint --xpath`"],
            &[format!("cdata get --threads 1 {selector} {{{file}}}")],
            &[format!("xmllint --nonet --xpath {selector} {{{file}}}")],
        )?;
    }
    let mut memory = 0.0_f64;
    for file in ["{dense-tags}", "{cdata-heavy}"] {
        bench.row("outline", "cdata check --threads 1", file)?;
        memory = memory.max(bench.mebibytes(&format!("cdata outline {file}"))?);
    }
    println!("\nPeak memory of `outline`: {memory:.1} MiB\n");
    Ok(())
}

/// Two threads against one, on one file.
pub fn threads(corpus: &Path) -> Result<()> {
    const FILES: [&str; 4] = ["cdata-heavy", "escaped", "attributes", "dense-tags"];
    let bench = Bench { rounds: 15, ..Bench::new(corpus)? };
    println!(
        "| Command | `{}` | Peak memory, MiB |\n|---|--:|--:|--:|--:|--:|",
        FILES.join("` | `")
    );
    for command in [
        "check",
        "fix",
        "unwrap",
        "wrap",
        "transcode --to UTF-16",
        "get title|language|literal",
        "set title|language|literal --text x",
    ] {
        let line =
            |threads: usize, file: &str| format!("cdata {command} --threads {threads} {{{file}}}");
        let (mut row, mut memory) = (format!("| `{}` |", command.replace('|', "\\|")), 0.0_f64);
        for file in FILES {
            let runners = [2, 1].map(|threads| bench.runner(&[line(threads, file)]));
            row += &format!(" {:.2}× |", race(bench.rounds, runners.into())?.lead_over(1));
            memory = memory.max(bench.mebibytes(&line(2, file))?);
        }
        println!("{row} {memory:.1} |");
    }
    println!();
    Ok(())
}

pub fn sgml(corpus: &Path) -> Result<()> {
    // Runs this short vary more.
    let bench = Bench { rounds: 51, ..Bench::new(corpus)? };
    println!("{HEADING}");
    let documents = files_in(Path::new("../shared/sgml/ldp"), "sgml")?;
    let each = |command: &str| {
        documents.iter().map(|file| format!("{command} {file}")).collect::<Vec<_>>()
    };
    bench.compare(
        ["`from-sgml --load-external`, five HOWTOs", "`osx`"],
        &each("cdata from-sgml --load-external"),
        &each("osx"),
    )?;

    println!();
    Ok(())
}

/// Each command on an input, and on a tenth of it.
pub fn scaling(corpus: &Path) -> Result<()> {
    let export = String::from_utf8(load(corpus, "cdata-heavy")?)?;
    let cut = export[..export.len() / 10].rfind("<item>").ok_or("the export has no items")?;
    let tenth =
        [&export[..cut], &export[export.rfind("</channel>").ok_or("the export has no channel")?..]]
            .concat();
    let block = "<div><p>Some <b>text</b> &amp; more</p><script>//<![CDATA[\ngo(a < b)\n//]]></script></div>\n";
    let page = |bytes: usize| {
        format!(
            "<html xmlns='http://www.w3.org/1999/xhtml'><body>{}</body></html>",
            block.repeat(bytes / block.len())
        )
    };
    let faults =
        |count: usize| format!("<r>{}</r>", "<a><![CDATA[never closed</a>\n".repeat(count));

    let folder = tempfile::tempdir()?;
    let scaled = Bench::new(folder.path())?;
    let streaming = [
        "check",
        "fix",
        "unwrap",
        "wrap",
        "transcode --to UTF-16",
        "get item",
        "set title --text x",
        "diff {}",
        "events",
        "quote",
    ];
    println!(
        "| Input | Command | Peak memory, MiB | Time against a tenth of the input |\n|---|---|--:|--:|"
    );
    for (name, whole, tenth, commands) in [
        ("`cdata-heavy`", export.clone(), tenth, &streaming[..]),
        (
            "a page of 50 MB",
            page(50_000_000),
            page(5_000_000),
            &["check --html", "guard --remove", "guard"],
        ),
        ("300,000 unclosed sections", faults(300_000), faults(30_000), &["fix"]),
    ] {
        std::fs::write(folder.path().join("whole.xml"), whole)?;
        std::fs::write(folder.path().join("tenth.xml"), tenth)?;
        for command in commands {
            let [whole, tenth] = ["{whole}", "{tenth}"]
                .map(|file| format!("cdata {} {file}", command.replace("{}", file)));
            let memory = scaled.mebibytes(&whole)?;
            let times = race(3, vec![scaled.runner(&[tenth]), scaled.runner(&[whole])])?;
            println!(
                "| {name} | `{}` | {memory:.1} | {:.1}× |",
                command.trim_end_matches(" {}"),
                times.lead_over(1)
            );
        }
    }
    Ok(())
}
