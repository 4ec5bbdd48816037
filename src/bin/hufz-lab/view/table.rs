//! Columns of plain text.

use std::io::{self, Write};

/// A longer cell sticks out, or one huge name would pad every row.
const MAX_COLUMN_WIDTH: usize = 256;

/// Writes `headings` and `rows`. `alignment` has `<` or `>` for each column.
pub fn write<const COLUMNS: usize>(
    output: &mut dyn Write,
    alignment: &[u8; COLUMNS],
    headings: [&str; COLUMNS],
    rows: impl IntoIterator<Item = [String; COLUMNS]>,
) -> io::Result<()> {
    let rows: Vec<[String; COLUMNS]> =
        [headings.map(String::from)].into_iter().chain(rows).collect();
    let widths: [usize; COLUMNS] = std::array::from_fn(|column| {
        rows.iter().map(|row| super::width(&row[column])).fold(0, usize::max).min(MAX_COLUMN_WIDTH)
    });
    for row in rows {
        let pad = |((cell, width), &side): ((&String, usize), &u8)| {
            let fill: String = " ".repeat(width.saturating_sub(super::width(cell)));
            if side == b'<' { format!("{cell}{fill}") } else { format!("{fill}{cell}") }
        };
        let cells: Vec<String> = row.iter().zip(widths).zip(alignment).map(pad).collect();
        writeln!(output, "{}", cells.join("  ").trim_end())?;
    }
    Ok(())
}
