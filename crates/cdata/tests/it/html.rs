use cdata::{Check, ErrorKind, Guard, ReadAs, ReadOptions};
use fastrand::Rng;

use crate::generate;
use crate::support::{content, findings, utf8};

const LIVE: &str = "html-live-markup";
const DIFFERS: &str = "html-text-differs";

fn page(body: &str) -> String {
    format!(
        "<html xmlns='http://www.w3.org/1999/xhtml'><head><title>t</title></head><body>{body}<p>end</p></body></html>"
    )
}

fn differences(source: &str, name: &str) -> Vec<(&'static str, String)> {
    let check = Check::new().html(true).rule("c1-control".parse().unwrap(), false);
    let found = findings(&check, source, &ReadOptions::new().location(name));
    found.into_iter().map(|it| (it.rule.name(), it.message)).collect()
}

fn guarded(guard: &Guard, source: &str) -> cdata::Result<String> {
    let mut output = Vec::new();
    guard.run(source.as_bytes(), &mut output, &ReadOptions::new()).map(|_| utf8(output))
}

#[test]
fn each_difference_is_reported_once_and_guard_removes_it_or_refuses() {
    for (body, rule, message, can_be_guarded) in [
        ("<p>a<![CDATA[b]]></p>", DIFFERS, "XML reads `ab`, HTML reads `a`", true),
        (
            "<p><![CDATA[><img src=x onerror=y>]]></p>",
            LIVE,
            "the element `<img src onerror>`",
            true,
        ),
        ("<p><![CDATA[><a title=']]></p>", LIVE, "an element and its attributes", true),
        ("<p><![CDATA[><!--]]></p>", DIFFERS, "swallows what follows", true),
        ("<textarea><![CDATA[a<b]]></textarea>", DIFFERS, "HTML reads `<![CDATA[a<b]]>`", true),
        ("<textarea><![CDATA[</textarea><b>]]></textarea>", LIVE, "the element `<b>`", true),
        ("<textarea><b>x</b></textarea>", DIFFERS, "for text", false),
        ("<xmp>a &lt; b</xmp>", DIFFERS, "HTML reads `a &lt; b`", false),
        ("<iframe><![CDATA[a]]></iframe>", DIFFERS, "for text", true),
        ("<noscript><![CDATA[a]]></noscript>", DIFFERS, "as a comment", true),
        ("<noscript><!--</noscript><b>--></noscript>", LIVE, "with scripting on", false),
        (
            "<svg><foreignObject><p><![CDATA[a]]></p></foreignObject></svg>",
            DIFFERS,
            "as a comment",
            true,
        ),
        ("<svg><desc><![CDATA[><b>]]></desc></svg>", LIVE, "`<b>`", true),
        ("<math><mtext><![CDATA[a]]></mtext></math>", DIFFERS, "as a comment", true),
        ("<svg><p/><style>a &gt; b {}</style></svg>", DIFFERS, "does not decode", true),
        ("<script>a &amp;&amp; b</script>", DIFFERS, "does not decode", true),
        ("<script><![CDATA[a < b]]></script>", DIFFERS, "a part of the code", true),
        ("<script>//<![CDATA[\n'</SCRIPT >'\n//]]></script>", LIVE, "ends the script", true),
        (
            "<script>//<![CDATA[\n'<!--<script>'\n//]]></script>",
            DIFFERS,
            "does not end the script",
            true,
        ),
        (
            "<script>//<![CDATA[\n']]]]><![CDATA[>'\n//]]></script>",
            DIFFERS,
            "a part of the code",
            true,
        ),
        ("<script>//<![CDATA[ go(1<2) //]]></script>", DIFFERS, "hides the code", true),
        ("<script src='a'/>", DIFFERS, "`<script/>`", true),
        ("<script><!--\ngo()\n//--></script>", DIFFERS, "hidden in a comment", true),
        ("<style><!-- a {} --></style>", DIFFERS, "hidden in a comment", true),
        ("<style>//<![CDATA[\na > b {}\n//]]></style>", DIFFERS, "wrong guard for CSS", true),
        (
            "<script type='application/json'>/*<![CDATA[*/[\"<\"]/*]]>*/</script>",
            DIFFERS,
            "wrong guard for data",
            true,
        ),
        ("<script type='text/template'><b>x</b></script>", DIFFERS, "has elements in it", false),
        ("<p>&#150;</p>", DIFFERS, "HTML reads `–`", false),
        ("<p><?pi a><b>?></p>", LIVE, "`<b>`", false),
    ] {
        let found = differences(&page(body), "a.xhtml");
        assert!(
            matches!(&found[..], [(it, text)] if *it == rule && text.contains(message)),
            "{body}: {found:?}"
        );
        match guarded(&Guard::new(), &page(body)) {
            Ok(result) => {
                assert!(
                    can_be_guarded && differences(&result, "a.xhtml").is_empty(),
                    "{body}: {result}"
                );
                assert_eq!(guarded(&Guard::new(), &result).unwrap(), result);
            }
            Err(error) => {
                assert!(!can_be_guarded && error.kind() == ErrorKind::Refused, "{body}: {error}")
            }
        }
    }
}

