//! Formulas in the paper's notation.

use super::{Connective, Formula, Literal};
use crate::path::with_stack;

impl Formula {
    /// The formula as text, in which `context` names the proposition for the context nodes.
    pub fn text(&self, context: &str) -> String {
        let mut text = String::new();
        self.write(self.whole, false, context, &mut text);
        text
    }

    fn write(&self, literal: Literal, is_operand: bool, context: &str, out: &mut String) {
        let connective = &self.parts[literal.part].connective;
        if literal.is_negated && !matches!(connective, Connective::And(_)) {
            out.push('¬');
        }
        let operand = |operand, out: &mut String| {
            with_stack(|| self.write(operand, true, context, out));
        };
        match connective {
            Connective::Context => *out += context,
            Connective::Test(test) => *out += &test.to_string(),
            Connective::Diamond(axis, inner) | Connective::Converse(axis, inner) => {
                let mark =
                    if matches!(connective, Connective::Converse(..)) { "⁻¹" } else { "" };
                *out += &format!("⟨{axis}{mark}⟩");
                operand(*inner, out);
            }
            Connective::And(operands) if operands.is_empty() => {
                *out += if literal.is_negated { "false" } else { "true" };
            }
            Connective::And(operands) => {
                *out += if is_operand { "(" } else { "" };
                for (index, &inner) in operands.iter().enumerate() {
                    if index > 0 {
                        *out += if literal.is_negated { " ∨ " } else { " ∧ " };
                    }
                    operand(if literal.is_negated { !inner } else { inner }, out);
                }
                *out += if is_operand { ")" } else { "" };
            }
        }
    }
}
