use serde_json::{Value, json};

use crate::support::Sandbox;

#[test]
fn json_has_the_documented_fields() {
    let run = Sandbox::new().pipe(&["check", "--format", "json"], "<a>\né & <!--[CDATA[]]--></b>");
    let mut found = run.json_lines();
    for finding in found.iter_mut().filter_map(Value::as_object_mut) {
        let [message, line, column, readings] =
            ["message", "end_line", "end_column", "readings"].map(|it| finding.remove(it).unwrap());
        assert!(message.is_string() && line == 2 && column.is_u64() && readings[0].is_object());
    }
    let expected = [
        json!({"path": "<stdin>", "line": 2, "column": 3, "offset": 7, "severity": "error", "rule": "bare-ampersand", "fix": "safe"}),
        json!({"path": "<stdin>", "line": 2, "column": 5, "offset": 9, "severity": "warning", "rule": "commented-section", "fix": "unsafe"}),
        json!({"path": "<stdin>", "line": 2, "column": 23, "offset": 27, "severity": "error", "rule": "misspelled-name", "fix": "unsafe"}),
    ];
    let hopeless = Sandbox::new().pipe(&["check", "--format", "json"], "plain text").json_lines();
    assert_eq!((&hopeless[0]["rule"], &hopeless[0]["fix"]), (&json!("syntax"), &Value::Null));
    assert_eq!((found, run.code, run.stderr.as_str()), (expected.into(), 1, ""));
}

#[test]
fn warnings_fail_only_on_request() {
    let sandbox = Sandbox::with(&[("a.xml", "<!DOCTYPE a SYSTEM 'a.dtd'><a b='&x;'>&y;&z;</a>")]);
    let run = sandbox.run("check --format json a.xml");
    assert_eq!((run.code, run.json_lines().len()), (0, 1));
    assert_eq!(sandbox.run("check --deny-warnings a.xml").code, 1);
}

#[test]
fn text_from_the_document_stays_text_in_every_format() {
    let xml = "<!DOCTYPE a [<!ELEMENT a ANY><!ATTLIST a b (c) #IMPLIED>]><a b='&#10;::error::x\u{9B}\u{202E}'>\u{1B}]0;t\n::warning::\u{1B}[2J</a>";
    for format in ["human", "concise", "json", "github", "sarif"] {
        let report = Sandbox::new().pipe(&["check", "--valid", "--format", format], xml).text();
        assert!(
            report.contains("error::x") && !report.contains(['\u{1B}', '\u{9B}', '\u{202E}']),
            "{report}"
        );
        let commands = report.lines().filter(|line| line.trim_start().starts_with("::")).count();
        assert_eq!(commands, if format == "github" { 4 } else { 0 }, "{report}");
    }
}

