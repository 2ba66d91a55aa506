//! From calls to the library to the methods by which they get at their arguments.

use twiq_algebra::{self as algebra, Expr};
use twiq_functions::kernels::range_aggregates::Aggregate;
use twiq_functions::library;

use super::Lowering;
use crate::plan::{Builtin, CallMethod, Kind};

impl Lowering<'_> {
    pub(super) fn builtin(&mut self, builtin: &algebra::Builtin, arguments: &[Expr]) -> Kind {
        let function = library::by_id(builtin.id).expect("the library has what it declares");
        let has_no_effect =
            || arguments[1..].iter().all(|bound| self.program.symbols.has_no_effect(bound));
        let is_by_codepoint = builtin.static_context.default_collation.is_none();
        let mut method = match (builtin.name, arguments.len()) {
            _ if !self.passes_demands => CallMethod::Plain,
            ("head", _) => CallMethod::Head,
            ("tail", _) => CallMethod::Tail,
            ("reverse", _) => CallMethod::Reverse,
            ("subsequence", 3) if has_no_effect() => CallMethod::Subsequence,
            ("sum", 1) => CallMethod::Aggregate(Aggregate::Sum),
            ("avg", 1) => CallMethod::Aggregate(Aggregate::Average),
            ("min", 1) if is_by_codepoint => CallMethod::Aggregate(Aggregate::Minimum),
            ("max", 1) if is_by_codepoint => CallMethod::Aggregate(Aggregate::Maximum),
            ("index-of", 2) if is_by_codepoint => CallMethod::IndexOf,
            _ => CallMethod::Plain,
        };
        let arguments = self.all(arguments);
        if builtin.name == "map:merge"
            && !self.program.fragment.is_stateful()
            && arguments[0].as_entries().is_some()
        {
            method = CallMethod::HashBuild;
        }
        Kind::Builtin(Builtin {
            function,
            static_context: builtin.static_context.clone(),
            arguments,
            method,
        })
    }
}
