//! Columns of plain text.

use std::io::{self, Write};

/// A longer cell sticks out, or one huge name would pad every row.
const MAX_COLUMN_WIDTH: usize = 256;

/// For rows that are too many to hold: `fit` each of them, and then `write` each.
pub struct Layout<const COLUMNS: usize> {
    alignment: [u8; COLUMNS],
    widths: [usize; COLUMNS],
}

impl<const COLUMNS: usize> Layout<COLUMNS> {
    /// `alignment` has `<` or `>` for each column.
    pub fn new(alignment: &[u8; COLUMNS]) -> Self {
        Self { alignment: *alignment, widths: [0; COLUMNS] }
    }

    pub fn fit(&mut self, row: &[String; COLUMNS]) {
        for (width, cell) in self.widths.iter_mut().zip(row) {
            *width = super::width(cell).clamp(*width, MAX_COLUMN_WIDTH);
        }
    }

    pub fn write(&self, output: &mut dyn Write, row: &[String; COLUMNS]) -> io::Result<()> {
        let pad = |((cell, width), side): ((&String, usize), u8)| {
            let fill: String = " ".repeat(width.saturating_sub(super::width(cell)));
            if side == b'<' { format!("{cell}{fill}") } else { format!("{fill}{cell}") }
        };
        let cells: Vec<String> = row.iter().zip(self.widths).zip(self.alignment).map(pad).collect();
        writeln!(output, "{}", cells.join("  ").trim_end())
    }
}

/// Writes `headings` and `rows`, with an `alignment` as `Layout` takes it.
pub fn write<const COLUMNS: usize>(
    output: &mut dyn Write,
    alignment: &[u8; COLUMNS],
    headings: [&str; COLUMNS],
    rows: impl IntoIterator<Item = [String; COLUMNS]>,
) -> io::Result<()> {
    let rows: Vec<[String; COLUMNS]> =
        [headings.map(String::from)].into_iter().chain(rows).collect();
    let mut layout = Layout::new(alignment);
    rows.iter().for_each(|row| layout.fit(row));
    rows.iter().try_for_each(|row| layout.write(output, row))
}