#[test]
fn sarif_is_one_log_for_all_files() {
    let sandbox =
        Sandbox::with(&[("a b.xml", "<a>&</a>"), ("c.xml", "<a/>"), ("d.xml", "<a>\n<</a>")]);
    let log: Value = serde_json::from_slice(&sandbox.run("check --format sarif .").stdout).unwrap();
    let places: Vec<_> = log["runs"][0]["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| &it["locations"][0]["physicalLocation"])
        .collect();
    assert_eq!(log["version"], "2.1.0");
    assert_eq!(
        places[0],
        &json!({"artifactLocation": {"uri": "a%20b.xml"}, "region": {"startLine": 1, "startColumn": 4, "endLine": 1, "endColumn": 5}})
    );
    assert_eq!((places.len(), &places[1]["region"]["startLine"]), (2, &json!(2)));
    for rule in log["runs"][0]["tool"]["driver"]["rules"].as_array().unwrap() {
        let text = rule["fullDescription"]["text"].as_str().unwrap();
        assert!(text.len() <= 1024 && !text.contains("```"), "{text}");
    }
    let empty: Value =
        serde_json::from_slice(&sandbox.run("check --format sarif c.xml").stdout).unwrap();
    assert_eq!(empty["runs"][0]["results"], json!([]));
}

#[test]
fn like_findings_are_summed_up_for_people_and_complete_in_json() {
    let sandbox = Sandbox::with(&[("a.xml", &format!("<a>{}</a>", "long line & ".repeat(5000)))]);
    let report = sandbox.run("check a.xml");
    assert!(
        report.stdout.len() < 6000 && report.text().contains("4990 more of [bare-ampersand]"),
        "{}",
        report.text()
    );
    assert_eq!(report.stderr, "Found 5000 errors. `cdata fix` repairs 5000.\n");
    assert_eq!(sandbox.run("check --format json a.xml").json_lines().len(), 5000);
}

#[test]
fn folders_are_walked_in_a_stable_order() {
    let sandbox = Sandbox::with(&[
        (".gitignore", "ignored/"),
        ("ignored/a.xml", "&"),
        ("notes.txt", "&"),
        ("skip/a.xml", "&"),
    ]);
    for index in 0..60 {
        sandbox.write(
            format!("d{}/{index:02}.rss", index / 20),
            format!("<a>{}</a>", "& ".repeat((60 - index) * 10)),
        );
    }
    let [one, many] = [1, 8].map(|threads| {
        sandbox.run(&format!("check --format concise --exclude skip --threads {threads} ."))
    });
    assert!(
        one.stdout == many.stdout
            && one.text().starts_with("./d0/00.rss:1:4: error[bare-ampersand]")
    );
    assert!(many.stderr.starts_with("Found 18300 errors in 60 files."), "{}", many.stderr);
}

#[test]
fn a_wrong_call_exits_with_2() {
    let sandbox = Sandbox::with(&[("a.xml", "<a/>"), ("b.xml", "<a/>")]);
    for (args, message) in [
        ("check missing.xml a.xml", "missing.xml: error:"),
        ("check --enable nothing", "cdata explain"),
        ("check --limit size=1", "entity-depth"),
        ("unwrap a.xml b.xml", "`-i`"),
        ("unwrap -i", "standard input"),
        ("unwrap -i --check a.xml", "cannot be used with"),
        ("wrap --select @b a.xml", "only elements"),
        ("transcode --to EBCDIC a.xml", "`EBCDIC` is not supported"),
        ("get a[lost()] a.xml", "  a[lost()]\n    ^"),
    ] {
        let run = sandbox.run(args);
        assert!(run.code == 2 && run.stderr.contains(message), "{args}: {run:?}");
    }
}

#[test]
fn events_are_json_lines() {
    let run = Sandbox::new().pipe(
        &["events"],
        "<!DOCTYPE p:a [<?i d?>]>\n<p:a b='1'>t<![CDATA[]]><![CDATA[c]]><!--x--></p:a>",
    );
    let expected = [
        json!({"type": "pi", "line": 1, "column": 16, "offset": 15, "target": "i", "data": "d"}),
        json!({"type": "start", "line": 2, "column": 1, "offset": 25, "name": "p:a", "attributes": {"b": "1"}}),
        json!({"type": "text", "line": 2, "column": 12, "offset": 36, "text": "t"}),
        json!({"type": "cdata", "line": 2, "column": 13, "offset": 37, "text": ""}),
        json!({"type": "cdata", "line": 2, "column": 25, "offset": 49, "text": "c"}),
        json!({"type": "comment", "line": 2, "column": 38, "offset": 62, "text": "x"}),
        json!({"type": "end", "line": 2, "column": 46, "offset": 70, "name": "p:a"}),
    ];
    assert_eq!(run.json_lines(), expected);
}

#[test]
fn get_ends_each_match_as_asked() {
    for (flag, expected) in [("-n", "1\"2"), ("-0", "1\"\x002\0"), ("--json", "\"1\\\"\"\n\"2\"\n")]
    {
        assert_eq!(
            Sandbox::new()
                .pipe(&["get", flag, "a"], "<r><a>1<![CDATA[\"]]></a><a>2</a></r>")
                .text(),
            expected
        );
    }
}

#[test]
fn each_command_has_an_example_a_man_page_and_completions() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run("man pages").code, 0);
    let (help, completions) =
        (sandbox.run("--help").text(), sandbox.run("completions fish").text());
    let listed = help.split("\n\n").find_map(|part| part.strip_prefix("Commands:\n")).unwrap();
    let names = listed.lines().filter_map(|line| line[2..].split(' ').next());
    let names: Vec<_> = names.filter(|name| !["", "help"].contains(name)).collect();
    assert!(names.contains(&"from-sgml"), "{names:?}");
    for name in names {
        let help = sandbox.run(&format!("{name} --help")).text();
        assert!(help.split_once("Example").unwrap().1.contains(&format!("cdata {name}")), "{name}");
        assert!(sandbox.read(format!("pages/cdata-{name}.1")).contains(".SH OPTIONS"), "{name}");
        assert!(completions.contains(name), "{name}");
    }
}

#[test]
fn no_report_carries_a_workflow_command_of_the_older_kind() {
    let sandbox = Sandbox::with(&[("##[error].xml", "<a>##[error]x & y</a>")]);
    for format in ["human", "concise", "json", "github", "sarif"] {
        let run = sandbox.run(&format!("check --format {format} ."));
        assert!(run.code == 1 && !run.text().contains("##["), "{}", run.text());
    }
}

#[test]
fn a_call_that_can_have_no_effect_gets_a_warning() {
    let sandbox =
        Sandbox::with(&[("a.xml", "<a/>"), (".gitignore", "b.xml"), ("feeds/b.xml", "<")]);
    for call in ["check feeds", "unwrap --check --select typo a.xml", "check --catalog c a.xml"] {
        let run = sandbox.run(call);
        assert!(run.code == 0 && run.stderr.contains("warning"), "{call}: {run:?}");
    }
    assert_eq!(sandbox.run("unwrap --check --select a a.xml").stderr, "");
}
