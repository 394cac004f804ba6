//! `factorium list`

use super::console::{print, print_json};
use super::failure::Outcome;
use crate::{Algorithm, Backend};
use anyhow::Result;
use factorium_bench::experiment::{Experiment, builtin_names};
use factorium_bench::runtime::{Runtime, Unavailable};
use itertools::Itertools;
use strum::{EnumMessage, VariantArray};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  factorium list algorithms")]
pub struct Arguments {
    #[arg(ignore_case = true)]
    what: Kind,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Algorithms,
    Backends,
    Runtimes,
    Experiments,
}

#[derive(serde::Serialize)]
struct Item {
    id: String,
    description: String,
    /// The version of a runtime that can be used.
    #[serde(skip_serializing_if = "Option::is_none")]
    version: Option<String>,
}

fn runtime_item(runtime: Runtime) -> Item {
    let version = runtime.find().map(|installation| installation.version.clone());
    let description = match &version {
        Ok(version) => format!("{version} ({})", runtime.description()),
        Err(Unavailable::Missing(_)) => format!("not installed; run {}", runtime.remedy()),
        Err(absence) => absence.to_string().lines().map(str::trim).join(" "),
    };
    Item { id: runtime.to_string(), description, version: version.ok() }
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let item = |id: &str, description: String| Item { id: id.to_owned(), description, version: None };
        let items: Vec<Item> = match self.what {
            Kind::Algorithms => Algorithm::all()
                .map(|one| item(one.id(), format!("{} ({})", one.summary(), one.source())))
                .collect(),
            Kind::Backends => Backend::VARIANTS
                .iter()
                .map(|one| item(one.into(), one.get_documentation().unwrap_or_default().to_owned()))
                .collect(),
            Kind::Runtimes => Runtime::VARIANTS.iter().copied().map(runtime_item).collect(),
            Kind::Experiments => builtin_names()
                .map(|name| Ok(item(name, Experiment::builtin(name)?.title)))
                .collect::<Result<_>>()?,
        };
        if self.json {
            return Ok(print_json(&items)?);
        }
        let width = items.iter().map(|item| item.id.len()).max().unwrap_or(0);
        Ok(items.iter().try_for_each(|Item { id, description, .. }| {
            print(format_args!("{id:<width$}  {description}"))
        })?)
    }
}
