//! The bounds that a rule sets on a figure.

use super::document::Node;
use anyhow::Result;
use std::ops::RangeInclusive;

/// The range that a figure must lie in. At least one end is given, if the claim has a verdict.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds {
    pub min: Option<f64>,
    pub max: Option<f64>,
}

impl Bounds {
    pub(super) fn read(node: Node, allowed: RangeInclusive<f64>) -> Result<Self> {
        if !node.is_table() {
            return Err(node.error("expected bounds, such as { min = 2 } or { min = 0.9, max = 1 }"));
        }
        let node = node.table(&["min", "max"])?;
        let ratio = |text: &str| {
            let ratio = text.parse::<f64>().ok().filter(|ratio| allowed.contains(ratio));
            let least = if *allowed.start() > 0.0 { "above" } else { "from" };
            ratio.ok_or_else(|| {
                format!("expected a number {least} 0 and up to {}, such as 0.95", allowed.end())
            })
        };
        let [min, max] = ["min", "max"].map(|key| node.optional(key, |end| end.parse(ratio)));
        match (min?, max?) {
            (None, None) => Err(node.error("give `min`, `max` or both")),
            (Some(min), Some(max)) if min >= max => Err(node.error("`min` must be below `max`")),
            (min, max) => Ok(Self { min, max }),
        }
    }
}
