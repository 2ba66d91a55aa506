//! Many binary searches at once.
//!
//! Each step of a search in a large list waits for memory. Searches that take their steps in turn wait together.

use std::ops::Range;

use twiq_storage::prefetch;

/// How many searches take their steps in turn.
const TOGETHER: usize = 32;

/// For each stretch of `list`, which is sorted within it, the place of its first entry that is not below a value.
pub(super) fn first_not_below<T: Copy + Ord>(list: &[T], searches: &[(Range<u32>, T)]) -> Vec<u32> {
    let mut places = Vec::with_capacity(searches.len());
    for searches in searches.chunks(TOGETHER) {
        // What is left of each stretch: where it starts, and its length.
        let mut left = [(0, 0); TOGETHER];
        let left = &mut left[..searches.len()];
        left.iter_mut()
            .zip(searches)
            .for_each(|(left, (all, _))| *left = (all.start as usize, all.len()));
        let longest = left.iter().map(|&(_, length)| length).max().unwrap_or(0);
        for _ in 0..usize::BITS - longest.leading_zeros() {
            for ((start, length), (_, value)) in
                left.iter_mut().zip(searches).filter(|((_, length), _)| *length > 0)
            {
                let half = *length / 2;
                // A branch on the entry would end the overlap.
                *start += usize::from(list[*start + half] < *value) * (*length - half);
                *length = half;
                prefetch(list, *start + half / 2);
            }
        }
        places.extend(left.iter().map(|&(start, _)| start as u32));
    }
    places
}

#[test]
fn searches_find_what_one_at_a_time_would() {
    let list: Vec<u32> = (0..40).map(|place| place / 3 * 2).collect();
    let stretches = (0..=40).flat_map(|start| (start..=40).map(move |end| start..end));
    let searches: Vec<_> =
        stretches.flat_map(|stretch| (0..29).map(move |value| (stretch.clone(), value))).collect();
    let alone = |(stretch, value): &(Range<u32>, u32)| {
        stretch.start
            + list[stretch.start as usize..stretch.end as usize]
                .partition_point(|entry| entry < value) as u32
    };
    assert_eq!(first_not_below(&list, &searches), Vec::from_iter(searches.iter().map(alone)));
}
