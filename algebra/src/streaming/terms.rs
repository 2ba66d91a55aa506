//! The expressions that a split program is put together from.

use twiq_syntax::Span;
use twiq_values::{AtomicType, Comparison, QName};

use crate::program::Symbol;
use crate::translate::FUNCTIONS;
use crate::{
    Expr, ExprKind, Focus, Handler, ItemType, Lambda, Library, OPERATORS, Operator, Symbols,
    Variable,
};

pub(super) struct Terms<'a> {
    pub(super) symbols: &'a mut Symbols,
    pub(super) library: &'a dyn Library,
}

impl Terms<'_> {
    pub(super) fn new_item(&mut self) -> Variable {
        self.symbols.new_variable(Symbol::typed(".", ItemType::Any.one()))
    }

    /// A call whose arguments have the right types already.
    fn call(&self, uri: &str, name: &str, arguments: Vec<Expr>, span: Span) -> Expr {
        let declaration = self
            .library
            .find(&QName::new("", name, uri), arguments.len())
            .expect("the library has the standard functions");
        Expr::apply(declaration.operators[0].clone(), arguments, span)
    }

    /// `sum(values, ())`.
    pub(super) fn sum_if_any(&self, values: Expr) -> Expr {
        let span = values.span;
        self.call(FUNCTIONS, "sum", vec![values, Expr::empty(span)], span)
    }

    pub(super) fn sum(&self, values: Expr) -> Expr {
        let span = values.span;
        self.call(FUNCTIONS, "sum", vec![values], span)
    }

    /// An array, which carries a tuple from one run to another.
    pub(super) fn tuple(&self, fields: Vec<Expr>, span: Span) -> Expr {
        self.call(OPERATORS, "square-array", fields, span)
    }

    /// The field of a [tuple](Self::tuple), counted from 0.
    pub(super) fn field(tuple: Variable, number: usize, span: Span) -> Expr {
        Expr::apply(
            Operator::DynamicCall,
            vec![Expr::variable(tuple, span), Expr::literal(number as i64 + 1, span)],
            span,
        )
    }

    /// `items[position() le count]`.
    pub(super) fn first(&mut self, count: usize, items: Expr) -> Expr {
        let (position, span) = (
            self.symbols.new_variable(Symbol::typed(
                "position",
                ItemType::Atomic(AtomicType::Integer).one(),
            )),
            items.span,
        );
        let operands = vec![Expr::variable(position, span), Expr::literal(count as i64, span)];
        items.filter(
            Focus { position: Some(position), ..Focus::on(self.new_item()) },
            Expr::apply(Operator::GeneralCompare(Comparison::Le), operands, span),
        )
    }

    /// Atomic values, or else an array that stands for their error until that is [raised](Self::raised).
    pub(super) fn deferred(&mut self, values: Expr) -> Expr {
        let (variables, span) = (
            [(); 6]
                .map(|()| self.symbols.new_variable(Symbol::typed("error", ItemType::Any.many()))),
            values.span,
        );
        let body = self
            .tuple(variables[..3].iter().map(|&part| Expr::variable(part, span)).collect(), span);
        Expr::new(
            ExprKind::Try(
                Box::new(values),
                vec![Handler { names: vec![(None, None)], variables, body }],
            ),
            span,
        )
    }

    /// The atomic values, or else the first error that has been [deferred](Self::deferred) among them.
    pub(super) fn raised(&mut self, values: Expr) -> Expr {
        let (variable, span) = (self.new_item(), values.span);
        let (item, error) = (
            Expr::variable(variable, span),
            (0..3).map(|part| Terms::field(variable, part, span)).collect(),
        );
        let is_value =
            item.clone().wrap(Operator::InstanceOf(ItemType::Atomic(AtomicType::AnyAtomic).one()));
        values.map(Lambda {
            variable,
            body: Expr::new(
                ExprKind::If(Box::new([
                    is_value,
                    item,
                    self.call(FUNCTIONS, "error", error, span),
                ])),
                span,
            ),
        })
    }
}
