//! An index of one sequence by any number of equalities and inequalities, and by position.
//!
//! The equalities split the items into groups. Within a group each inequality is a dimension, and so
//! is the item's place in the sequence, so that a probe is a box. The group is sorted along one
//! dimension, where the box is a stretch. A tree of bounds prunes that by the others.
//!
//! A probe costs O(log n) for each item that it finds. Counting costs O(log² n) in all, unless the box
//! has more than two dimensions.

mod bisection;
mod groups;
mod layout;
mod ranks;
mod row_keys;

use std::ops::Range;
use std::sync::OnceLock;

use twiq_values::Comparison;

use super::keys::Probing;
use super::value_index::{BYTES_PER_VALUE, Matches, restore_order};
use crate::Result;
use crate::batch::{Column, Demand, LONG_ROW};
use crate::limits::{check_size, check_vector, reserve};
use groups::Groups;
use layout::Layout;
use ranks::Ranks;
use row_keys::RowKeys;

/// The dimension of an item's place in the sequence.
const PLACE: usize = 0;

/// A comparison `probe θ key` that an index is to answer.
#[derive(Clone, Copy)]
pub struct Condition<'a> {
    pub comparison: Comparison,
    /// A row for each item of the sequence.
    pub keys: &'a Column,
    /// Some of the probes to come. Their type says how the keys compare.
    pub probes: &'a Column,
}

pub struct CompositeIndex {
    groups: Groups,
    bounds: Vec<Bound>,
    /// For each dimension, the coordinate of each item.
    coordinates: Vec<Vec<u32>>,
    /// By place, and by the best of the other dimensions.
    layouts: [OnceLock<Layout>; 2],
}

/// An inequality.
struct Bound {
    condition: usize,
    dimension: usize,
    ranks: Ranks,
}

/// The items that a batch of probes has found.
pub enum Found {
    /// For each row, a stretch of the [places](CompositeIndex::places) of one layout.
    Stretches {
        layout: usize,
        spans: Vec<Range<u32>>,
    },
    Places(Matches),
    Lengths(Vec<u32>),
}

impl Found {
    /// How many items each row has.
    pub fn lengths(self) -> Vec<u32> {
        match self {
            Found::Stretches { spans, .. } => spans.iter().map(|span| span.len() as u32).collect(),
            Found::Places(Matches { lengths, .. }) | Found::Lengths(lengths) => lengths,
        }
    }
}

/// The dimensions that a search along a layout leaves to test, each with the coordinates that pass.
type Sides = Vec<(usize, Range<u32>)>;

