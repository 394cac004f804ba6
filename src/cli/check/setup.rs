//! Builds the two sides of a check, and finds out whether they can be timed side by side.

use super::base_folder;
use super::binary::build_of;
use crate::cli::built;
use crate::cli::changes::Draft;
use crate::cli::console::{note, warn};
use crate::cli::failure::{Failure, Outcome, Refusal};
use anyhow::{Context, Result, anyhow, bail, ensure};
use factorium_bench::analysis::Comparison;
use factorium_bench::experiment::{Experiment, Origin, Plan, Series, Side};
use factorium_bench::gate::{self, BASE, Builder, Footprint, NAMES, NEW, Trees};
use factorium_bench::git;
use itertools::Itertools;
use std::path::Path;
use std::time::SystemTime;

/// What the command line says of the two sides.
pub struct Request<'a> {
    pub file: &'a Path,
    pub base_folder: Option<&'a Path>,
    pub base_binary: Option<&'a Path>,
    /// A folder that lasts as long as the check, if the base is a checkout of our own.
    pub scratch: Option<&'a Path>,
    pub build: Option<&'a str>,
    /// Where each side's build leaves its binary of factorium.
    pub built_binary: Option<&'a Path>,
    pub threshold: f64,
}

/// All that a measurement needs.
pub struct Setup {
    /// The base, and then the new side.
    pub sides: [(Side, Origin); 2],
    pub experiment: Experiment,
    pub plan: Plan,
    pub threshold: f64,
    /// Whether a side must be built again whenever the other has been.
    pub builds_in_turns: bool,
    builds: Builds,
    /// The labels of the series that the change adds to the gate.
    new_series: Vec<String>,
    warnings: Vec<String>,
}

/// The user's build, if there is one. It warns if the check ends with the base built last.
struct Builds(Option<Builder>);

impl Builds {
    async fn run(&mut self, side: usize) -> Outcome<Option<SystemTime>> {
        let Some(builder) = &mut self.0 else { return Ok(None) };
        builder.build(side).await.map(Some).map_err(if side == BASE {
            Failure::Refused
        } else {
            Failure::Broken
        })
    }

    async fn run_first(&mut self, side: usize) -> Outcome<Option<SystemTime>> {
        self.0.iter().for_each(|_| note(format_args!("building {}", NAMES[side])));
        self.run(side).await
    }
}

impl Drop for Builds {
    fn drop(&mut self) {
        if self.0.as_ref().is_some_and(Builder::may_have_left_the_base) {
            warn(
                "the base was built last; if your build writes outside the checkout, clean that and build again",
            );
        }
    }
}

