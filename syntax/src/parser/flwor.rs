//! FLWOR and quantified expressions.

use super::Reader;
use crate::ast::{Binding, Clause, ClauseKind, ExprKind, Flwor, GroupingSpec, OrderSpec};
use crate::ast::{Quantified, Quantifier, Variable, Window, WindowCondition};
use crate::error::Result;

impl Reader<'_> {
    pub(super) fn flwor(&mut self) -> Result<ExprKind> {
        let mut clauses = Vec::new();
        loop {
            let start = self.position;
            if self.at("for tumbling") || self.at("for sliding") {
                let kind = ClauseKind::Window(Box::new(self.window()?));
                clauses.push(Clause { kind, span: self.span_from(start) });
            } else if self.eat("for") {
                clauses.extend(self.separated(",", Self::for_binding)?);
            } else if self.eat("let") {
                clauses.extend(self.separated(",", Self::let_binding)?);
            } else if let Some(kind) = self.later_clause()? {
                clauses.push(Clause { kind, span: self.span_from(start) });
            } else {
                let result = self.introduced("return")?;
                return Ok(ExprKind::Flwor(Box::new(Flwor { clauses, result })));
            }
        }
    }

    pub(super) fn quantified(&mut self) -> Result<ExprKind> {
        let is_every = self.either("every", "some")?;
        let quantifier = if is_every { Quantifier::Every } else { Quantifier::Some };
        let bindings = self.separated(",", |reader| reader.binding("in"))?;
        let condition = self.introduced("satisfies")?;
        Ok(ExprKind::Quantified(Box::new(Quantified { quantifier, bindings, condition })))
    }

    /// `"$" VarName TypeDeclaration?`
    pub(super) fn variable(&mut self) -> Result<Variable> {
        let name = self.variable_name()?;
        Ok(Variable { name, declared_type: self.after("as", Self::sequence_type)?.map(Box::new) })
    }

    fn binding(&mut self, keyword: &str) -> Result<Binding> {
        Ok(Binding { variable: self.variable()?, value: self.introduced(keyword)? })
    }

    fn for_binding(&mut self) -> Result<Clause> {
        let start = self.position;
        let variable = self.variable()?;
        let allowing_empty = self.eat("allowing empty");
        let position = self.after("at", Self::variable_name)?;
        let binding = Binding { variable, value: self.introduced("in")? };
        let kind = ClauseKind::For { binding, position, allowing_empty };
        Ok(Clause { kind, span: self.span_from(start) })
    }

    fn window(&mut self) -> Result<Window> {
        self.expect("for")?;
        let is_sliding = self.either("sliding", "tumbling")?;
        self.expect("window")?;
        let (binding, start) = (self.binding("in")?, self.window_condition("start")?);
        let needs_end = self.eat("only");
        let has_end = is_sliding || needs_end || self.at("end");
        let end = has_end.then(|| self.window_condition("end")).transpose()?;
        Ok(Window { is_sliding, binding, start, end, needs_end })
    }

    fn window_condition(&mut self, keyword: &str) -> Result<WindowCondition> {
        self.expect(keyword)?;
        Ok(WindowCondition {
            item: self.at("$").then(|| self.variable_name()).transpose()?,
            position: self.after("at", Self::variable_name)?,
            previous: self.after("previous", Self::variable_name)?,
            next: self.after("next", Self::variable_name)?,
            condition: self.introduced("when")?,
        })
    }

    fn let_binding(&mut self) -> Result<Clause> {
        let start = self.position;
        Ok(Clause { kind: ClauseKind::Let(self.binding(":=")?), span: self.span_from(start) })
    }

    /// A clause that cannot be the first.
    fn later_clause(&mut self) -> Result<Option<ClauseKind>> {
        Ok(Some(if self.eat("where") {
            ClauseKind::Where(self.expr_single()?)
        } else if self.eat("count") {
            ClauseKind::Count(self.variable_name()?)
        } else if self.at("group") {
            self.expect("group by")?;
            ClauseKind::GroupBy(self.separated(",", Self::grouping_spec)?)
        } else if self.eat("stable") || self.at("order") {
            self.expect("order by")?;
            ClauseKind::OrderBy(self.separated(",", Self::order_spec)?)
        } else {
            return Ok(None);
        }))
    }

    fn grouping_spec(&mut self) -> Result<GroupingSpec> {
        let variable = self.variable()?;
        let has_value = variable.declared_type.is_some() || self.at(":=");
        let value = has_value.then(|| self.introduced(":=")).transpose()?;
        Ok(GroupingSpec { variable, value, collation: self.after("collation", Self::uri)? })
    }

    fn order_spec(&mut self) -> Result<OrderSpec> {
        let key = self.expr_single()?;
        let descending = !self.eat("ascending") && self.eat("descending");
        let empty_greatest = self.after("empty", |reader| reader.either("greatest", "least"))?;
        let empty_greatest = empty_greatest.unwrap_or(self.empty_greatest);
        let collation = self.after("collation", Self::uri)?;
        Ok(OrderSpec { key, descending, empty_greatest, collation })
    }
}
