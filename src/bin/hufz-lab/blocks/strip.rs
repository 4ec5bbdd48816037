//! Draws the data as a strip. Each block is a bar as wide as its data and as high as what is left
//! of it, so the coloured area is the compressed file.

use super::coding::Coding;
use super::survey::{BlockSummary, CodingTotal, Survey};
use crate::view::{self, counted, escape_markup, percent, thousands};
use std::io::{self, Write};

const WIDTH: f64 = 880.0;
const LEFT: f64 = 52.0;
const RIGHT: f64 = WIDTH - 16.0;
const TOP: f64 = 42.0;
const BOTTOM: f64 = TOP + 160.0;
const LEGEND_TOP: f64 = BOTTOM + 32.0;
const LEGEND_PITCH: f64 = 20.0;
/// A run is next to nothing, and its colour must still show.
const MIN_BAR_HEIGHT: f64 = 2.0;
/// Lines between narrower bars would hide them.
const MIN_PARTED_WIDTH: f64 = 4.0;
/// Of the words on a bar. A wide font's characters take this much on average.
const CHARACTER_WIDTH: f64 = 6.0;
const LINE_HEIGHT: f64 = 13.0;
/// These fit in half the strip, and so either above a bar or on it.
const MAX_LINES: usize = 5;
/// What the title has room for beside the sizes.
const MAX_NAME_COLUMNS: usize = 48;

const STYLE: &str = "text{font:13px sans-serif}.words{font-size:11px}\
    .name{font-weight:bold}.note{fill:#526075}.end{text-anchor:end}\
    rect,path{shape-rendering:crispEdges}";

/// The colour of a bar, that of the words on it, and what the legend says. Most colour-blind
/// readers can tell these colours apart.
fn look(coding: Coding) -> [&'static str; 3] {
    match coding {
        Coding::Decimals => ["#00855f", "#fff", "floats with few digits, coded as integers"],
        Coding::Multiples => ["#dd9cc1", "#000", "integers with a common step"],
        Coding::Dictionary => ["#f0b030", "#000", "values that recur, each listed once"],
        Coding::Records => ["#0072b2", "#fff", "numbers or rows of one size, split by byte"],
        Coding::Copies => ["#56b4e9", "#000", "strings that repeat, copied from before"],
        Coding::Bytes => ["#c04f00", "#fff", "Huffman codes alone, as for text"],
        Coding::Run => ["#000", "#fff", "one byte, repeated"],
        Coding::Stored => ["#a5aeb9", "#000", "left as it is"],
    }
}