impl Setup {
    /// Builds the base and then the change, and refuses sides that would run the same code.
    pub async fn new(draft: Draft, request: &Request<'_>) -> Outcome<Self> {
        let (series, limit) = (draft.plan.select(&draft.experiment)?, draft.plan.time_limit);
        ensure_sides_can_differ(&series, request).refused()?;
        let mut sides = sides(request)?;
        let folders = sides.each_ref().map(|(side, _)| side.folder.clone());
        let trees = Trees::around(folders.each_ref().map(|folder| folder.as_path()));
        let builder = request.build.zip(trees.clone());
        let mut builds =
            Builds(builder.map(|(command, trees)| Builder::new(command.to_owned(), folders, trees)));
        let programs = series.iter().filter(|series| series.is_users_program()).collect_vec();
        let mut warnings = Vec::new();
        if trees.as_ref().is_some_and(|trees| !trees.differ()) {
            warnings.push("no file that git tracks differs between the two sides".to_owned());
        }
        // A build may depend on more than the tracked files.
        let traced = trees.as_ref().filter(|trees| trees.differ() || request.build.is_some());
        let footprints = async |side: usize, on: &Side| {
            let mut all = Vec::new();
            for (trees, series) in traced.into_iter().cartesian_product(&programs) {
                let footprint = Footprint::of(on, series, limit).await;
                gate::ensure_no_copy(trees, side, &footprint).refused()?;
                all.push(if side == BASE && request.build.is_some() {
                    footprint.without_sources(trees)
                } else {
                    footprint
                });
            }
            Outcome::Ok(all)
        };

        let (base_built, mut in_base) = (builds.run_first(BASE).await, Vec::new());
        let base = &mut sides[BASE].0;
        let base_built = match base_built {
            // The change that adds the gate may add its build too.
            Err(_) if base_folder::lacks_the_experiment(&base.folder, request.file) => {
                let cells = programs.iter().flat_map(|one| one.sizes.iter().map(|&n| (one.label.clone(), n)));
                base.broken.extend(cells.map(|cell| (cell, "the base cannot be built".to_owned())));
                None
            }
            outcome => outcome?,
        };
        let admit =
            |folder: &Path| base_folder::admit(folder, request.file, &series, request.scratch.is_some());
        let new_series = request.base_folder.map(admit).transpose().refused()?.unwrap_or_default();
        if base.broken.is_empty() {
            in_base = footprints(BASE, base).await?;
            // The change's build might install what the base lacks, and so make it seem to work.
            let failures =
                in_base.iter().flat_map(|one| one.failures.iter().map(move |failure| (one, failure)));
            base.broken.extend(failures.map(|(one, (n, cause))| ((one.label.clone(), *n), cause.clone())));
        }

        let built = base_built.zip(builds.run_first(NEW).await?).map(<[SystemTime; 2]>::from);
        let overwritten = in_base.iter().filter(|_| built.is_some()).map(Footprint::changes).collect_vec();
        let (experiment, plan) = draft.fit_to_host(false).refused()?;
        set_binaries(&mut sides, request).refused()?;
        let in_new = footprints(NEW, &sides[NEW].0).await?;
        if let Some(trees) = traced.filter(|trees| trees.differ() && request.built_binary.is_none()) {
            warnings.extend(ensure_change_is_timed(trees, request, built, [&in_base, &in_new]).refused()?);
        }
        let reason = overwritten.iter().find_map(reason_to_take_turns);
        let (builds_in_turns, threshold) = (reason.is_some(), request.threshold);
        if let Some(reason) = reason {
            note(format_args!("{reason}, so each side is built again before its samples, which is slower"));
        }
        let mut setup =
            Self { sides, experiment, plan, threshold, builds_in_turns, builds, new_series, warnings };
        setup.ensure_base_returns(&in_base).await?;
        Ok(setup)
    }

    /// Refuses a base whose second build leaves a file of the change's where its program looks.
    async fn ensure_base_returns(&mut self, in_base: &[Footprint]) -> Outcome {
        let working =
            in_base.iter().filter(|footprint| self.builds_in_turns && footprint.failures.is_empty());
        let overwritten = working.map(Footprint::changes).collect_vec();
        self.install(BASE).await?;
        let Some((label, path)) =
            overwritten.iter().find_map(|one| Some((&one.label, one.unchanged_file()?)))
        else {
            return Ok(());
        };
        self.install(NEW).await?;
        Err(Failure::Refused(anyhow!(
            "`{label}`: the base uses {}, which the change's build wrote and its own does not put back; install into a folder of the checkout",
            path.display()
        )))
    }

