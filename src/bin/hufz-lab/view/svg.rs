//! Draws a figure. A small tree grows down as in a textbook, and a large one to the right, where
//! each leaf takes a line and the page scrolls the usual way.

use super::escape_markup;
use super::figure::{Figure, Legend, Vertex};
use std::io::{self, Write};

const MAX_UPRIGHT_LEAVES: usize = 20;
const CHARACTER_WIDTH: f64 = 8.0;
const LINE_HEIGHT: f64 = 15.0;
const MARGIN: f64 = 10.0;
const LEGEND_PITCH: f64 = 20.0;
/// Where the words of the legend start.
const LEGEND_INDENT: f64 = MARGIN + 32.0;

/// For the drawing, or once for a page of them.
pub const STYLE: &str = "svg{background:#fff}\
    svg text{font:13px monospace;text-anchor:middle;fill:#1e293b}\
    svg .symbol{font-weight:bold}svg .note{fill:#526075}\
    svg .bit{font-size:12px;fill:#9a3412;stroke:#fff;stroke-width:4px;paint-order:stroke}\
    svg path{fill:none;stroke:#64748b}svg rect{fill:#f1f5f9;stroke:#64748b}\
    svg .key{text-anchor:start;fill:#526075}\
    svg .leaf{fill:#dbeafe}svg .marked{fill:#fde68a;stroke-width:2px}";

/// A vertex's box: its centre and its size.
#[derive(Clone, Copy, Default)]
struct Frame {
    x: f64,
    y: f64,
    width: f64,
    height: f64,
}

fn lay_out(figure: &Figure, is_upright: bool) -> Vec<Frame> {
    let measure = |vertex: &Vertex| -> Frame {
        let lengths: Vec<usize> = vertex.lines().iter().map(|line| super::width(line)).collect();
        let (columns, rows): (usize, usize) = match is_upright {
            true => (lengths.iter().copied().fold(2, usize::max), lengths.len()),
            false => (lengths.iter().sum::<usize>() + lengths.len() - 1, 1),
        };
        let (width, height) =
            (columns as f64 * CHARACTER_WIDTH + 12.0, rows as f64 * LINE_HEIGHT + 5.0);
        Frame { width, height, ..Frame::default() }
    };
    let mut frames: Vec<Frame> = figure.0.iter().map(measure).collect();
    let widest = |is_leaf: bool| -> f64 {
        let chosen =
            frames.iter().zip(&figure.0).filter(|(_, vertex)| vertex.children.is_none() == is_leaf);
        chosen.map(|(frame, _)| frame.width).fold(0.0, f64::max)
    };
    let (leaf_pitch, level_pitch): (f64, f64) = match is_upright {
        true => (widest(true).max(widest(false)) + 12.0, 72.0),
        false => (LINE_HEIGHT + 9.0, widest(false) + 40.0),
    };

    // Each leaf has a place of its own across the tree, and a parent stands between its children.
    let order: Vec<(usize, usize)> = figure.preorder();
    let mut across: Vec<f64> = vec![0.0; frames.len()];
    let mut leaves_before = frames.len().div_ceil(2);
    for &(index, depth) in order.iter().rev() {
        across[index] = match figure.0[index].children {
            Some([zero, one]) => (across[zero] + across[one]) / 2.0,
            None => {
                leaves_before -= 1;
                MARGIN + (leaves_before as f64 + 0.5) * leaf_pitch
            }
        };
        let (frame, along): (&mut Frame, f64) =
            (&mut frames[index], MARGIN + depth as f64 * level_pitch);
        (frame.x, frame.y) = match is_upright {
            true => (across[index], along + frame.height / 2.0),
            false => (along + frame.width / 2.0, across[index]),
        };
    }
    frames
}