#[test]
fn harmless_differences_are_not_reported_or_touched() {
    for body in [
        "<table><tr><td>a &amp; b&#233;</td></tr></table><br/><div/><!-- <b> --><pre>\n x</pre>",
        "<noscript><p>a &amp; b</p></noscript><iframe><p>c</p></iframe><textarea>a &lt; b</textarea>",
        "<svg><style><![CDATA[a>b{}]]></style><script>a &lt; b</script><text><![CDATA[<b>]]></text><title/></svg>",
        "<script>\n  // <![CDATA[\n  a < b\n  // ]]>\n</script><script>/* <![CDATA[ */ a /* ]]> */</script>",
        "<script>//<![CDATA[ a remark\na < b\n//]]></script><script>// licence\n//<![CDATA[\na < b\n//]]>\nc()</script>",
        "<style>/*<![CDATA[*/ a > b {} /*]]>*/</style><script type='application/json'>[\"a>b\"]</script>",
        "<script><!--//--><![CDATA[//><!--\na < b\n//--><!]]></script>",
        "<style><!--/*--><![CDATA[/*><!--*/ a {} /*]]>*/--></style>",
    ] {
        assert_eq!(differences(&page(body), "a.xhtml"), [], "{body}");
        assert_eq!(guarded(&Guard::new(), &page(body)).unwrap(), page(body));
    }
    let image = "<?xml version='1.0'?><!DOCTYPE svg [<!ENTITY e 'x'>]><svg><style><![CDATA[a>b{}]]></style></svg>";
    assert_eq!(differences(image, "a.svg"), []);
}

#[test]
fn plain_html_gets_only_the_findings_about_sections() {
    let soup = "<!doctype html><p class=a>Q&A<br><!-- <![CDATA[ --><a title='<![CDATA['><script>a < b && '<![CDATA[x]]>'</script>";
    assert_eq!(differences(soup, "a.html"), []);
    for (tail, rule) in [
        ("<![CDATA[><b>]]>", LIVE),
        ("<title><![CDATA[a]]></title>", DIFFERS),
        ("<script>// licence\n<![CDATA[a]]></script>", DIFFERS),
        ("<script>//<![CDATA[\n'<!--<script>'\n//]]></script><p>", DIFFERS),
        ("<script>a()\n//<![CDATA[\na[b[0]]>'</script><b>'\n//]]></script>", LIVE),
        ("<noscript><style>/*<![CDATA[*/'</noscript><b>'/*]]>*/</style></noscript>", LIVE),
        ("<script><![CDATA[a]]></script>", DIFFERS),
        ("<script>//<![CDATA[\n'</script><b>'\n//]]></script>", LIVE),
    ] {
        assert_eq!(
            differences(&format!("{soup}{tail}"), "a.HTM")
                .iter()
                .map(|it| it.0)
                .collect::<Vec<_>>(),
            [rule],
            "{tail}"
        );
    }
    let after_an_error = differences(&page("Q&A<p><![CDATA[><b>]]></p>"), "a.html");
    assert_eq!(after_an_error.iter().map(|it| it.0).collect::<Vec<_>>(), ["bare-ampersand", LIVE]);
}

