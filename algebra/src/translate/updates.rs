//! Updates, `snap` and transformations, and the implicit `snap` around a program.

use twiq_syntax::Span;
use twiq_syntax::ast::{self, Action, SnapMode};
use twiq_values::{Atomic, AtomicType, QName};

use super::{Context, Result, StaticError, Translator, names};
use crate::{
    Declaration, Expr, ExprKind, FocusArgument, FunctionId, ItemType, Operator, Plan, Program,
    TupleOperator, Update,
};

/// Whether a function is `fn:put`, the only built-in one that updates.
pub(super) fn is_put(name: &QName, arity: usize) -> bool {
    (name.uri(), name.local(), arity) == (names::FUNCTIONS, "put", 2)
}

pub(super) fn put_declaration() -> Declaration {
    let parameters = vec![ItemType::node().one(), ItemType::Atomic(AtomicType::String).one()];
    Declaration { focus: None, parameters, operators: vec![Operator::Update(Update::Put)] }
}

impl Translator<'_> {
    /// A body that has each document of the default collection as its context item in turn.
    pub(super) fn on_each_document(&mut self, body: &ast::Expr) -> Result<Expr> {
        if self.prolog.context_item.is_some() {
            return Err(StaticError::unsupported(
                body.span,
                "a declared context item for many documents",
            ));
        }
        let documents = self.standard_call("collection", Vec::new(), body.span)?;
        self.map_over(documents, |this| {
            let document = this.focus_part(FocusArgument::Item, body.span)?;
            let outer = std::mem::replace(&mut this.focus, Context::Initial(document.kind.clone()));
            let translated = this.expr(body);
            this.focus = outer;
            translated
        })
    }

    pub(super) fn update(&mut self, update: &ast::Update, span: Span) -> Result<Expr> {
        let mode = self.prolog.copy_namespaces;
        let operator = match &update.action {
            Action::Transform(names) => {
                return self.scoped(|this| this.transform(names, update, span));
            }
            Action::Insert(place) => Update::Insert(*place, mode),
            Action::Delete => Update::Delete,
            Action::Rename => Update::Rename(self.namespaces.clone()),
            Action::Replace => Update::Replace(mode),
            Action::ReplaceValue => Update::ReplaceValue,
            Action::Snap(mode) => Update::Snap(*mode),
            _ => return Err(StaticError::unsupported(span, "this update")),
        };
        let mut operands = self.all(&update.operands)?;
        if matches!(operator, Update::Rename(_) | Update::ReplaceValue) {
            operands[1].update(|value| self.atomize(value));
        }
        Ok(Expr::apply(Operator::Update(operator), operands, span))
    }

    /// `let $copies := copy(...) let $copies := modify($copies, updates) return result`
    fn transform(&mut self, names: &[ast::Name], update: &ast::Update, span: Span) -> Result<Expr> {
        let (mut operators, mut copies) = (Vec::new(), Vec::new());
        let is_single = update.is_standard || names.len() > 1;
        let mut bind = |this: &mut Self, name: &ast::Name, value: Expr| -> Result<Expr> {
            let variable = this
                .declare(this.resolve(name, "")?, this.symbols.describe(name.to_string(), &value));
            operators.push(TupleOperator::Map(variable, value));
            Ok(Expr::variable(variable, span))
        };
        for (name, source) in names.iter().zip(&update.operands) {
            let copy = Update::Copy(is_single, self.prolog.copy_namespaces);
            let copy = self.expr(source)?.wrap(Operator::Update(copy));
            copies.push(bind(self, name, copy)?);
        }
        let mode = if update.is_standard { SnapMode::Standard } else { SnapMode::Ordered };
        let operands = vec![
            Expr::apply(Operator::Sequence, copies, span),
            self.expr(&update.operands[names.len()])?,
        ];
        let all = bind(
            self,
            &names[0],
            Expr::apply(Operator::Update(Update::Modify(mode)), operands, span),
        )?;
        for (name, place) in names.iter().zip(1..).filter(|_| names.len() > 1) {
            let [place, one] =
                [place, 1].map(|number| Expr::literal(Atomic::integer(number), span));
            let copied = self.standard_call("subsequence", vec![all.clone(), place, one], span)?;
            bind(self, name, copied)?;
        }
        let result = self.expr(&update.operands[names.len() + 1])?;
        Ok(Expr::new(ExprKind::Project(Plan { operators }, Box::new(result)), span))
    }
}

/// Puts the implicit `snap` around each variable's value that updates, and around the body.
pub(super) fn add_snaps(program: &mut Program, mode: SnapMode) {
    let Program { body, globals, functions, symbols, fragment, .. } = program;
    let ids = || (0..functions.len() as u32).map(FunctionId);
    while let Some(id) = ids().find(|id| {
        !symbols.updating.contains(id) && symbols.is_updating(&functions[id.index()].body)
    }) {
        symbols.updating.push(id);
    }
    let values = globals.iter_mut().filter_map(|global| global.value.as_mut());
    for value in values.filter(|value| symbols.is_updating(value)) {
        value.update(|value| value.wrap(Operator::Update(Update::Snap(mode))));
        program.is_updating = true;
    }
    program.is_updating |= symbols.is_updating(body);
    if program.is_updating || fragment.is_stateful() {
        body.update(|body| body.wrap(Operator::Update(Update::Snap(mode))));
    }
}