/// Writes one `svg` element. With no `legend`, the page around it must have one, and `STYLE`.
pub fn write(output: &mut dyn Write, figure: &Figure, legend: Option<&Legend>) -> io::Result<()> {
    let is_upright = figure.0.len().div_ceil(2) <= MAX_UPRIGHT_LEAVES;
    let mut frames: Vec<Frame> = lay_out(figure, is_upright);
    let keys: Vec<&str> =
        legend.iter().flat_map(|it| [&it.leaf, &it.inner, Legend::EDGE]).collect();
    // The legend stands at the top, where a long picture is first seen.
    let top: f64 = legend.map_or(0.0, |_| keys.len() as f64 * LEGEND_PITCH + MARGIN);
    frames.iter_mut().for_each(|frame| frame.y += top);
    let key_ends = keys.iter().map(|key| LEGEND_INDENT + key.len() as f64 * CHARACTER_WIDTH);
    let ends = frames.iter().map(|frame| frame.x + frame.width / 2.0);
    let width: f64 = ends.chain(key_ends).fold(0.0, f64::max) + MARGIN;
    let height: f64 =
        frames.iter().map(|frame| frame.y + frame.height / 2.0).fold(top, f64::max) + MARGIN;
    let size =
        format!(r#"width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}""#);
    writeln!(output, r#"<svg xmlns="http://www.w3.org/2000/svg" {size}>"#)?;
    if legend.is_some() {
        writeln!(output, "<style>{STYLE}</style>")?;
        write_legend(output, &keys)?;
    }
    for (parent, bit, child) in figure.edges() {
        write_edge(output, frames[parent], bit, frames[child], is_upright)?;
    }
    for (vertex, &frame) in figure.0.iter().zip(&frames) {
        write_vertex(output, vertex, frame, is_upright)?;
    }
    writeln!(output, "</svg>")
}

/// `keys` explain a leaf, an inner vertex and an edge.
fn write_legend(output: &mut dyn Write, keys: &[&str]) -> io::Result<()> {
    let samples: [&str; 3] = [
        r#"<rect class="leaf" width="24" height="14" rx="2"/>"#,
        r#"<rect class="inner" width="24" height="14" rx="7"/>"#,
        r#"<text class="bit" x="12" y="11">0 1</text>"#,
    ];
    for (index, (sample, key)) in samples.iter().zip(keys).enumerate() {
        let (x, y): (f64, f64) = (LEGEND_INDENT - MARGIN, MARGIN + index as f64 * LEGEND_PITCH);
        let words = format!(r#"<text class="key" x="{x}" y="11">{key}</text>"#);
        writeln!(output, r#"<g transform="translate({MARGIN} {y})">{sample}{words}</g>"#)?;
    }
    Ok(())
}

fn write_edge(
    output: &mut dyn Write,
    from: Frame,
    bit: usize,
    to: Frame,
    is_upright: bool,
) -> io::Result<()> {
    let (path, x, y): (String, f64, f64) = if is_upright {
        let (bottom, top): (f64, f64) = (from.y + from.height / 2.0, to.y - to.height / 2.0);
        (
            format!("M{:.0} {bottom:.0}L{:.0} {top:.0}", from.x, to.x),
            (from.x + to.x) / 2.0,
            (bottom + top) / 2.0,
        )
    } else {
        let left: f64 = to.x - to.width / 2.0;
        (
            format!("M{:.0} {:.0}H{:.0}V{:.0}H{left:.0}", from.x, from.y, left - 28.0, to.y),
            left - 14.0,
            to.y,
        )
    };
    writeln!(
        output,
        r#"<path d="{path}"/><text class="bit" x="{x:.0}" y="{:.0}">{bit}</text>"#,
        y + 4.0
    )
}

fn write_vertex(
    output: &mut dyn Write,
    vertex: &Vertex,
    frame: Frame,
    is_upright: bool,
) -> io::Result<()> {
    let Frame { x, y, width, height } = frame;
    let (left, top): (f64, f64) = (x - width / 2.0, y - height / 2.0);
    let (class, radius, line_classes): (&str, u8, &[&str]) = match vertex.symbol {
        Some(_) => ("leaf", 2, &["symbol", "weight", "note"]),
        None => ("inner", 10, &["weight", "note"]),
    };
    let class: &str = if vertex.is_marked { "marked" } else { class };
    let shape =
        format!(r#"x="{left:.0}" y="{top:.0}" width="{width}" height="{height}" rx="{radius}""#);
    write!(
        output,
        r#"<rect class="{class}" {shape}/><text x="{x:.0}" y="{:.0}">"#,
        top + LINE_HEIGHT - 1.0
    )?;
    for (index, (line, class)) in vertex.lines().iter().zip(line_classes).enumerate() {
        let (gap, place): (&str, String) = match (index, is_upright) {
            (0, _) => ("", String::new()),
            (_, true) => ("", format!(r#" x="{x:.0}" dy="{LINE_HEIGHT}""#)),
            (_, false) => (" ", String::new()),
        };
        write!(output, r#"{gap}<tspan class="{class}"{place}>{}</tspan>"#, escape_markup(line))?;
    }
    writeln!(output, "</text>")
}
