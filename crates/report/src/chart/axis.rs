//! The range, the ticks and the labels of an axis.

use super::canvas::SMALL;
use super::ticks::Extent;
use crate::units::{byte_unit, grouped, power_of_ten, time_unit};
use itertools::Itertools;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    Linear,
    Log,
}

#[derive(PartialEq)]
pub enum Unit {
    Count,
    Nanoseconds,
    Bytes,
    Ratio,
    /// Whole numbers from 1.
    Workers,
    /// Rows of bars, from 1 at the top.
    Row,
    /// Positions from 0, each with a name.
    Named(Vec<String>),
    /// A program's parameter, whose name is the title. Its marks are two values or more, ascending, as they were written.
    Parameter {
        name: String,
        marks: Vec<(f64, String)>,
    },
}

pub struct Axis {
    pub title: &'static str,
    pub unit: Unit,
    pub scale: Scale,
}

/// An axis fitted to its data.
pub struct Ruler {
    scale: Scale,
    low: f64,
    high: f64,
    pub title: String,
    /// Minor ticks have no label.
    pub ticks: Vec<(f64, Option<String>)>,
}

impl Axis {
    pub fn can_show(&self, value: f64) -> bool {
        matches!(self.unit, Unit::Parameter { .. })
            || (if self.scale == Scale::Log { 1e-30 } else { 0.0 }..1e40).contains(&value)
    }

    /// Covers `values` with at most about `labels` labels.
    pub fn fit(&self, values: impl Iterator<Item = f64>, labels: usize) -> Ruler {
        let (least, most) =
            values.filter(|&value| self.can_show(value)).minmax().into_option().unwrap_or((1.0, 1.0));
        match (&self.unit, self.scale) {
            (Unit::Workers, _) => self.counted(most as usize, labels, [0.9, most + 0.1]),
            (Unit::Row, _) => self.counted(most as usize, labels, [most + 0.5, 0.5]),
            (Unit::Named(names), _) => self.named(names, labels),
            (Unit::Parameter { name, marks }, scale) => {
                let [low, high] = [0, marks.len() - 1]
                    .map(|i| if scale == Scale::Log { marks[i].0.log10() } else { marks[i].0 });
                let ticks = marks.iter().map(|(value, written)| (*value, Some(written.clone()))).collect();
                Ruler { scale, low, high, title: name.clone(), ticks }
            }
            // Sizes that are close together get the whole axis. Times keep their zero.
            (Unit::Count, Scale::Linear) if most < 2.0 * least && is_wide(least, most) => {
                self.linear(Extent { least, most }, labels)
            }
            (_, Scale::Linear) => self.linear(Extent { least: 0.0, most: most.max(1.0) }, labels),
            (_, Scale::Log) => self.logarithmic(least, most, labels),
        }
    }

    /// Fits the axis with the most labels that stand apart on `length` pixels.
    pub fn fit_across(&self, values: impl Iterator<Item = f64>, length: i32) -> Ruler {
        let range = values.filter(|&value| self.can_show(value)).minmax().into_option();
        let fit = |labels: usize| self.fit(range.into_iter().flat_map(<[f64; 2]>::from), labels);
        let is_airy = |ruler: &Ruler| {
            ruler.labels().tuple_windows().all(|((a, _), (b, _))| ruler.stand_apart(a, b, length))
        };
        (2..=8).rev().map(fit).find(is_airy).unwrap_or_else(|| fit(2).thinned(length))
    }

    fn named(&self, names: &[String], labels: usize) -> Ruler {
        let every = names.len().div_ceil(labels).max(1);
        let ticks = names
            .iter()
            .enumerate()
            .map(|(i, name)| (i as f64, (i % every == every / 2).then(|| name.clone())));
        Ruler {
            scale: Scale::Linear,
            low: -0.5,
            high: names.len() as f64 - 0.5,
            title: self.title.to_owned(),
            ticks: ticks.collect(),
        }
    }

