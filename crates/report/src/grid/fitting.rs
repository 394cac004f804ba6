//! Fits a table to a journal's page without making its type smaller. Lengths are in points.

use super::Grid;
use crate::Width;
use itertools::Itertools;
use std::ops::Range;

/// The widths of a journal's column and of the narrowest usual page: 3.4 and 6.5 inches.
const COLUMN: f64 = 245.0;
const PAGE: f64 = 468.0;
/// The space on each side of a column.
pub const PADDING: f64 = 3.0;
/// The widths to which columns of words may be wrapped. The first that fits is taken.
const WRAPS: [f64; 9] = [f64::INFINITY, 220.0, 190.0, 160.0, 140.0, 120.0, 100.0, 85.0, 70.0];
/// The width to which words are wrapped if none of `WRAPS` fits, and the columns are dealt out to several blocks.
const WRAP_IN_BLOCKS: f64 = 110.0;
/// The most lines of a float, which leaves room for its caption.
const LINES: usize = 48;
/// The lines that a block's header and rules take.
const HEAD_LINES: usize = 4;

pub struct Fitted {
    pub spans_the_page: bool,
    pub floats: Vec<Vec<Block>>,
}

/// One `tabular`.
pub struct Block {
    /// Each column's index, and its width if it is wrapped.
    pub columns: Vec<(usize, Option<f64>)>,
    pub rows: Range<usize>,
}

/// An upper bound on a text's width in 8-point Computer Modern, which is wider than Times.
fn text_width(text: &str, is_bold: bool) -> f64 {
    let one = |c: char| match c {
        ' ' | '.' | ',' | ':' | ';' | '\'' | '!' | '[' | ']' | '-' | 'i' | 'j' | 'l' | 'f' => 2.9,
        '(' | ')' | 'r' | 's' | 't' => 3.4,
        '0'..='9' | '/' | 'a' | 'c' | 'e' | 'g' | 'o' | 'z' => 4.3,
        'm' | 'w' | '%' => 7.1,
        'a'..='z' | 'µ' => 4.8,
        'M' | 'W' => 8.8,
        _ => 6.8,
    };
    text.chars().map(one).sum::<f64>() * if is_bold { 1.16 } else { 1.0 }
}

pub fn fit(grid: &Grid, width: Width) -> Fitted {
    let natural = |i: usize| {
        let share = text_width(grid.spanner(i), false)
            / grid.spanners.iter().filter(|one| *one == grid.spanner(i)).count().max(1) as f64;
        let entries = grid.column(i).map(|entry| text_width(&entry.text, entry.best));
        entries.fold(text_width(&grid.header[i], false).max(share), f64::max)
    };
    let natural = (0..grid.header.len()).map(natural).collect_vec();
    let wrapped = |i: usize, wrap: f64| (natural[i] > wrap && !grid.figures.contains(&i)).then_some(wrap);
    let total = |columns: &[usize], wrap: f64| {
        columns.iter().map(|&i| wrapped(i, wrap).unwrap_or(natural[i]) + 2.0 * PADDING).sum::<f64>()
    };
    let all = (0..natural.len()).collect_vec();
    let spans_the_page = width.spans_two_columns() && total(&all, f64::INFINITY) > COLUMN;
    let space = match width {
        Width::ONE_COLUMN => COLUMN,
        _ if !spans_the_page && width.spans_two_columns() => COLUMN,
        Width::TWO_COLUMN => PAGE,
        _ => width.points(),
    };
    let widest = |columns: &[usize]| WRAPS.into_iter().find(|&wrap| total(columns, wrap) <= space);
    let wrap = widest(&all).unwrap_or(WRAP_IN_BLOCKS);

    // Every block repeats the first column, and the columns under one spanner stay together.
    let mut parts = vec![vec![0]];
    for spanner in
        all[1..].chunk_by(|&a, &b| !grid.spanner(a).is_empty() && grid.spanner(a) == grid.spanner(b))
    {
        match parts.last_mut() {
            Some(last) if last.len() == 1 || total(last, wrap) + total(spanner, wrap) <= space => {
                last.extend(spanner)
            }
            _ => parts.push([&[0], spanner].concat()),
        }
    }

    let (mut floats, mut lines): (Vec<Vec<Block>>, usize) = (Vec::new(), LINES);
    for part in parts {
        let wrap = widest(&part).unwrap_or(wrap);
        let columns = part.into_iter().map(|i| (i, wrapped(i, wrap))).collect_vec();
        // A ragged line is about four fifths full.
        let height = |row: usize| {
            let cell = |&(i, wrap): &(usize, Option<f64>)| {
                let text = text_width(&grid.rows[row][i].text, false);
                wrap.filter(|&wrap| text > wrap).map_or(1, |wrap| (1.25 * text / wrap).ceil() as usize)
            };
            columns.iter().map(cell).max().unwrap_or(1)
        };
        let mut start = 0;
        while start < grid.rows.len() {
            if lines + HEAD_LINES + (start..grid.rows.len()).map(height).sum::<usize>() > LINES {
                floats.push(Vec::new());
                lines = 0;
            }
            lines += HEAD_LINES + height(start);
            let mut end = start + 1;
            while end < grid.rows.len() && lines + height(end) <= LINES {
                (lines, end) = (lines + height(end), end + 1);
            }
            floats
                .last_mut()
                .into_iter()
                .for_each(|float| float.push(Block { columns: columns.clone(), rows: start..end }));
            start = end;
        }
    }
    Fitted { spans_the_page, floats }
}
