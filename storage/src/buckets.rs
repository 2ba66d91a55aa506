//! Values grouped by a small number, by a counting sort.

use std::ops::Range;

/// Values in the order of their buckets, and within each as they were given.
#[derive(Debug)]
pub struct Buckets<T> {
    members: Vec<T>,
    /// Where each bucket starts among the members, and where the last one ends.
    starts: Vec<u32>,
}

impl<T: Copy> Buckets<T> {
    /// Sorts pairs of a value and its bucket, which is below `count`.
    pub fn of(count: usize, pairs: impl DoubleEndedIterator<Item = (T, u32)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        pairs.clone().for_each(|(_, bucket)| starts[bucket as usize] += 1);
        (1..starts.len()).for_each(|bucket| starts[bucket] += starts[bucket - 1]);
        let filler = pairs.clone().next();
        let mut members = filler.map_or(Vec::new(), |(any, _)| vec![any; starts[count] as usize]);
        // Filling from the back turns each end into a start.
        for (member, bucket) in pairs.rev() {
            starts[bucket as usize] -= 1;
            members[starts[bucket as usize] as usize] = member;
        }
        Buckets { members, starts }
    }

    /// Those of one bucket after another.
    #[inline]
    pub fn members(&self) -> &[T] {
        &self.members
    }

    /// Where a bucket lies among the [members](Self::members). One past the count is empty.
    #[inline]
    pub fn stretch(&self, bucket: usize) -> Range<u32> {
        self.starts.get(bucket..bucket + 2).map_or(0..0, |ends| ends[0]..ends[1])
    }

    /// Where each bucket lies among the members.
    pub fn stretches(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }

    /// The members of one bucket.
    #[inline]
    pub fn get(&self, bucket: usize) -> &[T] {
        let Range { start, end } = self.stretch(bucket);
        &self.members[start as usize..end as usize]
    }
}

#[test]
fn each_bucket_keeps_its_values_in_their_order() {
    let buckets = Buckets::of(4, [('a', 2), ('b', 0), ('c', 2), ('d', 0)].into_iter());
    let texts = [0, 1, 2, 3, 4].map(|bucket| String::from_iter(buckets.get(bucket)));
    assert_eq!(texts, ["bd", "", "ac", "", ""]);
}
