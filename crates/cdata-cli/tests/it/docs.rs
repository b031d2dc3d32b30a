//! Runs every `console` block of the docs, and compares what it prints on standard output.

use std::fs;
use std::path::{Path, PathBuf};

use cdata::Rule;

use crate::support::Sandbox;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// Each block starts in a folder with a fresh copy of `examples/`. Returns how many commands ran.
fn run_blocks(markdown: &str) -> usize {
    let blocks =
        markdown.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let run_block = |block: &str| {
        let sandbox = Sandbox::new();
        for example in fs::read_dir(root().join("examples")).unwrap().map(Result::unwrap) {
            sandbox.write(
                Path::new("examples").join(example.file_name()),
                fs::read(example.path()).unwrap(),
            );
        }
        let steps: Vec<_> = block.strip_prefix("$ ").unwrap().split("\n$ ").collect();
        for (command, expected) in
            steps.iter().map(|step| step.split_once('\n').unwrap_or((step, "")))
        {
            let run = sandbox.shell(command);
            assert_eq!(run.text().trim_end(), expected.trim_end(), "{command}\n{}", run.stderr);
            assert!(
                run.code == 0 || (run.code == 1 && !expected.is_empty()),
                "{command}\n{}",
                run.stderr
            );
        }
        steps.len()
    };
    blocks.map(run_block).sum()
}

#[test]
fn the_commands_in_the_docs_print_what_they_show() {
    let pages = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| !path.ends_with("rules.md")).chain([root().join("README.md")]);
    assert!(pages.map(|page| run_blocks(&fs::read_to_string(page).unwrap())).sum::<usize>() > 15);
}

#[test]
fn each_rule_has_an_example_that_it_reports() {
    for rule in Rule::all() {
        assert!(run_blocks(rule.explanation()) > 0, "{rule}");
        let command = rule.explanation().lines().find_map(|line| line.strip_prefix("$ ")).unwrap();
        let run = Sandbox::new().shell(command);
        assert!((run.text() + &run.stderr).contains(&format!("[{rule}]")), "{rule}: {run:?}");
    }
}

/// Set `UPDATE_DOCS` to write the page anew.
#[test]
fn the_page_of_rules_is_what_explain_prints() {
    let mut page = "# Rules\n\n`cdata explain RULE` prints each of these. Errors make `check` exit with 1, and warnings only \
        with\n`--deny-warnings`. A rule that is off needs `--enable`.\n\n| Rule | Level | Fault |\n|---|---|---|\n"
        .to_owned();
    for rule in Rule::all() {
        let level =
            if rule.is_on_by_default() { rule.severity().to_string() } else { "off".to_owned() };
        page += &format!("| [`{rule}`](#{rule}) | {level} | {} |\n", rule.summary());
    }
    page.extend(
        Rule::all()
            .map(|rule| format!("\n{}", Sandbox::new().run(&format!("explain {rule}")).text())),
    );
    let path = root().join("docs/rules.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, &page).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == page,
        "run `UPDATE_DOCS=1 cargo test page_of_rules`"
    );
}
