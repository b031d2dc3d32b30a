//! Search and replace, against doing the same to the decoded text.

use cdata::{Encoding, ErrorKind, Event, Limit, Notice, ReadOptions, Reader, Replace, Rewrite};
use fastrand::Rng;

use crate::generate::{self, pick, pieces};
use crate::support::{Trickle, rewritten, transcoded, utf8};

/// Each name, and each value and text after `change`. Namespace declarations count as names.
fn decoded(xml: &[u8], change: impl Fn(&str) -> String) -> Vec<String> {
    let (mut reader, mut all, mut text) = (Reader::from_slice(xml), Vec::new(), String::new());
    while let Some(event) = reader.next_event().unwrap() {
        if matches!(event, Event::Start(_) | Event::End(_)) {
            all.push(if text.is_empty() { String::new() } else { change(&text) });
            text.clear();
        }
        match event {
            Event::Start(start) => {
                all.extend(start.attributes().map(|it| match it.name().prefix() {
                    Some("xmlns") => format!("{it:?}"),
                    _ => format!("{}={}", it.name(), change(it.value())),
                }))
            }
            Event::Text(piece) => text += piece.as_str(),
            Event::Comment(comment) => all.push(comment.to_string()),
            _ => {}
        }
    }
    all
}

fn replaced(replace: &Replace, xml: impl AsRef<[u8]>) -> Vec<u8> {
    rewritten(xml, |input, output, options| replace.run(input, output, options))
}

/// One of the ways to write `text`, in stretches of up to `most` characters.
fn spelled(rng: &mut Rng, text: &str, most: usize) -> String {
    let (mut xml, mut rest) = (String::new(), text);
    while !rest.is_empty() {
        let stretch;
        (stretch, rest) = rest.split_at(rest.ceil_char_boundary(rng.usize(1..=most)));
        xml += &match rng.u8(..5) {
            0 => stretch.chars().map(|c| format!("&#{};", u32::from(c))).collect(),
            1 => cdata::quote(stretch).unwrap().replace('\n', "\r\n"),
            2 => cdata::quote(stretch).unwrap(),
            _ => cdata::escape(stretch).unwrap().replace('\n', "\r\n"),
        };
        xml += pick(rng, &["", "", "", "<!--a-->", "<?a a?>", "<![CDATA[]]>"]);
    }
    xml
}

#[test]
fn any_spelling_of_a_text_gives_the_same() {
    const PIECES: &[&str] = &["a", "a", "b", "]", "]", ">", "&", "<", "\n", "\r", "é", "🌱"];
    let (mut rng, encodings) = (Rng::with_seed(18), Encoding::all().collect::<Vec<_>>());
    for round in 0..4000 {
        let is_long = round % 200 == 0;
        let alphabet = &PIECES[..if is_long { rng.usize(1..5) } else { PIECES.len() }];
        let text = pieces(&mut rng, alphabet, if is_long { 150_000 } else { 20 });
        let old = pick(&mut rng, alphabet).to_owned() + &pieces(&mut rng, alphabet, 2);
        let new =
            if round % 3 == 0 { generate::text(&mut rng) } else { pieces(&mut rng, PIECES, 3) };
        let new = if is_long { pieces(&mut rng, PIECES, 3) } else { new };
        let most = if is_long { [9, 40_000][rng.usize(..2)] } else { 4 };
        let value = cdata::quote_attribute(&text).unwrap();
        let xml = format!("<r v={value}>{}</r>", spelled(&mut rng, &text, most));
        let xml = transcoded(xml, encodings[rng.usize(..encodings.len())]);

        let (replace, mut trickled) = (Replace::new(&old, &new).unwrap(), Vec::new());
        let result = replaced(&replace, &xml);
        let expected = decoded(&xml, |it| it.replace(&old, &new));
        assert!(decoded(&result, str::to_owned) == expected, "round {round}");
        assert!(text.contains(&old) || result == xml);
        let input = Trickle(&xml, if is_long { 5000 } else { 3 });
        replace.run(input, &mut trickled, &ReadOptions::new()).unwrap();
        assert!(trickled == result, "round {round}");
    }
}

