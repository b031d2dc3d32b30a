//! The supported encodings: their labels, and where each gets its mapping.

use encoding_rs as web;
use yore::code_pages as dos;

use super::{Scheme, ebcdic};

pub(super) struct Spec {
    pub name: &'static str,
    aliases: &'static str,
    pub scheme: Scheme,
    /// The web's encoding that this one is, or is a part of.
    pub web: &'static web::Encoding,
    pub part: Part,
    /// The codes to which the encoding's own standard gives another character than the web does.
    pub corrections: &'static [(u32, char)],
}

/// How an encoding relates to the web's.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Whole,
    Ascii,
    /// The same, but 0x80 to 0x9F are the C1 controls.
    Iso,
    /// Not the web's at all: this gives the character of each byte.
    Own(fn(u8) -> char),
    /// The whole is read, but only the codes in these ranges are written into new text. The rest
    /// are vendors' additions, or codes that other decoders map to other characters.
    Portable(&'static [(u32, u32)]),
}

impl Spec {
    const fn corrected(self, corrections: &'static [(u32, char)]) -> Self {
        Self { corrections, ..self }
    }

    pub fn answers_to(&self, label: &str) -> bool {
        fn key(label: &str) -> impl Iterator<Item = u8> {
            label
                .bytes()
                .filter(|byte| !b"-_ .:".contains(byte))
                .map(|byte| byte.to_ascii_lowercase())
        }
        let mut labels = [self.name].into_iter().chain(self.aliases.split_whitespace());
        labels.any(|known| key(known).eq(key(label)))
    }
}

const fn unicode(name: &'static str, aliases: &'static str, scheme: Scheme) -> Spec {
    Spec { name, aliases, scheme, web: web::UTF_8, part: Part::Whole, corrections: &[] }
}

const fn wide(name: &'static str, aliases: &'static str, unit: usize, big_endian: bool) -> Spec {
    unicode(name, aliases, Scheme::Wide { unit, big_endian })
}

const fn single(
    name: &'static str,
    aliases: &'static str,
    web: &'static web::Encoding,
    part: Part,
) -> Spec {
    Spec { name, aliases, scheme: Scheme::SingleByte, web, part, corrections: &[] }
}

const fn multi(
    name: &'static str,
    aliases: &'static str,
    web: &'static web::Encoding,
    part: Part,
) -> Spec {
    Spec { name, aliases, scheme: Scheme::MultiByte, web, part, corrections: &[] }
}

const fn own(name: &'static str, aliases: &'static str, character: fn(u8) -> char) -> Spec {
    single(name, aliases, web::X_USER_DEFINED, Part::Own(character))
}

const fn ebcdic(name: &'static str, aliases: &'static str) -> Spec {
    Spec {
        scheme: Scheme::Ebcdic,
        ..own(name, aliases, |byte| ebcdic::IBM037[byte as usize] as char)
    }
}

