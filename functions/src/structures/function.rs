//! Function items other than maps and arrays.

use std::sync::Arc;

use twiq_algebra::{Closure, FunctionType, with_stack};
use twiq_values::QName;

use super::Value;
use crate::batch::{Buffer, Column};
use crate::{Item, Result};

/// A function item. Only a run of the query that made it can call it.
#[derive(Clone, Debug)]
pub struct Function(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    code: Code,
    /// What the code reads besides its arguments.
    captured: Box<[Value]>,
}

/// The body of a function of the library that makes one: it has the captured values, and one row of arguments.
pub(crate) type Native = fn(&[Value], &[Column], usize, &mut Buffer) -> Result<()>;

/// What a function does. Functions with equal code are called together.
#[derive(Clone, Debug)]
pub(crate) enum Code {
    /// A function of the plan with this number. The captured values are its last arguments.
    Closure(u64, Arc<Closure>),
    /// Calls the first captured value. The others are its arguments where this list is false.
    Partial(Arc<FunctionType>, Arc<[bool]>),
    /// Calls the one captured value, and converts the result to this type's.
    Coerced(Arc<FunctionType>),
    Native(Arc<FunctionType>, Native),
}

impl Code {
    pub(super) fn is(&self, other: &Code) -> bool {
        match (self, other) {
            (Code::Closure(_, one), Code::Closure(_, other)) => Arc::ptr_eq(one, other),
            (Code::Partial(one, open), Code::Partial(other, others)) => {
                one == other && open == others
            }
            (Code::Coerced(one), Code::Coerced(other)) => one == other,
            (Code::Native(one, _), Code::Native(other, _)) => Arc::ptr_eq(one, other),
            _ => false,
        }
    }
}

impl Function {
    pub(crate) fn new(code: Code, captured: Box<[Value]>) -> Function {
        Function(Arc::new(Parts { code, captured }))
    }

    /// For each row, a closure of a function of the plan numbered `plan` over that row's values.
    #[doc(hidden)]
    pub fn closures(
        plan: u64,
        closure: &Arc<Closure>,
        captured: &[Column],
        rows: usize,
    ) -> Result<Column> {
        let make = |row| {
            let captured = captured.iter().map(|column| Value::of(column.row(row)));
            Item::Function(Function::new(Code::Closure(plan, closure.clone()), captured.collect()))
        };
        if captured.is_empty() {
            return Ok(Column::same([make(0)].into_iter().collect(), rows));
        }
        Column::of_structures(rows, |row| Ok(make(row)))
    }

    /// Its name, unless it is anonymous.
    pub fn name(&self) -> Option<&QName> {
        let mut function = self;
        loop {
            match (&function.0.code, function.0.captured.first().and_then(Value::as_item)) {
                (Code::Closure(_, closure), _) => return closure.name.as_ref(),
                (Code::Coerced(_), Some(Item::Function(inner))) => function = inner,
                _ => return None,
            }
        }
    }

    /// How many arguments it takes.
    pub fn arity(&self) -> usize {
        self.signature().parameters.len()
    }

    pub(crate) fn signature(&self) -> &Arc<FunctionType> {
        match &self.0.code {
            Code::Closure(_, closure) => &closure.signature,
            Code::Partial(signature, _) | Code::Coerced(signature) | Code::Native(signature, _) => {
                signature
            }
        }
    }

    pub(super) fn code(&self) -> &Code {
        &self.0.code
    }

    pub(super) fn captured(&self) -> &[Value] {
        &self.0.captured
    }
}

/// Only a function and its clones are equal.
impl PartialEq for Function {
    fn eq(&self, other: &Function) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// Closures may capture each other without a bound.
impl Drop for Parts {
    fn drop(&mut self) {
        with_stack(|| drop(std::mem::take(&mut self.captured)));
    }
}
