//! The entities that HTML defines, which include those of ISO 8879 and MathML that DTDs usually do.

use std::sync::LazyLock;

use hashbrown::HashMap;

/// The text of the entity of this name.
pub(crate) fn html_entity(name: &str) -> Option<&'static str> {
    static BY_NAME: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
        let named = |entity: &entities::Entity| {
            Some((entity.entity.strip_prefix('&')?.strip_suffix(';')?, entity.characters))
        };
        entities::ENTITIES.iter().filter_map(named).collect()
    });
    BY_NAME.get(name).copied()
}