// JIS X 0208 and the half-width kana, less the eight marks on which JIS and Microsoft disagree.
#[rustfmt::skip]
const SHIFT_JIS: Part = Part::Portable(&[
    (0xA1, 0xDF), (0x8140, 0x815B), (0x815D, 0x815E), (0x8162, 0x817B), (0x817D, 0x8190),
    (0x8193, 0x81C9), (0x81CB, 0x84BE), (0x889F, 0xEAA4),
]);
#[rustfmt::skip]
const EUC_JP: Part = Part::Portable(&[
    (0x8EA1, 0x8EDF), (0xA1A1, 0xA1BC), (0xA1BE, 0xA1BF), (0xA1C3, 0xA1DC), (0xA1DE, 0xA1F0),
    (0xA1F3, 0xA2CB), (0xA2CD, 0xA8C0), (0xB0A1, 0xF4A6),
]);
#[rustfmt::skip]
const GB2312: Part = Part::Portable(&[
    (0xA1A1, 0xA1A3), (0xA1A5, 0xA1A9), (0xA1AB, 0xA1FE), (0xA2B1, 0xA2E2), (0xA2E5, 0xA6D8),
    (0xA7A1, 0xA8BA), (0xA8C5, 0xF7FE),
]);
#[rustfmt::skip]
const GBK: Part = Part::Portable(&[
    (0x8140, 0xA2E2), (0xA2E5, 0xA3FE), (0xA4A1, 0xA6D8), (0xA6E0, 0xA6EB), (0xA6EE, 0xA6F2),
    (0xA6F4, 0xA891), (0xA893, 0xA8BB), (0xA8BD, 0xA8BE), (0xA8C0, 0xA988), (0xA996, 0xFE4F),
]);
#[rustfmt::skip]
const GB18030: Part = Part::Portable(&[
    (0x8140, 0xA6D8), (0xA6E0, 0xA6EB), (0xA6EE, 0xA6F2), (0xA6F4, 0xA8BB), (0xA8BD, 0xFE58),
    (0xFE5A, 0xFE60), (0xFE62, 0xFE65), (0xFE68, 0xFE6B), (0xFE6E, 0xFE7D), (0xFE80, 0xFE8F),
    (0xFE92, 0xFE9F), (0xFEA1, 0xFEFE),
]);
#[rustfmt::skip]
const BIG5: Part = Part::Portable(&[
    (0xA140, 0xA144), (0xA146, 0xA14D), (0xA14F, 0xA159), (0xA15B, 0xA1C1), (0xA1C4, 0xA1C4),
    (0xA1C6, 0xA1E2), (0xA1E4, 0xA1F1), (0xA1F4, 0xA1FD), (0xA243, 0xA243), (0xA245, 0xA245),
    (0xA248, 0xA2CB), (0xA2CF, 0xA3BF), (0xA440, 0xC67E), (0xC940, 0xF9D5),
]);
#[rustfmt::skip]
const BIG5_HKSCS: Part = Part::Portable(&[
    (0x8840, 0x8FCB), (0x8FCD, 0x92C7), (0x92C9, 0x9643), (0x9645, 0x96EC), (0x96EE, 0xA159),
    (0xA15B, 0xA1C2), (0xA1C4, 0xA1C4), (0xA1C6, 0xA1FD), (0xA241, 0xA2CB), (0xA2CF, 0xA3BF),
    (0xA440, 0xC67E), (0xC940, 0xFAC4), (0xFAC6, 0xFB47), (0xFB49, 0xFBF8), (0xFBFA, 0xFC6B),
    (0xFC6D, 0xFE51), (0xFE53, 0xFEFE),
]);
// To Java this label means IBM's table, which has only this much in common with Microsoft's.
#[rustfmt::skip]
const CP949: Part = Part::Portable(&[
    (0xA1A1, 0xA1A3), (0xA1A5, 0xA1A8), (0xA1AB, 0xA1AC), (0xA1AE, 0xA2A5), (0xA2A7, 0xA2C0),
    (0xA2C2, 0xA2E5), (0xA3A1, 0xA4D3), (0xA4D5, 0xFDFE),
]);
const EUC_KR: Part = Part::Portable(&[(0xA1A1, 0xA2E5), (0xA3A1, 0xA4D3), (0xA4D5, 0xFDFE)]);

#[rustfmt::skip]
const SHIFT_JIS_MARKS: &[(u32, char)] =
    &[(0x8160, '〜'), (0x8161, '‖'), (0x817C, '−'), (0x8191, '¢'), (0x8192, '£'), (0x81CA, '¬')];
#[rustfmt::skip]
const EUC_JP_MARKS: &[(u32, char)] =
    &[(0xA1C1, '〜'), (0xA1C2, '‖'), (0xA1DD, '−'), (0xA1F1, '¢'), (0xA1F2, '£'), (0xA2CC, '¬')];

#[rustfmt::skip]
const BIG5_HKSCS_MARKS: &[(u32, char)] = &[
    (0xA145, '•'), (0xA14E, '､'), (0xA1C2, '‾'), (0xA1E3, '∼'), (0xA1F2, '♁'), (0xA1F3, '☉'),
    (0xA241, '／'), (0xA242, '＼'), (0xA244, '¥'), (0xA246, '¢'), (0xA247, '£'),
];
#[rustfmt::skip]
const KOI8_RU_MARKS: &[(u32, char)] = &[
    (0x93, '“'), (0x96, '”'), (0x97, '—'), (0x98, '№'), (0x99, '™'), (0x9B, '»'), (0x9C, '®'),
    (0x9D, '«'), (0x9F, '¤'),
];

// Apple has changed three codes over the years.
const MAC_CYRILLIC: Part = Part::Portable(&[(0x80, 0xA1), (0xA3, 0xB5), (0xB7, 0xFE)]);
// iconv would join the combining marks of these two to the letter before them.
const HEBREW: Part = Part::Portable(&[(0x80, 0xBF), (0xD3, 0xFF)]);
#[rustfmt::skip]
const VIETNAMESE: Part = Part::Portable(&[
    (0x80, 0xCB), (0xCD, 0xD1), (0xD3, 0xDD), (0xDF, 0xEB), (0xED, 0xF1), (0xF3, 0xFF),
]);

