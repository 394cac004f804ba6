//! The chart that sets several hosts side by side.

use super::Figure;
use super::rankings::{by_value, nth_look};
use crate::chart::{Axis, Chart, Dots, Key, Rows, Scale, Unit};
use crate::hosts::{HostRun, key};
use crate::units::grouped;
use itertools::Itertools;

/// A row for each series and a dot for each host, at the largest of the sizes that the most of them share.
pub fn figure(title: &str, hosts: &[HostRun]) -> Option<Figure> {
    let labels = hosts.iter().flat_map(|host| &host.section.times.featured).unique().collect_vec();
    let dots = |label: &str, n: u64| {
        hosts
            .iter()
            .enumerate()
            .filter_map(|(i, host)| Some((nth_look(i), host.section.times.at(label, n)?)))
            .collect_vec()
    };
    let sizes = hosts.iter().flat_map(|host| host.section.times.sizes()).sorted().dedup();
    let n = sizes.max_by_key(|&n| labels.iter().map(|label| dots(label, n).len().pow(2)).sum::<usize>())?;
    let rows = labels
        .iter()
        .filter_map(|&label| Some((dots(label, n).first()?.1.value, (label.clone(), dots(label, n)))));
    let chart = Chart {
        title: title.to_owned(),
        caption: key(hosts).join(" "),
        panels: Box::new(Dots {
            axis: Axis { title: "Time", unit: Unit::Nanoseconds, scale: Scale::Log },
            panels: vec![Rows { title: format!("n = {}", grouped(n)), rows: by_value(rows) }],
        }),
        legend: hosts
            .iter()
            .enumerate()
            .map(|(i, host)| Key { label: host.name.clone(), look: nth_look(i) })
            .collect(),
    };
    Some(Figure { name: "hosts".into(), subject: "the hosts side by side".into(), chart })
}
