//! Evaluating constructors as far as their [`Content`], which is then built or printed.

use twiq_algebra::{self as algebra, with_stack};

use super::Run;
use crate::batch::{Column, Items, Scope};
use crate::construct::{Content, Loop, NewNode, build};
use crate::error::Result;
use crate::physical::{Kind, Operator};

impl<'a> Run<'a> {
    pub(super) fn build_nodes(&self, operator: &Operator, scope: &Scope<'_>) -> Result<Column> {
        build(&self.content(operator, &scope.bind(&[]).forking(false))?, scope.rows())
    }

    pub(super) fn content<'o>(
        &self,
        operator: &'o Operator,
        scope: &Scope<'_>,
    ) -> Result<Content<'o>> {
        if !operator.is_constructor {
            let column = self.as_they_are(&self.evaluate(operator, scope)?)?;
            // The nodes are copied one by one, and each would wait for its text.
            if let Items::Nodes(document, ids) = column.items()
                && ids.len() <= 2 * scope.rows()
            {
                document.prefetch_values(ids);
            }
            return Ok(Content::Items(column));
        }
        let parts = || {
            operator.inputs.iter().map(|input| self.content(input, scope)).collect::<Result<_>>()
        };
        with_stack(|| match &operator.kind {
            Kind::Apply(algebra::Operator::Construct(constructor)) => {
                let node = NewNode::new(constructor, parts()?, operator.span)
                    .map_err(|error| error.at(operator.span))?;
                Ok(Content::Node(node))
            }
            Kind::Pipeline(pipeline) => {
                let mut all = Loop::new(scope.rows());
                let finish = |tuples: &Scope<'_>| {
                    Ok((tuples.origin_in(scope), self.content(&operator.inputs[0], tuples)?))
                };
                self.flow(&pipeline.clauses, scope, &finish, &mut |(origin, content): (
                    Vec<u32>,
                    _,
                )| {
                    all.push(&origin, content)
                })?;
                Ok(Content::Loop(all))
            }
            _ => parts().map(Content::Sequence),
        })
    }
}
