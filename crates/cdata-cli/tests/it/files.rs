//! Writing files, also when things go wrong.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::io::{Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::process::{Child, Stdio};

use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;

use crate::support::{BINARY, Run, Sandbox};

const WRAPPED: &str = "<a><![CDATA[<]]></a>";
const UNWRAPPED: &str = "<a>&lt;</a>";

fn names(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(sandbox.path(folder)).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned()).collect();
    names.sort();
    names
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn in_place_keeps_permissions_writes_through_links_and_leaves_sound_files_alone() {
    let sandbox = Sandbox::with(&[("real/a.xml", WRAPPED), ("b.xml", UNWRAPPED)]);
    fs::set_permissions(sandbox.path("real/a.xml"), Permissions::from_mode(0o640)).unwrap();
    symlink("real/a.xml", sandbox.path("link.xml")).unwrap();
    let inode = || fs::metadata(sandbox.path("b.xml")).unwrap().ino();
    let before = inode();
    let run = sandbox.run("unwrap -i link.xml real/a.xml ./link.xml b.xml");
    assert_eq!((run.code, run.stderr.as_str()), (0, "1 of 2 files changed.\n"));
    assert_eq!((sandbox.read("real/a.xml").as_str(), inode()), (UNWRAPPED, before));
    assert!(sandbox.path("link.xml").is_symlink());
    assert_eq!(fs::metadata(sandbox.path("real/a.xml")).unwrap().mode() & 0o777, 0o640);
}

#[test]
fn a_hard_link_keeps_the_old_content_and_is_mentioned() {
    let sandbox = Sandbox::with(&[("a.xml", WRAPPED)]);
    fs::hard_link(sandbox.path("a.xml"), sandbox.path("b.xml")).unwrap();
    assert!(sandbox.run("unwrap -i a.xml").stderr.contains("hard links"));
    assert_eq!([sandbox.read("a.xml"), sandbox.read("b.xml")], [UNWRAPPED, WRAPPED]);
}

#[test]
fn the_output_may_be_the_input_and_may_differ_only_late() {
    let long = "x".repeat(300_000);
    let sandbox = Sandbox::with(&[("a.xml", &format!("<r>{long}{WRAPPED}</r>"))]);
    assert_eq!(sandbox.run("unwrap a.xml -o ./a.xml").code, 0);
    assert!(sandbox.read("a.xml") == format!("<r>{long}{UNWRAPPED}</r>"));
}

#[test]
fn a_refusal_leaves_the_old_files_and_does_not_stop_a_folder() {
    let broken = format!("<r>{}<", WRAPPED.repeat(20_000));
    let sandbox = Sandbox::with(&[("d/a.xml", &broken), ("d/b.xml", WRAPPED), ("out.xml", "old")]);
    for args in [
        "unwrap d/a.xml -o out.xml",
        "unwrap d/a.xml -o new.xml",
        "set z --text y d/b.xml -o new.xml",
        "unwrap -i d",
    ] {
        assert_eq!(sandbox.run(args).code, 1, "{args}");
    }
    assert!(sandbox.read("d/a.xml") == broken);
    assert_eq!([sandbox.read("d/b.xml"), sandbox.read("out.xml")], [UNWRAPPED, "old"]);
    assert_eq!(
        [names(&sandbox, "."), names(&sandbox, "d")],
        [["d", "out.xml"], ["a.xml", "b.xml"]]
    );
}

#[test]
fn gzip_with_several_members_stays_gzip() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xml.gz", [gzip(&WRAPPED[..7]), gzip(&WRAPPED[7..])].concat());
    assert_eq!(sandbox.run("unwrap -i .").code, 0);
    let mut text = String::new();
    MultiGzDecoder::new(fs::File::open(sandbox.path("a.xml.gz")).unwrap())
        .read_to_string(&mut text)
        .unwrap();
    assert_eq!(text, UNWRAPPED);
    let cut = sandbox.pipe(&["check"], &gzip(WRAPPED)[..20]);
    assert!(cut.code == 1 && cut.stderr.contains("gzip"), "{cut:?}");
}

