//! `trace`: an adaptive coder, byte by byte.

use crate::explain::MAX_BITS_INPUT_BYTES;
use crate::files::{self, Data, Failure};
use crate::view::figure::{Figure, Vertex};
use crate::view::{self, escape_markup, svg};
use clap::ValueEnum;
use hufz::__private::huffman::dynamic::{
    Change, Content, DynamicTree, MAX_FGK_BYTES, Sent, Variant,
};
use serde_json::{Value, json};
use std::io::{self, Write};

/// Enough to see a rescale.
const MAX_TRACED_BYTES: usize = 20_000;
/// Each step draws up to 515 nodes.
const MAX_DRAWN_BYTES: usize = 512;

const PAGE_STYLE: &str = "body{font:16px sans-serif;color:#1e293b;background:#fff;margin:24px}\
    code{font-size:15px;overflow-wrap:anywhere}h2{font-size:18px;margin:0}\
    section{border-top:1px solid #cbd5e1;padding:12px 0;overflow-x:auto;\
    content-visibility:auto;contain-intrinsic-size:auto 400px}";

#[derive(clap::Args)]
pub struct Arguments {
    /// The coder
    #[arg(short, long, default_value = "adaptive")]
    algorithm: Algorithm,
    /// html draws every step
    #[arg(long, default_value = "table")]
    format: Format,
    /// Print only the code stream
    #[arg(long, conflicts_with = "format")]
    bits: bool,
    #[command(flatten)]
    data: Data,
}

#[derive(Clone, Copy, ValueEnum)]
enum Algorithm {
    Adaptive,
    Fgk,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
    Html,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let (variant, name, escape_name, max_bytes) = match arguments.algorithm {
        Algorithm::Adaptive => (Variant::Adaptive, "adaptive", "ESC", MAX_BITS_INPUT_BYTES),
        Algorithm::Fgk => (Variant::Fgk, "fgk", "NYT", MAX_FGK_BYTES),
    };
    let (_, data) = match arguments.format {
        _ if arguments.bits => arguments.data.read_all(max_bytes, "print as bits")?,
        Format::Html => arguments.data.read_all(MAX_DRAWN_BYTES, "draw")?,
        Format::Table | Format::Json => arguments.data.read_all(MAX_TRACED_BYTES, "trace")?,
    };
    let tracer =
        Tracer { data: &data, done: 0, tree: DynamicTree::new(variant), name, escape_name };
    files::print(|output: &mut dyn Write| match arguments.format {
        _ if arguments.bits => view::write_words(output, tracer.flat_map(|step| step.words())),
        Format::Table => tracer.write_table(output),
        Format::Json => tracer.write_json(output),
        Format::Html => tracer.write_html(output),
    })
}

struct Step {
    number: usize,
    /// `None` for EOS.
    byte: Option<u8>,
    sent: Sent,
    swaps: Vec<[usize; 2]>,
    has_rescaled: bool,
}

impl Step {
    fn symbol(&self) -> String {
        self.byte.map_or("EOS".into(), view::symbol)
    }

    /// The code, and the 8 bits of a new byte, where they have any bits.
    fn words(&self) -> Vec<String> {
        let Sent { code, length, new_byte } = self.sent;
        let code: Option<String> =
            (length > 0).then(|| format!("{code:0width$b}", width = length as usize));
        code.into_iter().chain(new_byte.map(|byte| format!("{byte:08b}"))).collect()
    }

    fn changes(&self) -> String {
        let swaps = self.swaps.iter().map(|[node, other]| format!("swaps #{node} with #{other}"));
        let changes: Vec<String> =
            swaps.chain(self.has_rescaled.then(|| "rescales".into())).collect();
        if changes.is_empty() { "no swap".into() } else { changes.join(", ") }
    }
}

/// Runs the coder a step at a time.
#[derive(Clone)]
struct Tracer<'a> {
    data: &'a [u8],
    done: usize,
    tree: DynamicTree,
    name: &'static str,
    escape_name: &'static str,
}

impl Iterator for Tracer<'_> {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        let (mut swaps, mut has_rescaled): (Vec<[usize; 2]>, bool) = (Vec::new(), false);
        let byte: Option<u8> = self.data.get(self.done).copied();
        let sent = match byte {
            Some(byte) => self.tree.step(byte, |change: Change| match change {
                Change::Swap(node, other) => swaps.push([node, other]),
                Change::Rescale => has_rescaled = true,
            }),
            None => self.tree.end().filter(|_| self.done == self.data.len())?,
        };
        self.done += 1;
        Some(Step { number: self.done, byte, sent, swaps, has_rescaled })
    }
}

