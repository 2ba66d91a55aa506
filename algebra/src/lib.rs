//! The order-preserving algebra NAL, and the way from XQuery into it.
//!
//! A query is an [`Expr`]. Its loops are [`Plan`]s of [`TupleOperator`]s, whose subscripts are expressions again.
//! Translation gives the nested, navigating plan that the papers take as their baseline, and the [`rules`] improve it.
//! Each works on those same types, and so does a [`Rule`] of yours, once the engine's registry has it.
//!
//! | NAL | [`TupleOperator`] | XQuery |
//! |---|---|---|
//! | σ | `Select` | `where` |
//! | χ | `Map` | `let` |
//! | Υ | `UnnestMap` | `for` |
//! | ×, ⋈, ⟕, ⋉, ▷, binary Γ | `Join` | What unnesting makes |
//! | D-join | `DependentJoin` | What unnesting makes |
//! | Unary Γ | `Group` | `group by` |
//! | Π, Ξ | [`ExprKind::Project`] | `return` |
//!
//! [`Nal`] is a notation for writing such a plan by hand, with its subscripts in XQuery. The engine
//! translates and runs it with `Engine::compile_plan`, and gives a query's [`Gtp`] with `Query::pattern`.
//!
//! ```
//! use twiq_algebra::Nal;
//!
//! let unreviewed = Nal::scan("t", "//book/title").antijoin(Nal::scan("r", "//entry/title"), "$t = $r");
//! assert!(unreviewed.construct("$t").to_string().starts_with("Ξ $t\n  ▷ $t = $r\n"));
//! ```
//!
//! The later rules leave forms that stand for the engine's indexes and joins. Those are hidden here, since they
//! change with it. A rule passes over them with [`Expr::rewrite_up`], as over any form that it does not know.

mod bypass;
mod call_graph;
mod compose;
mod conversion;
mod expr;
mod fingerprint;
mod gtp;
mod indexed_filter;
mod infer;
mod inlined_calls;
mod key_range;
mod library;
mod nal;
mod nested_loops;
mod operator;
mod plan;
mod print;
mod program;
mod projection;
mod rewrite;
mod sequence_type;
mod static_context;
mod streaming;
mod translate;
mod universal;
mod update;
mod visit;
mod window;

pub use expr::{Expr, ExprKind, Filter, Focus, Guard, Lambda, Quantifier};
pub use gtp::{Gtp, PatternEdge, PatternNode, Presence, Requirement};
pub use nal::{Nal, NalQuery};
pub use operator::{Builtin, Operator};
pub use plan::{Join, JoinKind, Link, Plan, SortKey, SortOrder, TupleOperator};
pub use program::{FunctionId, GlobalId, Symbols, Variable};
pub use rewrite::{Place, Rewriter, Rule, rules};
pub use sequence_type::{ItemType, SequenceType};
pub use twiq_values::{Arithmetic, Atomic, AtomicType, Comparison};

#[doc(hidden)]
pub use {
    bypass::{Gate, Method, Target},
    expr::{Handler, Lookup, Match, Memo},
    fingerprint::identity_of,
    gtp::{Facts, Grouping, Knowledge, Materialization},
    indexed_filter::{IndexKey, IndexedFilter, KeyLink},
    inlined_calls::InlinedCalls,
    key_range::{IndexedComparison, KeyRange},
    library::{CODEPOINT_COLLATION, Declaration, FocusArgument, Library, Missing, OPERATORS},
    nested_loops::NestedLoop,
    operator::{
        Cast, Closure, Construction, Constructor, Dependency, Namespaces, NodeName, Reach,
        SameNodes,
    },
    program::{Function, Global, Output, Program},
    projection::Reached,
    rewrite::{Options, rewrite, rewrite_in_steps},
    sequence_type::FunctionType,
    static_context::{DecimalFormat, StaticContext, zero_digit_of},
    streaming::{Obstacle, Stage, Streaming},
    translate::{Modules, StaticError, translate, translate_plan, translate_table},
    universal::{Conjunction, Every, ForAll, LeafTest, Satisfies, Steps},
    update::{Fragment, Update},
    visit::with_stack,
    window::{WindowRole, WindowVariable},
};