#[test]
fn gzip_keeps_its_name_and_time_and_may_be_padded() {
    let builder = flate2::GzBuilder::new().filename("first.xml").comment("c").mtime(86_400);
    let mut encoder = builder.write(Vec::new(), flate2::Compression::fast());
    encoder.write_all(WRAPPED.as_bytes()).unwrap();
    let (sandbox, packed) = (Sandbox::new(), encoder.finish().unwrap());
    sandbox.write("a.gz", [packed.clone(), vec![0; 100_000]].concat());
    assert_eq!(sandbox.run("unwrap -i a.gz").code, 0);
    let mut decoder = MultiGzDecoder::new(fs::File::open(sandbox.path("a.gz")).unwrap());
    let header = decoder.header().unwrap().clone();
    assert_eq!(
        (header.filename(), header.comment(), header.mtime()),
        (Some(&b"first.xml"[..]), Some(&b"c"[..]), 86_400)
    );
    assert_eq!(std::io::read_to_string(&mut decoder).unwrap(), UNWRAPPED);
    assert_eq!(sandbox.pipe(&["check"], [&packed[..], b"\0\0junk"].concat()).code, 1);
}

#[test]
fn a_file_that_the_shell_has_opened_is_written_to_and_not_replaced() {
    let sandbox = Sandbox::with(&[("a.xml", WRAPPED)]);
    for (target, opening) in [
        ("/dev/stdout", ">"),
        ("/dev/fd/1", ">>"),
        ("/dev/stderr 2>&1", ">"),
        ("/dev/fd/3 3>&1", ">>"),
    ] {
        let script = format!("{{ printf a; cdata unwrap a.xml -o {target}; printf z; }}");
        sandbox.shell(&format!("rm -f out; {script} {opening} out"));
        assert_eq!(sandbox.read("out"), format!("a{UNWRAPPED}z"), "{target}");
    }
}

#[test]
fn a_diff_can_be_applied_and_writes_nothing() {
    let sandbox = Sandbox::with(&[("a.xml", "<r>\r\n<![CDATA[<]]>\r\n</r>")]);
    let run = sandbox.run("unwrap --diff a.xml");
    let expected = "--- a.xml\n+++ a.xml\n@@ -1,3 +1,3 @@\n <r>\r\n-<![CDATA[<]]>\r\n+&lt;\r\n </r>\n\\ No newline at end of file\n";
    assert_eq!((run.code, run.text().as_str()), (1, expected));
    assert!(sandbox.read("a.xml").contains("CDATA"));
}

#[test]
fn a_full_disk_exits_with_2_and_leaves_the_old_file() {
    let xml = format!("<r>{}</r>", WRAPPED.repeat(20_000));
    let sandbox = Sandbox::with(&[("a.xml", &xml)]);
    let run = sandbox.shell("ulimit -f 64; cdata unwrap -i a.xml");
    assert!(run.code == 2 && run.stderr.starts_with("a.xml: error:"), "{run:?}");
    assert!(sandbox.read("a.xml") == xml && names(&sandbox, ".") == ["a.xml"]);
}

#[test]
fn a_read_only_folder_is_an_error_only_if_a_file_has_to_change() {
    let sandbox = Sandbox::with(&[("d/a.xml", WRAPPED), ("d/b.xml", UNWRAPPED)]);
    // Root may write anywhere, so it has to become someone else, who needs a binary within reach.
    let is_root = fs::metadata(sandbox.path("d")).unwrap().uid() == 0;
    assert_eq!(
        sandbox.shell(&format!("cp '{BINARY}' . && chmod -R a+rX . && chmod a-w d")).code,
        0
    );
    let run = |file: &str| {
        let mut command = sandbox.command("./cdata");
        Run::of(
            if is_root { command.uid(65534) } else { &mut command }.args(["unwrap", "-i", file]),
            b"",
        )
    };
    assert_eq!([run("d/a.xml").code, run("d/b.xml").code], [2, 0]);
    assert_eq!(sandbox.read("d/a.xml"), WRAPPED);
    fs::set_permissions(sandbox.path("d"), Permissions::from_mode(0o755)).unwrap();
}

