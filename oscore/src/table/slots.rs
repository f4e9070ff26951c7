//! A hash map that finds a value with one read of memory.
//!
//! Among a million contexts each read misses the cache and the TLB, and a lookup is little else.
//! `HashMap` reads a control byte first, and then the slot that it points to.

use core::hash::BuildHasher;
use std::hash::RandomState;
use std::vec::Vec;

/// Open addressing with linear probing.
pub(super) struct Slots<V> {
    /// None, or a power of two of them. At most three quarters are taken, so every probe ends.
    slots: Vec<Option<(u64, V)>>,
    len: usize,
    hasher: RandomState,
}

impl<V> Slots<V> {
    pub(super) fn new() -> Self {
        Self {
            slots: Vec::new(),
            len: 0,
            hasher: RandomState::new(),
        }
    }

    #[inline]
    pub(super) fn get(&self, key: u64) -> Option<&V> {
        let (_, value) = self.slots.get(self.find(key))?.as_ref()?;
        Some(value)
    }

    pub(super) fn get_mut(&mut self, key: u64) -> Option<&mut V> {
        let index = self.find(key);
        let (_, value) = self.slots.get_mut(index)?.as_mut()?;
        Some(value)
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &V> {
        self.slots.iter().flatten().map(|(_, value)| value)
    }

    /// Adds a key that is not there yet.
    pub(super) fn insert(&mut self, key: u64, value: V) {
        self.len += 1;
        if self.len > self.slots.len() / 4 * 3 {
            let larger = (0..(self.slots.len() * 2).max(4)).map(|_| None).collect();
            let old = core::mem::replace(&mut self.slots, larger);
            old.into_iter().flatten().for_each(|entry| self.put(entry));
        }
        self.put((key, value));
    }

    pub(super) fn remove(&mut self, key: u64) {
        let mut index = self.find(key);
        if self.take(index).is_none() {
            return;
        }
        self.len -= 1;
        // The gap would end the probes for the entries behind it, so they are placed anew.
        loop {
            index = self.wrap(index + 1);
            match self.take(index) {
                Some(entry) => self.put(entry),
                None => return,
            }
        }
    }

    /// The slot that holds `key`, or else the free one where it belongs.
    #[inline]
    fn find(&self, key: u64) -> usize {
        #[expect(clippy::cast_possible_truncation, reason = "any bits will do")]
        let mut index = self.wrap(self.hasher.hash_one(key) as usize);
        while let Some(Some((other, _))) = self.slots.get(index)
            && *other != key
        {
            index = self.wrap(index + 1);
        }
        index
    }

    #[inline]
    fn wrap(&self, index: usize) -> usize {
        index & self.slots.len().wrapping_sub(1)
    }

    fn put(&mut self, entry: (u64, V)) {
        let index = self.find(entry.0);
        if let Some(slot) = self.slots.get_mut(index) {
            *slot = Some(entry);
        }
    }

    fn take(&mut self, index: usize) -> Option<(u64, V)> {
        self.slots.get_mut(index)?.take()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn slots_behave_as_a_hash_map(steps in prop::collection::vec((0..48u64, any::<bool>()), 0..200)) {
            let (mut slots, mut map) = (Slots::new(), HashMap::new());
            for (step, (key, is_removal)) in steps.into_iter().enumerate() {
                match slots.get_mut(key) {
                    _ if is_removal => slots.remove(key),
                    Some(value) => *value = step,
                    None => slots.insert(key, step),
                }
                match is_removal {
                    true => map.remove(&key),
                    false => map.insert(key, step),
                };
                prop_assert!((0..48).all(|key| slots.get(key) == map.get(&key)));
                prop_assert_eq!([slots.len, slots.values().count()], [map.len(); 2]);
            }
        }
    }
}
