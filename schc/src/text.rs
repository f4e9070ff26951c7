//! Bytes and tables as text for people.

use alloc::string::String;
use core::fmt;

/// Prints bytes as hex digits.
pub(crate) struct Hex<'a>(pub(crate) &'a [u8]);

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// Prints rows in aligned columns.
pub(crate) fn table<const N: usize>(
    f: &mut fmt::Formatter<'_>,
    rows: &[[String; N]],
) -> fmt::Result {
    /// A longer cell pushes its own row only.
    const WIDEST: usize = 40;
    let mut widths = [0; N];
    for (column, cell) in rows.iter().flat_map(|row| (0..N).zip(row)) {
        if let Some(width) = widths.get_mut(column) {
            *width = cell.len().min(WIDEST).max(*width);
        }
    }
    for row in rows {
        let cells = row
            .iter()
            .zip(widths)
            .map(|(cell, width)| alloc::format!("{cell:width$}  "));
        writeln!(f, "{}", cells.collect::<String>().trim_end())?;
    }
    Ok(())
}
