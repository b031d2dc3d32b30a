//! Zip archives. `checks/archives.py` has those that other programs write.

use std::io::Write;

use flate2::write::DeflateEncoder;

use crate::support::Sandbox;

/// An archive of deflated members, in which each size is `announced` as that function says.
fn zip_with(members: &[(&str, &str)], announced: fn(u32) -> u32) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    for (name, content) in members {
        let (mut encoder, mut crc) =
            (DeflateEncoder::new(Vec::new(), Default::default()), flate2::Crc::new());
        encoder.write_all(content.as_bytes()).unwrap();
        crc.update(content.as_bytes());
        let data = encoder.finish().unwrap();
        let numbers = [
            0x2A21_6000,
            crc.sum(),
            data.len() as u32,
            announced(content.len() as u32),
            name.len() as u32,
        ];
        let shared = [&[20, 0, 0, 0, 8, 0], numbers.map(u32::to_le_bytes).as_flattened()].concat();
        let offset = (file.len() as u32).to_le_bytes();
        directory.extend(
            [b"PK\x01\x02\x14\x03", &shared[..], &[0; 10], &offset, name.as_bytes()].concat(),
        );
        file.extend([b"PK\x03\x04", &shared[..], name.as_bytes(), &data].concat());
    }
    let numbers = [0, members.len() as u32 * 0x1_0001, directory.len() as u32, file.len() as u32];
    [
        &file[..],
        &directory,
        b"PK\x05\x06",
        numbers.map(u32::to_le_bytes).as_flattened(),
        b"\x02\0hi",
    ]
    .concat()
}

fn zip(members: &[(&str, &str)]) -> Vec<u8> {
    zip_with(members, |len| len)
}

fn book(text: &str) -> Vec<u8> {
    zip(&[
        ("a.xml", "<t>1</t>"),
        ("_rels/.rels", &format!("<t>{text}</t>")),
        ("b.png", "<t>&"),
        ("empty.xml", ""),
        ("c.opf", "<t>3</t>"),
    ])
}

#[test]
fn a_repair_changes_one_member_and_the_offsets_after_it() {
    let sandbox = Sandbox::new();
    sandbox.write("b.zip", book("Q&A"));
    assert!(
        sandbox
            .run("check --format concise b.zip")
            .text()
            .starts_with("b.zip!_rels/.rels:1:5: error")
    );
    assert!(sandbox.run("fix --diff b.zip").text().contains("+<t>Q&amp;A</t>"));
    assert_eq!(sandbox.pipe(&["fix"], book("Q&A")).stdout, book("Q&amp;A"));
    assert_eq!(sandbox.run("fix -i b.zip").code, 0);
    assert_eq!(std::fs::read(sandbox.path("b.zip")).unwrap(), book("Q&amp;A"));
    assert_eq!(sandbox.run("get t b.zip").text(), "1\nQ&A\n3\n");
}

#[test]
fn a_folder_gives_archives_only_on_request() {
    let sandbox = Sandbox::with(&[("a.xml", "<a/>")]);
    sandbox.write("d/b.epub", book("&"));
    assert_eq!(["check .", "check --include *.epub ."].map(|it| sandbox.run(it).code), [0, 1]);
}

#[test]
fn what_cannot_be_read_is_refused_with_its_reason() {
    let (sound, members) = (book("2"), [("a.xml", "<a/>")]);
    let changed = |from: &[u8], to: &[u8]| {
        let (mut bytes, at) = (sound.clone(), sound.windows(from.len()).position(|it| it == from));
        bytes[at.unwrap()..][..to.len()].copy_from_slice(to);
        bytes
    };
    let twice = zip(&[("a.xml", "<a/>"), ("a.xml", "<a/>")]);
    let overlapping = [&twice[..twice.len() - 33], &[0; 4], &twice[twice.len() - 29..]].concat();
    for (archive, reason) in [
        (sound[..sound.len() - 30].to_vec(), "its end is missing"),
        (changed(b"PK\x01\x02", b"PK\x01\x02\x14\x03\x14\0\x01"), "encrypted"),
        (changed(b"PK\x01\x02", b"PK\x01\x02\x14\x03\x14\0\0\0\x08\0\0\0\0\0\0"), "checksum"),
        (changed(b"a.xml", b"b"), "headers"),
        (zip_with(&members, |_| 2), "size"),
        (zip_with(&members, |_| 1 << 30), "--limit inflation"),
        (overlapping, "overlaps"),
        (zip(&[("a.png", "")]), "no XML"),
        (zip(&[("META-INF/manifest.xml", "<m:encryption-data/>")]), "encrypted"),
    ] {
        let run = Sandbox::new().pipe(&["fix"], archive);
        assert!(run.code == 1 && run.stderr.contains(reason), "{reason}: {}", run.stderr);
    }
}