#[test]
fn whole_documents_give_the_same_or_a_refusal_for_markup_in_an_entity() {
    let (mut rng, mut compared) = (Rng::with_seed(19), 0);
    for round in 0..3000 {
        let xml = generate::document(&mut rng);
        let old = pick(&mut rng, &["a", "]]", "]é", "é", "\n", "<", " >", "]a", "n", "€\n", "é l"]);
        let (new, mut result) =
            (pieces(&mut rng, &["x", "]", ">", "\r", "\n", "\u{85}"], 3), Vec::new());
        match Replace::new(old, &new).unwrap().run(xml.as_bytes(), &mut result, &ReadOptions::new())
        {
            Ok(_) => compared += 1,
            Err(error) => {
                let has_reason = xml.contains("&m;") || error.message().contains("declared type");
                assert!(error.kind() == ErrorKind::Refused && has_reason, "{error}");
                continue;
            }
        }
        let [mut found, mut expected] =
            [decoded(&result, str::to_owned), decoded(xml.as_bytes(), |it| it.replace(old, &new))];
        // A default that has changed is written into the tag, before the other defaults.
        [&mut found, &mut expected].into_iter().for_each(|it| it.sort());
        assert!(found == expected, "round {round}");
    }
    assert!(compared > 2000, "{compared}");
}

#[test]
fn only_the_match_is_written_anew() {
    let dtd = "<!DOCTYPE r SYSTEM 'x' [<!ENTITY e 'an old one'><!ENTITY f 'f&#38;#9;'>]>";
    for (before, after) in [
        ("<a v='&#65;old&nbsp;\r\n'/>", "<a v='&#65;n&apos;w&nbsp;\r\n'/>"),
        ("&#65;o&#108;d&#66;\r\n&nbsp;old", "&#65;n'w&#66;\r\n&nbsp;n'w"),
        ("o<!--old--><![CDATA[l]]><![CDATA[d!]]>", "n'w<!--old--><![CDATA[!]]>"),
        ("ol<b/>d o&nbsp;ld", "ol<b/>d o&nbsp;ld"),
        ("&e;", "an n'w one"),
        ("<a v=\"&f;&#65;old&e;\"/>", "<a v=\"&f;&#65;n'wan n'w one\"/>"),
    ] {
        let result =
            replaced(&Replace::new("old", "n'w").unwrap(), format!("{dtd}<r>{before}</r>"));
        assert_eq!(utf8(result), format!("{dtd}<r>{after}</r>"));
    }
}

#[test]
fn a_literal_search_streams_and_data_is_held_up_to_the_limit() {
    let (long, replace) = ("ab".repeat(2_500_000), Replace::new("ba", "c").unwrap());
    let options = ReadOptions::new().limit(Limit::Lookahead, 1000);
    let run = |text: &str| {
        replace.run(format!("<r><![CDATA[{text}]]></r>").as_bytes(), Vec::new(), &options)
    };
    assert_eq!(run(&long).unwrap().changes, 2_499_999);
    let error = run(&string(&long)).unwrap_err();
    assert_eq!(
        (error.kind(), error.position().unwrap().column),
        (ErrorKind::Limit(Limit::Lookahead), 4)
    );
}

fn string(text: &str) -> String {
    format!("s:{}:\"{text}\";", text.len())
}

/// A PHP value, before and after its strings have been changed.
fn value(rng: &mut Rng, depth: usize, change: &dyn Fn(&str) -> String) -> [String; 2] {
    match rng.u8(..if depth == 0 { 4 } else { 8 }) {
        0 => {
            [pick(rng, &["N;", "b:1;", "i:-3;", "d:1.5E+9;", "E:3:\"A:b\";"]); 2].map(str::to_owned)
        }
        1..4 => {
            let text = pieces(rng, &["old", "é", "\";", "}", "xxxxxxx", "o"], 14);
            [string(&text), string(&change(&text))]
        }
        4 => value(rng, depth - 1, change).map(|it| string(&it)),
        kind => {
            let members: Vec<_> =
                (0..rng.usize(..4)).map(|_| value(rng, depth - 1, change)).collect();
            let head = if kind == 5 { "O:1:\"K\"" } else { "a" };
            [0, 1].map(|side| {
                let body: String = members.iter().map(|it| format!("i:0;{}", it[side])).collect();
                format!("{head}:{}:{{{body}}}", members.len())
            })
        }
    }
}

#[test]
fn php_lengths_follow_at_every_depth() {
    let mut rng = Rng::with_seed(20);
    for _ in 0..2000 {
        let new = pick(&mut rng, &["", "neü", "n\"w", "a much longer text"]);
        let [before, after] = value(&mut rng, 4, &|it| it.replace("old", new));
        let value = cdata::quote_attribute(&before).unwrap();
        let xml = format!("<r v={value}>{}</r>", spelled(&mut rng, &before, 30));
        let result = replaced(&Replace::new("old", new).unwrap(), &xml);
        assert_eq!(decoded(&result, str::to_owned), decoded(xml.as_bytes(), |_| after.clone()));
    }
}