    /// A linear ruler, in steps of 1, 2 or 5 times a power of ten.
    fn linear(&self, extent: Extent, labels: usize) -> Ruler {
        let (most, step) = (extent.most, extent.step(if self.unit == Unit::Ratio { -1 } else { 0 }, labels));
        let (title, unit) = match self.unit {
            Unit::Nanoseconds => (format!("{} ({})", self.title, time_unit(most).0), time_unit(most).1),
            Unit::Count if most >= 1e9 => (format!("{} (billions)", self.title), 1e9),
            Unit::Count if most >= 1e6 => (format!("{} (millions)", self.title), 1e6),
            Unit::Count if most >= 1e4 => (format!("{} (thousands)", self.title), 1e3),
            _ => (self.title.to_owned(), 1.0),
        };
        let (low, high) = (extent.least, if extent.least > 0.0 { most } else { (most / step).ceil() * step });
        let marks = Extent { least: low, most: high }.multiples(step);
        let ticks = marks.into_iter().map(|mark| (mark, Some(plain(mark / unit)))).collect();
        Ruler { scale: self.scale, low, high, title, ticks }
    }

    fn counted(&self, count: usize, labels: usize, [low, high]: [f64; 2]) -> Ruler {
        let ticks =
            (1..=count).step_by(count.div_ceil(labels).max(1)).map(|i| (i as f64, Some(i.to_string())));
        Ruler { scale: Scale::Linear, low, high, title: self.title.to_owned(), ticks: ticks.collect() }
    }

    /// A logarithmic ruler from the least value to the greatest, and no further. A single value stands in the middle.
    fn logarithmic(&self, least: f64, most: f64, labels: usize) -> Ruler {
        let is_single = !is_wide(least, most);
        let extent = if is_single {
            Extent { least: least / 1.25, most: most * 1.25 }
        } else {
            Extent { least, most }
        };
        let marks = match self.unit {
            Unit::Count if is_single => vec![least],
            Unit::Count => extent.logarithmic(0, labels),
            _ => extent.logarithmic(-42, labels),
        };
        let are_powers = marks.iter().all(|mark| (mark.log10() - mark.log10().round()).abs() < 1e-12);
        let label = |mark: f64| match self.unit {
            Unit::Nanoseconds => format!("{} {}", plain(mark / time_unit(mark).1), time_unit(mark).0),
            Unit::Bytes => format!("{} {}", plain(mark / byte_unit(mark).1), byte_unit(mark).0),
            Unit::Ratio if (5e-4..5e3).contains(&mark) => plain(mark) + "×",
            Unit::Ratio => scientific(mark) + "×",
            _ if are_powers || extent.most >= 2e6 => scientific(mark),
            _ => plain(mark),
        };
        let has_minor = are_powers && extent.rungs(&[1.0]).len() == marks.len() && !is_single;
        let minor = extent.rungs(if has_minor { &[2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0] } else { &[] });
        let major = marks.into_iter().map(|mark| (mark, Some(label(mark))));
        let ticks = major.chain(minor.into_iter().map(|mark| (mark, None))).collect();
        let (low, high) = (extent.least.log10(), extent.most.log10());
        Ruler { scale: Scale::Log, low, high, title: self.title.to_owned(), ticks }
    }
}

/// Whether ten digits tell the two values apart.
fn is_wide(least: f64, most: f64) -> bool {
    most > least * (1.0 + 1e-9)
}

/// A label with every digit that a mark has, and without the error of the arithmetic that led to it.
fn plain(mark: f64) -> String {
    grouped(format!("{mark:.11e}").parse().unwrap_or(mark))
}

/// A label such as 10⁶ or 2.5×10⁶.
fn scientific(mark: f64) -> String {
    let exponent = (mark.log10() + 1e-12).floor() as i32;
    match plain(mark / 10f64.powi(exponent)).as_str() {
        "1" => power_of_ten(exponent),
        mantissa => format!("{mantissa}×{}", power_of_ten(exponent)),
    }
}

impl Ruler {
    /// A ruler with no tick and no title.
    pub fn blank() -> Self {
        Self { scale: Scale::Linear, low: 0.0, high: 1.0, title: String::new(), ticks: Vec::new() }
    }

    pub fn labels(&self) -> impl Iterator<Item = (f64, &str)> {
        self.ticks.iter().filter_map(|(value, label)| Some((*value, label.as_deref()?)))
    }

    pub fn widest_label(&self) -> i32 {
        self.labels().map(|(_, label)| SMALL.width(label)).max().unwrap_or(0)
    }

    /// Whether labels at `a` and at a greater `b` leave air between them, on `length` pixels.
    fn stand_apart(&self, a: f64, b: f64, length: i32) -> bool {
        let place = |value: f64| self.pixel(value, 0, length - self.widest_label() / 2);
        place(b) - place(a) >= self.widest_label() + 30
    }