#[test]
fn a_change_to_a_signed_archive_gets_a_warning() {
    for (text, warns) in [("<a>&</a>", true), ("<a/>", false)] {
        let run = Sandbox::new()
            .pipe(&["fix"], zip(&[("a.xml", text), ("_xmlsignatures/sig1.xml", "<s/>")]));
        assert_eq!((run.code, run.stderr.contains("signature")), (0, warns));
    }
}

#[test]
fn no_damage_to_an_archive_passes_with_other_text() {
    let (sandbox, sound, mut rng) = (Sandbox::new(), book("2"), fastrand::Rng::with_seed(1));
    for _ in 0..150 {
        let mut archive = sound.clone();
        archive[rng.usize(4..sound.len())] = [0, 0xFF, rng.u8(..)][rng.usize(..3)];
        let run = sandbox.pipe(&["get", "t"], &archive);
        assert!(run.code == 1 || run.text() == "1\n2\n3\n", "{run:?}");
    }
}

#[test]
fn two_archives_in_one_file_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("b.zip", [book("old&"), book("new&")].concat());
    let run = sandbox.run("fix -i b.zip");
    assert!(run.code == 1 && run.stderr.contains("damaged"), "{run:?}");
}

#[test]
fn what_counts_as_xml_depends_on_the_kind_of_archive() {
    let sandbox = Sandbox::new();
    for (sign, member, code) in [
        ("a.xml", ("a.html", "<p>a && b"), 0),
        ("META-INF/container.xml", ("a.html", "<p>a && b"), 1),
        ("a.xml", ("b.xml", ""), 0),
        ("[Content_Types].xml", ("b.xml", ""), 1),
    ] {
        sandbox.write("b.zip", zip(&[(sign, "<t/>"), member]));
        assert_eq!(sandbox.run("check b.zip").code, code, "{sign}");
    }
}

#[test]
fn the_manifest_says_which_members_are_xml_and_which_are_encrypted() {
    let book = |encrypted: &str| {
        let list = format!("<e><CipherReference URI='{encrypted}'/></e>");
        let items = "<p><item href='../a%20b.page' media-type='application/xhtml+xml'/>\
                     <item href='../c.html' media-type='text/html'/></p>";
        let container = "<c><rootfile full-path='o/p.opf'/></c>";
        let book = zip(&[
            ("META-INF/container.xml", container),
            ("META-INF/encryption.xml", &list),
            ("o/p.opf", items),
            ("a b.page", "<a>Q&A</a>"),
            ("c.html", "<br>"),
        ]);
        let run = Sandbox::new().pipe(&["check", "--format", "concise"], &book);
        run.text() + &run.stderr
    };
    let found = book("font.otf");
    assert!(found.contains("a b.page:1:5") && !found.contains("c.html"), "{found}");
    assert!(book("A%20B.page").contains("encrypted"));
}

#[test]
fn diff_pairs_members_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.zip",
        zip(&[("a.xml", "<a>&#65;</a>"), ("b.xml", "<b>1</b>"), ("c", "1"), ("d", "")]),
    );
    sandbox.write("b.zip", zip(&[("c", "2"), ("b.xml", "<b>2</b>"), ("a.xml", "<a>A</a>")]));
    let run = sandbox.pipe(&["diff", "a.zip", "b.zip"], b"");
    let expected = "/b: the text differs\n  a.zip!b.xml:1:4: \"1\"\n  b.zip!b.xml:1:4: \"2\"\n\
                    c: the content differs\nd: only a.zip has this member\n";
    assert_eq!((run.code, &*run.text()), (1, expected));
    assert_eq!(sandbox.pipe(&["diff", "a.zip", "a.zip"], b"").code, 0);
}
