//! The scheduler follows changes, and must come to what it would say with no history.

use crate::message::StorageKind;
use crate::plan::{Plan, Request, WorkerPool};
use crate::scheduler::Scheduler;
use factorium_core::{Formula, Radix, Settings};
use std::collections::BTreeSet;

#[test]
fn after_any_losses_the_schedule_follows_from_the_stored_objects_alone() {
    let request =
        Request::new(&Formula::factorial(5_000_000), &Settings::default(), Some(Radix::Decimal)).unwrap();
    let plan =
        Plan::choose(&request, StorageKind::Store, WorkerPool { workers: 2, memory: 43 << 20 }).unwrap();
    assert!(plan.stages.iter().any(|stage| stage.work.matrix().is_some()));
    for seed in 0..4 {
        let (mut random, mut scheduler, mut stored) =
            (fastrand::Rng::with_seed(seed), Scheduler::new(&plan), BTreeSet::new());
        let (mut losses, mut tasks) = (0, 0);
        loop {
            let mut fresh = Scheduler::new(&plan);
            stored.iter().for_each(|&(set, part)| _ = fresh.store(set, part));
            let unwanted = scheduler.review().unwrap_or_default();
            assert_eq!(unwanted, fresh.review().unwrap());
            stored.retain(|object| !unwanted.contains(&object.0));
            let next = scheduler.next();
            assert_eq!(next, fresh.next());
            assert_eq!(scheduler.is_finished(), next.is_none());
            let Some(position) = next else { break };
            scheduler.end(position);
            tasks += 1;
            // Some tasks end with no result, and some with a loss.
            if random.f64() < 0.9 {
                for set in plan.stages[position.0].work.outputs() {
                    scheduler.store(set, position.1);
                    stored.insert((set, position.1));
                }
            } else if losses < 8 && !stored.is_empty() && random.f64() < 0.3 {
                let &(lost, _) = stored.iter().nth(random.usize(..stored.len())).unwrap();
                scheduler.lose(lost);
                stored.retain(|object| object.0 != lost);
                losses += 1;
            }
        }
        assert!(losses > 0 && tasks > plan.task_count());
    }
}
