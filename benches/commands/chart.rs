//! Draws size against speed, as SVG.

use crate::peers::Row;

const PANEL_WIDTH: f64 = 470.0;
const PLOT_WIDTH: f64 = 400.0;
const PLOT_HEIGHT: f64 = 360.0;
const LABEL_HEIGHT: f64 = 13.0;
const CHARACTER_WIDTH: f64 = 6.0;
const DOT_RADIUS: f64 = 4.0;

fn x_of(size_percent: f64) -> f64 {
    ((size_percent - 20.0) / 85.0).clamp(0.0, 1.0) * PLOT_WIDTH
}

/// From 10 to 20,000 MB/s, by the logarithm.
fn y_of(speed: f64) -> f64 {
    (1.0 - (speed / 10.0).log(2000.0)).clamp(0.0, 1.0) * PLOT_HEIGHT
}

fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    format!("<text x='{x:.0}' y='{y:.0}' {attributes}>{content}</text>\n")
}

#[derive(Clone, Copy)]
struct Area {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
}

impl Area {
    fn around((x, y): (f64, f64), reach: f64) -> Self {
        Self { left: x - reach, top: y - reach, width: 2.0 * reach, height: 2.0 * reach }
    }

    /// The gap between two areas, which is negative where they overlap.
    fn distance(&self, other: &Self) -> f64 {
        let across =
            (self.left - other.left - other.width).max(other.left - self.left - self.width);
        across.max((self.top - other.top - other.height).max(other.top - self.top - self.height))
    }
}

/// To the right of its dot, or else on the side where it is furthest from all other dots and labels.
fn place_label((x, y): (f64, f64), name: &str, taken: &[Area]) -> Area {
    let (width, height) = (CHARACTER_WIDTH * name.len() as f64, LABEL_HEIGHT);
    let gap = DOT_RADIUS + 3.0;
    let sides = [
        (x - width / 2.0, y + gap),
        (x - width / 2.0, y - gap - height),
        (x - gap - width, y - height / 2.0),
        (x + gap, y - height / 2.0),
    ];
    let own = Area::around((x, y), 0.0);
    let room = |label: &Area| {
        let others = taken.iter().filter(|other| other.distance(&own) > -DOT_RADIUS + 0.01);
        others.map(|other| label.distance(other)).fold(3.0 * gap, f64::min)
    };
    let labels = sides.into_iter().map(|(left, top)| Area { left, top, width, height });
    labels.max_by(|first, second| room(first).total_cmp(&room(second))).expect("four sides")
}

fn panel(index: usize, title: &str, rows: &[Row]) -> String {
    let mut svg = format!("<g transform='translate({} 36)'>\n", 56.0 + index as f64 * PANEL_WIDTH);
    svg += &text(0.0, -14.0, "font-weight='bold'", title);
    for speed in [10, 100, 1000, 10_000] {
        let y: f64 = y_of(speed.into());
        svg += &format!("<path d='M0 {y:.0}h{PLOT_WIDTH}' stroke='#ddd'/>\n");
        svg += &text(-6.0, y + 4.0, "text-anchor='end'", &speed.to_string());
    }
    for size in (20..=100).step_by(10) {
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
    let dot_of = |row: &Row| (x_of(row.size_percent), y_of(row.speeds[index]));
    let mut taken: Vec<Area> =
        rows.iter().map(|row| Area::around(dot_of(row), DOT_RADIUS)).collect();
    for row in fastest_first {
        let (x, y) = dot_of(row);
        let label = place_label((x, y), row.name, &taken);
        taken.push(label);
        let fill: &str =
            if row.name.starts_with("hufz") { "fill='#c2410c'" } else { "fill='#334155'" };
        svg += &format!("<circle cx='{x:.0}' cy='{y:.0}' r='{DOT_RADIUS}' {fill}/>\n");
        svg += &text(label.left, label.top + LABEL_HEIGHT - 2.5, fill, row.name);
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
