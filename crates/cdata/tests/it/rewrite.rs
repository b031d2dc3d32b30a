use cdata::{Encoding, ErrorKind, ReadOptions, Transcode, Unwrap, Wrap};
use fastrand::Rng;

use crate::generate;
use crate::support::{Trickle, content, rewritten, transcoded, utf8};

type Rewrite<'r> =
    &'r dyn Fn(Trickle<'_>, &mut Vec<u8>, &ReadOptions) -> cdata::Result<cdata::Outcome>;

#[test]
fn each_rewrite_keeps_the_text_and_a_second_run_changes_nothing() {
    let (mut rng, encodings) = (Rng::with_seed(6), Encoding::all().collect::<Vec<_>>());
    for round in 0..1000 {
        let document = generate::document(&mut rng);
        let [from, to] = [(); 2].map(|()| encodings[rng.usize(..encodings.len())]);
        let xml = if round % 2 == 0 {
            transcoded(&document, from)
        } else {
            document.clone().into_bytes()
        };
        let rewrites: [Rewrite<'_>; 5] = [
            &|input, output, options| Unwrap::new().run(input, output, options),
            &|input, output, options| {
                Unwrap::new().select("p".parse()?).run(input, output, options)
            },
            &|input, output, options| Wrap::new().run(input, output, options),
            &|input, output, options| Wrap::new().select("r".parse()?).run(input, output, options),
            &|input, output, options| {
                Transcode::new(to).escape_comments(true).run(input, output, options)
            },
        ];
        for (index, rewrite) in rewrites.into_iter().enumerate() {
            let run = |xml: &[u8], size| {
                rewritten(xml, |input, output, options| {
                    rewrite(Trickle(input, size), output, options)
                })
            };
            let once = run(&xml, usize::MAX);
            assert_eq!(
                content(&once),
                content(&document),
                "rewrite {index}, {from} to {to}, of {document:?}"
            );
            assert!(run(&xml, 3) == once, "rewrite {index} depends on the reads: {document:?}");
            assert!(
                run(&once, usize::MAX) == once,
                "rewrite {index}, {from} to {to}, is not idempotent: {document:?}"
            );
        }
    }
}

fn inside_root(
    content: &str,
    run: impl FnOnce(&[u8], &mut Vec<u8>, &ReadOptions) -> cdata::Result<cdata::Outcome>,
) -> String {
    let xml = utf8(rewritten(format!("<a>{content}</a>"), run));
    xml[xml.find("<a>").unwrap() + 3..xml.len() - 4].to_owned()
}

#[test]
fn unwrapping_keeps_the_two_sides_of_a_seam_apart() {
    for (before, after) in [
        ("]]<![CDATA[]]>>", "]]&gt;"),
        ("]<![CDATA[]]]>>", "]]&gt;"),
        ("<![CDATA[]]]>]>", "]]&gt;"),
        ("<![CDATA[\r]]>\n", "\r\n\n"),
        ("\r<![CDATA[\n]]>", "\r\n\n"),
    ] {
        assert_eq!(
            inside_root(before, |input, output, options| Unwrap::new().run(input, output, options)),
            after
        );
    }
}

#[test]
fn wrapping_keeps_line_ends_and_the_references_that_it_must() {
    for (before, after) in [
        ("a\r\n&lt;", "<![CDATA[a\r\n<]]>"),
        ("&#x0D;&amp;&#xD;", "&#x0D;<![CDATA[&]]>&#xD;"),
        ("&gt; &#233;", "&gt; &#233;"),
        ("&#60;]&#93;>", "<![CDATA[<]]]]><![CDATA[>]]>"),
    ] {
        assert_eq!(
            inside_root(before, |input, output, options| Wrap::new().run(input, output, options)),
            after
        );
    }
}

#[test]
fn a_run_is_wrapped_from_its_start_however_late_the_reason_comes() {
    let long = "x".repeat(300_000);
    let wrapped = inside_root(&format!("{long}&lt;"), |input, output, options| {
        Wrap::new().run(input, output, options)
    });
    assert!(wrapped == format!("<![CDATA[{long}<]]>"));
}

#[test]
fn transcoding_leaves_no_empty_section() {
    for (before, after) in [
        ("<![CDATA[€]]>", "&#8364;"),
        ("<![CDATA[€€a€]]>", "&#8364;&#8364;<![CDATA[a]]>&#8364;"),
        ("<![CDATA[]]>", "<![CDATA[]]>"),
    ] {
        assert_eq!(
            inside_root(before, |input, output, options| Transcode::new(Encoding::US_ASCII)
                .run(input, output, options)),
            after
        );
    }
}

#[test]
fn transcoding_writes_the_mark_and_the_label_that_are_due() {
    assert_eq!(
        transcoded("<?xml version='1.0' standalone='yes'?><a/>", Encoding::US_ASCII),
        b"<?xml version='1.0' encoding='US-ASCII' standalone='yes'?><a/>"
    );
    assert!(transcoded("<a/>", Encoding::UTF_16).starts_with(b"\xFF\xFE<\0?\0"));
    assert!(transcoded("\u{FEFF}<a/>", "UTF-16BE".parse().unwrap()).starts_with(b"\0<\0?"));
    assert_eq!(
        transcoded(transcoded("<a/>", Encoding::UTF_16), Encoding::UTF_8),
        b"<?xml version=\"1.0\" encoding=\"UTF-8\"?><a/>"
    );
    let same = "\u{FEFF}<?xml version='1.0' encoding='utf-8'?><a/>";
    assert_eq!(
        utf8(transcoded(same.replace("utf-8", "utf8"), Encoding::UTF_8)),
        same.replace("utf", "UTF")
    );
    assert_eq!(utf8(transcoded(same, Encoding::UTF_8)), same);
}

#[test]
fn transcoding_refuses_where_no_reference_can_stand() {
    for (xml, kind) in [
        ("<a><!--é--></a>", ErrorKind::UnencodableComment),
        ("<!DOCTYPE a [<!--é-->]><a/>", ErrorKind::UnencodableComment),
        ("<a é=''/>", ErrorKind::Refused),
        ("<a><?p é?></a>", ErrorKind::Refused),
        ("<!DOCTYPE a SYSTEM 'é'><a/>", ErrorKind::Refused),
        ("<!DOCTYPE a SYSTEM 'a'><a>&é;</a>", ErrorKind::Refused),
        ("<!DOCTYPE a SYSTEM 'a'><a b='&aé;'/>", ErrorKind::Refused),
        ("<!DOCTYPE a [<!ENTITY e '&é;'>]><a/>", ErrorKind::Refused),
    ] {
        let error = Transcode::new(Encoding::US_ASCII)
            .run(xml.as_bytes(), Vec::new(), &ReadOptions::new())
            .unwrap_err();
        assert_eq!(
            (error.kind(), error.position().unwrap().offset as usize),
            (kind, xml.find('é').unwrap()),
            "{xml}"
        );
    }
}
