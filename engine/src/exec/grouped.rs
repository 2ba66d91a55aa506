//! A pattern for a whole batch of tuples: structural joins, then an outer join that groups the
//! result by context node.

use std::sync::Arc;

use twiq_joins::{Edge, Monitor, Order, StructuralJoin, layers};
use twiq_storage::{Document, NodeId, Region};

use super::Run;
use crate::batch::{Column, Items, Scope, check_size};
use crate::error::Result;
use crate::kernels::node_sets;
use crate::physical::{Grouped, Operator, TwigScan};

/// Context nodes in document order, and a row of results for each.
pub(super) struct Groups {
    document: Arc<Document>,
    contexts: Vec<NodeId>,
    results: Column,
}

impl Run<'_> {
    /// `None` unless the context nodes are all of one document.
    pub(super) fn grouped(
        &self,
        scan: &TwigScan,
        own: &Grouped,
        context: &Column,
        inputs: &[Operator],
        scope: &Scope<'_>,
    ) -> Result<Option<Column>> {
        let Items::Nodes(document, ids) = context.flattened() else { return Ok(None) };
        let places_in = |groups: &Groups| -> Option<Vec<u32>> {
            if groups.contexts == *ids {
                return Arc::ptr_eq(&groups.document, &document)
                    .then(|| (0..ids.len() as u32).collect());
            }
            let place = |id| {
                groups
                    .contexts
                    .binary_search(id)
                    .ok()
                    .filter(|_| Arc::ptr_eq(&groups.document, &document))
            };
            ids.iter().map(|id| Some(place(id)? as u32)).collect()
        };
        let rematched = own.rematch.map(|number| {
            self.rematched[number]
                .get_or_init(|| self.rematch(scan, own, inputs, &scope.detached()))
        });
        let rematched = match rematched {
            Some(Err(error)) if !error.is_about_data() => return Err(error.clone()),
            // An error may come from a node that no tuple has, so the batch is then matched alone.
            _ => rematched.and_then(|groups| groups.as_ref().ok()?.as_ref()),
        };
        let (results, places) = match rematched
            .and_then(|groups| Some((groups.results.clone(), places_in(groups)?)))
        {
            Some(found) => found,
            None => {
                let groups = self.match_each(scan, own, &document, ids.to_vec(), inputs, scope)?;
                (groups.results.clone(), places_in(&groups).unwrap_or_default())
            }
        };
        if context.is_single() {
            return Ok(Some(results.gather(&places)));
        }
        let rows =
            || context.ranges().scan(&places[..], |rest, range| rest.split_off(..range.len()));
        check_size(
            places.iter().map(|&place| results.range(place as usize).len()).sum(),
            scope.rows(),
        )?;
        let nested = results.nest(rows());
        let is_in_order = own.facts.is_flat && rows().all(|row| row.is_sorted_by(|a, b| a < b));
        if is_in_order { Ok(Some(nested)) } else { node_sets::path_result(&nested).map(Some) }
    }

    fn rematch(
        &self,
        scan: &TwigScan,
        own: &Grouped,
        inputs: &[Operator],
        scope: &Scope<'_>,
    ) -> Result<Option<Groups>> {
        let Items::Nodes(document, ids) =
            self.evaluate(&inputs[inputs.len() - 1], scope)?.flattened()
        else {
            return Ok(None);
        };
        self.match_each(scan, own, &document, ids.to_vec(), inputs, scope).map(Some)
    }

    fn match_each(
        &self,
        scan: &TwigScan,
        own: &Grouped,
        document: &Arc<Document>,
        mut contexts: Vec<NodeId>,
        inputs: &[Operator],
        scope: &Scope<'_>,
    ) -> Result<Groups> {
        contexts.sort();
        contexts.dedup();
        let labels = document.regions(&contexts).into_owned();
        // Within a layer no context lies in another, so a result has one context above it.
        let layers = if own.facts.is_flat { vec![labels] } else { layers(&labels) };
        let (mut found, mut spans) = (Vec::new(), vec![0..0; contexts.len()]);
        let monitor = if self.input.counting { Monitor::counting() } else { Monitor::default() };
        for layer in &layers {
            let matches =
                self.at_site(scope, 0, document, |site| site.matches(scan, layer, &inputs[1..]))?;
            let (join, mut place) =
                (StructuralJoin::new(layer, Edge::Descendant, &matches, Order::Ancestor), 0);
            let mut add = |context: Region, results: &[Region]| {
                place +=
                    contexts[place..].iter().take_while(|&&other| other < context.node()).count();
                spans[place] = found.len() as u32..(found.len() + results.len()) as u32;
                found.extend(results.iter().map(|label| label.node()));
            };
            if own.facts.is_single {
                join.outer(&monitor)?
                    .into_iter()
                    .for_each(|(context, result)| add(context, result.as_slice()));
            } else {
                layer
                    .iter()
                    .zip(join.nest(&monitor)?.iter())
                    .for_each(|(&context, results)| add(context, results));
            }
            check_size(found.len(), scope.rows())?;
        }
        self.count(monitor.counters());
        Ok(Groups {
            document: document.clone(),
            contexts,
            results: Column::spans(Items::Nodes(document.clone(), Arc::new(found)), spans),
        })
    }
}
