//! Namespace nodes, which only a query's constructors make, and which never have a parent.
//!
//! [`NodeKind`] has no variant for them. One is kept as a processing instruction, which has the same
//! properties: its local name is the prefix, in a namespace that no other name can be in.

use crate::{Builder, Document, Name, NodeId, NodeKind, NodeTest};

pub(crate) const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

impl Document {
    /// The prefix and the namespace that the node binds, if it is a namespace node.
    #[doc(hidden)]
    #[inline]
    pub fn namespace_node(&self, node: NodeId) -> Option<(&str, &str)> {
        if self.kind(node) != NodeKind::ProcessingInstruction {
            return None;
        }
        let name = self.name(node).filter(|name| name.uri() == XMLNS)?;
        Some((name.local(), self.string_value(node)))
    }

    pub(crate) fn has_namespace_nodes(&self) -> bool {
        self.names().any(|name| self.expanded_name(name).0 == XMLNS)
    }
}

impl Builder {
    /// Binds a prefix on the element just opened, whose own name takes another prefix if it has this
    /// one. If nothing is open, it adds a namespace node.
    #[doc(hidden)]
    pub fn namespace_node(&mut self, prefix: &str, uri: &str) {
        if self.open.is_empty() {
            let name = self.summary.names.intern(Name::new("", prefix, XMLNS));
            return self.push_value(NodeKind::ProcessingInstruction, Some(name), uri);
        }
        self.free_prefix(prefix, uri);
        self.namespace(prefix, uri);
    }
}

impl NodeTest {
    /// Accepts every namespace node.
    #[doc(hidden)]
    pub fn namespace_node() -> NodeTest {
        NodeTest::named(NodeKind::ProcessingInstruction, Some(XMLNS), None)
    }

    /// Whether the test is `processing-instruction()`, which must leave the namespace nodes out.
    pub(crate) fn is_any_instruction(&self) -> bool {
        self.kind() == Some(NodeKind::ProcessingInstruction) && self.uri().is_none()
    }
}
