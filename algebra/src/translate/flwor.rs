//! FLWOR and quantified expressions: `for` is Υ, `let` is χ, `where` is σ and `return` is Π.

use twiq_syntax::Span;
use twiq_syntax::ast::{self, ClauseKind};
use twiq_values::{ErrorCode, QName};

use super::{Result, StaticError, Translator, counter};
use crate::program::Symbol;
use crate::{
    Expr, ExprKind, Focus, Lambda, Plan, Quantifier, SequenceType, SortKey, SortOrder,
    TupleOperator, Variable, with_stack,
};

impl Translator<'_> {
    pub(super) fn flwor(&mut self, flwor: &ast::Flwor, span: Span) -> Result<Expr> {
        let outer = self.scope.len();
        let mut operators = Vec::new();
        for clause in &flwor.clauses {
            let operator = match &clause.kind {
                ClauseKind::For { binding, position, allowing_empty: keep_empty } => {
                    let (name, item, source) = self.range(binding, *keep_empty)?;
                    let mut focus = Focus::on(item);
                    if let Some(position) = position {
                        let expanded = self.resolve(position, "")?;
                        if expanded == name {
                            let message =
                                format!("`${position}` names both the item and its position");
                            return Err(StaticError::new(
                                ErrorCode::XQST0089,
                                position.span,
                                message,
                            ));
                        }
                        focus.position =
                            Some(self.declare(expanded, counter(position.to_string())));
                    }
                    TupleOperator::UnnestMap { focus, source, keep_empty: *keep_empty }
                }
                ClauseKind::Window(window) => {
                    self.window(window, clause.span, &mut operators)?;
                    continue;
                }
                ClauseKind::Let(binding) => {
                    let value = self.expr(&binding.value)?;
                    self.bind(&binding.variable, value)?
                }
                ClauseKind::Where(condition) => TupleOperator::Select(self.condition(condition)?),
                ClauseKind::Count(name) => TupleOperator::Number(
                    self.declare(self.resolve(name, "")?, counter(name.to_string())),
                ),
                ClauseKind::OrderBy(specs) => TupleOperator::Sort(
                    specs.iter().map(|spec| self.sort_key(spec)).collect::<Result<_>>()?,
                ),
                ClauseKind::GroupBy(specs) => {
                    self.group(specs, outer, &mut operators)?;
                    continue;
                }
                _ => return Err(StaticError::unsupported(clause.span, "this clause")),
            };
            operators.push(operator);
        }
        let result = self.expr(&flwor.result)?;
        Ok(Expr::new(ExprKind::Project(Plan { operators }, Box::new(result)), span))
    }

    /// `$variable := value`.
    pub(super) fn bind(&mut self, variable: &ast::Variable, value: Expr) -> Result<TupleOperator> {
        let declared = self.declared_type(variable.declared_type.as_deref(), variable.name.span)?;
        let value = self.treat(value, declared, ErrorCode::XPTY0004);
        let symbol = self.symbols.describe(variable.name.to_string(), &value);
        Ok(TupleOperator::Map(self.declare(self.resolve(&variable.name, "")?, symbol), value))
    }

    /// `$variable in source`, with the variable brought into scope.
    fn range(
        &mut self,
        binding: &ast::Binding,
        keep_empty: bool,
    ) -> Result<(QName, Variable, Expr)> {
        let ast::Variable { name, declared_type, .. } = &binding.variable;
        let declared = self.declared_type(declared_type.as_deref(), name.span)?;
        let of_source = SequenceType {
            may_be_empty: declared.may_be_empty || !keep_empty,
            ..declared.item.many()
        };
        let source = self.expr(&binding.value)?;
        let source = self.treat(source, of_source, ErrorCode::XPTY0004);
        let each =
            SequenceType { may_be_empty: keep_empty, ..self.symbols.type_of(&source).item.one() };
        let expanded = self.resolve(name, "")?;
        Ok((
            expanded.clone(),
            self.declare(expanded, Symbol::typed(name.to_string(), each)),
            source,
        ))
    }

    fn sort_key(&mut self, spec: &ast::OrderSpec) -> Result<SortKey> {
        let collation =
            self.collation(spec.collation.as_deref(), ErrorCode::XQST0076, spec.key.span)?;
        let value = self.expr(&spec.key)?;
        let value = self.single_value(value, "a key of `order by`");
        let order = SortOrder { descending: spec.descending, empty_greatest: spec.empty_greatest };
        Ok(SortKey { value: self.collation_keys(value, collation.as_deref())?, order })
    }

    /// Rebinds every variable of the FLWOR, whose scope starts at `outer`, to its group's value.
    fn group(
        &mut self,
        specs: &[ast::GroupingSpec],
        outer: usize,
        operators: &mut Vec<TupleOperator>,
    ) -> Result<()> {
        for spec in specs {
            if let Some(value) = &spec.value {
                let value = self.atomized(value)?;
                operators.push(self.bind(&spec.variable, value)?);
            }
        }
        // For each variable that is a key, its place in the query and its collation.
        let mut as_keys = vec![None; self.scope.len() - outer];
        for ast::GroupingSpec { variable: ast::Variable { name, .. }, collation, .. } in specs {
            let expanded = self.resolve(name, "")?;
            let Some(place) = self.scope[outer..].iter().rposition(|(bound, _)| *bound == expanded)
            else {
                let message =
                    format!("`${name}` is not bound by this FLWOR, so it cannot be a grouping key");
                return Err(StaticError::new(ErrorCode::XQST0094, name.span, message));
            };
            as_keys[place] = Some((
                name.span,
                self.collation(collation.as_deref(), ErrorCode::XQST0076, name.span)?,
            ));
        }
        let (mut keys, mut nested, mut afterwards) = (Vec::new(), Vec::new(), Vec::new());
        for ((name, kind), as_key) in self.scope.split_off(outer).into_iter().zip(as_keys) {
            let Some((span, collation)) = as_key else {
                let value = Expr::new(kind, Span::default());
                let symbol =
                    Symbol::typed(name.to_string(), self.symbols.type_of(&value).item.many());
                nested.push((self.declare(name, symbol), value));
                continue;
            };
            let value = self.single_value(Expr::new(kind, span), "a key of `group by`");
            let variable =
                self.declare(name.clone(), self.symbols.describe(name.to_string(), &value));
            if collation.is_none() {
                keys.push((variable, value));
                continue;
            }
            // The tuples are grouped by collation key, and the variable gets its group's first value.
            let key = self.collation_keys(value.clone(), collation.as_deref())?;
            keys.push((self.symbols.new_variable(self.symbols.describe("key", &key)), key));
            let all = Symbol::typed("values", self.symbols.type_of(&value).item.many());
            let values = self.symbols.new_variable(all);
            nested.push((values, value));
            let first = self.standard_call("head", vec![Expr::variable(values, span)], span)?;
            afterwards.push(TupleOperator::Map(variable, first));
        }
        operators.push(TupleOperator::Group { keys, nested });
        operators.extend(afterwards);
        Ok(())
    }

    /// One quantifier for each of `bindings`, the first outermost.
    pub(super) fn quantified(
        &mut self,
        quantified: &ast::Quantified,
        bindings: &[ast::Binding],
        span: Span,
    ) -> Result<Expr> {
        let Some((first, others)) = bindings.split_first() else {
            return self.condition(&quantified.condition);
        };
        let (_, variable, range) = self.range(first, false)?;
        let body = with_stack(|| self.quantified(quantified, others, span))?;
        let quantifier = if quantified.quantifier == ast::Quantifier::Some {
            Quantifier::Some
        } else {
            Quantifier::Every
        };
        Ok(Expr::quantified(quantifier, range, Lambda { variable, body }, span))
    }
}
