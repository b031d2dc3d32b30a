//! Which files a command takes.

use crate::support::Sandbox;

const BROKEN: &str = "<a>&</a>";

/// The files in which `check` finds a fault.
fn checked(sandbox: &Sandbox, args: &str) -> Vec<String> {
    let findings = sandbox.run(&format!("check --format json {args}")).json_lines();
    findings.iter().map(|it| it["path"].as_str().unwrap().replace('\\', "/")).collect()
}

#[test]
fn ignore_files_count_up_to_the_root_of_a_repository() {
    let sandbox = Sandbox::with(&[
        (".gitignore", "*"),
        ("repo/.git/HEAD", ""),
        ("repo/.gitignore", "made.xml"),
        ("repo/d/a.xml", BROKEN),
        ("repo/d/made.xml", BROKEN),
    ]);
    for folder in ["repo", "repo/d"] {
        assert_eq!(checked(&sandbox, folder), ["repo/d/a.xml"]);
    }
    sandbox.write(".gitignore", "*.xml");
    assert_eq!(checked(&sandbox, "."), ["./repo/d/a.xml"]);
}

#[test]
fn an_excluded_folder_excludes_what_is_named_inside_it() {
    let sandbox =
        Sandbox::with(&[("a.xml", BROKEN), ("build/b.xml", BROKEN), ("build/d/c.xml", BROKEN)]);
    let absolute = sandbox.path("build/b.xml").canonicalize().unwrap();
    for glob in ["build/", "build", "/build", "build/**"] {
        for path in ["build/b.xml", "./build/d/c.xml", "build/d", absolute.to_str().unwrap()] {
            assert_eq!(checked(&sandbox, &format!("--exclude {glob} a.xml {path}")), ["a.xml"]);
        }
    }
    assert_eq!(checked(&sandbox, "--exclude a.xml/ a.xml"), ["a.xml"]);
    assert_eq!(checked(&sandbox, "--exclude build/ build/../a.xml"), ["build/../a.xml"]);
    let outside = format!("--exclude build {}", absolute.display());
    assert_eq!(checked(&Sandbox::new(), &outside).len(), 1);
}

#[test]
fn only_xml_passes_over_other_formats() {
    let files = [
        ("a.rss", "junk<a/>"),
        ("b.proj", "\u{FEFF}\n<a>&</a>"),
        ("c.json", "{}"),
        ("d.html", BROKEN),
        ("e.plist", "bplist00"),
    ];
    let (sandbox, names) = (Sandbox::with(&files), files.map(|it| it.0).join(" "));
    assert_eq!(checked(&sandbox, &format!("--only-xml {names}")), ["a.rss", "b.proj"]);
    assert_eq!(checked(&sandbox, "."), ["./a.rss"]);
}

#[test]
fn a_shared_extension_counts_only_if_the_file_starts_as_xml() {
    let sandbox = Sandbox::with(&[
        ("code.ts", "<T>(x: T) => a && b"),
        ("site.config", "<VirtualHost *:80> &"),
        ("module.config", "<IfModule ssl> &"),
        ("de.ts", "<TS version='2.1'>&</TS>"),
        ("film.nfo", "<movie>&</movie>"),
    ]);
    let found = sandbox.run("check --format json .").json_lines();
    let names: Vec<_> = found.iter().map(|it| &it["path"].as_str().unwrap()[2..]).collect();
    assert_eq!(names, ["de.ts", "film.nfo"]);
}
