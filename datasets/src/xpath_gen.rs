//! Random Core XPath queries, in the style of XPathGen (Franceschet, Zimuel 2006, section 3.1).

use std::ops::RangeInclusive;

use crate::random::Random;

/// Chances are counted in millionths.
const CERTAIN: u64 = 1_000_000;

/// A source of queries that start with `/descendant::*` and test only for `*`, so that their
/// answers are large.
///
/// ```
/// use twiq_datasets::QueryGenerator;
///
/// let generator = QueryGenerator::new(3..=3)?.filter_chance(0.0)?.axes(&["child"])?;
/// assert_eq!(generator.queries(42).next().unwrap(), "/descendant::*/child::*/child::*");
/// # Ok::<(), twiq_datasets::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct QueryGenerator {
    lengths: RangeInclusive<u32>,
    filter_chance: Option<u64>,
    axes: Vec<&'static str>,
}

impl QueryGenerator {
    /// The eleven axes of Core XPath.
    pub const AXES: [&str; 11] = [
        "self",
        "child",
        "parent",
        "descendant",
        "ancestor",
        "descendant-or-self",
        "ancestor-or-self",
        "following-sibling",
        "preceding-sibling",
        "following",
        "preceding",
    ];

    /// Each query has one of these numbers of steps, those in filters included, from 1 to 10,000.
    /// All axes are equally likely, and each query draws its own chance of a filter.
    pub fn new(lengths: RangeInclusive<u32>) -> Result<QueryGenerator, crate::Error> {
        if lengths.is_empty() || *lengths.start() == 0 || *lengths.end() > 10_000 {
            return Err(invalid(
                "a query has from 1 to 10,000 steps, and the shortest no more than the longest",
            ));
        }
        Ok(QueryGenerator { lengths, filter_chance: None, axes: QueryGenerator::AXES.into() })
    }

    /// Sets the chance, from 0 to 1, that a step after the first opens a filter.
    pub fn filter_chance(self, chance: f64) -> Result<QueryGenerator, crate::Error> {
        if !(0.0..=1.0).contains(&chance) {
            return Err(invalid(format!("the chance of a filter is from 0 to 1, not {chance}")));
        }
        Ok(QueryGenerator { filter_chance: Some((chance * CERTAIN as f64) as u64), ..self })
    }

    /// Draws only from these axes, or from all if there is none. One that is listed twice is
    /// twice as likely.
    pub fn axes(self, names: &[impl AsRef<str>]) -> Result<QueryGenerator, crate::Error> {
        let known = |name: &str| {
            let axis = QueryGenerator::AXES.into_iter().find(|axis| *axis == name);
            axis.ok_or_else(|| invalid(format!("Core XPath has no axis `{name}`")))
        };
        let axes = names.iter().map(|name| known(name.as_ref())).collect::<Result<_, _>>()?;
        Ok(if names.is_empty() { self } else { QueryGenerator { axes, ..self } })
    }

    /// An endless series. A seed gives the same one on any machine.
    pub fn queries(&self, seed: u64) -> impl Iterator<Item = String> {
        let mut random = Random::new(seed);
        std::iter::repeat_with(move || self.query(&mut random))
    }

    fn query(&self, random: &mut Random) -> String {
        let length = random.between((*self.lengths.start()).into(), (*self.lengths.end()).into());
        let filter_chance = self.filter_chance.unwrap_or_else(|| random.between(0, CERTAIN));
        let (mut text, mut open) = (String::from("/descendant::*"), 0);
        for _ in 1..length {
            while open > 0 && random.percent(40) {
                text.push(']');
                open -= 1;
            }
            let opens = random.below(CERTAIN) < filter_chance;
            open += usize::from(opens);
            text += &format!("{}{}::*", if opens { '[' } else { '/' }, random.pick(&self.axes));
        }
        text + &"]".repeat(open)
    }
}

fn invalid(cause: impl Into<String>) -> crate::Error {
    crate::Error::InvalidQueries(cause.into())
}
