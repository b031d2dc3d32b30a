//! Text in Office files and e-books, as their formats mean it.

use cdata::{Archive, ErrorKind, Get, Notice, ReadOptions, Records, Replace, Rewrite, Set};
use fastrand::Rng;

use crate::generate::{pick, pieces};
use crate::support::{Trickle, utf8};

/// A root with its namespaces, and the members that tell the package's kind.
struct Format(&'static str, &'static [(&'static str, &'static str)]);

const OFFICE: &[(&str, &str)] = &[("[Content_Types].xml", "<Types/>"), ("word/a", "")];
const WORD: Format = Format(
    "xmlns='http://schemas.openxmlformats.org/wordprocessingml/2006/main' \
     xmlns:mc='http://schemas.openxmlformats.org/markup-compatibility/2006' \
     xmlns:l='http://schemas.openxmlformats.org/package/2006/relationships'",
    OFFICE,
);
const SHEET: Format = Format("xmlns='http://purl.oclc.org/ooxml/spreadsheetml/main'", OFFICE);
const SLIDE: Format =
    Format("xmlns:a='http://schemas.openxmlformats.org/drawingml/2006/main'", OFFICE);
const OPEN: Format = Format(
    "xmlns:t='urn:oasis:names:tc:opendocument:xmlns:text:1.0' \
     xmlns:b='urn:oasis:names:tc:opendocument:xmlns:table:1.0' \
     xmlns:o='urn:oasis:names:tc:opendocument:xmlns:office:1.0'",
    &[("mimetype", "application/vnd.oasis.opendocument.text")],
);
const PAGE: Format =
    Format("xmlns='http://www.w3.org/1999/xhtml'", &[("mimetype", "application/epub+zip")]);

fn stored_zip(members: &[(&str, &str)]) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    for (name, content) in members {
        let (mut crc, len) = (flate2::Crc::new(), content.len() as u32);
        crc.update(content.as_bytes());
        let numbers = [0, crc.sum(), len, len, name.len() as u32].map(u32::to_le_bytes);
        let (shared, offset) =
            ([&[0; 6], numbers.as_flattened()].concat(), (file.len() as u32).to_le_bytes());
        directory
            .extend([b"PK\x01\x02\0\0", &shared[..], &[0; 10], &offset, name.as_bytes()].concat());
        file.extend([b"PK\x03\x04", &shared[..], name.as_bytes(), content.as_bytes()].concat());
    }
    let end = [0, members.len() as u32 * 0x1_0001, directory.len() as u32, file.len() as u32];
    [&file[..], &directory, b"PK\x05\x06", end.map(u32::to_le_bytes).as_flattened(), &[0; 2]]
        .concat()
}

impl Format {
    fn options(&self) -> ReadOptions {
        let zip = stored_zip(self.1);
        Archive::open(&zip[..], &ReadOptions::new())
            .unwrap()
            .options_for("a.xml", &ReadOptions::new())
    }

    fn document(&self, content: &str) -> String {
        format!("<x:html xmlns:x='x' {}>{content}</x:html>", self.0)
    }

    /// The new content, with `^` for `xml:space`, and the warnings.
    fn rewrite(&self, rewrite: &dyn Rewrite, content: &str) -> cdata::Result<(String, String)> {
        let (xml, mut output, mut told) = (self.document(content), Vec::new(), String::new());
        rewrite.apply(
            Trickle(xml.as_bytes(), 7).into(),
            Some(&mut output),
            &self.options(),
            &mut |notice| {
                if let Notice::Warning(_, reason) = notice {
                    told += reason;
                }
            },
        )?;
        let output = utf8(output);
        let content = output.split_once('>').unwrap().1.strip_suffix("</x:html>").unwrap();
        Ok((content.replace(" xml:space=\"preserve\"", "^"), told))
    }

    fn get(&self, selector: &str, content: &str) -> Vec<String> {
        let xml = self.document(&content.replace('^', " xml:space='preserve'"));
        Get::new(selector.parse().unwrap()).collect(xml.as_bytes(), &self.options()).unwrap()
    }
}

