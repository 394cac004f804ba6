//! Fits a table to a journal's page without making its type smaller. Lengths are in points.

use super::Grid;
use crate::Width;
use itertools::Itertools;
use std::ops::Range;

/// The widths of a journal's column and of the narrowest usual page: 3.4 and 6.5 inches.
const COLUMN: f64 = 245.0;
const PAGE: f64 = 468.0;
/// The width of the text in LaTeX's plain article, to which a wide table keeps if it can.
const ARTICLE: f64 = 345.0;
/// A wider column than this is a page's only one.
const WIDEST_COLUMN: f64 = 280.0;
/// The space on each side of a column.
pub const PADDING: f64 = 3.0;
/// A column of words is wrapped to the square root of its width, times one of these. The first that fits is taken.
const SQUEEZES: [f64; 12] = [f64::INFINITY, 18.0, 15.0, 13.0, 11.0, 10.0, 9.0, 8.0, 7.0, 6.0, 5.0, 4.0];
/// The squeeze if none of those fits, and the columns are dealt out to several blocks.
const SQUEEZE_IN_BLOCKS: f64 = 9.0;
/// The most that words are squeezed to keep within `ARTICLE`.
const SQUEEZE_FOR_AN_ARTICLE: f64 = 5.0;
/// No column is wrapped to less, so that the pieces of a long word fit.
const NARROWEST: f64 = 60.0;
/// The most lines of a float, which leaves room for its caption.
const LINES: usize = 48;
/// The lines that a block's header and rules take.
const HEAD_LINES: usize = 4;

pub struct Fitted {
    pub spans_the_page: bool,
    pub floats: Vec<Vec<Block>>,
    /// Every row and column, whatever their size.
    pub whole: Block,
}

impl Fitted {
    /// The number of blocks that the columns are dealt out to.
    pub fn parts(&self) -> usize {
        self.floats.iter().flatten().filter(|block| block.rows.start == 0).count()
    }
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
    // A column of figures gives way only by setting its intervals on a second line.
    let stacked = |i: usize| {
        let pieces = grid
            .column(i)
            .flat_map(|entry| entry.text.splitn(2, " [").map(|piece| text_width(piece, entry.best)));
        pieces.fold(text_width(&grid.header[i], false), f64::max) + text_width("[", true)
    };
    let wrapped = |i: usize, squeeze: f64| {
        let has_intervals = || grid.column(i).any(|entry| entry.text.contains(" ["));
        let wrap = match grid.figures.contains(&i) {
            true => Some(i).filter(|_| squeeze.is_finite() && has_intervals()).map(stacked),
            false => Some((squeeze * natural[i].sqrt()).max(NARROWEST)),
        };
        wrap.filter(|&wrap| wrap < natural[i])
    };
    let total = |columns: &[usize], wrap: f64| {
        columns.iter().map(|&i| wrapped(i, wrap).unwrap_or(natural[i]) + 2.0 * PADDING).sum::<f64>()
    };
    let all = (0..natural.len()).collect_vec();
    let column =
        if width == Width::ONE_COLUMN || width.spans_two_columns() { COLUMN } else { width.points() };
    // Words wrap a little rather than leave a column that the user has asked for.
    let has_two_columns = width.spans_two_columns() || column <= WIDEST_COLUMN;
    let spans_the_page = has_two_columns
        && total(&all, if width.spans_two_columns() { f64::INFINITY } else { SQUEEZE_IN_BLOCKS }) > column;
    let space = match width {
        _ if !spans_the_page => column,
        _ if total(&all, SQUEEZE_FOR_AN_ARTICLE) <= ARTICLE => ARTICLE,
        _ if width == Width::TWO_COLUMN || !width.spans_two_columns() => PAGE,
        _ => width.points(),
    };
    let widest = |columns: &[usize]| SQUEEZES.into_iter().find(|&wrap| total(columns, wrap) <= space);
    let wrap = widest(&all).unwrap_or(SQUEEZE_IN_BLOCKS);
    let whole =
        Block { columns: all.iter().map(|&i| (i, wrapped(i, wrap))).collect(), rows: 0..grid.rows.len() };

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
    Fitted { spans_the_page, floats, whole }
}
