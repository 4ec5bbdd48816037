//! `check`: is a given code a Huffman code?

use crate::files::{self, Data, Failure};
use crate::layouts::symbol_table::{Entry, SymbolTable, Wanted};
use crate::layouts::weight::Scale;
use crate::view;
use clap::ValueEnum;
use hufz::__private::huffman::builder::{self, Ties};
use serde_json::{Value, json};
use std::io::{self, Write};

/// The exit status for a code that fails. 1 is for input that cannot be read.
const FAILED: u8 = 2;

#[derive(clap::Args)]
#[command(after_help = "\
The input has a line for each symbol: its name, its count or probability, and its code.

    a  5/11  0
    b  4/11  10
    c  2/11  11

Without weights, it only says whether the code is prefix-free and complete, which means that no \
further code fits.

Under headings such as symbol, count, probability, length and code, the columns may stand in any order. \
The table is shown as it was read, and each guess about it is noted on standard error.

A code is prefix-free if no symbol's code starts another's, and optimal if no such code is shorter \
on average.

Exit status: 0 if both answers are yes, 2 if not, 1 for an error.")]
pub struct Arguments {
    /// How to print the verdict
    #[arg(long, default_value = "table")]
    format: Format,
    #[command(flatten)]
    data: Data,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
}

pub fn run(arguments: &Arguments) -> Result<u8, Failure> {
    let (name, raw) = arguments.data.read_all(files::MAX_TABLE_BYTES, "check")?;
    let table = files::parse_table(&name, &raw, Wanted::Codes)?;
    if !table.has_weights {
        return check_codes_alone(&table, arguments.format);
    }
    let verdict = Verdict::new(&table.entries);
    files::print(|output: &mut dyn Write| match arguments.format {
        Format::Table => verdict.write_text(output).and_then(|()| write_table(output, &table)),
        Format::Json => writeln!(output, "{:#}", verdict.json()),
    })?;
    Ok(if verdict.waste.is_empty() { 0 } else { FAILED })
}

fn check_codes_alone(table: &SymbolTable, format: Format) -> Result<u8, Failure> {
    let by_code: Vec<&Entry> = sorted_by_code(&table.entries);
    let clashes: Vec<String> = clashes(&by_code);
    let gaps: Vec<String> = match clashes.is_empty() {
        true => {
            Vec::from_iter(free_code(&by_code).map(|it| format!("the code {it} is still free")))
        }
        false => vec!["only a prefix-free code can be complete".into()],
    };
    files::print(|output: &mut dyn Write| match format {
        Format::Table => {
            write_answers(output, [("prefix-free", &clashes), ("complete", &gaps)])?;
            writeln!(
                output,
                "optimal: unknown\n  that needs a count or probability for each symbol"
            )?;
            write_table(output, table)
        }
        Format::Json => {
            let report = json!({
                "prefix_free": clashes.is_empty(), "complete": gaps.is_empty(),
                "optimal": null, "mean_length": null, "optimal_mean_length": null,
                "reasons": ([&clashes[..], &gaps].concat()),
            });
            writeln!(output, "{report:#}")
        }
    })?;
    Ok(if gaps.is_empty() { 0 } else { FAILED })
}

/// Each question, with the reasons to say no.
fn write_answers(output: &mut dyn Write, answers: [(&str, &[String]); 2]) -> io::Result<()> {
    answers.into_iter().try_for_each(|(question, reasons)| {
        writeln!(output, "{question}: {}", if reasons.is_empty() { "yes" } else { "no" })?;
        reasons.iter().try_for_each(|reason| writeln!(output, "  {reason}"))
    })
}

/// Shows what was judged, so that a misread table can be seen.
fn write_table(output: &mut dyn Write, table: &SymbolTable) -> io::Result<()> {
    let weight_name = if table.scale == Scale::Counts { "count" } else { "probability" };
    let row = |entry: &Entry| {
        [view::name(&entry.symbol), table.scale.spell(entry.weight), entry.code.clone()]
    };
    writeln!(output, "\nthe table, as it was read:")?;
    if !table.has_weights {
        let rows = table.entries.iter().map(row).map(|[symbol, _, code]| [symbol, code]);
        return view::table::write(output, b"<<", ["symbol", "code"], rows);
    }
    view::table::write(
        output,
        b"<><",
        ["symbol", weight_name, "code"],
        table.entries.iter().map(row),
    )
}

struct Verdict {
    mean_length: f64,
    optimal_mean_length: f64,
    /// Why the code is not prefix-free.
    clashes: Vec<String>,
    /// Why it is not optimal.
    waste: Vec<String>,
}