#[test]
fn a_match_is_replaced_where_it_starts_and_all_else_stays() {
    #[rustfmt::skip]
    let cases = [
        (WORD, "ab", "X", "<p><r><t>1a</t></r><proofErr/><r><rPr><b/></rPr><t>b2</t></r></p>", "<p><r><t>1X</t></r><proofErr/><r><rPr><b/></rPr><t>2</t></r></p>"),
        (WORD, "ab", "", "<p><r><t>a</t></r><r><t>b c</t></r></p>", "<p><r><t></t></r><r><t^> c</t></r></p>"),
        (WORD, "a", "1\t2\r\n3", "<p><r><t>a</t></r></p>", "<p><r><t^>1</t><tab/><t^>2</t><br/><t^>3</t></r></p>"),
        (WORD, "\ta", "-", "<p><r><tab></tab><t>ab</t></r></p>", "<p><r><t^>-</t><t>b</t></r></p>"),
        (WORD, "\t", "\n", "<p><pPr><tabs><tab/></tabs></pPr><r><tab/></r></p>", "<p><pPr><tabs><tab/></tabs></pPr><r><br/></r></p>"),
        (WORD, "ab", "X", "<p><r><t>a</t></r><del><r><delText>ab</delText></r></del><r><t>b</t></r></p>", "<p><r><t>X</t></r><del><r><delText>ab</delText></r></del><r><t></t></r></p>"),
        (WORD, "ab", "X", "<p v='ab'><r><t>a</t><footnoteReference/><t>b</t><instrText>ab</instrText></r></p><p><r><t>a</t></r></p><p><r><t>b</t></r></p>", "="),
        (WORD, "a", "b\nc", "<p><r><t><![CDATA[<a>]]></t></r></p>", "<p><r><t^><![CDATA[<b]]></t><br/><t^><![CDATA[c>]]></t></r></p>"),
        (SLIDE, "a", "1\n2", "<a:p><a:r><a:rPr b='1'/><a:t>a</a:t></a:r><a:fld><a:t>a</a:t></a:fld></a:p>", "<a:p><a:r><a:rPr b='1'/><a:t>1</a:t></a:r><a:br/><a:r><a:rPr b='1'/><a:t>2</a:t></a:r><a:fld><a:t>a</a:t></a:fld></a:p>"),
        (SLIDE, "\n", " ", "<a:p><a:br><a:rPr/></a:br></a:p>", "<a:p><a:r><a:t> </a:t></a:r></a:p>"),
        (SHEET, "20", "21", "<c r='A20'><f>B20</f><v>120</v></c><si><t>20</t></si><tableColumn id='20' name='Q_x000a_20'/>", "<c r='A20'><f>B20</f><v>120</v></c><si><t>21</t></si><tableColumn id='20' name='Q_x000a_21'/>"),
        (SHEET, "-", "", "<si><t>_x00-41_</t></si>", "<si><t>_x005F_x0041_</t></si>"),
        (SHEET, "P", "7&", "<oddHeader>&amp;P&amp;12Page &amp;&amp;</oddHeader>", "<oddHeader>&amp;P&amp;12&amp;B&amp;B7&amp;&amp;age &amp;&amp;</oddHeader>"),
        (OPEN, "b", "", "<t:p>a b c</t:p>", "<t:p>a <t:s/>c</t:p>"),
        (OPEN, "a b", "X", "<t:p>\n a\n <t:span> b</t:span></t:p>", "<t:p>\n X<t:span></t:span></t:p>"),
        (OPEN, " b", "X", "<t:p>a<t:s t:c='4'/>b</t:p>", "<t:p>a <t:s t:c=\"2\"/>X</t:p>"),
        (OPEN, "1", "2", "<b:table-cell o:value-type='float'><o:annotation><t:p>1</t:p></o:annotation><t:p>1</t:p></b:table-cell><t:p><t:date>1</t:date></t:p>", "<b:table-cell o:value-type='float'><o:annotation><t:p>2</t:p></o:annotation><t:p>1</t:p></b:table-cell><t:p><t:date>1</t:date></t:p>"),
        (PAGE, "H2O", "X", "<p>H<sub>2</sub>O</p>", "<p>X<sub></sub></p>"),
        (PAGE, "a b", "X", "<p class='a b'>a\n  <i>b</i><img alt='a b'/></p><style>a b</style><pre>a\nb</pre>", "<p class='a b'>X<i></i><img alt='X'/></p><style>a b</style><pre>a\nb</pre>"),
    ];
    for (format, old, new, before, after) in cases {
        let (result, told) = format.rewrite(&Replace::new(old, new).unwrap(), before).unwrap();
        assert_eq!((&*result, &*told), (if after == "=" { before } else { after }, ""));
    }
}

