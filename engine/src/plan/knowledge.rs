//! What a DTD or the path summary tells the planner about a document.

use std::sync::Arc;

use twiq_algebra::Knowledge;
use twiq_schema::{Constraints, Grammar, Label, Schema, Structure, Types};
use twiq_storage::{Document, Key, NodeId, NodeKind, NodeTest, PathId};
use twiq_xml::XML_NAMESPACE;

/// Calls `plan` with the constraints of `schema`, against which the document is valid, or else with
/// those of its path summary. A DTD knows nothing of namespaces, so the summary serves there too.
pub(crate) fn with_knowledge<T>(
    document: &Document,
    schema: Option<&Schema>,
    plan: impl FnOnce(Knowledge<'_>) -> T,
) -> T {
    let mut elements =
        document.children(NodeId::new(0)).filter(|&node| document.kind(node) == NodeKind::Element);
    let root = elements
        .next()
        .and_then(|root| document.name(root))
        .filter(|_| elements.next().is_none() && !document.has_namespaces());
    if let Some((schema, root)) = schema.zip(root) {
        let grammar = Grammar::new(schema, &root.to_string());
        let constraints = Constraints::new(&grammar);
        return plan(Knowledge {
            constraints,
            types_of: &|test| constraints.types(|number| may_pass(grammar.label(number), test)),
        });
    }
    let summary = Summary::new(document);
    let constraints = Constraints::new(&summary);
    let types_of = |test: &NodeTest| {
        let mut types = constraints.types(|_| false);
        types.extend(document.select(test).paths().into_iter().map(PathId::index));
        types
    };
    plan(Knowledge { constraints, types_of: &types_of })
}

fn may_pass(label: Label<'_>, test: &NodeTest) -> bool {
    let named = |kind, written: &str| {
        let (uri, local) =
            written.strip_prefix("xml:").map_or(("", written), |local| (XML_NAMESPACE, local));
        test.includes(&NodeTest::named(kind, Some(uri), Some(local)))
    };
    match label {
        Label::Document => test.includes(&NodeTest::of_kind(NodeKind::Document)),
        Label::Element(name) => named(NodeKind::Element, name),
        Label::Attribute(name) => named(NodeKind::Attribute, name),
        Label::Other => !matches!(
            test.kind(),
            Some(NodeKind::Document | NodeKind::Element | NodeKind::Attribute)
        ),
    }
}

/// A path summary as a structure: each path is a type.
struct Summary<'a> {
    document: &'a Document,
    tree: Arc<PathTree>,
}

/// The summary's paths by their numbers, and the numbers of their children. The document keeps it.
struct PathTree {
    paths: Vec<PathId>,
    children: Vec<Vec<usize>>,
}

impl<'a> Summary<'a> {
    fn new(document: &'a Document) -> Summary<'a> {
        let build = || {
            let children =
                |&path| document.child_paths(path).iter().map(|child| child.index()).collect();
            let paths: Vec<_> = document.summary().paths().collect();
            PathTree { children: paths.iter().map(children).collect(), paths }
        };
        Summary { document, tree: document.indexes().get_or_build(&Key::default(), build) }
    }

    fn children_among<'s>(
        &'s self,
        parent: usize,
        among: &'s Types,
    ) -> impl Iterator<Item = PathId> + 's {
        self.tree.children[parent]
            .iter()
            .filter(|&&child| among[child])
            .map(|&child| self.tree.paths[child])
    }
}

impl Structure for Summary<'_> {
    fn children(&self) -> &[Vec<usize>] {
        &self.tree.children
    }

    fn has_one(&self, parent: usize, among: &Types) -> bool {
        let (summary, parents) =
            (self.document.summary(), self.document.summary().count(self.tree.paths[parent]));
        self.children_among(parent, among).any(|child| {
            summary.count(child) >= parents && self.document.parents_on(child) == parents
        })
    }

    fn may_have_two(&self, parent: usize, among: &Types) -> bool {
        match self.children_among(parent, among).collect::<Vec<_>>()[..] {
            [] => false,
            [child] => self.document.parents_on(child) < self.document.summary().count(child),
            _ => true,
        }
    }
}
