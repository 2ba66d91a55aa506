//! The values of a DTD's attributes.

use hashbrown::HashSet;
use twiq_values::{is_name_char, is_name_start_char};
use twiq_xml::dtd::{AttributeDeclaration, AttributeType, Presence};

use crate::violation::list;

fn is_token(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c == ':' || is_name_char(c))
}

/// Under namespaces, a name in a value has no colon.
fn is_name(text: &str) -> bool {
    is_token(text) && text.starts_with(is_name_start_char) && !text.contains(':')
}

/// A value that was read without its DTD has not had its spaces collapsed.
fn tokens(value: &str) -> impl Iterator<Item = &str> {
    value.split(' ').filter(|token| !token.is_empty())
}

/// What a value of this type should look like, unless this one does.
pub(crate) fn expectation(kind: &AttributeType, value: &str) -> Option<String> {
    let (one, has_some) = (value.trim_matches(' '), tokens(value).next().is_some());
    let (fits, expected) = match kind {
        AttributeType::Cdata => return None,
        AttributeType::Id | AttributeType::IdRef | AttributeType::Entity => {
            (is_name(one), "a name")
        }
        AttributeType::IdRefs | AttributeType::Entities => {
            (has_some && tokens(value).all(is_name), "one name or more")
        }
        AttributeType::NmToken => (is_token(one), "a name token"),
        AttributeType::NmTokens => {
            (has_some && tokens(value).all(is_token), "one name token or more")
        }
        AttributeType::Notation(names) | AttributeType::Enumeration(names) => {
            return (!names.iter().any(|name| name == one)).then(|| list(names, false));
        }
    };
    (!fits).then(|| expected.to_owned())
}

/// What a declared attribute's value should be, unless it is. IDs and references are not looked up.
pub(crate) fn mismatch(
    declaration: &AttributeDeclaration,
    value: &str,
    entities: &HashSet<String>,
) -> Option<String> {
    expectation(&declaration.kind, value).or_else(|| {
        match (&declaration.kind, &declaration.presence) {
            (AttributeType::Cdata, Presence::Fixed(fixed)) if fixed != value => {
                Some(format!("{fixed:?}"))
            }
            (_, Presence::Fixed(fixed)) if !tokens(fixed).eq(tokens(value)) => {
                Some(format!("{fixed:?}"))
            }
            (AttributeType::Entity | AttributeType::Entities, _) => (!tokens(value)
                .all(|name| entities.contains(name)))
            .then(|| "an unparsed entity".to_owned()),
            _ => None,
        }
    })
}