/// The constants of `Encoding` are indexes into this table.
#[rustfmt::skip]
pub(super) static SPECS: [Spec; 60] = [
    unicode("UTF-8", "utf-8-sig cp65001 csutf8 unicode-1-1-utf-8", Scheme::Utf8),
    wide("UTF-16", "ucs-2 iso-10646-ucs-2 unicode csunicode csutf16", 2, false),
    wide("UTF-16LE", "ucs-2le csutf16le", 2, false),
    wide("UTF-16BE", "ucs-2be unicodefffe csutf16be", 2, true),
    wide("UTF-32", "ucs-4 iso-10646-ucs-4 csutf32 csucs4", 4, false),
    wide("UTF-32LE", "ucs-4le csutf32le", 4, false),
    wide("UTF-32BE", "ucs-4be csutf32be", 4, true),
    single("US-ASCII", "ascii us ansi_x3.4-1968 iso646-us cp367 ibm367 csascii iso-ir-6 ansi_x3.4-1986 iso_646.irv:1991", web::WINDOWS_1252, Part::Ascii),
    single("ISO-8859-1", "latin1 l1 iso-latin-1 8859-1 iso_8859-1:1987 iso-ir-100 cp819 ibm819 csisolatin1", web::WINDOWS_1252, Part::Iso),
    single("windows-1252", "cp1252 x-cp1252 win-1252 cswindows1252 ms-ansi", web::WINDOWS_1252, Part::Whole),
    multi("EUC-JP", "x-euc-jp ujis cseucpkdfmtjapanese extended_unix_code_packed_format_for_japanese", web::EUC_JP, EUC_JP).corrected(EUC_JP_MARKS),
    ebcdic("IBM037", "cp037 ibm37 ebcdic-cp-us ebcdic-cp-ca ebcdic-cp-wt ebcdic-cp-nl csibm037"),
    ebcdic("IBM500", "cp500 ebcdic-cp-be ebcdic-cp-ch csibm500").corrected(ebcdic::IBM500),
    ebcdic("IBM1047", "cp1047 csibm1047").corrected(ebcdic::IBM1047),
    ebcdic("IBM1140", "ibm01140 cp1140 cp01140 ccsid01140 ebcdic-us-37+euro csibm01140").corrected(ebcdic::IBM1140),
    own("IBM437", "cp437 437 cspc8codepage437", |byte| dos::CP437.decode_byte(byte)),
    own("IBM850", "cp850 850 cspc850multilingual", |byte| dos::CP850.decode_byte(byte)),
    own("IBM852", "cp852 852 cspcp852", |byte| dos::CP852.decode_byte(byte)),
    own("IBM855", "cp855 855 csibm855", |byte| dos::CP855.decode_byte(byte)),
    single("MacCyrillic", "x-mac-cyrillic x-mac-ukrainian mac-ukraine", web::X_MAC_CYRILLIC, MAC_CYRILLIC),
    single("ISO-8859-2", "latin2 l2 iso-ir-101 csisolatin2 iso_8859-2:1987", web::ISO_8859_2, Part::Iso),
    single("ISO-8859-3", "latin3 l3 iso-ir-109 csisolatin3 iso_8859-3:1988", web::ISO_8859_3, Part::Iso),
    single("ISO-8859-4", "latin4 l4 iso-ir-110 csisolatin4 iso_8859-4:1988", web::ISO_8859_4, Part::Iso),
    single("ISO-8859-5", "cyrillic iso-ir-144 csisolatincyrillic iso_8859-5:1988", web::ISO_8859_5, Part::Iso),
    single("ISO-8859-6", "arabic iso-ir-127 asmo-708 ecma-114 iso_8859-6:1987 csisolatinarabic iso-8859-6-i iso-8859-6-e", web::ISO_8859_6, Part::Iso),
    single("ISO-8859-7", "greek greek8 iso-ir-126 ecma-118 elot_928 iso_8859-7:1987 csisolatingreek", web::ISO_8859_7, Part::Iso),
    single("ISO-8859-8", "hebrew iso-8859-8-i iso-ir-138 iso_8859-8:1988 csisolatinhebrew iso-8859-8-e", web::ISO_8859_8, Part::Iso),
    single("ISO-8859-9", "latin5 l5 iso-ir-148 csisolatin5 iso_8859-9:1989", web::WINDOWS_1254, Part::Iso),
    single("ISO-8859-10", "latin6 l6 iso-ir-157 csisolatin6 iso_8859-10:1992", web::ISO_8859_10, Part::Iso),
    single("ISO-8859-11", "thai", web::WINDOWS_874, Part::Iso),
    single("ISO-8859-13", "latin7 l7 csiso885913 iso-ir-179", web::ISO_8859_13, Part::Iso),
    single("ISO-8859-14", "latin8 l8 iso_8859-14:1998 iso-ir-199 iso-celtic csiso885914", web::ISO_8859_14, Part::Iso),
    single("ISO-8859-15", "latin9 l9 csisolatin9 csiso885915 iso-ir-203", web::ISO_8859_15, Part::Iso),
    single("ISO-8859-16", "latin10 l10 iso_8859-16:2001 iso-ir-226 csiso885916", web::ISO_8859_16, Part::Iso),
    single("TIS-620", "cstis620 iso-ir-166", web::WINDOWS_874, Part::Portable(&[(0xA1, 0xFB)])),
    single("windows-874", "cp874 dos-874 cswindows874", web::WINDOWS_874, Part::Whole),
    single("windows-1250", "cp1250 x-cp1250 win-1250 cswindows1250", web::WINDOWS_1250, Part::Whole),
    single("windows-1251", "cp1251 x-cp1251 win-1251 cswindows1251", web::WINDOWS_1251, Part::Whole),
    single("windows-1253", "cp1253 x-cp1253 cswindows1253", web::WINDOWS_1253, Part::Whole),
    single("windows-1254", "cp1254 x-cp1254 cswindows1254", web::WINDOWS_1254, Part::Whole),
    single("windows-1255", "cp1255 x-cp1255 cswindows1255", web::WINDOWS_1255, HEBREW),
    single("windows-1256", "cp1256 x-cp1256 cswindows1256", web::WINDOWS_1256, Part::Whole),
    single("windows-1257", "cp1257 x-cp1257 cswindows1257", web::WINDOWS_1257, Part::Whole),
    single("windows-1258", "cp1258 x-cp1258 cswindows1258", web::WINDOWS_1258, VIETNAMESE),
    single("KOI8-R", "koi8 koi cskoi8r", web::KOI8_R, Part::Whole),
    single("KOI8-U", "cskoi8u", web::KOI8_U, Part::Portable(&[(0x80, 0xAD), (0xAF, 0xBD), (0xBF, 0xFF)])).corrected(&[(0xAE, '╝'), (0xBE, '╬')]),
    single("KOI8-RU", "", web::KOI8_U, Part::Whole).corrected(KOI8_RU_MARKS),
    single("IBM866", "cp866 866 csibm866", web::IBM866, Part::Whole),
    single("macintosh", "mac macroman x-mac-roman csmacintosh", web::MACINTOSH, Part::Portable(&[(0x80, 0xC5), (0xC7, 0xFF)])),
    multi("Shift_JIS", "sjis x-sjis ms_kanji csshiftjis", web::SHIFT_JIS, SHIFT_JIS).corrected(SHIFT_JIS_MARKS),
    multi("windows-31J", "cp932 ms932 windows-932 cswindows31j", web::SHIFT_JIS, Part::Whole),
    Spec { name: "ISO-2022-JP", aliases: "csiso2022jp", scheme: Scheme::Iso2022Jp, web: web::EUC_JP, part: EUC_JP, corrections: &[] },
    multi("GB2312", "euc-cn csgb2312 gb_2312-80 chinese gb_2312 iso-ir-58 csiso58gb231280", web::GBK, GB2312).corrected(&[(0xA1A4, '・'), (0xA1AA, '―')]),
    multi("GBK", "cp936 ms936 windows-936 x-gbk csgbk", web::GBK, GBK),
    multi("GB18030", "csgb18030", web::GB18030, GB18030).corrected(&[(0xA3A0, '\u{E5E5}')]),
    multi("Big5", "cp950 windows-950 cn-big5 csbig5 x-x-big5 big-five", web::BIG5, BIG5),
    multi("EUC-KR", "cseuckr korean", web::EUC_KR, EUC_KR),
    multi("CP949", "", web::EUC_KR, CP949),
    multi("windows-949", "ms949 uhc ks_c_5601-1987 ksc5601 ks_c_5601-1989 iso-ir-149 csksc56011987", web::EUC_KR, Part::Whole),
    multi("Big5-HKSCS", "csbig5hkscs", web::BIG5, BIG5_HKSCS).corrected(BIG5_HKSCS_MARKS),
];
