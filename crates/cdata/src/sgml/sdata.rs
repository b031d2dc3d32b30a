//! The characters of the ISO 8879 entity sets, which SGML declares as text like `[mdash ]`.

use crate::named::html_entity;

/// The names that HTML has not taken over, with the names that it has for their characters.
#[rustfmt::skip]
const SYNONYMS: [(&str, &str); 22] = [
    ("ang90", "angrt"), ("cupre", "prcue"), ("darr2", "ddarr"), ("dlarr", "swarr"), ("drarr", "searr"),
    ("epsis", "epsiv"), ("gsdot", "gtdot"), ("jnodot", "jmath"), ("larr2", "llarr"), ("ldot", "ltdot"),
    ("lpargt", "gtlPar"), ("lrarr2", "lrarr"), ("lrhar2", "lrhar"), ("phis", "straightphi"),
    ("rarr2", "rrarr"), ("rlarr2", "rlarr"), ("rlhar2", "rlhar"), ("samalg", "coprod"),
    ("sbsol", "setmn"), ("thetas", "theta"), ("uarr2", "uuarr"), ("vprime", "prime"),
];

/// ISOgrk1 and ISOgrk2 name a letter by its sound and `gr`, with a capital for a capital.
#[rustfmt::skip]
const GREEK: [(&str, char); 36] = [
    ("a", 'α'), ("b", 'β'), ("g", 'γ'), ("d", 'δ'), ("e", 'ε'), ("z", 'ζ'), ("ee", 'η'), ("th", 'θ'), ("i", 'ι'),
    ("k", 'κ'), ("l", 'λ'), ("m", 'μ'), ("n", 'ν'), ("x", 'ξ'), ("o", 'ο'), ("p", 'π'), ("r", 'ρ'), ("s", 'σ'),
    ("sf", 'ς'), ("t", 'τ'), ("u", 'υ'), ("ph", 'φ'), ("kh", 'χ'), ("ps", 'ψ'), ("oh", 'ω'), ("aac", 'ά'),
    ("eac", 'έ'), ("eeac", 'ή'), ("iac", 'ί'), ("oac", 'ό'), ("uac", 'ύ'), ("ohac", 'ώ'), ("idi", 'ϊ'),
    ("udi", 'ϋ'), ("idia", 'ΐ'), ("udia", 'ΰ'),
];

/// The characters of the SDATA entity `name`, whose text is `text`.
pub(super) fn characters(name: &str, text: &str) -> Option<String> {
    let label = text.strip_prefix('[')?.strip_suffix(']')?.trim_end();
    // A few of the standard's labels are not their entities' names.
    by_name(label)
        .or_else(|| matches!(label, "ballot" | "emsp3" | "emsp4").then(|| by_name(name)).flatten())
}

pub(super) fn by_name(name: &str) -> Option<String> {
    // ISOgrk4 has the same letters in bold, which is a matter of type.
    let name = name.strip_prefix("b.").unwrap_or(name);
    let synonym = SYNONYMS.iter().find(|(old, _)| *old == name).map_or(name, |(_, new)| new);
    html_entity(synonym).map(str::to_owned).or_else(|| {
        let (_, letter) = GREEK.iter().find(|(sound, _)| {
            name.strip_suffix("gr").is_some_and(|it| it.eq_ignore_ascii_case(sound))
        })?;
        Some(if name.starts_with(char::is_uppercase) {
            letter.to_uppercase().collect()
        } else {
            letter.to_string()
        })
    })
}
