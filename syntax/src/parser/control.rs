//! The expressions that start with a keyword and bind more loosely than any operator.

use super::Reader;
use crate::ast::{Case, Expr, ExprKind, Switch, Try, Typeswitch};
use crate::error::Result;

type Rule<'a> = fn(&mut Reader<'a>) -> Result<ExprKind>;

impl<'a> Reader<'a> {
    /// `ExprSingle`
    pub(super) fn expr_single(&mut self) -> Result<Expr> {
        self.nested(|reader| {
            let start = reader.position;
            let Some(rule) = reader.keyword_rule() else { return reader.binary(0) };
            let kind = rule(reader)?;
            Ok(reader.node(start, kind))
        })
    }

    /// The rule for the keyword that stands here. Without the token after it, it is a name.
    pub(super) fn keyword_rule(&self) -> Option<Rule<'a>> {
        let rules: [(&str, Rule<'a>); 10] = [
            ("for $", Self::flwor),
            ("let $", Self::flwor),
            ("for tumbling", Self::flwor),
            ("for sliding", Self::flwor),
            ("some $", Self::quantified),
            ("every $", Self::quantified),
            ("if (", Self::conditional),
            ("switch (", Self::switch),
            ("typeswitch (", Self::typeswitch),
            ("try {", Self::try_catch),
        ];
        let rule = rules.into_iter().find(|(phrase, _)| self.at(phrase)).map(|(_, rule)| rule);
        rule.or_else(|| self.at_update().then_some(Self::update))
    }

    /// A keyword and the `ExprSingle` that it introduces.
    pub(super) fn introduced(&mut self, keyword: &str) -> Result<Expr> {
        self.expect(keyword)?;
        self.expr_single()
    }

    fn conditional(&mut self) -> Result<ExprKind> {
        self.expect("if")?;
        let condition = self.bracketed("(", ")")?.into();
        Ok(ExprKind::If(
            condition,
            self.introduced("then")?.into(),
            self.introduced("else")?.into(),
        ))
    }

    fn switch(&mut self) -> Result<ExprKind> {
        self.expect("switch")?;
        let operand = self.bracketed("(", ")")?;
        self.expect("case")?;
        let cases = self.separated("case", |reader| {
            let alternatives = reader.separated("case", Self::expr_single)?;
            Ok(Case { alternatives, variable: None, result: reader.introduced("return")? })
        })?;
        let default = self.introduced("default return")?;
        Ok(ExprKind::Switch(Box::new(Switch { operand, cases, default })))
    }

    fn typeswitch(&mut self) -> Result<ExprKind> {
        self.expect("typeswitch")?;
        let operand = self.bracketed("(", ")")?;
        self.expect("case")?;
        let cases = self.separated("case", |reader| {
            let variable = reader.at("$").then(|| reader.variable_name()).transpose()?;
            if variable.is_some() {
                reader.expect("as")?;
            }
            let alternatives = reader.separated("|", Self::sequence_type)?;
            Ok(Case { alternatives, variable, result: reader.introduced("return")? })
        })?;
        self.expect("default")?;
        let variable = self.at("$").then(|| self.variable_name()).transpose()?;
        let default = Case { alternatives: vec![], variable, result: self.introduced("return")? };
        Ok(ExprKind::Typeswitch(Box::new(Typeswitch { operand, cases, default })))
    }

    fn try_catch(&mut self) -> Result<ExprKind> {
        self.expect("try")?;
        let body = self.enclosed()?;
        self.expect("catch")?;
        let catches = self.separated("catch", |reader| {
            let alternatives = reader.separated("|", Self::name_test)?;
            Ok(Case { alternatives, variable: None, result: reader.enclosed()? })
        })?;
        Ok(ExprKind::Try(Box::new(Try { body, catches })))
    }
}
