//! Rule IDs that are short for the rules that are used most.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use crate::rule::RuleId;

/// A canonical Huffman code for these counts of packets.
pub(super) fn shortest(counts: &[u64]) -> Vec<RuleId> {
    // A floor under the weights keeps the longest ID well below 32 bits.
    let floor = 1 + counts.iter().sum::<u64>() / 256;
    let mut lengths = alloc::vec![0_u8; counts.len()];
    let leaves = counts
        .iter()
        .enumerate()
        .map(|(index, count)| Reverse((count + floor, Vec::from([index]))));
    let mut heap: BinaryHeap<_> = leaves.collect();
    while let (Some(Reverse((a, mut members))), Some(Reverse((b, more)))) = (heap.pop(), heap.pop())
    {
        members.extend(more);
        for &member in &members {
            lengths
                .get_mut(member)
                .into_iter()
                .for_each(|length| *length += 1);
        }
        heap.push(Reverse((a + b, members)));
    }

    let mut by_length: Vec<_> = lengths.into_iter().zip(0..).collect();
    by_length.sort_unstable();
    let (mut value, mut previous) = (0, 0);
    let mut ids = Vec::new();
    for (bits, index) in by_length {
        value <<= bits - previous;
        ids.push((index, RuleId::new(value, bits)));
        (value, previous) = (value + 1, bits);
    }
    ids.sort_unstable_by_key(|&(index, _): &(usize, _)| index);
    ids.into_iter().map(|(_, id)| id).collect()
}