pub fn write(output: &mut dyn Write, name: &str, survey: &mut Survey) -> io::Result<()> {
    let mut totals: Vec<CodingTotal> = survey.totals.clone();
    totals.sort_by_key(|total| total.coding);
    let height: f64 = LEGEND_TOP + totals.len() as f64 * LEGEND_PITCH + 6.0;
    let size = format!(r#"width="{WIDTH}" height="{height}""#);
    writeln!(
        output,
        r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {WIDTH} {height}">"#
    )?;
    writeln!(output, r##"<style>{STYLE}</style><rect {size} fill="#fff"/>"##)?;
    write_title(output, name, survey)?;
    write_axes(output, survey.original_bytes)?;
    let scale: f64 = (RIGHT - LEFT) / survey.original_bytes as f64;
    for block in survey.blocks()? {
        write_bar(output, &block?, scale)?;
    }
    for (index, total) in totals.into_iter().enumerate() {
        write_key(output, LEGEND_TOP + index as f64 * LEGEND_PITCH, total, survey.original_bytes)?;
    }
    writeln!(output, "</svg>")
}

fn write_title(output: &mut dyn Write, name: &str, survey: &Survey) -> io::Result<()> {
    // The end of a path tells the most.
    let mut ends = name.char_indices().map(|(index, _)| &name[index..]);
    let end: &str = ends.find(|end| view::width(end) <= MAX_NAME_COLUMNS).unwrap_or_default();
    let name =
        escape_markup(&view::name(&if end == name { name.into() } else { format!("…{end}") }));
    let Survey { original_bytes, size_bytes, block_count, .. } = *survey;
    let sizes: String = match original_bytes {
        0 => "no data".into(),
        _ => format!(
            "{}, {} left",
            counted(block_count, "block"),
            percent(size_bytes, original_bytes)
        ),
    };
    write_text(
        output,
        "title",
        LEFT,
        26.0,
        &format!(r#"<tspan class="name">{name}</tspan>: {sizes}"#),
    )
}

fn write_axes(output: &mut dyn Write, original_bytes: u64) -> io::Result<()> {
    let (width, height, middle) = (RIGHT - LEFT, BOTTOM - TOP, (TOP + BOTTOM) / 2.0);
    writeln!(
        output,
        r##"<rect x="{LEFT}" y="{TOP}" width="{width}" height="{height}" fill="#eef2f6"/>"##
    )?;
    writeln!(output, r##"<path d="M{LEFT} {middle}H{RIGHT}" stroke="#d5dce5"/>"##)?;
    for (y, label) in [(TOP + 9.0, "100%"), (middle + 4.0, "50%"), (BOTTOM, "0%")] {
        write_text(output, "note end", LEFT - 6.0, y, label)?;
    }
    let caption = "Each bar is a block of the data, and its height is what compression left of it";
    write_text(output, "note", LEFT, BOTTOM + 17.0, caption)?;
    write_text(output, "note end", RIGHT, BOTTOM + 17.0, &counted(original_bytes, "byte"))
}

/// `scale` is the width of a byte.
fn write_bar(output: &mut dyn Write, block: &BlockSummary, scale: f64) -> io::Result<()> {
    let BlockSummary { start, original_bytes, size_bytes, coding, description } = block;
    let (x, width) = (LEFT + *start as f64 * scale, *original_bytes as f64 * scale);
    let width: f64 = if width < MIN_PARTED_WIDTH { width } else { width - 1.0 };
    let height: f64 = ((BOTTOM - TOP) * *size_bytes as f64 / *original_bytes as f64)
        .clamp(MIN_BAR_HEIGHT, BOTTOM - TOP);
    let (y, [fill, ink, _]) = (BOTTOM - height, look(*coding));
    let shape = format!(r#"x="{x:.4}" y="{y:.1}" width="{width:.4}" height="{height:.1}""#);
    let range = format!("{} to {}", thousands(*start), thousands(start + original_bytes));
    let tip = format!("{range}: {}, {description}", percent(*size_bytes, *original_bytes));
    writeln!(output, r#"<rect {shape} fill="{fill}"><title>{tip}</title></rect>"#)?;

    let Some(lines) = wrap(description, ((width - 6.0) / CHARACTER_WIDTH) as usize) else {
        return Ok(());
    };
    // The words stand above the bar if there is room, and else on it.
    let above: f64 = y - lines.len() as f64 * LINE_HEIGHT - 6.0;
    let (top, ink): (f64, &str) = if above >= TOP { (above, "#000") } else { (y + 2.0, ink) };
    for (line, number) in lines.iter().zip(1..) {
        let (x, y): (f64, f64) = (x + 4.0, top + f64::from(number) * LINE_HEIGHT);
        writeln!(
            output,
            r#"<text class="words" x="{x:.0}" y="{y:.0}" fill="{ink}">{line}</text>"#
        )?;
    }
    Ok(())
}

/// `text` in lines of `columns` characters, if it fits a bar.
fn wrap(text: &str, columns: usize) -> Option<Vec<String>> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| line.len() + word.len() < columns) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.into()),
        }
    }
    (lines.len() <= MAX_LINES && lines.iter().all(|line| line.len() <= columns)).then_some(lines)
}

/// A line of the legend, for the blocks of one coding.
fn write_key(
    output: &mut dyn Write,
    y: f64,
    CodingTotal { coding, original_bytes: original, size_bytes: size }: CodingTotal,
    data_bytes: u64,
) -> io::Result<()> {
    let [fill, _, meaning] = look(coding);
    writeln!(output, r#"<rect x="{LEFT}" y="{y}" width="14" height="14" fill="{fill}"/>"#)?;
    let cells: [(&str, f64, &str); 4] = [
        ("name", 22.0, coding.name()),
        ("note", 110.0, meaning),
        ("end", 540.0, &format!("{} of the data", percent(original, data_bytes))),
        ("end", 640.0, &format!("{} left", percent(size, original))),
    ];
    cells
        .iter()
        .try_for_each(|&(class, x, text)| write_text(output, class, LEFT + x, y + 12.0, text))
}

fn write_text(output: &mut dyn Write, class: &str, x: f64, y: f64, markup: &str) -> io::Result<()> {
    writeln!(output, r#"<text class="{class}" x="{x}" y="{y}">{markup}</text>"#)
}
