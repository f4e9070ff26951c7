//! Tables for the reports.

/// Prints rows in aligned Markdown. The first row is the header.
pub(crate) fn print(rows: &[Vec<String>]) {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let width = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..columns).map(width).collect();
    for (index, row) in rows.iter().enumerate() {
        for (column, width) in widths.iter().enumerate() {
            print!("| {:width$} ", row.get(column).map_or("", String::as_str));
        }
        println!("|");
        if index == 0 {
            for width in &widths {
                print!("|{}", "-".repeat(width + 2));
            }
            println!("|");
        }
    }
    println!();
}
