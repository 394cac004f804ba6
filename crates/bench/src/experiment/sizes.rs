//! Reads a `sizes` key: numbers, and ranges of them as text or as tables.

use super::document::Node;
use anyhow::Result;
use factorium_input::sizes::Stride;
use factorium_input::{limits, sizes};
use itertools::Itertools;

/// Reads the sizes: ascending, each once.
pub(super) fn read(node: Node) -> Result<Vec<u64>> {
    let mut all = Vec::new();
    for item in node.items()? {
        all.extend(if item.is_table() { range(item)? } else { item.parse(sizes::parse)? });
        if all.len() > limits::CELLS {
            return Err(item.error(format_args!("the sizes make more than {} cells", limits::CELLS)));
        }
    }
    Ok(all.into_iter().sorted().dedup().collect())
}

fn range(table: Node) -> Result<Vec<u64>> {
    let table = table.table(&["from", "to", "step", "factor"])?;
    let stride = match (table.get("step"), table.get("factor")) {
        (Some(step), None) => Stride::Step(step.number()?),
        (None, Some(factor)) => factor.parse(Stride::factor)?,
        _ => return Err(table.error("a range has either a `step` or a `factor`")),
    };
    let (from, to) = (table.require("from")?.number()?, table.require("to")?.number()?);
    sizes::range(from, to, stride).map_err(|cause| table.error(format_args!("the range {cause}")))
}
