//! The round numbers between two values.

use itertools::Itertools;

/// The marks in each decade, from the finest choice to the coarsest.
const LADDERS: [&[f64]; 4] = [&[1.0, 1.5, 2.0, 3.0, 5.0, 7.0], &[1.0, 2.0, 5.0], &[1.0, 3.0], &[1.0]];
/// Ends whose ratio is below this get evenly spaced marks.
const NARROW: f64 = 2.5;
/// A mark that misses an end by no more than rounding is within the range.
const SLACK: f64 = 1e-12;

#[derive(Clone, Copy)]
pub struct Extent {
    pub least: f64,
    pub most: f64,
}

impl Extent {
    /// The smallest of 1, 2 or 5 times a power of ten, from 10^`finest`, that crosses the extent in this many
    /// `steps`.
    pub fn step(self, finest: i32, steps: usize) -> f64 {
        let all = (finest..=40)
            .flat_map(|exponent| [1.0, 2.0, 5.0].map(|mantissa| mantissa * 10f64.powi(exponent)));
        all.into_iter().find(|step| step * steps as f64 >= self.most - self.least).unwrap_or(self.most)
    }

    pub fn multiples(self, step: f64) -> Vec<f64> {
        let first = (self.least / step * (1.0 - SLACK)).ceil() as i64;
        (first..=(self.most / step * (1.0 + SLACK)).floor() as i64).map(|i| i as f64 * step).collect()
    }

    pub fn rungs(self, ladder: &[f64]) -> Vec<f64> {
        let exponents = self.least.log10().floor() as i32..=self.most.log10().ceil() as i32;
        let all = exponents.cartesian_product(ladder).map(|(exponent, rung)| rung * 10f64.powi(exponent));
        all.filter(|rung| (self.least * (1.0 - SLACK)..=self.most * (1.0 + SLACK)).contains(rung)).collect()
    }

    /// One to about `labels` marks of a logarithmic axis: powers of ten if three of them are on it.
    pub fn logarithmic(self, finest: i32, labels: usize) -> Vec<f64> {
        let decades = self.rungs(&[1.0]);
        if decades.len() >= 3 {
            let every = decades.len().div_ceil(labels + 3) as i32;
            return decades.into_iter().filter(|mark| mark.log10().round() as i32 % every == 0).collect();
        }
        let choices = match self.most < NARROW * self.least {
            true => (labels..labels + 3).map(|steps| self.multiples(self.step(finest, steps))).collect_vec(),
            false => LADDERS.map(|ladder| self.rungs(ladder)).to_vec(),
        };
        let choices = choices.into_iter().filter(|marks| !marks.is_empty());
        choices.find_or_last(|marks| marks.len() <= labels + 1).unwrap_or_default()
    }
}
