//! A tree as it is to be shown, whichever coder it comes from.

use std::io::{self, Write};

pub struct Vertex {
    pub weight: String,
    /// The name of a leaf, safe to show.
    pub symbol: Option<String>,
    /// A code or a node number. It may be empty.
    pub note: String,
    /// Under bit 0 and bit 1.
    pub children: Option<[usize; 2]>,
    /// Whether to draw the eye to it.
    pub is_marked: bool,
}

impl Vertex {
    /// The symbol, the weight and the note, as far as it has them.
    pub fn lines(&self) -> Vec<String> {
        let note: Option<String> = Some(self.note.clone()).filter(|note| !note.is_empty());
        self.symbol.clone().into_iter().chain([self.weight.clone()]).chain(note).collect()
    }
}

/// What the parts of a picture mean. Its text is our own, and needs no escape.
pub struct Legend {
    pub leaf: String,
    pub inner: String,
}

impl Legend {
    pub const EDGE: &str = "the bit that a branch adds to a code";
}

/// The root comes first. No data has no vertices.
pub struct Figure(pub Vec<Vertex>);

impl Figure {
    /// Each vertex's index and depth, in preorder.
    pub fn preorder(&self) -> Vec<(usize, usize)> {
        let mut order: Vec<(usize, usize)> = Vec::new();
        let mut pending: Vec<(usize, usize)> = self.0.first().map(|_| (0, 0)).into_iter().collect();
        while let Some((index, depth)) = pending.pop() {
            order.push((index, depth));
            pending.extend(
                self.0[index].children.into_iter().flatten().rev().map(|child| (child, depth + 1)),
            );
        }
        order
    }

    /// Each edge's parent, bit and child.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        self.0.iter().enumerate().flat_map(|(parent, vertex)| {
            vertex
                .children
                .into_iter()
                .flatten()
                .enumerate()
                .map(move |(bit, child)| (parent, bit, child))
        })
    }

    /// Writes a line for each vertex, with branches to its left.
    pub fn write_text(&self, output: &mut dyn Write) -> io::Result<()> {
        // For each vertex: what stands before it, and before all below it.
        let mut margins: Vec<(String, String)> = vec![("  ".into(), "  ".into()); self.0.len()];
        for (index, _) in self.preorder() {
            let (vertex, (own, below)) = (&self.0[index], std::mem::take(&mut margins[index]));
            let symbol: String =
                vertex.symbol.as_ref().map_or(String::new(), |name| format!("{name} "));
            writeln!(
                output,
                "{}",
                format!("{own}{symbol}({}) {}", vertex.weight, vertex.note).trim_end()
            )?;
            if let Some([zero, one]) = vertex.children {
                margins[zero] = (format!("{below}├─0 "), format!("{below}│   "));
                margins[one] = (format!("{below}└─1 "), format!("{below}    "));
            }
        }
        Ok(())
    }

    /// Writes the input for Graphviz.
    pub fn write_dot(&self, output: &mut dyn Write, legend: &Legend) -> io::Result<()> {
        // Graphviz reads entities in a label too.
        let escape =
            |line: &String| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        writeln!(output, "digraph tree {{\n  ordering=out;")?;
        let (Legend { leaf, inner }, edge) = (legend, Legend::EDGE);
        writeln!(
            output,
            r#"  label="\nA box is {leaf}.\lAn oval is {inner}.\l0 or 1 is {edge}.\l";"#
        )?;
        for (index, vertex) in self.0.iter().enumerate() {
            let label: String =
                vertex.lines().iter().map(escape).collect::<Vec<String>>().join("\\n");
            let shape: &str = if vertex.symbol.is_some() { "box" } else { "ellipse" };
            writeln!(output, "  n{index} [shape={shape}, label=\"{label}\"];")?;
        }
        for (parent, bit, child) in self.edges() {
            writeln!(output, "  n{parent} -> n{child} [label=\" {bit}\"];")?;
        }
        writeln!(output, "}}")
    }
}
