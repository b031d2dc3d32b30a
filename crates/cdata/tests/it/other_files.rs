//! What is decided for a file as a whole: what kind it is, and its encoding.

use cdata::{Check, Fix, ReadOptions, Safety, Unwrap, Wrap};

use crate::support::{content, findings, fixed, rules, utf8};

#[test]
fn a_file_that_is_something_else_gets_one_finding_and_is_left() {
    for (file, kind) in [
        ("Get it from <link>here</link> & now.", "part of a document"),
        ("<chapter><para>&product; is free &mdash; Q&A</para></chapter>", "part of a document"),
        ("---\nlayout: none\n---\n<?xml version='1.0'?>\n<feed>a & b</feed>", "front matter"),
        ("<r><% if a < b %><i/><% end %></r>", "ERB"),
        ("<r>{% if a < b %}<i/>{% endif %}</r>", "Jinja"),
        ("<r><a t=\"{{ x | date: \"%Y\" }}\"/></r>", "template"),
        ("<r>#if($a && $b)<i/>#end</r>", "Velocity"),
        ("<r>\n<<<<<<< HEAD\n<a/>\n=======\n<b/>\n>>>>>>> topic\n</r>", "merge conflict"),
        ("<r>\n  <<<<<<< ours\n<a/>\n  =======\n<b/>\n  >>>>>>> theirs\n</r>", "merge conflict"),
        ("<r>\n<<<<<<< HEAD\n<a/>\n</r>", "merge"),
        ("#!/bin/sh\ncat <<END\n<?xml version='1.0'?>\n<r/>\nEND\n", "script"),
        ("Like so:\n```xml\n<?xml version='1.0'?>\n<r/>\n```\n", "Markdown"),
        ("{\"body\": \"<?xml version='1.0'?><r/>\"}", "JSON"),
    ] {
        let found = findings(&Check::new(), file, &ReadOptions::new());
        let is_named =
            |it: &cdata::Finding| it.rule.name() == "not-a-document" && it.message.contains(kind);
        assert!(matches!(&found[..], [only] if is_named(only)), "{file}: {found:?}");
        let (output, summary) = fixed(&Fix::new(), file);
        assert_eq!((utf8(output).as_str(), summary.errors), (file, 1));
    }
}

#[test]
fn a_part_is_repaired_when_it_is_read_as_fragments() {
    let (options, mut output) = (ReadOptions::new().fragments(true), Vec::new());
    let part = "Get &product; <link>here</link> & now.".as_bytes();
    assert_eq!(Fix::new().run(part, &mut output, &options, drop).unwrap().errors, 0);
    assert_eq!(utf8(output), "Get &product; <link>here</link> &amp; now.");
}

#[test]
fn a_guess_uses_the_encoding_that_it_names() {
    for (bytes, label, text) in [
        (
            &b"\xCF\xF0\xE8\xE2\xE5\xF2, \xEA\xE0\xEA \xE4\xE5\xEB\xE0"[..],
            "windows-1251",
            "Привет, как дела",
        ),
        (b"t\xFCk\xF6r, id\xF5, t\xFBz, \xE1r", "windows-1250", "tükör, idő, tűz, ár"),
        (b"Libert\xE9\xA0\xBB \xE0 tous", "windows-1252", "Liberté\u{A0}» à tous"),
        (b"Gr\x9F\xA7e im M\x8Arz", "macintosh", "Grüße im März"),
    ] {
        let xml = [b"<r>", bytes, b"</r>"].concat();
        let found = findings(&Check::new(), &xml, &ReadOptions::new());
        let repair = found[0].repair.as_ref().unwrap();
        assert_eq!(found[0].remedy, Some(cdata::Remedy::Encoding(label.parse().unwrap())));
        assert_eq!((found.len(), repair.safety), (1, Safety::Unsafe));
        assert_eq!(fixed(&Fix::new(), &xml).0, xml);
        assert_eq!(content(fixed(&Fix::new().allow_unsafe(true), &xml).0), format!("‹r›{text}‹/›"));
    }
}

#[test]
fn half_a_character_is_not_taken_for_a_letter() {
    let xml = b"<r><t>d\xC3\xA9j\xC3\xA0</t><t>caf\xC3</t></r>";
    assert_eq!(
        content(fixed(&Fix::new().allow_unsafe(true), xml).0),
        "‹r›‹t›déjà‹/›‹t›caf\u{FFFD}‹/›‹/›"
    );
}

#[test]
fn no_bytes_change_under_a_label_that_is_not_known() {
    let xml = b"<?xml version='1.0' encoding='ANSI'?><r>\xE9t\xE9</r>";
    let (output, summary) = fixed(&Fix::new().allow_unsafe(true), xml);
    assert!(output == xml && summary.errors == 1);
}

#[test]
fn sound_files_that_are_plainly_wrong_get_a_warning() {
    for (xml, rule, text) in [
        (
            "<?xml version='1.0' encoding='ISO-8859-1'?><r>café</r>",
            "mislabelled-utf-8",
            "‹r›café‹/›",
        ),
        ("<r>it\u{92}s &#150; so</r>", "c1-control", "‹r›it’s – so‹/›"),
    ] {
        assert_eq!(rules(xml), [rule]);
        assert_eq!(utf8(fixed(&Fix::new(), xml).0), xml);
        assert_eq!(content(fixed(&Fix::new().allow_unsafe(true), xml).0), text);
    }
}

#[test]
fn no_rewrite_keeps_a_label_that_was_overruled() {
    let options = ReadOptions::new().encoding("windows-1252".parse().unwrap());
    for prolog in ["", "<?xml version='1.0'?>", "<?xml version='1.0' encoding='UTF-8'?>"] {
        let xml = [prolog.as_bytes(), b"<r>caf\xE9 &amp; <![CDATA[\x80]]></r>"].concat();
        let mut outputs = [Vec::new(), Vec::new(), Vec::new()];
        Fix::new().run(&xml[..], &mut outputs[0], &options, drop).unwrap();
        Wrap::new().run(&xml[..], &mut outputs[1], &options).unwrap();
        Unwrap::new().run(&xml[..], &mut outputs[2], &options).unwrap();
        for output in outputs {
            assert_eq!(content(output), "‹r›café & €‹/›");
        }
    }
}

#[test]
fn a_run_of_nuls_is_one_finding() {
    assert_eq!(rules(format!("<r>a{}b</r>", "\0".repeat(100_000))), ["illegal-character"]);
}