    /// The ruler without the labels that crowd the one before.
    fn thinned(mut self, length: i32) -> Self {
        let mut kept: Vec<f64> = Vec::new();
        for (value, _) in self.labels() {
            if kept.last().is_none_or(|&last| self.stand_apart(last, value, length)) {
                kept.push(value);
            }
        }
        self.ticks.iter_mut().filter(|tick| !kept.contains(&tick.0)).for_each(|tick| tick.1 = None);
        self
    }

    /// The pixel of `value`, on an axis that runs `from` one pixel `to` another.
    pub fn pixel(&self, value: f64, from: i32, to: i32) -> i32 {
        let position = if self.scale == Scale::Log { value.log10() } else { value };
        from + (((position - self.low) / (self.high - self.low)).clamp(0.0, 1.0) * f64::from(to - from))
            .round() as i32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn labels(unit: Unit, scale: Scale, values: &[f64]) -> Vec<String> {
        let ruler = Axis { title: "x", unit, scale }.fit(values.iter().copied(), 6);
        assert!(values.iter().all(|&value| (0..=1000).contains(&ruler.pixel(value, 0, 1000))));
        ruler.ticks.into_iter().filter_map(|tick| tick.1).collect()
    }

    #[test]
    fn ticks_are_round_and_lie_within_the_data() {
        assert_eq!(labels(Unit::Count, Scale::Log, &[1000.0, 1e5]), ["10³", "10⁴", "10⁵"]);
        assert_eq!(
            labels(Unit::Count, Scale::Log, &[1e4, 1.2e4]),
            ["10,000", "10,500", "11,000", "11,500", "12,000"]
        );
        assert_eq!(
            labels(Unit::Count, Scale::Log, &[1e6, 1e7]),
            ["10⁶", "1.5×10⁶", "2×10⁶", "3×10⁶", "5×10⁶", "7×10⁶", "10⁷"]
        );
        assert_eq!(labels(Unit::Count, Scale::Log, &[12_345.0]), ["12,345"]);
        assert_eq!(labels(Unit::Count, Scale::Linear, &[1e4, 1.2e4]), ["10", "10.5", "11", "11.5", "12"]);
        assert_eq!(
            labels(Unit::Nanoseconds, Scale::Log, &[2e5, 3e7]),
            ["200 µs", "500 µs", "1 ms", "2 ms", "5 ms", "10 ms", "20 ms"]
        );
        assert_eq!(labels(Unit::Ratio, Scale::Log, &[0.78, 1.22]), ["0.8×", "0.9×", "1×", "1.1×", "1.2×"]);
        assert_eq!(
            labels(Unit::Bytes, Scale::Log, &[6e6, 6e7]),
            ["7 MB", "10 MB", "15 MB", "20 MB", "30 MB", "50 MB"]
        );
        assert_eq!(
            labels(Unit::Nanoseconds, Scale::Linear, &[1.1e9]),
            ["0", "0.2", "0.4", "0.6", "0.8", "1", "1.2"]
        );
        assert_eq!(labels(Unit::Count, Scale::Linear, &[0.0]), ["0", "1"]);
        assert_eq!(labels(Unit::Count, Scale::Log, &[]), ["10⁰"]);
    }

    #[test]
    fn a_short_axis_keeps_two_labels() {
        let axis = Axis { title: "x", unit: Unit::Nanoseconds, scale: Scale::Log };
        let ruler = axis.fit_across([2.7e7, 4e8].into_iter(), 400);
        assert_eq!(ruler.labels().map(|label| label.1).collect_vec(), ["50 ms", "200 ms"]);
    }

    proptest! {
        #![proptest_config(factorium_testing::seeded(2000))]

        #[test]
        fn any_data_fills_a_log_axis_and_has_distinct_labels(start in 0.0..25f64, width in -15.0..3f64, kind in 0..4usize) {
            let least = start.exp().round();
            let most = (least * width.exp().exp()).ceil();
            let unit = [Unit::Count, Unit::Nanoseconds, Unit::Bytes, Unit::Ratio].into_iter().nth(kind).unwrap();
            let ruler = Axis { title: "x", unit, scale: Scale::Log }.fit([least, most].into_iter(), 6);
            prop_assert_eq!([least, most].map(|end| ruler.pixel(end, 0, 1000)), [0, 1000]);
            prop_assert!((2..=10).contains(&ruler.labels().count()), "{:?}", ruler.ticks);
            prop_assert!(ruler.labels().map(|label| label.1).all_unique(), "{:?}", ruler.ticks);
        }
    }
}
