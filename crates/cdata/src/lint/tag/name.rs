//! Names that are mistyped.

/// Longer names are compared by their beginnings.
const LONGEST: usize = 32;

/// Could one name be a slip for the other? Past two letters, the difference is meant.
pub(in crate::lint) fn are_alike(first: &str, second: &str) -> bool {
    let letters = |name: &str| -> Vec<_> {
        name.chars().flat_map(char::to_lowercase).take(LONGEST).collect()
    };
    let (mut first, mut second) = (letters(first), letters(second));
    if first.len() > second.len() {
        (first, second) = (second, first);
    }
    if first.len() >= 2 && (second.starts_with(&first) || second.ends_with(&first)) {
        return true;
    }
    // The edit distance, a row at a time.
    let mut row: Vec<_> = (0..=first.len()).collect();
    for (index, b) in second.iter().enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], index + 1);
        for (column, a) in first.iter().enumerate() {
            let best =
                (diagonal + usize::from(a != b)).min(row[column] + 1).min(row[column + 1] + 1);
            diagonal = std::mem::replace(&mut row[column + 1], best);
        }
    }
    match row[first.len()] {
        0 | 1 => second.len() >= 2 || first == second,
        // Two letters are much of a short name, unless they have only changed places.
        2 => first.len() > 4 || (second.len() >= 4 && second.iter().all(|it| first.contains(it))),
        _ => false,
    }
}
