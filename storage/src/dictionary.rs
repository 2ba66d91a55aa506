//! Dictionary coding of a stream's values, so that a test runs once for each distinct value.

use hashbrown::HashMap;

use crate::{Document, NodeId, Region};

/// A dictionary is made only if each value occurs this often on average.
const REPEATS: usize = 4;

/// The distinct values of one name, and which of them each node of its stream has.
#[derive(Debug)]
pub struct Dictionary {
    examples: Vec<NodeId>,
    codes: Vec<u32>,
}

impl Dictionary {
    /// Gives up as soon as the values are too many or too long.
    pub(crate) fn of(document: &Document, stream: &[Region]) -> Option<Dictionary> {
        let (mut known, mut examples) = (HashMap::new(), Vec::new());
        let mut codes = Vec::with_capacity(stream.len());
        document.visit_short_values(stream, |node, value| {
            codes.push(*known.entry(value).or_insert_with(|| {
                examples.push(node);
                examples.len() as u32 - 1
            }));
            (examples.len() <= stream.len() / REPEATS).then_some(())
        })?;
        Some(Dictionary { examples, codes })
    }

    /// One node for each distinct value.
    pub fn examples(&self) -> &[NodeId] {
        &self.examples
    }

    /// For each node of the stream, the place of its value among the examples.
    pub fn codes(&self) -> &[u32] {
        &self.codes
    }
}
