//! Functions on a node's place in its tree.

use std::fmt::Write;

use twiq_algebra::{FocusArgument, Reach};
use twiq_storage::{Document, NodeId, NodeKind};

use super::inherited::xml_attribute;
use super::signature::types::*;
use super::{Call, Function, NAMESPACE, Signature};
use crate::batch::{Buffer, Column, Scalar};
use crate::error::Result;

pub(super) const FUNCTIONS: &[Function] = &[
    Function::rows(Signature::new("root", &[NODE.optional()], NODE.optional()), |call, out| {
        if let Some((document, node)) = call.node(0) {
            out.push_nodes(document, &[document.root(node)]);
        }
        Ok(())
    })
    .or_focus(FocusArgument::Item),
    Function::rows(
        Signature::new("has-children", &[NODE.optional()], BOOLEAN).reading(Reach::Subtree),
        |call, out| {
            let first = call.node(0).and_then(|(document, node)| document.children(node).next());
            out.put(Scalar::Boolean(first.is_some()))
        },
    )
    .or_focus(FocusArgument::Item),
    // Only validation makes an element nilled.
    Function::rows(
        Signature::new("nilled", &[NODE.optional()], BOOLEAN.optional()).reading(Reach::Identity),
        |call, out| match call.node(0) {
            Some((document, node)) if document.kind(node) == NodeKind::Element => {
                out.put(Scalar::Boolean(false))
            }
            _ => Ok(()),
        },
    )
    .or_focus(FocusArgument::Item),
    Function::rows(Signature::new("lang", &[STRING.optional(), NODE], BOOLEAN), lang)
        .or_focus(FocusArgument::Item),
    Function::batch(Signature::new("path", &[NODE.optional()], STRING.optional()), paths)
        .or_focus(FocusArgument::Item),
    Function::in_context(
        Signature::new("generate-id", &[NODE.optional()], STRING).reading(Reach::Identity),
        |call, context, out| {
            out.write_string(|text| {
                if let Some((document, node)) = call.node(0) {
                    _ = write!(text, "{}n{}", context.name_of_forest(document), node.rank());
                }
                Ok(())
            })
        },
    )
    .or_focus(FocusArgument::Item),
    Function::rows(Signature::new("outermost", &[NODE.many()], NODE.many()), |call, out| {
        for (document, mut nodes) in call.sequence(0).node_sets() {
            nodes.dedup_by(|later, kept| *later <= document.end(*kept));
            out.push_nodes(&document, &nodes);
        }
        Ok(())
    }),
    Function::rows(Signature::new("innermost", &[NODE.many()], NODE.many()), |call, out| {
        for (document, nodes) in call.sequence(0).node_sets() {
            for chain in nodes.chunk_by(|&outer, &next| next <= document.end(outer)) {
                out.push_nodes(&document, &chain[chain.len() - 1..]);
            }
        }
        Ok(())
    }),
];

fn lang(call: Call<'_>, out: &mut Buffer) -> Result<()> {
    let language = call.node(1).and_then(|(document, node)| {
        Some(document.string_value(xml_attribute(document, node, "lang")?))
    });
    let is_wanted = |language: &str| {
        let mut letters = language.chars().flat_map(char::to_lowercase);
        call.string(0).chars().flat_map(char::to_lowercase).all(|c| letters.next() == Some(c))
            && matches!(letters.next(), None | Some('-'))
    };
    out.put(Scalar::Boolean(language.is_some_and(is_wanted)))
}

/// Positions among siblings are counted once for each parent that the batch meets.
fn paths(arguments: &[Column]) -> Result<Column> {
    let (mut positions, mut ancestors) = (hashbrown::HashMap::new(), Vec::new());
    Column::build(arguments[0].rows(), |row, out| {
        let Some((document, node)) = arguments[0].row(row).first_node() else { return Ok(()) };
        ancestors.clear();
        ancestors.extend(std::iter::successors(Some(node), |&node| document.parent(node)));
        out.write_string(|text| {
            match ancestors[..] {
                [.., root] if document.kind(root) != NodeKind::Document => {
                    _ = write!(text, "Q{{{NAMESPACE}}}root()")
                }
                [_] => text.push('/'),
                _ => {}
            }
            for pair in ancestors.windows(2).rev() {
                let (node, parent) = (pair[0], pair[1]);
                let test = |node| (document.kind(node), document.name_id(node));
                let alike =
                    positions.entry((document.order(), parent, test(node))).or_insert_with(|| {
                        document
                            .children(parent)
                            .filter(|&sibling| test(sibling) == test(node))
                            .collect::<Vec<_>>()
                    });
                write_step(document, node, alike.partition_point(|&sibling| sibling <= node), text);
            }
            Ok(())
        })
    })
}

fn write_step(document: &Document, node: NodeId, position: usize, text: &mut String) {
    let (uri, local) = document.name(node).map_or(("", ""), |name| (name.uri(), name.local()));
    _ = match document.kind(node) {
        NodeKind::Attribute if uri.is_empty() => write!(text, "/@{local}"),
        NodeKind::Attribute => write!(text, "/@Q{{{uri}}}{local}"),
        NodeKind::Text => write!(text, "/text()[{position}]"),
        NodeKind::Comment => write!(text, "/comment()[{position}]"),
        NodeKind::ProcessingInstruction => {
            write!(text, "/processing-instruction({local})[{position}]")
        }
        NodeKind::Element | NodeKind::Document => write!(text, "/Q{{{uri}}}{local}[{position}]"),
    };
}
