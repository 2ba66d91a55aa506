//! Window clauses. The conditions become closures, with which one function of the library finds
//! the bounds of all windows. The rest is an ordinary loop:
//!
//! ```text
//! for sliding window $w in E start $s when A end at $p when B
//!
//! let $items := E
//! for $bounds in sliding-windows($items, function($s) { A }, function($s, $p) { B })
//! let $s := window-item($items, $bounds, ...), $p := window-position($bounds, ...)
//! let $w := window-items($items, $bounds)
//! ```

use twiq_syntax::{Span, ast};
use twiq_values::{AtomicType, ErrorCode, QName};

use super::{Result, StaticError, Translator, counter};
use crate::program::Symbol;
use crate::{Expr, ItemType, Operator, TupleOperator, WindowRole, WindowVariable};

/// A variable that the clause names, after its number in [`WindowVariable::ALL`].
type Named = (usize, QName);

impl Translator<'_> {
    /// Adds the operators of a window clause, and brings its variables into scope.
    pub(super) fn window(
        &mut self,
        window: &ast::Window,
        span: Span,
        operators: &mut Vec<TupleOperator>,
    ) -> Result<()> {
        let named = self.window_variables(window)?;
        let source = self.expr(&window.binding.value)?;
        let item = self.symbols.type_of(&source).item;
        let items = self.symbols.new_variable(self.symbols.describe("items", &source));
        let bounds = self.symbols.new_variable(counter("bounds"));
        let [read_items, read_bounds] =
            [items, bounds].map(|variable| move || Expr::variable(variable, span));

        let of_start = named.partition_point(|&(number, _)| !WindowVariable::ALL[number].is_of_end);
        let mut arguments = vec![read_items(), Expr::literal(window.needs_end, span)];
        arguments.extend(self.window_condition(
            &window.start.condition,
            &named[..of_start],
            &item,
        )?);
        if let Some(end) = &window.end {
            arguments.extend(self.window_condition(&end.condition, &named, &item)?);
        }
        let search = if window.is_sliding { "sliding-windows" } else { "tumbling-windows" };
        operators.push(TupleOperator::Map(items, source));
        operators.push(TupleOperator::each(bounds, self.operator_call(search, arguments, span)?));

        for (number, name) in named {
            let which = Expr::literal(number as i64, span);
            let value = match WindowVariable::ALL[number].role {
                WindowRole::Position => {
                    self.operator_call("window-position", vec![read_bounds(), which], span)
                }
                _ => self.operator_call(
                    "window-item",
                    vec![read_items(), read_bounds(), which],
                    span,
                ),
            };
            let symbol = symbol(number, &name, &item);
            operators.push(TupleOperator::Map(self.declare(name, symbol), value?));
        }
        let value = self.operator_call("window-items", vec![read_items(), read_bounds()], span)?;
        operators.push(self.bind(&window.binding.variable, value)?);
        Ok(())
    }

    /// The variables of `start` and `end`, whose names must differ from each other and the window's.
    fn window_variables(&self, window: &ast::Window) -> Result<Vec<Named>> {
        let whole = self.resolve(&window.binding.variable.name, "")?;
        let slots = [&window.start].into_iter().chain(&window.end);
        let slots = slots.flat_map(|side| [&side.item, &side.position, &side.previous, &side.next]);
        let mut named = Vec::<Named>::new();
        for (number, name) in
            slots.enumerate().filter_map(|(number, slot)| Some((number, slot.as_ref()?)))
        {
            let expanded = self.resolve(name, "")?;
            if expanded == whole || named.iter().any(|(_, earlier)| *earlier == expanded) {
                let message = format!("`${name}` names two variables of this window");
                return Err(StaticError::new(ErrorCode::XQST0103, name.span, message));
            }
            named.push((number, expanded));
        }
        Ok(named)
    }

    /// A closure that takes those of the `visible` variables that the condition reads, and their numbers.
    fn window_condition(
        &mut self,
        condition: &ast::Expr,
        visible: &[Named],
        item: &ItemType,
    ) -> Result<[Expr; 2]> {
        let span = condition.span;
        let (declared, body) = self.scoped(|this| {
            let declare = |(number, name): &Named| {
                (
                    Expr::literal(*number as i64, span),
                    this.declare(name.clone(), symbol(*number, name, item)),
                )
            };
            let declared: Vec<_> = visible.iter().map(declare).collect();
            Ok((declared, this.condition(condition)?))
        })?;
        let read = body.free_variables();
        let (numbers, parameters) =
            declared.into_iter().filter(|(_, variable)| read.contains(variable)).unzip();
        let closure = self.closure(
            None,
            parameters,
            body,
            ItemType::Atomic(AtomicType::Boolean).one(),
            span,
        )?;
        Ok([closure, Expr::apply(Operator::Sequence, numbers, span)])
    }
}

/// The symbol of a variable of a window over items of some type.
fn symbol(number: usize, name: &QName, item: &ItemType) -> Symbol {
    match WindowVariable::ALL[number].role {
        WindowRole::Position => counter(name.to_string()),
        WindowRole::Item => Symbol::typed(name.to_string(), item.clone().one()),
        WindowRole::Previous | WindowRole::Next => {
            Symbol::typed(name.to_string(), item.clone().optional())
        }
    }
}
