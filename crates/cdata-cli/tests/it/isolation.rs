//! What a document can make the command open.

use crate::support::Sandbox;

const XML_COMMANDS: [&str; 11] = [
    "check",
    "check --html",
    "check --valid",
    "fix",
    "unwrap",
    "wrap",
    "transcode --to UTF-16",
    "get a",
    "set absent --text x",
    "events",
    "guard",
];

/// Whoever opens the named pipe `trap` to read makes its writer create the file `opened`.
#[test]
fn without_the_flag_no_other_file_is_opened() {
    let doctype =
        "<!DOCTYPE a SYSTEM 'trap' [<!ENTITY e SYSTEM 'trap'><!ENTITY % p SYSTEM 'trap'>%p;]>";
    let sandbox = Sandbox::with(&[("a.xml", &format!("{doctype}<a>&e;</a>"))]);
    let commands = XML_COMMANDS.iter().chain(&["from-sgml", "diff a.xml"]);
    let runs: String = commands.map(|command| format!("cdata {command} a.xml\n")).collect();
    let run = sandbox.shell(&format!(
        "mkfifo trap
        (exec 3>trap; touch opened) &
        export XML_CATALOG_FILES=trap SGML_CATALOG_FILES=trap
        {{ {runs} }} >&2
        ls opened; echo then; cat trap; wait; ls opened"
    ));
    assert_eq!(run.text(), "then\nopened\n", "{run:?}");
    assert!(!run.stderr.contains("regular file") && !run.stderr.contains("Usage"), "{run:?}");
}

#[test]
fn only_a_regular_file_is_loaded_and_only_with_the_flag() {
    let sandbox = Sandbox::with(&[("folder/secret", "hidden")]);
    assert_eq!(sandbox.shell("mkfifo pipe").code, 0);
    let run = |command: &str, entity: &str| {
        let doctype = format!("<!DOCTYPE a [<!ELEMENT a ANY><!ENTITY e SYSTEM '{entity}'>]>");
        sandbox.pipe(&command.split(' ').collect::<Vec<_>>(), doctype + "<a>&e;</a>")
    };
    for command in XML_COMMANDS.iter().chain(&["from-sgml"]) {
        assert!(!run(command, "folder/secret").text().contains("hidden"), "{command}");
    }
    for command in ["get --load-external a", "from-sgml --load-external"] {
        assert!(run(command, "folder/secret").text().contains("hidden"), "{command}");
        for entity in ["/dev/zero", "pipe", "folder"] {
            let run = run(command, entity);
            assert!(run.code == 1 && run.stderr.contains("not a regular file"), "{run:?}");
        }
    }
}