#[test]
fn links_follow_an_address_and_are_otherwise_told_of() {
    let before = "<l:Relationship Target='http://a.b/' TargetMode='External'/><l:Relationship Target='http://a.b/'/>\
                  <p><r><instrText>HYPERLINK http:</instrText></r><r><instrText>//a.b</instrText></r></p>";
    let (result, _) = WORD.rewrite(&Replace::url("http://a.b", "new").unwrap(), before).unwrap();
    assert_eq!(
        result,
        before.replacen("http://a.b", "new", 1).replace("K http:", "K new").replace(">//a.b", ">")
    );
    let (result, told) = WORD.rewrite(&Replace::new("http://a.b", "new").unwrap(), before).unwrap();
    assert!(result == before && told.contains("link"), "{told}");
}

#[test]
fn what_a_change_would_break_in_a_spreadsheet_is_told_or_refused() {
    let rewrite = |before| SHEET.rewrite(&Replace::new("b", "c").unwrap(), before);
    assert!(rewrite("<f>SUM(T[ab])</f>").unwrap().1.contains("formula"));
    assert_eq!(rewrite("<f>b1+[1]b!A1</f>").unwrap().1, "");
    let (result, told) =
        rewrite("<si><t>ab</t><rPh eb='1'><t>b</t></rPh><rPh eb='2'><t>y</t></rPh></si>").unwrap();
    assert!(
        result == "<si><t>ac</t><rPh eb='1'><t>b</t></rPh></si>" && told.contains("phonetic"),
        "{result}"
    );
    let error = rewrite("<tableColumn name='b'/><tableColumn name='C'/>").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Refused);
}

#[cfg(feature = "regex")]
#[test]
fn an_insertion_has_the_run_of_its_match() {
    let before = "<p><r><t>a</t></r><r><t>b</t></r><r><t>c</t></r></p>";
    let (result, _) = WORD.rewrite(&Replace::regex("(b)", "[$1]").unwrap(), before).unwrap();
    assert_eq!(result, before.replace('b', "[b]"));
}

#[test]
fn set_writes_a_text_as_the_format_does() {
    for (format, selector, before, after) in [
        (WORD, "t", "<p><r><t/></r></p>", "<p><r><t^> a</t><br/><t^>b</t></r></p>"),
        (
            WORD,
            "p",
            "<p><r><t>1</t><tab/></r><r><t>2</t></r></p>",
            "<p><r><t^> a</t><br/><t^>b</t></r><r><t></t></r></p>",
        ),
        (
            SHEET,
            "t|v",
            "<is><t xml:space='default'></t></is><v>1</v>",
            "<is><t ^> a\nb</t></is><v> a\nb</v>",
        ),
        (WORD, "p", "<p/>", "<p><r><t^> a</t><br/><t^>b</t></r></p>"),
        (OPEN, "t:p", "<t:p/>", "<t:p><t:s/>a<t:line-break/>b</t:p>"),
    ] {
        let set = Set::new(selector.parse().unwrap(), " a\nb");
        assert_eq!(format.rewrite(&set, before).unwrap().0, after);
    }
    for (format, selector, before) in [
        (WORD, "p", "<p><r><t>a</t><drawing/></r></p>"),
        (SLIDE, "a:t", "<a:p><a:t/></a:p>"),
        (OPEN, "t:p", "<b:table-cell o:value-type='float'><t:p>1</t:p></b:table-cell>"),
    ] {
        let error =
            format.rewrite(&Set::new(selector.parse().unwrap(), "b\n"), before).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Refused);
    }
}

