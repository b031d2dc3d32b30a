//! Runs the cases in `tests/cases`.
//!
//! A case gives `args`, and `input` (standard input, stored in `encoding`) or `files`. It may expect:
//!
//! | Field | Meaning |
//! |---|---|
//! | `exit` | the exit status, if not 0 |
//! | `output`, `unchanged` | standard output exactly, in `output_encoding`, or equal to the input |
//! | `keeps`, `says` | strings in standard output, or in either stream |
//! | `lacks` | strings in neither stream |
//! | `text` | an element or `element/@attribute` of the output, and its text or a list of right texts |
//! | `same_text` | the output holds what the input holds |
//! | `rules`, `at` | the rules that `check` reports on the input, and where the first one is |
//!
//! A rewrite must change nothing the second time, and what `fix` has repaired must pass `check`.

use cdata::{Diff, Get, ReadOptions};
use toml::{Table, Value};

use crate::support::Sandbox;

/// The charsets that the cases use, written out so that the library is not its own witness.
fn encode(text: &str, charset: &str) -> Vec<u8> {
    match charset {
        "utf-8" => text.into(),
        "latin-1" => text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        "utf-16" => format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "shift_jis" => {
            text.split('ゾ').map(str::as_bytes).collect::<Vec<_>>().join(&b"\x83\x5D"[..])
        }
        other => panic!("no charset {other}"),
    }
}

fn strings(value: Option<&Value>) -> Vec<&str> {
    match value {
        Some(Value::Array(values)) => values.iter().map(|it| it.as_str().unwrap()).collect(),
        other => other.and_then(Value::as_str).into_iter().collect(),
    }
}

fn run_case(name: &str, case: &Value) {
    let (sandbox, options) = (Sandbox::new(), ReadOptions::new());
    let field = |key: &str| case.get(key).and_then(Value::as_str);
    let table = |key: &str| case.get(key).and_then(Value::as_table).into_iter().flatten();
    table("files").for_each(|(file, content)| sandbox.write(file, content.as_str().unwrap()));
    let (args, charset) = (strings(case.get("args")), field("encoding").unwrap_or("utf-8"));
    let (input, output_charset) = (
        encode(field("input").unwrap_or_default(), charset),
        field("output_encoding").unwrap_or(charset),
    );

    if case.get("rules").is_some() {
        let found = sandbox.pipe(&["check", "--format", "json"], &input).json_lines();
        assert_eq!(
            found.iter().map(|it| it["rule"].as_str().unwrap()).collect::<Vec<_>>(),
            strings(case.get("rules")),
            "{name}"
        );
        assert!(
            field("at")
                .is_none_or(|at| at == format!("{}:{}", found[0]["line"], found[0]["column"])),
            "{name}"
        );
    }
    let run = sandbox.pipe(&args, &input);
    assert_eq!(
        i64::from(run.code),
        case.get("exit").and_then(Value::as_integer).unwrap_or(0),
        "{name}: {}",
        run.stderr
    );
    assert!(case.get("unchanged").is_none() || run.stdout == input, "{name}: {}", run.text());
    assert!(
        field("output").is_none_or(|output| run.stdout == encode(output, output_charset)),
        "{name}: {}",
        run.text()
    );
    for wanted in strings(case.get("keeps")).into_iter().map(|it| encode(it, output_charset)) {
        assert!(run.stdout.windows(wanted.len()).any(|it| it == wanted), "{name}: {}", run.text());
    }
    assert!(
        strings(case.get("says")).iter().all(|it| (run.text() + &run.stderr).contains(it)),
        "{name}: {run:?}"
    );
    let said = run.text() + &run.stderr;
    assert!(!strings(case.get("lacks")).iter().any(|it| said.contains(it)), "{name}: {said}");
    for (selector, wanted) in table("text") {
        let texts = Get::new(selector.parse().unwrap()).collect(&run.stdout[..], &options).unwrap();
        assert!(strings(Some(wanted)).contains(&texts[0].as_str()), "{name}: {texts:?}");
    }
    if case.get("same_text").is_some() {
        Diff::new()
            .run((&input[..], &options), (&run.stdout[..], &options), |it| panic!("{name}: {it:?}"))
            .unwrap();
    }
    let is_rewrite = ["fix", "wrap", "unwrap", "transcode", "set", "guard"].contains(&args[0])
        && !args.contains(&"--check");
    if run.code == 0 && is_rewrite && !input.is_empty() {
        assert_eq!(sandbox.pipe(&args, &run.stdout).stdout, run.stdout, "{name}: the second run");
        assert!(
            args[0] != "fix" || sandbox.pipe(&["check"], &run.stdout).code == 0,
            "{name}: the check"
        );
    }
}

fn run_all(file: &str) {
    let cases: Table = file.parse().unwrap();
    assert!(!cases.is_empty());
    cases.iter().for_each(|(name, case)| run_case(name, case));
}

#[test]
fn core() {
    run_all(include_str!("../cases/core.toml"));
}

#[test]
fn repair() {
    run_all(include_str!("../cases/repair.toml"));
}

#[test]
fn select() {
    run_all(include_str!("../cases/select.toml"));
}

#[test]
fn edit() {
    run_all(include_str!("../cases/edit.toml"));
}

#[test]
fn html() {
    run_all(include_str!("../cases/html.toml"));
}

#[test]
fn sgml() {
    run_all(include_str!("../cases/sgml.toml"));
}

#[test]
fn formats() {
    run_all(include_str!("../cases/formats.toml"));
}

#[test]
fn elements() {
    run_all(include_str!("../cases/elements.toml"));
}

#[test]
fn query() {
    run_all(include_str!("../cases/query.toml"));
}
