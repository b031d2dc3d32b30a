//! The characters that have names.

use std::collections::HashMap;
use std::sync::LazyLock;

/// The name of each of HTML's entities, and its characters.
pub(crate) fn html_entities() -> impl Iterator<Item = (&'static str, &'static str)> {
    entities::ENTITIES
        .iter()
        .filter_map(|it| Some((it.entity.strip_prefix('&')?.strip_suffix(';')?, it.characters)))
}

/// The characters of the entity that HTML calls `name`.
pub(crate) fn html_entity(name: &str) -> Option<&'static str> {
    static BY_NAME: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
        let mut map = HashMap::with_capacity(entities::ENTITIES.len());
        map.extend(html_entities());
        map
    });
    BY_NAME.get(name).copied()
}
