//! The order-preserving algebra NAL, and the way from XQuery into it.
//!
//! [`translate`] turns a syntax tree into a [`Program`]: the nested, navigating plan that the
//! papers take as their baseline. [`translate_plan`] does the same for a [`Nal`] plan that was
//! built in Rust. [`rewrite`] improves it with these rules, in this order:
//!
//! | Rule | Effect |
//! |---|---|
//! | `anchor-roots` | A `/` inside a predicate stops depending on the context node |
//! | `inline-lets` | A `let` hides nothing from the other rules |
//! | `push-selections` | A `where` becomes a predicate on the `for` that it tests |
//! | `normalize-quantifiers` | `empty`, `count(...) = 0`, `not(some ...)` and the like become `some`, `every` or a quota |
//! | `lift-core-paths` | Core XPath that would walk the same nodes again and again is taken a set at a time |
//! | `grouping` | A semi- or antijoin with the same keys on both sides becomes a count, if asked |
//! | `decorrelate`, `kappa`, `bypass`, `bypass-kappa` | A predicate becomes a network of gates, if asked |
//! | `antijoin`, `semijoin` | A quantifier over a subquery becomes a join |
//! | `lift-divisions` | `every` over a fixed sequence with an `=` becomes a division |
//! | `unnest-subqueries` | A `some` over a fixed sequence becomes a comparison with a subquery |
//! | `stream-subqueries` | Such a subquery becomes a loop that can stop, if the planner asks |
//! | `memoize-subqueries` | A correlated subquery runs once for each distinct key |
//! | `share-subexpressions` | A loop that occurs twice runs once |
//! | `connect-loops` | A loop that only later joins constrain gets a join of its own |
//! | `join-loops` | Nested loops with a correlated comparison become the second input of a join |
//! | `index-equalities`, `index-inequalities` | A correlated comparison becomes a lookup |
//! | `gtp`, `gtp-schema`, `tree-patterns` | All paths become one [`Gtp`], which is pruned and planned, if asked |
//! | `hoist-invariants` | What a loop does not affect is evaluated once |
//! | `lift-universals` | `every` over a path becomes a universal operator over streams |
//! | `lift-patterns` | A path with its predicates becomes a tree pattern |
//!
//! ```
//! use twiq_algebra::{Declaration, ExprKind, Library, Missing, Options, rewrite, translate};
//!
//! struct NoFunctions;
//! impl Library for NoFunctions {
//!     fn find(&self, _: &twiq_values::QName, _: usize) -> Result<Declaration, Missing> {
//!         Err(Missing::Unknown(None))
//!     }
//! }
//!
//! let module = twiq_syntax::parse("for $b in //book where $b/author return $b")?;
//! let mut program = translate(&module, &NoFunctions, &[], &[], None)?;
//! assert_eq!(rewrite(&mut program, Options::default()), ["push-selections", "normalize-quantifiers", "lift-patterns"]);
//! let ExprKind::Match(twig) = &program.body.kind else { unreachable!() };
//! assert_eq!(twig.pattern.to_string(), ".//book[author]");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bypass;
mod compose;
mod expr;
mod fingerprint;
mod gtp;
mod infer;
mod key_range;
mod library;
mod nal;
mod operator;
mod plan;
mod program;
mod rewrite;
mod sequence_type;
mod translate;
mod universal;
mod update;
mod visit;

pub use bypass::{Gate, Method, Target};
pub use expr::{
    Expr, ExprKind, Filter, Focus, Guard, Handler, Lambda, Lookup, Match, Memo, Quantifier,
};
pub use gtp::{Facts, Grouping, Gtp, Knowledge, PatternEdge, PatternNode, Presence, Requirement};
pub use key_range::KeyRange;
pub use library::{
    CODEPOINT_COLLATION, Declaration, FocusArgument, Library, Missing, unknown_collation,
};
pub use nal::{Nal, NalQuery};
pub use operator::{Builtin, Cast, Constructor, Namespaces, NodeName, Operator, SameNodes};
pub use plan::{Join, JoinKind, Link, Plan, SortKey, SortOrder, TupleOperator};
pub use program::{Function, FunctionId, Global, GlobalId, Program, Symbols, Variable};
pub use rewrite::{Options, rewrite};
pub use sequence_type::{ItemType, SequenceType};
pub use translate::{StaticError, translate, translate_plan};
pub use universal::{Conjunction, Every, ForAll, LeafTest, Satisfies, Steps};
pub use update::{Fragment, Update};
pub use visit::with_stack;