#[test]
fn tag_soup_is_guarded_only_where_its_meaning_is_clear() {
    let guard = Guard::new().read_as(ReadAs::Html);
    for soup in [
        "<p><<![CDATA[img src=x]]>>",
        "<script>'<!--<script>'</script><p>",
        "<script>//<![CDATA[\n'</script>'//]]></script>",
    ] {
        assert_eq!(guarded(&guard, soup).unwrap_err().kind(), ErrorKind::Refused, "{soup}");
    }
    for soup in [
        "<iframe src=http://e/>text</iframe>",
        "<meta charset=iso-2022-jp><script>'\x1B$B9T\x1B(B'</script>",
    ] {
        assert_eq!(guarded(&guard, soup).unwrap(), soup);
    }
    assert_eq!(
        cdata::inline_script("#!/x\nawait `]]>&`").unwrap(),
        "//<![CDATA[\n//#!/x\nawait `]]\\x3e&`\n//]]>"
    );
}

#[test]
fn hazards_are_rewritten_by_what_they_stand_in() {
    for (code, safe) in [
        ("a[b[0]]>1", "a[b[0]] >1"),
        (r"'\']]>' + `${x[y[0]]>1}]]>`", r"'\']]\x3e' + `${x[y[0]] >1}]]\x3e`"),
        (
            "if (a) /[/]]>/.test(b); c = d[e[0]] / 2 /* ]]> */",
            r"if (a) /[/]]\x3e/.test(b); c = d[e[0]] / 2 /* ]] > */",
        ),
        (
            "x = {} / 1; y = a.return / 2; z = 1. / i++ / a[b[0]]>1",
            "x = {} / 1; y = a.return / 2; z = 1. / i++ / a[b[0]] >1",
        ),
        (r"'\<!--' + '\u{1}'", r"'\x3C!--' + '\u{1}'"),
        ("'\u{1}' <!-- old\n--> ']]>", "'\\u0001' //-- old\n--> ']] >"),
    ] {
        assert_eq!(cdata::inline_script(code).unwrap(), safe);
    }
    assert!(
        cdata::inline_script("1 </script/.exec(s) + /(?<!--)/")
            .unwrap()
            .contains(r"1 < /script/.exec(s) + /(?<!-\x2d)/")
    );
    assert!(
        cdata::inline_style("a { b: url(x]]>y); c: '</style>' }")
            .unwrap()
            .contains(r"url(x]]\>y); c: '<\/style>'")
    );
    for code in ["tag`]]>`", "of`]]>`", "f = function () {} / 1 / 2; ']]>'", "'unclosed ]]>"] {
        assert_eq!(cdata::inline_script(code).unwrap_err().kind(), ErrorKind::Refused, "{code}");
    }
    assert!(cdata::inline_json("[1] <").is_err() && cdata::inline_style("a & /*").is_err());
}

#[test]
fn a_line_end_can_make_a_slash_start_a_pattern() {
    for before in [
        "var a",
        "let a",
        "import a from 'b'",
        "import 'b'",
        "l: for (;;) break l",
        "a\n++",
        "return\n{}",
        "var a /*\n*/",
    ] {
        let safe = cdata::inline_script(&format!("{before}\n/]]>/.x")).unwrap();
        assert_eq!(safe, format!("{before}\n/]]\\x3e/.x"));
    }
    for before in ["a = b", "f(a, b", "from", "a++", "var a = 'b'", "1..\ntypeof", "for (;{}"] {
        let safe = cdata::inline_script(&format!("{before}\n/a[b[0]]>1/2")).unwrap();
        assert_eq!(safe, format!("{before}\n/a[b[0]] >1/2"));
    }
    for before in ["var a, b", "var\na", "import a from\n'b'"] {
        let error = cdata::inline_script(&format!("{before}\n/]]>/.x")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Refused, "{before}");
    }
    assert!(cdata::inline_script("a<<!--b + ']]>'").unwrap().contains(r"a<< !--b + ']]\x3e'"));
}

