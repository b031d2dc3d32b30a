//! The way on from a fault, in the command's own words.

use std::ops::ControlFlow;

use cdata::{Check, Finding, ReadOptions, Remedy, Severity};

/// So much of a file's beginning tells what kind it is.
pub const BEGINNING: usize = 64 << 10;

pub fn of_remedy(remedy: Remedy) -> Option<String> {
    Some(match remedy {
        Remedy::Fragments => "if it is a sequence, `--fragments` reads it".to_owned(),
        Remedy::Sgml => "`cdata from-sgml` converts it".to_owned(),
        Remedy::Raw => "if that holds plain text, say so with `--raw`".to_owned(),
        Remedy::Encoding(encoding) => format!("`--from {encoding}` confirms that"),
        _ => return None,
    })
}

/// For a file that starts with `beginning`, if that is known, and that the reader has refused with this `remedy`.
pub fn way_on(
    beginning: Option<&[u8]>,
    remedy: Option<Remedy>,
    options: &ReadOptions,
) -> Option<String> {
    let first_error = |it: Finding| match it.severity() {
        Severity::Error => ControlFlow::Break(it),
        _ => ControlFlow::Continue(()),
    };
    let checked = beginning.map(|it| Check::new().try_run(it, options, first_error));
    let finding = checked.and_then(|it| it.ok()?.break_value());
    // Near the end, the fault may be only that the beginning is cut off.
    let finding = finding.filter(|it| {
        beginning.is_some_and(|it| it.len() < BEGINNING)
            || it.position.offset < BEGINNING as u64 / 2
    });
    let is_other_kind = |it: &Finding| it.repair.is_none() || it.rule.name() == "not-a-document";
    match finding.as_ref().map_or(remedy, |it| it.remedy) {
        Some(remedy @ (Remedy::Fragments | Remedy::Sgml)) => of_remedy(remedy),
        _ if finding.as_ref().is_some_and(is_other_kind) => {
            Some("`cdata check` says more".to_owned())
        }
        _ => Some("`cdata fix` may repair it".to_owned()),
    }
}

/// `message`, with the flag that helps. A warning is only words, so they are what it goes by.
pub fn with_flag(message: &str) -> String {
    flag_for(message).map_or_else(|| message.to_owned(), |advice| format!("{message}; {advice}"))
}

pub fn flag_for(message: &str) -> Option<String> {
    const FLAGS: [(&str, &str); 5] = [
        ("which is a guess", "`--from` names the encoding"),
        ("by its tags alone", "`--no-dtd` does that"),
        ("how far an end tag is sought", "`--limit lookahead=VALUE` changes it"),
        ("no root was named", "`--root` names one"),
        ("the address ", "`--url` replaces that too"),
    ];
    FLAGS.iter().find(|it| message.contains(it.0)).map(|it| it.1.to_owned())
}