impl Tracer<'_> {
    fn total_bits(&self) -> u64 {
        self.clone().map(|step| u64::from(step.sent.bits().1)).sum()
    }

    fn title(&self) -> String {
        format!("{}: {} bytes in {} bits", self.name, self.data.len(), self.total_bits())
    }

    fn sent(&self, step: &Step) -> String {
        let note: String = step
            .sent
            .new_byte
            .map_or(String::new(), |_| format!(" ({} and the byte)", self.escape_name));
        step.words().join(" ") + &note
    }

    fn leaf_name(&self, content: Content) -> Option<String> {
        match content {
            Content::Children(_) => None,
            Content::Byte(byte) => Some(view::symbol(byte)),
            Content::Eos => Some("EOS".into()),
            Content::Escape => Some(self.escape_name.into()),
        }
    }

    fn figure(&self, swaps: &[[usize; 2]]) -> Figure {
        let vertex = |(number, (weight, content)): (usize, (u32, Content))| Vertex {
            weight: weight.into(),
            symbol: self.leaf_name(content),
            note: format!("#{number}"),
            children: match content {
                Content::Children(numbers) => Some(numbers.map(|number| number - 1)),
                _ => None,
            },
            is_marked: swaps.as_flattened().contains(&number),
        };
        Figure((1..).zip(self.tree.nodes()).map(vertex).collect())
    }

    fn write_table(mut self, output: &mut dyn Write) -> io::Result<()> {
        writeln!(
            output,
            "{}\nEach node shows its (weight) and its #number.\n\nstart",
            self.title()
        )?;
        self.figure(&[]).write_text(output)?;
        while let Some(step) = self.next() {
            let (number, symbol) = (step.number, step.symbol());
            writeln!(
                output,
                "\nstep {number}: {symbol} sends {}; {}",
                self.sent(&step),
                step.changes()
            )?;
            if step.byte.is_some() {
                self.figure(&[]).write_text(output)?;
            }
        }
        Ok(())
    }

    /// A step to a line, so that a long trace is never held in memory.
    fn write_json(mut self, output: &mut dyn Write) -> io::Result<()> {
        let (name, bytes, bits) = (self.name, self.data.len(), self.total_bits());
        write!(
            output,
            r#"{{"algorithm":"{name}","input_bytes":{bytes},"total_bits":{bits},"steps":["#
        )?;
        while let Some(step) = self.next() {
            let node = |(number, (weight, content)): (usize, (u32, Content))| match content {
                Content::Children(children) => {
                    json!({ "number": number, "weight": weight, "children": children })
                }
                _ => {
                    json!({ "number": number, "weight": weight, "symbol": self.leaf_name(content) })
                }
            };
            let entry: Value = json!({
                "byte": step.byte, "symbol": step.symbol(), "is_new": step.sent.new_byte.is_some(),
                "bits": step.words().concat(), "swaps": step.swaps, "rescaled": step.has_rescaled,
                "tree": (1..).zip(self.tree.nodes()).map(node).collect::<Value>(),
            });
            write!(output, "{}\n{entry}", if step.number > 1 { "," } else { "" })?;
        }
        writeln!(output, "\n]}}")
    }

    fn write_html(mut self, output: &mut dyn Write) -> io::Result<()> {
        let title: String = self.title();
        let symbols: Vec<String> =
            self.data.iter().map(|&byte| escape_markup(&view::symbol(byte))).collect();
        let stream: Vec<String> = self.clone().flat_map(|step| step.words()).collect();
        writeln!(
            output,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{title}</title>\n\
             <style>{PAGE_STYLE}{}</style>\n<h1>{title}</h1>\n<p>Input: <code>{}</code></p>\n\
             <p>Stream: <code>{}</code></p>\n<p>Each node shows its symbol, its weight and its #number. \
             Yellow marks the numbers that were swapped.</p>\n<section><h2>Start</h2>",
            svg::STYLE,
            symbols.join(" "),
            stream.join(" "),
        )?;
        svg::write(output, &self.figure(&[]), false)?;
        while let Some(step) = self.next() {
            let (number, symbol) = (step.number, escape_markup(&step.symbol()));
            writeln!(
                output,
                "</section>\n<section id=\"step-{number}\"><h2>Step {number}: <code>{symbol}</code></h2>"
            )?;
            writeln!(
                output,
                "<p>Sends <code>{}</code>; {}.</p>",
                self.sent(&step),
                step.changes()
            )?;
            svg::write(output, &self.figure(&step.swaps), false)?;
        }
        writeln!(output, "</section>\n</html>")
    }
}