impl CompositeIndex {
    /// Indexes `length` items. A condition that is `None`, or whose keys do not all compare with its
    /// probes in one way, is left out.
    pub fn new(length: usize, conditions: &[Option<Condition<'_>>]) -> Result<CompositeIndex> {
        let values = conditions.iter().flatten().map(|condition| condition.keys.total_length());
        reserve(values.sum::<usize>().saturating_mul(BYTES_PER_VALUE))?;
        let usable = conditions.iter().enumerate().filter_map(|(number, condition)| {
            let Condition { comparison, keys, probes } = (*condition)?;
            Some((comparison, (number, Probing::between(probes, keys)?, keys)))
        });
        let (equalities, inequalities): (Vec<_>, Vec<_>) =
            usable.partition(|&(comparison, _)| comparison == Comparison::Eq);
        let groups = Groups::new(length, equalities.into_iter().map(|(_, equality)| equality));
        let (mut bounds, mut coordinates) =
            (Vec::new(), vec![(0..length as u32).collect::<Vec<_>>()]);
        // Where the equalities leave few items, it costs less to test those than to sort all.
        let is_settled = groups.conditions().next().is_some()
            && groups.places.stretches().all(|group| group.len() < LONG_ROW);
        for (comparison, (condition, probing, keys)) in
            inequalities.into_iter().filter(|_| !is_settled)
        {
            let Some((ranks, of_items)) = Ranks::new(comparison, probing, keys) else { continue };
            // Two bounds on one key share a dimension.
            let known =
                (PLACE + 1..coordinates.len()).find(|&known| coordinates[known] == of_items);
            bounds.push(Bound { condition, dimension: known.unwrap_or(coordinates.len()), ranks });
            coordinates.extend(known.is_none().then_some(of_items));
        }
        Ok(CompositeIndex { groups, bounds, coordinates, layouts: Default::default() })
    }

    /// The conditions that are indexed, each with the way in which it compares.
    fn conditions(&self) -> impl Iterator<Item = (usize, Probing)> {
        self.groups
            .conditions()
            .chain(self.bounds.iter().map(|bound| (bound.condition, bound.ranks.probing)))
    }

    /// Whether every item that is found passes the condition of this number.
    pub fn enforces(&self, condition: usize) -> bool {
        self.conditions().any(|(indexed, _)| indexed == condition)
    }

    /// Whether some condition is indexed, and each that is has probes that compare as its keys are indexed.
    pub fn serves(&self, probes: &[Option<Column>]) -> bool {
        let has_keys = |(condition, probing): (usize, Probing)| {
            probes[condition].as_ref().is_some_and(|probes| {
                probes
                    .ranges()
                    .flatten()
                    .all(|index| probing.key(probes.items().scalar(index)).is_some())
            })
        };
        self.conditions().next().is_some() && self.conditions().all(has_keys)
    }

    /// The places of the items that were found under a demand that is not for their number alone.
    pub fn places_of(&self, found: Found) -> Result<Matches> {
        Ok(match found {
            Found::Stretches { layout, spans } => {
                check_size(spans.iter().map(|span| span.len()).sum(), spans.len())?;
                spans
                    .into_iter()
                    .map(|span| &self.places(layout)[span.start as usize..span.end as usize])
                    .collect()
            }
            Found::Places(places) => places,
            Found::Lengths(_) => Matches::default(),
        })
    }

    /// The places of the items in the order of a layout.
    pub fn places(&self, layout: usize) -> &[u32] {
        &self.layout(layout).places
    }

    fn layout(&self, number: usize) -> &Layout {
        self.layouts[number].get_or_init(|| {
            let sides =
                |dimension| self.bounds.iter().filter(|bound| bound.dimension == dimension).count();
            let narrowest =
                (PLACE..self.coordinates.len()).max_by_key(|&dimension| sides(dimension));
            let lead = narrowest.filter(|_| number != PLACE).unwrap_or(PLACE);
            Layout::new(&self.groups, lead, &self.coordinates)
        })
    }

    /// For each row of `among`, which is a stretch of the indexed sequence, its items that pass the
    /// [enforced](Self::enforces) conditions. `probes` has a column for each condition, and the index [serves](Self::serves) them.
    pub fn find(&self, among: &Column, probes: &[Column], demand: Demand) -> Result<Found> {
        let length = self.coordinates[PLACE].len();
        let is_partial = among.ranges().any(|range| !range.is_empty() && range.len() < length);
        // The tree prunes well by one side of one dimension, and then gives the items in their order.
        let is_by_place = self.bounds.is_empty()
            || (self.bounds.len() == 1 && (is_partial || demand.limit().is_some()));
        let number = usize::from(!is_by_place);
        let (layout, dimensions) = (self.layout(number), self.coordinates.len());
        let served = "the index serves the probes";
        let values = self
            .conditions()
            .map(|(condition, _)| probes[condition].total_length())
            .max()
            .unwrap_or(0);
        check_vector(values, values.saturating_mul(BYTES_PER_VALUE), among.rows())?;

        // The box of each row, as one side for each dimension.
        let mut boxes = Vec::with_capacity(among.rows() * dimensions);
        for range in among.ranges() {
            boxes.push(range.start as u32..range.end as u32);
            boxes.extend(std::iter::repeat_n(0..Ranks::NONE, dimensions - 1));
        }
        for Bound { condition, dimension, ranks } in &self.bounds {
            let sides = boxes.iter_mut().skip(*dimension).step_by(dimensions);
            for (side, passing) in sides.zip(ranks.passing(&probes[*condition]).expect(served)) {
                *side = side.start.max(passing.start)..side.end.min(passing.end);
            }
        }
        let box_of = |row: u32| &boxes[row as usize * dimensions..][..dimensions];
        let mut groups = self.groups.find(probes, among.rows()).expect(served);
        groups.retain(|&(row, _)| !box_of(row).iter().any(Range::is_empty));
        check_size(groups.len(), among.rows())?;
        let mut stretches: Vec<_> =
            groups.iter().map(|&(_, group)| self.groups.places.stretch(group as usize)).collect();
        if layout.lead != PLACE || is_partial {
            let sides = groups.iter().map(|&(row, _)| box_of(row)[layout.lead].clone());
            stretches = layout.narrow(stretches.into_iter().zip(sides));
        }
        if demand != Demand::Length {
            layout.prefetch(&stretches);
        }

        let mut search = Search {
            index: self,
            layout,
            stretches: Vec::new(),
            ends: Vec::new(),
            sides: Vec::new(),
        };
        let mut found = groups.iter().map(|&(row, _)| row).zip(stretches).peekable();
        for row in 0..among.rows() as u32 {
            let of_row = std::iter::from_fn(|| found.next_if(|&(other, _)| other == row));
            search.add_row(of_row.map(|(_, stretch)| stretch), box_of(row), is_partial);
        }
        match search.as_spans(demand) {
            Some(spans) => Ok(Found::Stretches { layout: number, spans }),
            None => search.finish(demand),
        }
    }
}

/// A batch of probes, once each has been narrowed along the layout's own dimension.
struct Search<'a> {
    index: &'a CompositeIndex,
    layout: &'a Layout,
    /// One for each group that a row has found.
    stretches: Vec<Range<u32>>,
    /// Where each row ends among the stretches.
    ends: Vec<usize>,
    sides: Vec<Sides>,
}