/// In Shift_JIS, the second byte of this character is a backslash.
#[test]
fn a_script_is_rewritten_only_if_its_encoding_is_known() {
    let guard = |head: &str, character: &[u8]| {
        let page = [head.as_bytes(), b"<script>a = '", character, b"' + ']]>'</script>"].concat();
        let mut output = Vec::new();
        Guard::new().read_as(ReadAs::Html).run(&page[..], &mut output, &Default::default())?;
        Ok::<_, cdata::Error>(output.ends_with(br"\' + ']]\x3e'</script>"))
    };
    assert!(guard("<meta charset = \"shift_jis\">", b"\x95\x5C").unwrap());
    assert!(guard("<!-- <meta charset=latin1> --><meta charset=sjis>", b"\x95\x5C").unwrap());
    for (head, character) in [
        ("", &b"\x95\x5C"[..]),
        ("<meta charset=sjis>", b"\xE3\x81\x82\x5C"),
        ("<title><meta charset=latin1></title><meta charset=sjis>", b"\x95\x5C"),
        (&format!("{:2000}<meta charset=iso-2022-jp>", ""), b"\x1B$B$$\x1B(B"),
    ] {
        assert_eq!(guard(head, character).unwrap_err().kind(), ErrorKind::Encoding, "{head}");
    }
}

#[test]
fn old_and_doubled_guards_become_one() {
    for code in [
        "<!--\na < b\n//-->",
        "<![CDATA[\na < b\n]]>",
        "//<![CDATA[\n//<![CDATA[\na < b\n//]]>\n//]]>",
        "//<![CDATA[\n/*<![CDATA[*/\na < b\n/*]]]]><![CDATA[>*/\n//]]>",
        "//<![CDATA[\n<!--\na < b\n//-->\n//]]>",
        "a < b",
    ] {
        let result = guarded(&Guard::new(), &page(&format!("<script>{code}</script>"))).unwrap();
        assert_eq!(result, page("<script>//<![CDATA[\na < b\n//]]></script>"), "{code}");
    }
}

#[test]
fn removing_is_the_way_back_for_each_reading() {
    for (reading, code) in
        [(ReadAs::Xml, "a &lt; b >\r\n'&amp;lt;'"), (ReadAs::Html, "a < b >\r\n'&lt;'")]
    {
        let (source, guard) = (
            page(&format!("<script>{code}</script><style>{code}</style>")),
            Guard::new().read_as(reading),
        );
        let result = guarded(&guard, &source).unwrap();
        assert!(
            content(&result).contains("a < b >\n'&lt;'")
                && !result.replace("\r\n", "").contains('\n'),
            "{result:?}"
        );
        assert_eq!(guarded(&guard.remove(true), &result).unwrap(), source);
    }
}

#[test]
fn what_guard_accepts_has_no_difference() {
    const PIECES: &[&str] = &[
        "]]>",
        "]",
        "<",
        ">",
        "&",
        "</script>",
        "</style>",
        "<!--",
        "-->",
        "<script>",
        "<![CDATA[",
        "'",
        "`",
        "/",
        "/*",
        "*/",
        "//",
        "\n",
        "a",
        "\\",
    ];
    let (mut rng, mut accepted) = (Rng::with_seed(12), 0);
    for _ in 0..4000 {
        let (name, text) = (
            generate::pick(&mut rng, &["script", "style", "p", "textarea", "noscript", "xmp"]),
            generate::pieces(&mut rng, PIECES, 6),
        );
        let xml = if rng.bool() { cdata::quote(&text) } else { cdata::escape(&text) }.unwrap();
        let source = page(&format!("<{name}>{xml}</{name}>"));
        let Ok(result) = guarded(&Guard::new(), &source) else { continue };
        assert_eq!(
            differences(&result, "a.xhtml").iter().filter(|it| it.0 != "escaped-section").count(),
            0,
            "{result}"
        );
        assert!(
            matches!(name, "script" | "style") || content(&result) == content(&source),
            "{result}"
        );
        assert_eq!(guarded(&Guard::new(), &result).unwrap(), result, "{source}");
        accepted += 1;
    }
    assert!(accepted > 3000, "{accepted}");
}