    /// Makes sure that a side runs its own code.
    pub async fn install(&mut self, side: usize) -> Outcome {
        if self.rebuild(side).await? {
            // The first run after a build may compile or cache, and is no sample. A fault shows in the samples.
            for series in self.plan.select(&self.experiment)?.iter().filter(|one| one.is_users_program()) {
                for &n in &series.sizes {
                    if self.sides[side].0.rehearse(series, n, self.plan.time_limit).await.is_err() {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// Returns whether the side had to be built.
    async fn rebuild(&mut self, side: usize) -> Outcome<bool> {
        let is_stale =
            self.builds_in_turns && self.builds.0.as_ref().is_some_and(|one| one.last() != Some(side));
        Ok(is_stale && self.builds.run(side).await?.is_some())
    }

    /// Leaves the change installed, and adds to the comparison what is known of the sides.
    pub async fn conclude(mut self, comparison: &mut Comparison) -> Outcome {
        self.rebuild(NEW).await?;
        comparison.set_apart(&self.new_series);
        comparison.warnings.append(&mut self.warnings);
        Ok(())
    }
}

/// Refuses footprints that cannot have come from the change, and returns a warning for each that it leaves untouched.
fn ensure_change_is_timed(
    trees: &Trees,
    request: &Request,
    built: Option<[SystemTime; 2]>,
    [in_base, in_new]: [&[Footprint]; 2],
) -> Result<Vec<String>> {
    let pairs = in_base.iter().zip(in_new).map(<[&Footprint; 2]>::from).collect_vec();
    let untouched = gate::ensure_change_is_used(trees, built, &pairs)?;
    // With `--build true`, the user says that nothing has to be compiled.
    if request.build.is_none_or(|command| command.trim() != "true") {
        gate::ensure_change_is_compiled(trees, built, &pairs)?;
    }
    let warning = |label| {
        format!(
            "`{label}` uses no file that the change or its build has changed, so both sides ran the same code"
        )
    };
    Ok(untouched.iter().map(warning).collect())
}

/// `overwritten` has the paths of the base's footprint that the change's build has changed.
fn reason_to_take_turns(overwritten: &Footprint) -> Option<String> {
    let label = &overwritten.label;
    match overwritten.example() {
        Some(path) => Some(format!(
            "the change's build has changed {}, which the base's `{label}` uses",
            path.display()
        )),
        None if overwritten.is_whole => None,
        None => Some(format!(
            "`{label}` talks to a server or cannot be traced, and the builds may share what it uses"
        )),
    }
}

fn ensure_sides_can_differ(series: &[Series], request: &Request) -> Result<()> {
    if let Some(ported) = series.iter().find(|series| series.runtime().is_some()) {
        bail!(
            "{}: `{}` would be the same port on both sides; leave it out with `--series`, or `run` and `compare` it",
            ported.place,
            ported.label
        );
    }
    let programs = series.iter().filter(|series| series.is_users_program()).count();
    let Some(folder) = request.base_folder else {
        ensure!(
            programs < series.len(),
            "a base binary makes no difference to a series with a `command`; give `--base REV` in its place"
        );
        return Ok(());
    };
    ensure!(folder.is_dir(), "--base-dir: there is no folder {}", folder.display());
    ensure!(
        !is_same(folder, Path::new(".")),
        "--base-dir is this folder, so both sides would run the same code"
    );
    ensure!(
        programs > 0 || request.built_binary.is_some(),
        "a base's checkout is for series with a `command`, and this experiment has none; to time factorium's own, give `--binary`"
    );
    match series.iter().find(|one| one.program().is_some_and(|program| program.cwd.is_absolute())) {
        Some(one) => bail!(
            "{}: `{}`: its `cwd` is absolute, so both sides would run in the same folder",
            one.place,
            one.label
        ),
        None => Ok(()),
    }
}

fn is_same(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}

/// Both sides, each with this binary.
fn sides(request: &Request) -> Result<[(Side, Origin); 2]> {
    let mut here = Side::here().context("cannot find this binary")?;
    if let Some(scratch) = request.scratch {
        // The working tree may have bytecode that a fresh checkout lacks, which would make the base seem slower.
        let cache = scratch.join("bytecode").display().to_string();
        here.variables.insert("PYTHONPYCACHEPREFIX".to_owned(), cache);
        here.variables.insert("PYTHONDONTWRITEBYTECODE".to_owned(), String::new());
    }
    let mut sides = [here.clone(), here].map(|side| (side, built::origin(None)));
    if let Some(folder) = request.base_folder {
        sides[BASE].0.folder = folder.to_owned();
        sides[BASE].1.folder = folder.to_owned();
        sides.iter_mut().for_each(|(side, origin)| origin.commit = git::commit(&side.folder, "HEAD"));
    }
    Ok(sides)
}

/// Gives each side its own binary of factorium, where it has one.
fn set_binaries(sides: &mut [(Side, Origin); 2], request: &Request) -> Result<()> {
    let mut binaries = sides.each_ref().map(|(side, _)| Some(side.folder.join(request.built_binary?)));
    binaries[BASE] = binaries[BASE].take().or(request.base_binary.map(Path::to_owned));
    if let Some(base) = &binaries[BASE] {
        let new = binaries[NEW].clone().map_or_else(factorium_process::own_program, Ok)?;
        ensure!(!is_same(base, &new), "both sides would run {}, and so the same code", base.display());
    }
    for ((side, origin), binary) in sides.iter_mut().zip(binaries) {
        let Some(binary) = binary else { continue };
        let binary = std::path::absolute(binary).context("the binary has no name")?;
        origin.build = build_of(&binary)?;
        side.set_binary(binary);
    }
    Ok(())
}
