//! What the function library may ask of a run.

use std::cell::OnceCell;
use std::sync::Arc;

use twiq_algebra::{FunctionId, StaticContext};
use twiq_functions::batch::{Accumulators, Column, Items};
use twiq_functions::library::Context;
use twiq_functions::{Node, Result};
use twiq_storage::{Document, Loader};
use twiq_values::DateTime;

use super::expressions::calls::call;
use super::{Run, Scope};
use crate::runtime::absolute_base;

/// The run, and the tuples for which a function of the library is called.
pub(super) struct CallContext<'a> {
    pub(super) run: &'a Run<'a>,
    pub(super) scope: &'a Scope<'a>,
    static_context: &'a StaticContext,
    /// The absolute base URI of a call site that does not share the main module's.
    base_uri: OnceCell<Option<String>>,
}

impl<'a> CallContext<'a> {
    pub(super) fn new(
        run: &'a Run<'a>,
        scope: &'a Scope<'a>,
        static_context: &'a StaticContext,
    ) -> CallContext<'a> {
        CallContext { run, scope, static_context, base_uri: OnceCell::new() }
    }

    /// For a dynamic call, whose function has its own static context.
    pub(super) fn anywhere(run: &'a Run<'a>, scope: &'a Scope<'a>) -> CallContext<'a> {
        static NONE: std::sync::LazyLock<StaticContext> =
            std::sync::LazyLock::new(StaticContext::default);
        CallContext::new(run, scope, &NONE)
    }

    /// A load may use the pool unless this work is one of several on it. The loading thread could then
    /// pick up a task that waits for the very document.
    fn may_load_in_parallel(&self) -> bool {
        self.scope.may_fork || (self.run.plan.is_sequenced && self.run.input.parallel)
    }
}

impl Context for CallContext<'_> {
    fn static_context(&self) -> &StaticContext {
        self.static_context
    }

    fn base_uri(&self) -> Option<&str> {
        let environment = &self.run.environment;
        match self.static_context.base_uri.as_deref() {
            Some(base) if Some(base) != environment.base_reference => {
                self.base_uri.get_or_init(|| absolute_base(base)).as_deref()
            }
            _ => environment.base_uri(),
        }
    }

    fn now(&self) -> Result<DateTime> {
        self.run.environment.now()
    }

    fn documents(&self, references: &[&str]) -> Vec<Result<Node>> {
        self.run.environment.documents(references, self.base_uri(), self.may_load_in_parallel())
    }

    fn collection(&self, reference: Option<&str>) -> Result<Items> {
        self.run.environment.collection(reference, self.base_uri(), self.may_load_in_parallel())
    }

    fn collection_uris(&self, reference: Option<&str>) -> Result<Vec<String>> {
        self.run.environment.collection_uris(
            reference,
            self.base_uri(),
            self.may_load_in_parallel(),
        )
    }

    fn text(&self, reference: &str, encoding: Option<&str>) -> Result<Arc<str>> {
        let environment = &self.run.environment;
        environment.resources.text(reference, encoding, self.base_uri(), environment.base_uri())
    }

    fn environment_variables(&self) -> &[(String, String)] {
        self.run.environment.resources.variables()
    }

    fn loader(&self) -> Loader {
        self.run.environment.loader(self.may_load_in_parallel())
    }

    fn name_of_forest(&self, forest: &Document) -> String {
        self.run.environment.name_of_forest(forest)
    }

    fn call(&self, function: FunctionId, arguments: &[Column], rows: usize) -> Result<Column> {
        let (run, scope) = (self.run, self.scope);
        if rows == 1 || run.is_stateful() {
            return call(run, function, arguments.to_vec(), rows, scope);
        }
        let batch = |stretch: std::ops::Range<usize>, may_fork| {
            let own: Vec<_> = (stretch.start as u32..stretch.end as u32).collect();
            let part = |column: &Column| {
                if own.len() == rows { column.clone() } else { column.gather(&own) }
            };
            call(
                run,
                function,
                arguments.iter().map(part).collect(),
                own.len(),
                &scope.bind(&[]).forking(may_fork),
            )
        };
        let may_fork = scope.may_fork && !run.plan.functions[function.index()].has_effect;
        Column::concat(&super::batches::each_batch(rows, may_fork, batch)?)
    }

    fn accumulators(&self) -> &Accumulators {
        &self.run.accumulators
    }

    fn plan(&self) -> u64 {
        self.run.plan.id
    }
}

#[cfg(test)]
mod tests {
    use twiq_algebra::{ExprKind, Operator, translate};
    use twiq_functions::library::StandardLibrary;

    use super::*;
    use crate::plan::Choices;
    use crate::registry::{Registry, Rivals};
    use crate::runtime::{Input, Runtime};

    #[test]
    fn a_function_of_the_library_can_call_one_of_the_query_for_a_whole_batch() {
        let text = "declare function local:f($n) { if ($n = 0) then 1 else $n * local:f($n - 1) }; local:f(1)";
        let module = twiq_syntax::parse(text).unwrap();
        let program = translate(&module, &StandardLibrary, &[], &[], None).unwrap();
        let ExprKind::Apply(Operator::Call(factorial), _) = program.body.kind else {
            panic!("{program}")
        };
        let registry = Registry::default();
        let choices = Choices::new(&registry, &Arc::new(Rivals::of(&registry)), &[]).unwrap();
        let (plan, input, runtime) =
            (choices.plan(program, None).unwrap(), Input::new(), Runtime::new());
        let texts = twiq_functions::Texts::default();
        let run = Run::new(&plan, &input, &runtime, &texts, None);

        let (scope, static_context) = (run.top(), StaticContext::default());
        let context = CallContext::new(&run, &scope, &static_context);
        let values = context.call(factorial, &[Column::integers(vec![3, 0, 5])], 3).unwrap();
        let value = |row| {
            values.row(row).scalars().map(|value| value.to_atomic().to_string()).collect::<String>()
        };
        assert_eq!([0, 1, 2].map(value), ["6", "1", "120"]);
    }
}
