//! A table in LaTeX, for the package booktabs.

use super::fitting::{self, Block};
use super::{Entry, Grid};
use crate::Width;
use itertools::Itertools;

/// A word of a wrapped column may break after this many characters.
const LONGEST_RUN: usize = 12;

impl Grid {
    /// The table in LaTeX, in 8-point type, whatever its size: words wrap, and what is still too wide or too
    /// long is cut into parts. It takes one column if it fits one, or else the page if `width` allows.
    pub(crate) fn to_latex(&self, width: Width) -> String {
        let fitted = fitting::fit(self, width);
        let float = if fitted.spans_the_page { "table*" } else { "table" };
        let key = self.has_marks().then_some("The best of each column is in bold.");
        let notes = key.into_iter().chain(self.notes.iter().map(String::as_str)).map(literal).join(" ");
        let one = |(i, blocks): (usize, &Vec<Block>)| {
            format!(
                "\\begin{{{float}}}\n\\centering\n\\caption{{{}. {}}}\\smallskip\n\
                 \\fontsize{{8}}{{9.5}}\\selectfont\\setlength{{\\tabcolsep}}{{{}pt}}\n{}\\end{{{float}}}\n",
                literal(&self.title),
                if i == 0 { &notes } else { "Continued." },
                fitting::PADDING,
                blocks.iter().map(|block| self.tabular(block)).join("\\par\\medskip\n"),
            )
        };
        "% Needs \\usepackage{booktabs}.\n".to_owned() + &fitted.floats.iter().enumerate().map(one).join("")
    }

    fn tabular(&self, block: &Block) -> String {
        let kind = |&(i, wrap): &(usize, Option<f64>)| match wrap {
            Some(points) => format!("p{{{points:.0}pt}}"),
            None => if self.figures.contains(&i) { "r" } else { "l" }.to_owned(),
        };
        // \raggedright takes \\ for itself.
        let line = |entries: &[Entry]| {
            let cell = |&(i, wrap): &(usize, Option<f64>)| match (wrap, &entries[i]) {
                (Some(_), entry) => format!("\\raggedright {}", breakable(&entry.text)),
                (None, entry) if entry.best => format!("\\textbf{{{}}}", literal(&entry.text)),
                (None, entry) => literal(&entry.text),
            };
            block.columns.iter().map(cell).join(" & ") + " \\tabularnewline\n"
        };
        let (mut cells_above, mut rules, mut first) = (Vec::new(), String::new(), 1);
        for (count, spanner) in block.columns.iter().map(|column| self.spanner(column.0)).dedup_with_count() {
            cells_above.push(format!("\\multicolumn{{{count}}}{{c}}{{{}}}", literal(spanner)));
            rules.extend(
                (!spanner.is_empty()).then(|| format!("\\cmidrule(lr){{{first}-{}}}", first + count - 1)),
            );
            first += count;
        }
        format!(
            "\\begin{{tabular}}{{{}}}\n\\toprule\n{}{}\\midrule\n{}\\bottomrule\n\\end{{tabular}}\n",
            block.columns.iter().map(kind).join(""),
            if rules.is_empty() {
                String::new()
            } else {
                format!("{} \\tabularnewline\n{rules}\n", cells_above.join(" & "))
            },
            line(&self.header.iter().map(Entry::from).collect_vec()),
            self.rows[block.rows.clone()].iter().map(|row| line(row)).join("")
        )
    }
}

fn breakable(text: &str) -> String {
    let pieces = |part: &str| {
        let letters = part.chars().collect_vec();
        letters.chunks(LONGEST_RUN).map(|run| literal(&String::from_iter(run))).collect_vec()
    };
    let word = |word: &str| match word.chars().count() {
        ..=LONGEST_RUN => literal(word),
        _ => word.split_inclusive(['/', '-']).flat_map(pieces).join("\\allowbreak{}"),
    };
    text.split(' ').map(word).join(" ")
}

/// Text that LaTeX sets as it is.
fn literal(text: &str) -> String {
    let one = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        // These would be read as options of the row before, or joined into ligatures.
        '[' | '*' | '`' => format!("{{{c}}}"),
        '\\' => "\\textbackslash{}".to_owned(),
        '~' => "\\textasciitilde{}".to_owned(),
        '^' => "\\textasciicircum{}".to_owned(),
        '<' => "\\textless{}".to_owned(),
        '>' => "\\textgreater{}".to_owned(),
        '|' => "\\textbar{}".to_owned(),
        '"' => "\\texttt{\"}".to_owned(),
        '≥' => "$\\ge$".to_owned(),
        '≤' => "$\\le$".to_owned(),
        '≈' => "$\\approx$".to_owned(),
        '≠' => "$\\ne$".to_owned(),
        'Θ' => "$\\Theta$".to_owned(),
        'π' => "$\\pi$".to_owned(),
        '√' => "$\\surd$".to_owned(),
        '·' => "$\\cdot$".to_owned(),
        'ⁿ' => "\\textsuperscript{n}".to_owned(),
        '−' => "$-$".to_owned(),
        'µ' | 'μ' => "\\textmu{}".to_owned(),
        '×' => "\\texttimes{}".to_owned(),
        _ => match "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|raised| raised == c) {
            Some(digit) => format!("\\textsuperscript{{{digit}}}"),
            None => c.to_string(),
        },
    };
    text.chars().map(one).collect::<String>().replace("--", "-{}-{}")
}
