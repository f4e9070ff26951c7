//! Bookkeeping of tiles, without a heap.

/// The most tiles in one ACK-on-Error packet.
pub const MAX_TILES: usize = 2048;

/// The most tiles in one ACK-Always window.
pub const MAX_ACK_ALWAYS_WINDOW: usize = 128;

/// A set of tiles, by their number in the packet.
#[derive(Clone, Debug)]
pub(super) struct TileSet([u32; MAX_TILES / 32]);

impl TileSet {
    pub(super) const EMPTY: Self = Self([0; MAX_TILES / 32]);

    pub(super) fn contains(&self, tile: usize) -> bool {
        self.0
            .get(tile / 32)
            .is_some_and(|word| word >> (tile % 32) & 1 != 0)
    }

    pub(super) fn set(&mut self, tiles: core::ops::Range<usize>, present: bool) {
        for tile in tiles {
            if let Some(word) = self.0.get_mut(tile / 32) {
                *word = *word & !(1 << (tile % 32)) | u32::from(present) << (tile % 32);
            }
        }
    }

    pub(super) fn contains_all(&self, mut tiles: core::ops::Range<usize>) -> bool {
        tiles.all(|tile| self.contains(tile))
    }

    pub(super) fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub(super) fn first(&self) -> Option<usize> {
        let (index, word) = self.0.iter().enumerate().find(|(_, word)| **word != 0)?;
        Some(index * 32 + word.trailing_zeros() as usize)
    }
}

/// The sizes of one window's tiles in bits, from its first. Zero is a tile that is not there.
#[derive(Clone, Debug)]
pub(super) struct TileSizes([u16; MAX_ACK_ALWAYS_WINDOW]);

impl TileSizes {
    pub(super) const EMPTY: Self = Self([0; MAX_ACK_ALWAYS_WINDOW]);
    /// The largest tile.
    pub(super) const MAX_BITS: usize = u16::MAX as usize;

    pub(super) fn get(&self, slot: usize) -> usize {
        self.0.get(slot).map_or(0, |&bits| bits.into())
    }

    pub(super) fn set(&mut self, slot: usize, bits: usize) {
        if let Some(size) = self.0.get_mut(slot) {
            *size = bits.try_into().unwrap_or(u16::MAX);
        }
    }

    /// The bits of the tiles before `slot`.
    pub(super) fn before(&self, slot: usize) -> usize {
        self.0
            .iter()
            .take(slot)
            .map(|&bits| usize::from(bits))
            .sum()
    }
}