impl Verdict {
    fn new(entries: &[Entry]) -> Self {
        let by_code: Vec<&Entry> = sorted_by_code(entries);
        let mut by_weight: Vec<&Entry> = entries.iter().collect();
        by_weight.sort_by_key(|entry| (entry.weight, std::cmp::Reverse(entry.code.len())));
        let weights: Vec<u64> = by_weight.iter().map(|entry| entry.weight).collect();
        // A code that is written down has a bit, even for a lone symbol.
        let depths = builder::leaf_depths(&builder::merge(&weights, Ties::LeavesFirst));
        let best_lengths: Vec<usize> = depths.into_iter().map(|depth| depth.max(1)).collect();

        let cost_of = |lengths: &[usize]| -> u128 {
            weights
                .iter()
                .zip(lengths)
                .map(|(&weight, &length)| u128::from(weight) * length as u128)
                .sum()
        };
        let lengths: Vec<usize> = by_weight.iter().map(|entry| entry.code.len()).collect();
        let (cost, optimum): (u128, u128) = (cost_of(&lengths), cost_of(&best_lengths));
        let [mean_length, optimal_mean_length] =
            [cost, optimum].map(|cost| cost as f64 / weights.iter().sum::<u64>() as f64);

        let clashes: Vec<String> = clashes(&by_code);
        let mut waste: Vec<String> = Vec::new();
        if !clashes.is_empty() {
            waste.push("a code that is not prefix-free is no Huffman code".into());
        }
        if cost > optimum {
            waste.push(format!(
                "its mean length is {mean_length:.4}, and the optimum is {optimal_mean_length:.4}"
            ));
            waste.extend(inversion(&by_weight));
            waste.extend(spare_bit(&by_code).filter(|_| clashes.is_empty()));
            let best = by_weight.iter().zip(best_lengths).rev();
            let best: Vec<String> = best
                .map(|(entry, length)| format!("{} {length}", view::name(&entry.symbol)))
                .collect();
            waste.push(format!("optimal lengths are: {}", best.join(", ")));
        }
        Self { mean_length, optimal_mean_length, clashes, waste }
    }

    fn write_text(&self, output: &mut dyn Write) -> io::Result<()> {
        write_answers(output, [("prefix-free", &self.clashes), ("optimal", &self.waste)])?;
        writeln!(
            output,
            "mean length: {:.4}\noptimum: {:.4}",
            self.mean_length, self.optimal_mean_length
        )
    }

    fn json(&self) -> Value {
        json!({
            "prefix_free": self.clashes.is_empty(), "optimal": self.waste.is_empty(),
            "mean_length": self.mean_length, "optimal_mean_length": self.optimal_mean_length,
            "reasons": self.clashes.iter().chain(&self.waste).cloned().collect::<Value>(),
        })
    }
}

fn sorted_by_code(entries: &[Entry]) -> Vec<&Entry> {
    let mut by_code: Vec<&Entry> = entries.iter().collect();
    by_code.sort_by_key(|entry| &entry.code);
    by_code
}

/// The first code that a prefix-free code has room for. In a complete one, each code is the one
/// before plus 1, but for zeros at the end.
fn free_code(by_code: &[&Entry]) -> Option<String> {
    let mut next = String::new();
    for Entry { code, .. } in by_code {
        let Some(rest) = code.strip_prefix(&next) else { break };
        if let Some(zeros) = rest.find('1') {
            return Some(next + &"0".repeat(zeros + 1));
        }
        next = format!("{}1", code.trim_end_matches('1').strip_suffix('0')?);
    }
    Some(next)
}

/// In sorted order, a code that starts any other starts the next.
fn clashes(by_code: &[&Entry]) -> Vec<String> {
    let clash = |pair: &[&Entry]| -> Option<String> {
        let (first, second) = (view::name(&pair[0].symbol), view::name(&pair[1].symbol));
        let (code, longer) = (&pair[0].code, &pair[1].code);
        match longer.strip_prefix(code)? {
            "" => Some(format!("{first} and {second} have the same code, {code}")),
            _ => Some(format!("the code of {first}, {code}, starts that of {second}, {longer}")),
        }
    };
    by_code.windows(2).filter_map(clash).collect()
}

/// `by_weight` has equal weights by falling length, so a rise in length is a rise in weight too.
fn inversion(by_weight: &[&Entry]) -> Option<String> {
    let pair: &[&Entry] =
        by_weight.windows(2).find(|pair| pair[0].code.len() < pair[1].code.len())?;
    Some(format!(
        "{} is commoner than {}, but has a longer code",
        view::name(&pair[1].symbol),
        view::name(&pair[0].symbol)
    ))
}

/// A code whose last bit tells it from no other. Only its neighbours in order could need that bit.
fn spare_bit(by_code: &[&Entry]) -> Option<String> {
    by_code.iter().enumerate().find_map(|(index, entry)| {
        let stem: &str = &entry.code[..entry.code.len() - 1];
        let near: &[&Entry] = &by_code[index.saturating_sub(1)..by_code.len().min(index + 2)];
        let is_alone = near.iter().filter(|other| other.code.starts_with(stem)).count() == 1;
        (is_alone && entry.weight > 0 && !stem.is_empty()).then(|| {
            format!(
                "{} could have the code {stem} instead of {}",
                view::name(&entry.symbol),
                entry.code
            )
        })
    })
}
