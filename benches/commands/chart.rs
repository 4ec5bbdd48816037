//! Draws size against speed, as SVG.

use crate::peers::Row;

const PANEL_WIDTH: f64 = 470.0;
const PLOT_WIDTH: f64 = 400.0;
const PLOT_HEIGHT: f64 = 360.0;
const LABEL_HEIGHT: f64 = 13.0;

fn x_of(size_percent: f64) -> f64 {
    ((size_percent - 40.0) / 65.0).clamp(0.0, 1.0) * PLOT_WIDTH
}

/// From 10 to 20,000 MB/s, by the logarithm.
fn y_of(speed: f64) -> f64 {
    (1.0 - (speed / 10.0).log(2000.0)).clamp(0.0, 1.0) * PLOT_HEIGHT
}

fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    format!("<text x='{x:.0}' y='{y:.0}' {attributes}>{content}</text>\n")
}

fn panel(index: usize, title: &str, rows: &[Row]) -> String {
    let mut svg = format!("<g transform='translate({} 36)'>\n", 56.0 + index as f64 * PANEL_WIDTH);
    svg += &text(0.0, -14.0, "font-weight='bold'", title);
    for speed in [10, 100, 1000, 10_000] {
        let y: f64 = y_of(speed.into());
        svg += &format!("<path d='M0 {y:.0}h{PLOT_WIDTH}' stroke='#ddd'/>\n");
        svg += &text(-6.0, y + 4.0, "text-anchor='end'", &speed.to_string());
    }
    for size in (40..=100).step_by(10) {
        let x: f64 = x_of(size.into());
        svg += &format!("<path d='M{x:.0} 0v{PLOT_HEIGHT}' stroke='#ddd'/>\n");
        svg += &text(x, PLOT_HEIGHT + 16.0, "text-anchor='middle'", &format!("{size}%"));
    }
    svg += &text(
        PLOT_WIDTH / 2.0,
        PLOT_HEIGHT + 34.0,
        "text-anchor='middle'",
        "Size (less is better)",
    );

    let mut fastest_first: Vec<&Row> = rows.iter().collect();
    fastest_first.sort_by(|first, second| second.speeds[index].total_cmp(&first.speeds[index]));
    let mut labels: Vec<(f64, f64)> = Vec::new();
    for row in fastest_first {
        let (x, y): (f64, f64) = (x_of(row.size_percent), y_of(row.speeds[index]));
        let neighbours = labels.iter().filter(|(other_x, _)| (other_x - x).abs() < 60.0);
        let label_y: f64 = neighbours.map(|(_, other_y)| other_y + LABEL_HEIGHT).fold(y, f64::max);
        labels.push((x, label_y));
        let fill: &str =
            if row.name.starts_with("hufz") { "fill='#c2410c'" } else { "fill='#334155'" };
        svg += &format!("<circle cx='{x:.0}' cy='{y:.0}' r='4' {fill}/>\n");
        svg += &text(x + 8.0, label_y + 4.0, fill, row.name);
    }
    svg + "</g>\n"
}

pub fn draw(rows: &[Row]) -> String {
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{}' height='440' font-family='sans-serif' \
         font-size='12'>\n<rect width='100%' height='100%' fill='white'/>\n{}{}</svg>\n",
        2.0 * PANEL_WIDTH + 10.0,
        panel(0, "Compress from a file, MB/s", rows),
        panel(1, "Decompress from a file, MB/s", rows),
    )
}
