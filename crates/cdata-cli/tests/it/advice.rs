//! The way on from a fault.

use crate::support::Sandbox;

#[test]
fn a_command_that_stops_names_only_the_right_way_on() {
    const WAYS: [&str; 4] = ["cdata fix", "from-sgml", "--fragments", "cdata check"];
    for (xml, way) in [
        ("<a>Q&A</a>", "cdata fix"),
        ("<a><b></a>", "cdata fix"),
        ("Warning: x\n<?xml version=\"1.0\"?><a/>", "cdata fix"),
        ("OFXHEADER:100\n\n<OFX><CODE>0</OFX>", "from-sgml"),
        ("<a>1</a>\n<a>2</a>", "--fragments"),
        ("{\"a\": 1}", "cdata check"),
    ] {
        let sandbox = Sandbox::with(&[("a.xml", xml)]);
        for command in
            ["get a a.xml", "records a < a.xml", "unwrap a.xml", "events a.xml", "diff a.xml a.xml"]
        {
            let stderr = sandbox.shell(&format!("cdata {command}")).stderr;
            assert_eq!(
                Vec::from_iter(WAYS.into_iter().filter(|it| stderr.contains(it))),
                [way],
                "{command}: {stderr}"
            );
        }
    }
}

#[test]
fn a_guess_is_shown_as_a_changed_line_and_listed_for_programs() {
    let sandbox = Sandbox::with(&[("a.xml", "<r>\n<t>Q&amp:A</t></r>")]);
    let report = sandbox.run("check a.xml").text();
    assert!(
        report.contains("2 + <t>Q&amp;A</t></r>") && report.contains("--interactive"),
        "{report}"
    );
    let json = sandbox.run("check --format json a.xml").json_lines().remove(0);
    assert_eq!(json["end_column"], 10);
    assert_eq!(
        json["readings"][1]["edits"].to_string(),
        r#"[{"offset":8,"length":1,"text":"&amp;"}]"#
    );
    let sarif: serde_json::Value =
        serde_json::from_slice(&sandbox.run("check --format sarif a.xml").stdout).unwrap();
    let change = &sarif["runs"][0]["results"][0]["fixes"][0]["artifactChanges"][0];
    assert_eq!(change["replacements"][0]["deletedRegion"]["byteLength"], 5);
}

#[test]
fn the_prompt_needs_a_terminal() {
    let run = Sandbox::with(&[("a.xml", "<a/>")]).run("fix --interactive a.xml");
    assert!(run.code == 2 && run.stderr.contains("terminal"), "{run:?}");
}

#[test]
fn a_message_about_sgml_gets_its_flag() {
    let fields = "<N>1".repeat(20_000);
    for (source, flag) in [
        (format!("<A><E>{fields}</A>").into_bytes(), "--limit lookahead"),
        (format!("<A>{fields}</A><A></A>").into_bytes(), "--root"),
        (b"<!DOCTYPE a SYSTEM 'a.dtd'><a></a>".to_vec(), "--no-dtd"),
        (b"<A><N>\xCF\xF0\xE8\xE2\xE5\xF2 \xEC\xE8\xF0</A>".to_vec(), "--from"),
    ] {
        let run = Sandbox::new().pipe(&["from-sgml", "--limit", "lookahead=1KiB"], source);
        assert!(run.stderr.contains(flag), "{flag}: {}", run.stderr);
    }
}
