//! Dictionary coding of a stream's values, so that a test runs once for each distinct value.

use hashbrown::HashMap;

use crate::{Document, NodeId, Region};

/// A dictionary is made only if each value occurs this often on average,
const REPEATS: usize = 4;
/// and the values are no longer than this on average.
const LENGTH: usize = 64;
/// The values that are fetched together.
const BATCH: usize = 256;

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
        let (mut codes, mut allowance) = (Vec::with_capacity(stream.len()), LENGTH * BATCH);
        for batch in stream.chunks(BATCH) {
            let nodes: Vec<_> = batch.iter().map(|label| label.node()).collect();
            for (span, node) in document.text_spans(&nodes).into_iter().zip(nodes) {
                let value = document.bytes_at(span);
                allowance = (allowance + LENGTH).checked_sub(value.len())?;
                codes.push(*known.entry(value).or_insert_with(|| {
                    examples.push(node);
                    examples.len() as u32 - 1
                }));
            }
            if examples.len() > stream.len() / REPEATS {
                return None;
            }
        }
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