#[test]
fn doubtful_php_data_gets_a_warning() {
    for (before, after, warning) in [
        (r#"a:1:{i:0;s:9:"old";}"#, r#"a:1:{i:0;s:9:"newer";}"#, "lengths were wrong"),
        (r#"s:10:"s:9:"old";";"#, r#"s:12:"s:9:"newer";";"#, "lengths were wrong"),
        (r#"O:3:"old":1:{i:0;s:3:"old";}"#, r#"O:3:"old":1:{i:0;s:5:"newer";}"#, "left as it is"),
        (r#"C:1:"K":5:{3|old}"#, r#"C:1:"K":5:{3|old}"#, "left as it is"),
        (r#"s:9:"other";"#, r#"s:9:"other";"#, ""),
        (r#"s:3:"old";s:3:"old";"#, r#"s:5:"newer";s:5:"newer";"#, ""),
        (&format!("{:60000}s:3:\"old\";", ""), &format!("{:60000}s:5:\"newer\";", ""), ""),
        (r#"see s:3:"old";"#, r#"see s:3:"newer";"#, "not corrected"),
        (r#"see s:9:"old";"#, r#"see s:9:"newer";"#, ""),
        ("s%3A3%3A%22old%22", "s%3A3%3A%22newer%22", "not corrected"),
        (r#"["s:3:\u0022old\u0022;"]"#, r#"["s:5:\u0022newer\u0022;"]"#, "inside JSON"),
        ("\n s:3:\"old\";\n", "\n s:5:\"newer\";\n", ""),
    ] {
        let (xml, mut output, mut told) = (format!("<r>{before}</r>"), Vec::new(), String::new());
        let notify = &mut |notice: Notice<'_>| told += &format!("{notice:?}");
        let replace = Replace::new("old", "newer").unwrap();
        let outcome =
            replace.apply(xml.as_bytes().into(), Some(&mut output), &ReadOptions::new(), notify);
        assert_eq!(outcome.unwrap().warnings, u64::from(!warning.is_empty()), "{before}");
        assert_eq!(utf8(output), format!("<r>{after}</r>"));
        assert!(told.contains(warning), "{told}");
    }
}

#[test]
fn a_selector_confines_it() {
    let xml = "<r k='x'>x<a k='x'>x<b k='x'>x</b></a><c k='x' l='x'>x</c></r>";
    let replace = Replace::new("x", "y").unwrap().select("a|c/@l".parse().unwrap());
    assert_eq!(
        utf8(replaced(&replace, xml)),
        "<r k='x'>x<a k='y'>y<b k='y'>y</b></a><c k='x' l='y'>x</c></r>"
    );
}

#[cfg(feature = "regex")]
#[test]
fn a_regular_expression_sees_whole_texts() {
    for (pattern, new, before, after) in [
        ("^(a+)(?<rest>.*)$", "$rest$1b$$${1}$", "a<![CDATA[a&]]>", "<![CDATA[&aab$aa$]]>"),
        ("(?s)^a(.*)", "b$1", "a\r\n&#65;<![CDATA[<]]>", "b\r\n&#65;<![CDATA[<]]>"),
        ("$", "!", "a<![CDATA[b]]>", "a<![CDATA[b!]]>"),
        ("", "-", "é&lt;", "-é-&lt;-"),
        (
            "^a[^/]*",
            "bb",
            r#"a:1:{s:1:"k";s:1:"v";}<i/>s:1:"a";"#,
            r#"a:1:{s:1:"k";s:1:"v";}<i/>s:2:"bb";"#,
        ),
    ] {
        let result = replaced(&Replace::regex(pattern, new).unwrap(), format!("<r>{before}</r>"));
        assert_eq!(utf8(result), format!("<r>{after}</r>"));
    }
    for (pattern, new, input, column) in
        [("ab(c", "", 0, 3), ("a\\p{Nope}", "", 0, 2), ("(a)", "x$2", 1, 2)]
    {
        let error = Replace::regex(pattern, new).unwrap_err();
        assert_eq!((error.input(), error.position().unwrap().column), (input, column), "{error}");
    }
}

#[test]
fn white_space_between_documents_is_no_text() {
    let (xml, mut output) = ("<?xml version='1.0'?>\n<!DOCTYPE a>\n<a>\n</a>\n", Vec::new());
    let options = ReadOptions::new().fragments(true);
    Replace::new("\n", "_").unwrap().run(xml.as_bytes(), &mut output, &options).unwrap();
    assert_eq!(utf8(output), xml.replace("<a>\n", "<a>_"));
}
