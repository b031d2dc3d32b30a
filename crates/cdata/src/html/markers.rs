//! The guards that people have put around scripts and styles.

use crate::chars::SPACE;

/// Each form is a row of marks with any white space between them, the longest forms first.
const OPENERS: [&[&str]; 5] = [
    &["<!--", "//", "-->", "<![CDATA[", "//", ">", "<!--"],
    &["<!--", "/*", "-->", "<![CDATA[", "/*", ">", "<!--", "*/"],
    &["/*", "<![CDATA[", "*/"],
    &["//", "<![CDATA["],
    &["<![CDATA["],
];

const CLOSERS: [&[&str]; 6] = [
    &["//", "-->", "<!", "]]>"],
    &["/*", "-->", "<!", "]]>", "*/"],
    &["/*", "]]>", "*/", "-->"],
    &["/*", "]]>", "*/"],
    &["//", "]]>"],
    &["]]>"],
];

/// What an XML serialiser makes of the closer of an inner guard.
const SPLIT_CLOSER: &str = "]]]]><![CDATA[>";

fn after<'t>(text: &'t str, marks: &[&str]) -> Option<&'t str> {
    marks.iter().try_fold(text, |rest, mark| rest.trim_start_matches(SPACE).strip_prefix(mark))
}

fn before<'t>(text: &'t str, marks: &[&str]) -> Option<&'t str> {
    marks.iter().try_rfold(text, |rest, &mark| {
        let rest = rest.trim_end_matches(SPACE);
        rest.strip_suffix(mark)
            .or_else(|| rest.strip_suffix(SPLIT_CLOSER).filter(|_| mark == "]]>"))
    })
}

/// `code` without the line ends that belong to the markers around it.
fn between_lines(code: &str) -> &str {
    let (start, end) =
        (code.trim_start_matches([' ', '\t']), |it| str::trim_end_matches(it, [' ', '\t']));
    let code = start.strip_prefix("\r\n").or(start.strip_prefix('\n')).unwrap_or(code);
    end(code).strip_suffix("\r\n").or(end(code).strip_suffix('\n')).unwrap_or(code)
}

/// The code inside one guard that has a section.
pub(super) fn inside_section_guard(text: &str) -> Option<String> {
    let (marks, code) = OPENERS.iter().find_map(|marks| Some((marks, after(text, marks)?)))?;
    let code = CLOSERS.iter().find_map(|marks| before(code, marks))?;
    // The rest of the opener's line is a comment, unless the whole guard has lost its line ends.
    Some(without_markers(code, marks.contains(&"//") && code.contains(['\n', '\r'])))
}

/// `code`, whose first line may be the rest of a line comment.
fn without_markers(code: &str, starts_in_comment: bool) -> String {
    let has_remark =
        starts_in_comment && !code.lines().next().unwrap_or_default().trim().is_empty();
    [if has_remark { "//" } else { "" }, between_lines(code)].concat()
}

/// The code inside `<!--` and `-->`, which once hid it from browsers that knew no scripts.
fn inside_comment_guard(text: &str, is_script: bool) -> Option<String> {
    let code = after(text, &["<!--"])?;
    let code = before(code, &["//", "-->"]).or_else(|| before(code, &["-->"]))?;
    // In a script, the rest of the first line is a comment.
    Some(without_markers(code, is_script))
}

/// The code inside all the guards around it, and how many those are. None if there is none.
pub(super) fn unguarded(text: &str, is_script: bool) -> Option<(String, usize)> {
    /// More than this are taken to be a part of the code.
    const MOST: usize = 16;
    let peel =
        |text: &str| inside_section_guard(text).or_else(|| inside_comment_guard(text, is_script));
    std::iter::successors(peel(text), |code| peel(code)).zip(1..=MOST).last()
}

/// Does `text` have a `//` guard and its code on one line, so that all of it is a comment?
pub(super) fn is_on_one_line(text: &str) -> bool {
    let has_code = inside_section_guard(text).is_some_and(|code| !code.trim().is_empty());
    after(text, &["//", "<![CDATA["]).is_some() && has_code && !text.trim().contains(['\n', '\r'])
}

/// Does `text` open a section, and not close it in a comment or at its end?
pub(super) fn is_left_open(text: &str) -> bool {
    let Some((_, code)) = text.rsplit_once("<![CDATA[") else { return false };
    !code.match_indices("]]>").any(|(at, _)| {
        let (before, after) =
            (code[..at].trim_end_matches(SPACE), code[at + 3..].trim_start_matches(SPACE));
        after.is_empty()
            || after.starts_with("*/")
            || before.ends_with("//")
            || before.ends_with("<!")
    })
}
