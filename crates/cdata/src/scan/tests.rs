//! The plain reference for each vector algorithm.

use fastrand::Rng;
use fearless_simd::Level;

use super::*;
use crate::chars::Version;

fn levels() -> Vec<Level> {
    let best = Level::new();
    let mut levels = vec![best];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        levels.extend(best.as_avx2().map(Level::Avx2));
        levels.extend(best.as_sse4_2().map(Level::Sse4_2));
    }
    levels.push(Level::baseline());
    levels
}

/// Random bytes, rich in the patterns that matter.
fn samples() -> impl Iterator<Item = Vec<u8>> {
    const PATTERNS: [&str; 12] = [
        "]]>", "]]", "<![", "\r\n", "\r", "\n", "\u{FFFE}", "\u{FFFF}", "\u{FFFD}", "\u{85}",
        "\u{A0}", "\u{2028}",
    ];
    let mut rng = Rng::with_seed(1);
    (0..600).map(move |round| {
        let mut bytes = Vec::new();
        while bytes.len() < round / 2 {
            match rng.u8(..8) {
                0..3 => bytes.extend(PATTERNS[rng.usize(..PATTERNS.len())].bytes()),
                3 if round % 3 == 0 => bytes.extend([b'a'; 70]),
                _ => bytes.push(rng.u8(..)),
            }
        }
        bytes
    })
}

/// Is the start of `rest` a stop in text, in a section, in a value, in a name?
fn reference_stops(rest: &[u8], version: Version) -> [bool; 4] {
    let Some(&byte) = rest.first() else { return [true; 4] };
    let odd = matches!(rest, [0..=8 | 11..=31, ..] | [0xEF, 0xBF, ..] | [b']', b']', ..] | [b'!', b'[', ..])
        || (version == Version::V1_1
            && matches!(rest, [0x7F, ..] | [0xC2] | [0xC2, ..0xA0, ..] | [0xE2, 0x80, ..]));
    [
        odd || b"<&".contains(&byte),
        odd,
        odd || b"<&\"'\t\n".contains(&byte),
        !(byte.is_ascii_alphanumeric() || b"-._".contains(&byte)),
    ]
}

#[test]
fn stops_match_the_reference_also_when_indexed_in_two_steps() {
    for level in levels() {
        for version in [Version::V1_0, Version::V1_1] {
            for bytes in samples() {
                let mut stops = Stops::default();
                let half = bytes.len() / 2;
                stops.index_at(level, &bytes[..half], 0, version);
                stops.index_at(level, &bytes, half, version);
                let mut expected = [bytes.len(); 4];
                for from in (0..=bytes.len()).rev() {
                    for (next, is_stop) in
                        expected.iter_mut().zip(reference_stops(&bytes[from..], version))
                    {
                        *next = if is_stop { from } else { *next };
                    }
                    let found = [stops.text(), stops.section(), stops.value(), stops.name()]
                        .map(|bits| bits.next(from));
                    assert_eq!(found, expected, "{level:?} {version:?} from {from} of {bytes:?}");
                }
            }
        }
    }
}

#[test]
fn counts_match_the_reference() {
    for level in levels() {
        for (bytes, after_return) in samples().zip([false, true].into_iter().cycle()) {
            let previous = [if after_return { b'\r' } else { 0 }].into_iter().chain(bytes.clone());
            let ends = bytes
                .iter()
                .zip(previous)
                .filter(|&(&b, before)| b == b'\r' || (b == b'\n' && before != b'\r'));
            assert_eq!(count::line_ends_at(level, &bytes, after_return), ends.count() as u64);
            let text = String::from_utf8_lossy(&bytes);
            let expected =
                (text.chars().count(), text.chars().filter(|c| c.len_utf8() > 2).count());
            assert_eq!(count::characters_at(level, text.as_bytes(), 0xE0), expected);
        }
    }
}

#[test]
fn specials_match_the_reference() {
    for level in levels() {
        for (plain_space, all_high) in [(false, false), (false, true), (true, false), (true, true)]
        {
            let set = Specials::new(*b"<&]\"", plain_space, all_high).at_level(level);
            let member = |byte: u8| match byte {
                b'\t' | b'\n' => !plain_space,
                0..32 | b'<' | b'&' | b']' | b'"' | 0xEF => true,
                _ => all_high && byte >= 0x7F,
            };
            for bytes in samples() {
                let expected: Vec<_> = (0..bytes.len()).filter(|&at| member(bytes[at])).collect();
                assert_eq!(set.find(&bytes).collect::<Vec<_>>(), expected);
            }
        }
    }
}

#[test]
fn the_scalar_shortcuts_see_every_byte() {
    let set = Specials::new(*b"<&]\"", true, false);
    for len in 0..70 {
        assert_eq!(ascii_len(&vec![b'a'; len]), len);
        for (at, odd) in (0..len).flat_map(|at| [b'<', b'"', b'\r', 0xEF].map(|odd| (at, odd))) {
            let mut bytes = vec![b'a'; len];
            bytes[at] = odd;
            assert!(!set.surely_absent(&bytes));
            assert_eq!(ascii_len(&bytes), if odd.is_ascii() { len } else { at });
        }
    }
}

#[test]
fn utf16_is_converted_up_to_the_first_lone_surrogate() {
    const UNITS: [&[u16]; 8] = [
        &[0x61; 70],
        &[0x7F],
        &[0x80],
        &[0x7FF, 0x800],
        &[0x6100],
        &[0xFFFF; 9],
        &[0xD83C, 0xDF31],
        &[0x20; 3],
    ];
    let mut rng = Rng::with_seed(2);
    for (level, round) in levels().into_iter().flat_map(|it| (0..600).map(move |round| (it, round)))
    {
        let mut units: Vec<_> =
            (0..round / 10).flat_map(|_| UNITS[rng.usize(..8)]).copied().collect();
        if round % 3 == 0 {
            units.insert(rng.usize(..=units.len()), rng.u16(0xD800..0xE000));
        }
        let big_endian = rng.bool();
        let pair = |unit: &u16| if big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() };
        let (pairs, mut buffer) = (units.iter().map(pair).collect::<Vec<_>>(), [0; 300]);
        let (mut rest, mut text) = (&pairs[..], Vec::<u8>::new());
        while let (read @ 1.., written) = utf16::convert_at(level, rest, big_endian, &mut buffer) {
            text.extend(&buffer[..written]);
            rest = &rest[read..];
        }
        let expected: String = char::decode_utf16(units).map_while(Result::ok).collect();
        assert_eq!(text, expected.as_bytes());
    }
}

#[test]
fn pairs_match_the_reference() {
    let wanted = [*b"![", *b"\0a", *b"a\0", [0xE2, 0x80]];
    for level in levels() {
        for bytes in samples() {
            let pair = |at: usize| [bytes[at], bytes.get(at + 1).copied().unwrap_or(0)];
            let expected = (0..bytes.len()).find(|&at| wanted.contains(&pair(at)));
            assert_eq!(pairs::find_at(level, &bytes, &wanted), expected);
        }
    }
}
