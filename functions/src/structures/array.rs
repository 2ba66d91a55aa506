//! Arrays. One is a stretch of a shared vector, so a part of it costs nothing. The vector is flat
//! until a member is replaced or appended, and from then on a persistent trie.

use std::ops::Range;
use std::sync::Arc;

use rpds::VectorSync;
use twiq_algebra::{ItemType, with_stack};
use twiq_values::AtomicType;

use super::Value;
use super::verified::Verified;
use crate::batch::Buffer;
use crate::kernels::matching::fits;
use crate::{Item, Result};

/// A changed array of up to this many members is a copy.
const FEW: usize = 16;
/// A node of the trie has 2 to this power branches. A change copies a node on each level.
const BITS: u8 = 3;

/// An array of XQuery.
#[derive(Clone, Debug)]
pub struct Array {
    /// What is verified holds of all the members, and so of any stretch.
    members: Arc<(Members, Verified)>,
    start: u32,
    end: u32,
}

#[derive(Debug)]
enum Members {
    Flat(Vec<Value>),
    Trie(Option<VectorSync<Value>>),
}

impl Array {
    /// How many members it has.
    pub fn len(&self) -> usize {
        (self.end - self.start) as usize
    }

    /// Whether it has no member.
    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }

    /// The member at an index, counted from 0.
    #[inline]
    pub fn get(&self, index: usize) -> Option<&Value> {
        let index = (index < self.len()).then(|| self.start as usize + index)?;
        match &self.members.0 {
            Members::Flat(members) => members.get(index),
            Members::Trie(members) => members.as_ref()?.get(index),
        }
    }

    /// The members, in order.
    pub fn members(&self) -> impl DoubleEndedIterator<Item = &Value> + Clone {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    /// Whether all members fit a type of arrays or of functions.
    pub(crate) fn has_members_of(&self, whole: &ItemType) -> bool {
        let test = || self.members().all(|member| fits(AtomicType::Integer, member, whole));
        let (members, verified) = &*self.members;
        let shared = match members {
            Members::Flat(members) => members.len(),
            Members::Trie(members) => members.as_ref().map_or(0, VectorSync::len),
        };
        match self.len() {
            ..=FEW => test(),
            length if length == shared => verified.test(whole, test),
            _ => verified.has(whole) || test(),
        }
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Array {
        let [start, end] = [range.start, range.end].map(|index| self.start + index as u32);
        Array { members: self.members.clone(), start, end }
    }

    /// The array with the member at an index replaced, or with one more if the index is its length.
    pub(crate) fn with(&self, index: usize, member: Value) -> Array {
        let (mut trie, start) = match &self.members.0 {
            _ if self.len() <= FEW => {
                let mut members = Vec::with_capacity(self.len() + 1);
                self.members().for_each(|old| members.push(old.clone()));
                match members.get_mut(index) {
                    Some(old) => *old = member,
                    None => members.push(member),
                }
                return members.into();
            }
            // A trie that is mostly cut off starts afresh.
            Members::Trie(Some(trie)) if self.start as usize <= self.len() => {
                (trie.clone(), self.start)
            }
            _ => {
                let mut trie = VectorSync::new_with_bits(BITS);
                trie.extend(self.members().cloned());
                (trie, 0)
            }
        };
        let verified = self.members.1.inherited(|whole| fits(AtomicType::Integer, &member, whole));
        match start as usize + index {
            place if place == trie.len() => trie.push_back_mut(member),
            place => _ = trie.set_mut(place, member),
        }
        let end = start + self.len().max(index + 1) as u32;
        Array { members: Arc::new((Members::Trie(Some(trie)), verified)), start, end }
    }

    /// Visits the items of its members, and of the members of the arrays among those.
    pub(crate) fn flatten(
        &self,
        out: &mut Buffer,
        visit: fn(&Item, &mut Buffer) -> Result<()>,
    ) -> Result<()> {
        let mut each = |item: &Item| match item {
            Item::Array(inner) => with_stack(|| inner.flatten(out, visit)),
            _ => visit(item, out).and_then(|()| out.check_size(1)),
        };
        self.members().try_for_each(|member| match member.as_item() {
            Some(item) => each(item),
            None => member.items().try_for_each(|item| each(&item)),
        })
    }
}

impl From<Vec<Value>> for Array {
    fn from(members: Vec<Value>) -> Array {
        Array {
            start: 0,
            end: members.len() as u32,
            members: Arc::new((Members::Flat(members), Verified::default())),
        }
    }
}

impl FromIterator<Value> for Array {
    fn from_iter<I: IntoIterator<Item = Value>>(members: I) -> Array {
        Vec::from_iter(members).into()
    }
}

impl PartialEq for Array {
    fn eq(&self, other: &Array) -> bool {
        self.members().eq(other.members())
    }
}

/// Arrays may nest without a bound.
impl Drop for Members {
    fn drop(&mut self) {
        with_stack(|| match self {
            Members::Flat(members) => members.clear(),
            Members::Trie(members) => *members = None,
        });
    }
}