/// A rewrite into `out.xml` that has written a part, and waits for the rest of its input.
fn half_done(sandbox: &Sandbox, setup: &str) -> Child {
    let mut command = sandbox.command("sh");
    let mut child = command
        .args(["-c", &format!("{setup}\nexec cdata unwrap -o out.xml")])
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // This is far more than a pipe holds, so the command is well under way when it returns.
    write!(child.stdin.as_mut().unwrap(), "<r>{}", WRAPPED.repeat(100_000)).unwrap();
    assert_eq!(names(sandbox, ".").len(), 2);
    child
}

#[test]
fn a_signal_leaves_the_old_file_and_an_interrupt_no_other() {
    for signal in ["INT", "TERM", "HUP", "USR1", "KILL"] {
        let sandbox = Sandbox::with(&[("out.xml", "old")]);
        // The tests may have been started with the signal ignored, which a child inherits.
        let is_ignored = sandbox.shell(&format!("kill -{signal} $$")).code == 0;
        if is_ignored || (signal == "HUP" && !cfg!(target_os = "linux")) {
            continue;
        }
        let mut child = half_done(&sandbox, "");
        let _still_open = child.stdin.take();
        sandbox.shell(&format!("kill -{signal} {}", child.id()));
        assert_eq!(child.wait().unwrap().code(), None);
        assert_eq!(sandbox.read("out.xml"), "old");
        assert!(signal == "KILL" || names(&sandbox, ".") == ["out.xml"]);
    }
}

#[test]
fn a_hangup_that_is_to_be_ignored_ends_nothing() {
    let sandbox = Sandbox::with(&[("out.xml", "old")]);
    let mut child = half_done(&sandbox, "trap '' HUP");
    sandbox.shell(&format!("kill -HUP {}", child.id()));
    write!(child.stdin.take().unwrap(), "{}</r>", WRAPPED.repeat(100_000)).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
fn a_file_that_changes_during_the_run_is_left_alone() {
    let sandbox = Sandbox::with(&[("out.xml", "old")]);
    let mut child = half_done(&sandbox, "");
    sandbox.write("out.xml", "someone else's");
    write!(child.stdin.take().unwrap(), "</r>").unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.code() == Some(2)
            && String::from_utf8_lossy(&output.stderr).contains("changed while")
    );
    assert_eq!(
        (sandbox.read("out.xml").as_str(), names(&sandbox, ".").len()),
        ("someone else's", 1)
    );
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let sandbox = Sandbox::with(&[
        ("a.xml", &format!("<r>{}</r>", WRAPPED.repeat(100_000))),
        ("b.xml", &format!("<r>{}</r>", "& ".repeat(9000))),
    ]);
    for command in
        ["unwrap a.xml", "events a.xml", "get a a.xml", "quote a.xml", "check --format json b.xml"]
    {
        assert_eq!(sandbox.shell(&format!("cdata {command} | head -c 1")).stderr, "", "{command}");
    }
}

#[test]
fn a_repair_that_is_cut_off_claims_nothing_of_the_rest() {
    let xml = format!("<r>Q&A{}<open></r>", WRAPPED.repeat(100_000));
    let run = Sandbox::with(&[("a.xml", &xml)])
        .shell("(cdata fix a.xml; echo status $? >&2) | head -c 1");
    assert!(run.stderr.ends_with("status 2\n") && !run.stderr.contains("no faults"), "{run:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_path_can_have_spaces_and_bytes_that_are_not_utf_8() {
    let (sandbox, path) = (Sandbox::with(&[]), OsStr::from_bytes(b"caf\xE9 menu/a b.xml"));
    sandbox.write(path, "<!DOCTYPE a [<!ENTITY e SYSTEM 'e'>]><a>&e;<![CDATA[<]]></a>");
    sandbox.write(OsStr::from_bytes(b"caf\xE9 menu/e"), "x");
    assert_eq!(sandbox.pipe(&["unwrap".as_ref(), "-i".as_ref(), path], "").code, 0);
    assert_eq!(
        sandbox.pipe(&["get".as_ref(), "a".as_ref(), "--load-external".as_ref(), path], "").text(),
        "x<\n"
    );
    assert!(sandbox.read(path).ends_with("&lt;</a>"));
}
