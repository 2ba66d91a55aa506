//! Where updates may stand. The W3C allows them only where their results would be returned.
//! LiXQuery+ allows them anywhere, and one construct in its spelling puts a program under its rules.

use twiq_syntax::ast::{self, Action, ExprKind as Ast, SnapMode};
use twiq_values::ErrorCode;

use super::updates::is_put;
use super::{Result, StaticError, Translator, names};
use crate::update::Power;
use crate::{Fragment, with_stack};

/// The W3C's classes of expression. A vacuous one may stand for either of the others.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Category {
    Vacuous,
    Simple,
    Updating,
}

impl Translator<'_> {
    /// The program's fragment, and the mode of its implicit `snap`.
    pub(super) fn fragment(
        &mut self,
        body: &ast::Expr,
        columns: &[ast::Expr],
    ) -> Result<(Fragment, SnapMode)> {
        let (mut power, mut is_standard) = (Power::Query, true);
        let declared = self.modules.all.iter().flat_map(|module| module.prolog.expressions());
        let mut pending: Vec<_> =
            declared.chain([body]).chain(columns).map(|expr| (expr, false)).collect();
        while let Some((expr, is_in_modify)) = pending.pop() {
            let mut modify = None;
            if let Ast::Update(update) = &expr.kind {
                is_standard &= update.is_standard;
                power = power.max(match &update.action {
                    Action::Snap(_) => Power::Snap,
                    Action::Transform(names) => {
                        modify = Some(names.len());
                        Power::Transform
                    }
                    _ if is_in_modify => Power::Transform,
                    _ => Power::Update,
                });
            } else if let Ast::Call(name, arguments) = &expr.kind
                && self
                    .resolve(name, &self.function_namespace)
                    .is_ok_and(|name| is_put(&name, arguments.len()))
            {
                power = power.max(if is_in_modify { Power::Transform } else { Power::Update });
            }
            let children = expr.children().into_iter().enumerate();
            pending.extend(
                children.map(|(place, child)| (child, is_in_modify || Some(place) == modify)),
            );
        }
        let functions = &self.declared_functions;
        let has_functions = !functions.is_empty();
        let is_plain =
            power == Power::Query && !functions.iter().any(|function| function.is_updating);
        let verdict = if is_plain { Ok(()) } else { self.check_modules(body, columns) };
        let is_stateful = power == Power::Snap || verdict.is_err();
        let mode =
            if is_standard { verdict.map(|()| SnapMode::Standard)? } else { SnapMode::Ordered };
        Ok((Fragment { power, has_functions, is_stateful }, mode))
    }

    /// Checks every prolog and then the query, and stays in the main module whatever it finds.
    fn check_modules(&mut self, body: &ast::Expr, columns: &[ast::Expr]) -> Result<()> {
        let mut verdict = Ok(());
        for module in self.modules.bottom_up() {
            self.enter(module)?;
            verdict = verdict.and_then(|()| self.check_prolog());
        }
        verdict.and_then(|()| match columns {
            [] => self.category(body).map(drop),
            _ => self.all_simple(columns.iter().chain([body])),
        })
    }

    fn check_prolog(&self) -> Result<()> {
        let context = self.prolog.context_item.iter().flat_map(|declaration| &declaration.value);
        self.all_simple(
            context.chain(self.prolog.variables.iter().flat_map(|declaration| &declaration.value)),
        )?;
        for declaration in &self.prolog.functions {
            let function = &declaration.function;
            if !self.is_updating(declaration) {
                self.all_simple(&function.body)?;
            } else if function.result_type.is_some() {
                let message = "an updating function has no result, and so no result type";
                return Err(StaticError::new(ErrorCode::XUST0028, declaration.name.span, message));
            } else {
                function.body.iter().try_for_each(|body| self.must_update(body))?;
            }
        }
        Ok(())
    }

    fn category(&self, expr: &ast::Expr) -> Result<Category> {
        let children = expr.children();
        // The children from here on are branches, whose results are returned.
        let branches = match &expr.kind {
            Ast::Sequence(_) | Ast::Try(_) | Ast::Extension(..) => 0,
            Ast::If(..) | Ast::Typeswitch(_) => 1,
            Ast::Flwor(_) => children.len() - 1,
            Ast::Switch(switch) => {
                self.all_simple(
                    switch
                        .cases
                        .iter()
                        .flat_map(|case| &case.alternatives)
                        .chain([&switch.operand]),
                )?;
                return self
                    .either(switch.cases.iter().map(|case| &case.result).chain([&switch.default]));
            }
            Ast::Update(update) => {
                let Action::Transform(names) = &update.action else {
                    return self.all_simple(children).map(|()| Category::Updating);
                };
                self.all_simple(
                    update.operands[..names.len()].iter().chain(update.operands.last()),
                )?;
                return self.must_update(&update.operands[names.len()]).map(|()| Category::Simple);
            }
            Ast::Call(name, arguments) => {
                return self
                    .all_simple(children)
                    .and_then(|()| self.call_category(name, arguments.len()));
            }
            _ => return self.all_simple(children).map(|()| Category::Simple),
        };
        self.all_simple(children[..branches].iter().copied())?;
        self.either(children[branches..].iter().copied())
    }

    fn call_category(&self, name: &ast::Name, arity: usize) -> Result<Category> {
        // A prefix that only a constructor declares is unknown here, and names no updating function.
        let Ok(name) = self.resolve(name, &self.function_namespace) else {
            return Ok(Category::Simple);
        };
        Ok(match self.find_function(&name, arity) {
            Some(id) if self.declared_functions[id.index()].is_updating => Category::Updating,
            None if is_put(&name, arity) => Category::Updating,
            None if (name.uri(), name.local()) == (names::FUNCTIONS, "error") => Category::Vacuous,
            _ => Category::Simple,
        })
    }

    /// Branches, of which all update or none does.
    fn either<'e>(&self, branches: impl Iterator<Item = &'e ast::Expr>) -> Result<Category> {
        let mut all = Category::Vacuous;
        for branch in branches {
            let of_branch = with_stack(|| self.category(branch))?;
            if all.min(of_branch) == Category::Simple && all.max(of_branch) == Category::Updating {
                let message = "updates cannot stand beside an expression that gives a value";
                return Err(StaticError::new(ErrorCode::XUST0001, branch.span, message));
            }
            all = all.max(of_branch);
        }
        Ok(all)
    }

    fn all_simple<'e>(&self, exprs: impl IntoIterator<Item = &'e ast::Expr>) -> Result<()> {
        exprs.into_iter().try_for_each(|expr| match with_stack(|| self.category(expr))? {
            Category::Updating => {
                let hint =
                    "a function that updates is written `declare updating function`".to_owned();
                let is_body = |declaration: &ast::FunctionDeclaration| {
                    declaration.function.body.as_ref().is_some_and(|body| body.span == expr.span)
                };
                let hint = self.prolog.functions.iter().any(is_body).then_some(hint);
                Err(StaticError::new(ErrorCode::XUST0001, expr.span, "an update cannot stand here")
                    .with_hint(hint))
            }
            _ => Ok(()),
        })
    }

    fn must_update(&self, expr: &ast::Expr) -> Result<()> {
        match with_stack(|| self.category(expr))? {
            Category::Simple => {
                Err(StaticError::new(ErrorCode::XUST0002, expr.span, "expected an update, or `()`"))
            }
            _ => Ok(()),
        }
    }
}
