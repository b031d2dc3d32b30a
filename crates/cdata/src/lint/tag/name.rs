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
    row[first.len()] <= 2 && row[first.len()] * 2 <= second.len()
}
