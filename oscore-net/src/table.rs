//! A map with a bound and an expiry.

use std::hash::{Hash, RandomState};
use std::time::{Duration, Instant};

use hashlink::LinkedHashMap;

/// A map whose entries expire, and whose oldest entries make room for new ones.
#[derive(Debug)]
pub(crate) struct Table<K, V> {
    /// In the order of insertion, which is that of expiry. Peers choose keys, so the hash is keyed.
    entries: LinkedHashMap<K, Entry<V>, RandomState>,
    bytes: usize,
    max_entries: usize,
    max_bytes: usize,
    lifetime: Duration,
}

#[derive(Debug)]
struct Entry<V> {
    value: V,
    bytes: usize,
    since: Instant,
}

impl<K: Hash + Eq, V> Table<K, V> {
    pub(crate) fn new(max_entries: usize, max_bytes: usize, lifetime: Duration) -> Self {
        Self {
            entries: LinkedHashMap::with_hasher(RandomState::new()),
            bytes: 0,
            max_entries,
            max_bytes,
            lifetime,
        }
    }

    /// Adds an entry that holds `bytes` on the heap, unless that is more than the whole table may.
    pub(crate) fn insert(&mut self, now: Instant, key: K, value: V, bytes: usize) {
        self.remove(now, &key);
        if bytes > self.max_bytes || self.max_entries == 0 {
            return;
        }
        while self.entries.len() >= self.max_entries || bytes > self.max_bytes - self.bytes {
            self.remove_oldest();
        }
        self.bytes += bytes;
        let since = now;
        let entry = Entry {
            value,
            bytes,
            since,
        };
        self.entries.insert(key, entry);
    }

    pub(crate) fn get_mut(&mut self, now: Instant, key: &K) -> Option<&mut V> {
        self.expire(now);
        self.entries.get_mut(key).map(|entry| &mut entry.value)
    }

    pub(crate) fn remove(&mut self, now: Instant, key: &K) -> Option<V> {
        self.expire(now);
        let entry = self.entries.remove(key)?;
        self.bytes -= entry.bytes;
        Some(entry.value)
    }

    pub(crate) fn expire(&mut self, now: Instant) {
        while let Some((_, oldest)) = self.entries.front()
            && now.saturating_duration_since(oldest.since) >= self.lifetime
        {
            self.remove_oldest();
        }
    }

    fn remove_oldest(&mut self) {
        if let Some((_, entry)) = self.entries.pop_front() {
            self.bytes -= entry.bytes;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MINUTE: Duration = Duration::from_secs(60);

    fn keys(table: &Table<u8, ()>) -> Vec<u8> {
        table.entries.keys().copied().collect()
    }

    #[test]
    fn oldest_entries_give_way_to_count_and_to_size() {
        let (mut table, now) = (Table::new(3, 100, MINUTE), Instant::now());
        (0..5).for_each(|key| table.insert(now, key, (), 10));
        assert_eq!(keys(&table), [2, 3, 4]);
        table.insert(now, 5, (), 85);
        assert_eq!(keys(&table), [4, 5]);
        table.insert(now, 6, (), 101);
        assert_eq!((keys(&table), table.bytes), (vec![4, 5], 95));
    }

    #[test]
    fn entry_expires_unless_it_is_inserted_again() {
        let (mut table, start) = (Table::new(3, 100, MINUTE), Instant::now());
        table.insert(start, 0, (), 10);
        table.insert(start, 1, (), 10);
        table.insert(start + MINUTE / 2, 0, (), 20);
        assert_eq!(table.get_mut(start + MINUTE, &1), None);
        assert_eq!((keys(&table), table.bytes), (vec![0], 20));
    }
}
