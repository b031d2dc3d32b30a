//! The characters that have names.

use std::collections::HashMap;
use std::sync::LazyLock;

/// The characters of the entity that HTML calls `name`.
pub(crate) fn html_entity(name: &str) -> Option<&'static str> {
    static BY_NAME: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
        let name = |entity: &'static str| entity.strip_prefix('&')?.strip_suffix(';');
        let mut map = HashMap::with_capacity(entities::ENTITIES.len());
        map.extend(
            entities::ENTITIES.iter().filter_map(|it| Some((name(it.entity)?, it.characters))),
        );
        map
    });
    BY_NAME.get(name).copied()
}
