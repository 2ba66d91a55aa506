//! A DTD as types: one for each name, which has the number of its declaration.

use std::sync::Arc;

use hashbrown::HashMap;
use twiq_xml::dtd::{ContentModel, Occurrence, Presence};

use super::{Attribute, Check, Child, Declaration, Key, Model, NameMap, Text, Type, TypedSchema};
use crate::automaton::{Piece, pieces};
use crate::simple::SimpleType;
use crate::{Fault, Schema};

fn key(name: &str) -> Key {
    let (prefix, local) = name.split_once(':').unwrap_or(("", name));
    (prefix.to_owned(), local.to_owned())
}

impl From<&Schema> for TypedSchema {
    fn from(schema: &Schema) -> TypedSchema {
        let types = schema.elements.iter().map(|element| {
            let (mut children, mut symbols) = (Vec::new(), HashMap::<String, usize>::new());
            let mut symbol = |name: &str| {
                *symbols.entry_ref(name).or_insert_with(|| {
                    children.push(Child::Named(key(name), schema.number(name)));
                    children.len() - 1
                })
            };
            let (model, text) = match &element.content {
                ContentModel::Children(model) => (pieces(model, symbol), Text::Space),
                ContentModel::Mixed(names) => {
                    let mut model: Vec<_> = names
                        .iter()
                        .map(|name| (Piece::Symbol(symbol(name)), Occurrence::Once))
                        .collect();
                    model.extend(
                        (!names.is_empty())
                            .then_some((Piece::Choice(names.len()), Occurrence::ZeroOrMore)),
                    );
                    (model, Text::Any)
                }
                _ => (Vec::new(), Text::Nothing),
            };
            let definition = match element.content {
                ContentModel::Any => Type::open(Check::Strict),
                _ => Type { model: Model::Regular(model), children, text, ..Type::default() },
            };
            let attributes = element.attributes.iter().map(|attribute| Attribute {
                key: key(&attribute.name),
                value: Arc::new(SimpleType::declared(attribute)),
                type_number: 0,
                // The reader supplies the defaults.
                preset: None,
                is_required: attribute.presence == Presence::Required,
            });
            Type {
                name: element.name.clone(),
                attributes: attributes.collect(),
                other_attributes: None,
                ..definition
            }
        });
        let (mut globals, mut declarations) = (NameMap::default(), Vec::new());
        for (type_number, element) in schema.elements.iter().enumerate() {
            globals.insert(key(&element.name), type_number);
            declarations.push(Declaration {
                key: key(&element.name),
                type_number,
                ..Declaration::default()
            });
        }
        let unread = schema.faults.iter().filter(|fault| matches!(fault, Fault::UnreadDtd(_)));
        TypedSchema {
            types: types.collect(),
            declarations,
            globals,
            root: schema.root.clone(),
            unparsed_entities: schema.unparsed_entities.clone(),
            unhandled: unread.map(Fault::to_string).collect(),
            ..TypedSchema::default()
        }
    }
}