impl Search<'_> {
    fn add_row(
        &mut self,
        stretches: impl Iterator<Item = Range<u32>>,
        extent: &[Range<u32>],
        is_partial: bool,
    ) {
        let layout = self.layout;
        self.stretches.extend(stretches.filter(|stretch| !stretch.is_empty()));
        self.ends.push(self.stretches.len());
        let is_open = |&(dimension, _): &(usize, _)| {
            dimension != layout.lead && (dimension != PLACE || is_partial)
        };
        self.sides.push(extent.iter().cloned().enumerate().filter(is_open).collect());
    }

    fn rows(&self) -> impl Iterator<Item = (&[Range<u32>], &Sides)> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts.zip(&self.ends).map(|(start, &end)| &self.stretches[start..end]).zip(&self.sides)
    }

    /// The rows, if they are long, and each is one stretch in the order that is demanded.
    fn as_spans(&self, demand: Demand) -> Option<Vec<Range<u32>>> {
        let total: usize = self.stretches.iter().map(|stretch| stretch.len()).sum();
        let span = |(stretches, sides): (&[Range<u32>], &Sides)| match stretches {
            [] => Some(0..0),
            [only]
                if sides.is_empty()
                    && (demand.ignores_order() || self.layout.is_in_order(only)) =>
            {
                Some(only.clone())
            }
            _ => None,
        };
        (total >= LONG_ROW * self.ends.len() && demand != Demand::Length)
            .then(|| self.rows().map(span).collect())?
    }

    fn finish(&self, demand: Demand) -> Result<Found> {
        let (coordinates, mut all) = (&self.index.coordinates, Matches::default());
        let limit = demand.limit().filter(|_| self.layout.lead == PLACE);
        for (stretches, sides) in self.rows() {
            if let ([only], Demand::Length) = (stretches, demand)
                && let Some(count) = self.layout.count(only, sides, coordinates)
            {
                all.lengths.push(count as u32);
                continue;
            }
            let before = all.places.len();
            for stretch in stretches {
                self.layout.report(stretch, sides, coordinates, limit, &mut all.places);
            }
            if !all.places[before..].is_sorted_by(|a, b| a < b) {
                restore_order(&mut all.places, before, coordinates[PLACE].len());
            }
            let found = all.places.len() - before;
            let kept = demand.limit().map_or(found, |(count, _)| count.min(found));
            match demand {
                Demand::Length => all.places.clear(),
                Demand::Trailing(_) => drop(all.places.drain(before..before + found - kept)),
                _ => all.places.truncate(before + kept),
            }
            all.lengths.push(kept as u32);
            check_size(all.places.len(), self.ends.len())?;
        }
        Ok(if demand == Demand::Length { Found::Lengths(all.lengths) } else { Found::Places(all) })
    }
}