#[test]
fn what_is_not_seen_is_got_only_by_name() {
    let content = "<p>\n<r><t>a</t><instrText>PAGE</instrText><mc:Fallback><p><r><t>b</t></r></p></mc:Fallback><tab/></r></p>";
    assert_eq!(WORD.get("p|instrText|r", content), ["a\t", "a\t", "PAGE", "b", "b"]);
    let records = Records::new("/*/p".parse().unwrap())
        .field("all", ".")
        .unwrap()
        .field("code", "instrText")
        .unwrap();
    let mut json = String::new();
    let run = records.run(WORD.document(content).as_bytes(), &WORD.options(), |it| {
        it.write_json(&mut json);
        Ok(())
    });
    assert_eq!((run.unwrap(), &*json), (1, r#"{"all":"a\t","code":"PAGE"}"#));
}

#[test]
fn paragraphs_stay_apart_in_what_holds_them() {
    let cell = "<tc><p><r><t>a</t></r></p><p/><p><r><t>b</t></r></p></tc>";
    assert_eq!(
        WORD.get("tc|tr", &format!("<tr>{cell}{cell}</tr>")),
        ["a\n\nb\na\n\nb", "a\n\nb", "a\n\nb"]
    );
}

#[test]
fn a_count_of_spaces_is_bounded() {
    let xml = OPEN.document("<t:p><t:s t:c='4000000000'/></t:p>");
    let error =
        Get::new("t:p".parse().unwrap()).collect(xml.as_bytes(), &OPEN.options()).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Limit(_)));
}

#[test]
fn a_paragraph_reads_as_its_text_replaced_however_it_is_cut() {
    type Run = fn(&str) -> String;
    const PIECES: &[&str] = &["a", "a", " ", " ", "\t", "\n", "_x00", "41", "_", "&", "é"];
    let formats: [(Format, &str, Run); 4] = [
        (WORD, "p", |it| {
            format!("<r><t>{it}</t></r>")
                .replace('\t', "</t><tab/><t>")
                .replace('\n', "</t><br/><t>")
        }),
        (SLIDE, "a:p", |it| {
            format!("<a:r><a:t>{it}</a:t></a:r>").replace('\n', "</a:t></a:r><a:br/><a:r><a:t>")
        }),
        (SHEET, "si", |it| format!("<r><t>{it}</t></r>")),
        (OPEN, "t:p", |it| {
            format!("<t:span>{it}</t:span>")
                .replace("  ", " <t:s t:c='2'/>")
                .replace('\t', "<t:tab/>")
        }),
    ];
    let mut rng = Rng::with_seed(28);
    for (format, name, run) in formats {
        for _ in 0..1500 {
            let runs: String =
                (0..4).map(|_| run(&pieces(&mut rng, PIECES, 4).replace('&', "&amp;"))).collect();
            let content = format!("<{name}>{runs}</{name}>");
            let old = pick(&mut rng, PIECES).to_owned() + &pieces(&mut rng, PIECES, 1);
            let new = pieces(&mut rng, PIECES, 3);
            let (result, _) = format.rewrite(&Replace::new(&old, &new).unwrap(), &content).unwrap();
            let expected = format.get(name, &content)[0].replace(&old, &new);
            assert_eq!(
                format.get(name, &result)[0],
                expected,
                "{old:?} {new:?} {content:?} {result:?}"
            );
        }
    }
}
