//! `fix` on broken files, against `fix` on the same files without their faults.

use std::path::Path;

use crate::process::Bench;
use crate::race::race;
use crate::{Result, load};

/// A name, the sound text, what it becomes, and the command that repairs it.
const FAULTS: [(&str, &str, &str, &str); 5] = [
    ("bare `&`", "<title>", "<title>Q&A ", "fix"),
    ("`]]>` in a section", "]]></content:encoded>", "a[b[0]]>1]]></content:encoded>", "fix"),
    ("quotes in a value", "isPermaLink=\"false\"", "isPermaLink=\"a \"b\" c\"", "fix"),
    ("lost `>`", "</link>", "</link", "fix"),
    ("lost end tag", "</link>", "", "fix --unsafe"),
];

/// The faults lie this many bytes apart, on average.
const SPACING: usize = 25_000;

/// A name, and a record of a file in which every record is faulty. `#` stands for its number.
const HABITS: [(&str, [&str; 3]); 8] = [
    ("`<br>` in text", ["<r>\n", "<i><d>one<br>two<br># three</d></i>\n", "</r>\n"]),
    ("no record ends", ["<r>\n", " <i id=\"#\">\n  <a>1</a>\n", "</r>\n"]),
    ("no closing quotes", ["<r>\n", "<a i=\"#\" k=\"v>\n<b>t</b>\n</a>\n", "</r>\n"]),
    (
        "hyphens in comments",
        [
            "<r>\n",
            "  <item id=\"n#\" kind=\"post\">\n    <title>Title #</title>\n    <!-- a -- b --><tags>\n      <tag>tea</tag>\n    </tags>\n  </item>\n",
            "</r>\n",
        ],
    ),
    ("illegal names", ["<r>\n", " <i><First Name>A#</First Name><2020>1</2020></i>\n", "</r>\n"]),
    ("many names", ["<r>\n", " <k#>A & B</K#>\n", "</r>\n"]),
    ("one long trace", ["<r><f>", "at A.<init>(A.java:#) List<String> x\n", "</f></r>"]),
    ("JSON in one value", ["<r><f j=\"{", "\"k#\":\"v\",", "}\"/></r>"]),
];

fn record(number: usize) -> String {
    format!(
        "  <item>\n    <title>Post {number}</title>\n    <link>https://example.org/{number}</link>\n    \
         <guid isPermaLink=\"false\">{number}</guid>\n    \
         <content:encoded><![CDATA[<p>Some text.</p>]]></content:encoded>\n  </item>\n"
    )
}

fn feed(records: usize) -> String {
    let items: String = (0..records).map(record).collect();
    format!("<rss xmlns:content=\"urn:content\"><channel>\n{items}</channel></rss>\n")
}

/// `text`, in which one `sound` has become `broken` for each `spacing` bytes.
fn damage(text: &str, [sound, broken]: [&str; 2], spacing: usize) -> String {
    let (mut damaged, mut count) = (String::with_capacity(text.len()), 0);
    for (index, part) in text.split(sound).enumerate() {
        let is_due = damaged.len() >= (count + 1) * spacing;
        if index > 0 {
            damaged += if is_due { broken } else { sound };
            count += usize::from(is_due);
        }
        damaged += part;
    }
    damaged
}

pub fn run(corpus: &Path) -> Result<()> {
    let (export, folder) = (String::from_utf8(load(corpus, "cdata-heavy")?)?, tempfile::tempdir()?);
    let bench = Bench { rounds: 5, ..Bench::new(folder.path())? };
    let write =
        |name: &str, text: &str| std::fs::write(folder.path().join(format!("{name}.xml")), text);
    write("clean", &export)?;
    println!(
        "| Fault | In every record, MB/s | Time against a tenth of that | Every 25 KB, against clean speed |\n|---|--:|--:|--:|"
    );
    for (name, sound, broken, command) in FAULTS {
        let dense = damage(&feed(50_000), [sound, broken], 0);
        write("dense", &dense)?;
        write("tenth", &damage(&feed(5_000), [sound, broken], 0))?;
        write("sparse", &damage(&export, [sound, broken], SPACING))?;
        let compare = |files: [&str; 2]| {
            let runners = files
                .map(|file| bench.runner(&[format!("cdata {command} --threads 1 {{{file}}}")]));
            race(bench.rounds, runners.into())
        };
        let (growth, sparse) = (compare(["tenth", "dense"])?, compare(["sparse", "clean"])?);
        let speed = dense.len() as f64 / 1e6 / growth.seconds(1);
        println!(
            "| {name} | {speed:.0} | {:.1}× | {:.2}× |",
            growth.lead_over(1),
            sparse.lead_over(1)
        );
    }
    println!("\n| Habit, in 30,000 small records | `fix --unsafe`, MB/s |\n|---|--:|");
    for (name, [head, record, tail]) in HABITS {
        let records: String = (0..30_000).map(|it| record.replace('#', &it.to_string())).collect();
        write("habit", &[head, &records, tail].concat())?;
        let times = race(
            bench.rounds,
            vec![bench.runner(&["cdata fix --unsafe --threads 1 {habit}".into()])],
        )?;
        println!("| {name} | {:.1} |", times.megabytes_a_second(0, records.len()));
    }
    println!();
    Ok(())
}
