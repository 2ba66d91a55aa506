//! Updates as operators, and the fragments of LiXQuery+ (Hidders, Paredaens and Vercammen, 2006).

use std::fmt;

use twiq_syntax::ast::{CopyNamespaces, InsertPlace, SnapMode};

use crate::{Expr, ExprKind, Namespaces, Operator, Symbols, with_stack};

/// An operator that adds to the list of pending updates, or applies one. None is ever moved.
#[derive(Clone, Debug, Hash)]
pub enum Update {
    /// Operands: the new nodes and the target.
    Insert(InsertPlace, CopyNamespaces),
    /// Operand: the targets.
    Delete,
    /// Operands: the target and its name.
    Rename(Namespaces),
    /// Operands: the target and the new nodes.
    Replace(CopyNamespaces),
    /// Operands: the target and its atomized value.
    ReplaceValue,
    /// Evaluates its operand with a list of its own, and applies that.
    Snap(SnapMode),
    /// Copies of the operand's nodes, which must be exactly one if the flag is set.
    Copy(bool, CopyNamespaces),
    /// Operands: copies, and an expression that updates them. It gives the copies as they then are.
    Modify(SnapMode),
    /// `fn:put`. Operands: a node and a URI.
    Put,
}

/// The least fragment that a program belongs to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fragment {
    pub(crate) power: Power,
    pub(crate) has_functions: bool,
    pub(crate) is_stateful: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Power {
    #[default]
    Query,
    Transform,
    Update,
    Snap,
}

impl Fragment {
    /// Whether the program has no update of any kind.
    pub fn is_query(self) -> bool {
        self.power == Power::Query
    }

    /// Whether the order of evaluation matters: it has a `snap`, or an update where the W3C allows
    /// none. No rewrite may touch such a program.
    pub fn is_stateful(self) -> bool {
        self.is_stateful
    }
}

impl fmt::Display for Fragment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["XQ", "XQ_t", "XQ_+", "XQ_!"][self.power as usize])?;
        f.write_str(if self.has_functions { "^R" } else { "" })
    }
}

impl fmt::Display for Update {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Update::Insert(InsertPlace::Into, _) => "insert-into",
            Update::Insert(InsertPlace::First, _) => "insert-first",
            Update::Insert(InsertPlace::Last, _) => "insert-last",
            Update::Insert(InsertPlace::Before, _) => "insert-before",
            Update::Insert(InsertPlace::After, _) => "insert-after",
            Update::Delete => "delete",
            Update::Rename(_) => "rename",
            Update::Replace(_) => "replace",
            Update::ReplaceValue => "replace-value",
            Update::Snap(SnapMode::Ordered) => "snap-ordered",
            Update::Snap(SnapMode::Deterministic) => "snap-deterministic",
            Update::Snap(SnapMode::Nondeterministic) => "snap-nondeterministic",
            Update::Snap(SnapMode::Standard) => "apply-updates",
            Update::Copy(..) => "copy",
            Update::Modify(_) => "modify",
            Update::Put => "put",
        })
    }
}

impl Symbols {
    /// Whether evaluating it may add to the list of pending updates that it is given.
    pub fn is_updating(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Apply(Operator::Update(Update::Snap(_) | Update::Modify(_)), _) => false,
            ExprKind::Apply(Operator::Update(update), _) if !matches!(update, Update::Copy(..)) => {
                true
            }
            ExprKind::Apply(Operator::Call(function), _) if self.updating.contains(function) => {
                true
            }
            _ => {
                with_stack(|| expr.children().into_iter().any(|(child, _)| self.is_updating(child)))
            }
        }
    }
}
