//! Builds a tree of a document in memory.

use std::path::Path;

use cdata::Document;

use crate::process::Bench;
use crate::pugixml::Pugixml;
use crate::race::{race, timed};
use crate::readers::geometric_mean;
use crate::{CORPUS, Result, load};

pub fn run(corpus: &Path) -> Result<()> {
    let (bench, pugixml) = (Bench::new(corpus)?, Pugixml::build()?.ok_or("pugixml is missing")?);
    let idle = bench.mebibytes("cdata get count(/*) {message-chat}")?;
    println!("| File | cdata, MB/s | roxmltree | pugixml | simdxml | Memory beyond the source |");
    println!("|---|--:|--:|--:|--:|--:|");
    let mut rows = Vec::new();
    for name in CORPUS {
        let xml = load(corpus, name)?;
        let options = || roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        let runners = vec![
            timed(|| Ok(Document::from_slice(&xml)?)),
            timed(|| {
                Ok(roxmltree::Document::parse_with_options(str::from_utf8(&xml)?, options())?)
            }),
            pugixml.runner(&corpus.join(format!("{name}.xml")))?,
            timed(|| Ok(simdxml::parse(&xml)?)),
        ];
        let times = race(bench.rounds, runners)?;
        let peak = bench.mebibytes(&format!("cdata get count(/*) {{{name}}}"))? - idle;
        let row = [1, 2, 3].map(|it| times.lead_over(it));
        let row = [
            row[0],
            row[1],
            row[2],
            (peak * f64::from(1 << 20) / xml.len() as f64 - 1.0).max(0.01),
        ];
        println!("| `{name}` | {:.0} |{}", times.megabytes_a_second(0, xml.len()), cells(row));
        rows.push(row);
    }
    let mean =
        |column| geometric_mean(&Vec::from_iter(rows.iter().map(|it: &[f64; 4]| it[column])));
    println!("| geometric mean | |{}\n", cells(std::array::from_fn(mean)));
    Ok(())
}

fn cells(ratios: [f64; 4]) -> String {
    ratios.map(|it| format!(" {it:.2}× |")).concat()
}
