//! The ledger follows changes, and must come to what it would say with no history.

use crate::distribute::ledger::Ledger;
use crate::distribute::message::Home;
use crate::distribute::plan::{Crew, Plan, Request};
use crate::{Formula, Options, Radix};
use std::collections::BTreeSet;

#[test]
fn after_any_losses_the_schedule_follows_from_the_stored_objects_alone() {
    let request =
        Request::new(&Formula::factorial(5_000_000), &Options::new(), Some(Radix::Decimal)).unwrap();
    let plan = Plan::choose(&request, Home::Store, Crew { workers: 2, memory: 43 << 20 }).unwrap();
    assert!(plan.stages.iter().any(|stage| stage.work.matrix().is_some()));
    for seed in 0..4 {
        let (mut random, mut ledger, mut stored) =
            (fastrand::Rng::with_seed(seed), Ledger::new(&plan), BTreeSet::new());
        let (mut losses, mut tasks) = (0, 0);
        loop {
            let mut fresh = Ledger::new(&plan);
            stored.iter().for_each(|&(set, part)| _ = fresh.store(set, part));
            let unwanted = ledger.review().unwrap_or_default();
            assert_eq!(unwanted, fresh.review().unwrap());
            stored.retain(|object| !unwanted.contains(&object.0));
            assert_eq!(ledger.needs_matrix(), fresh.needs_matrix());
            let next = ledger.next();
            assert_eq!(next, fresh.next());
            assert_eq!(ledger.is_finished(), next.is_none());
            let Some(turn) = next else { break };
            ledger.end(turn);
            tasks += 1;
            // Some tasks end with no result, and some with a loss.
            if random.f64() < 0.9 {
                for set in plan.stages[turn.0].work.outputs() {
                    ledger.store(set, turn.1);
                    stored.insert((set, turn.1));
                }
            } else if losses < 8 && !stored.is_empty() && random.f64() < 0.3 {
                let &(lost, _) = stored.iter().nth(random.usize(..stored.len())).unwrap();
                ledger.lose(lost);
                stored.retain(|object| object.0 != lost);
                losses += 1;
            }
        }
        assert!(losses > 0 && tasks > plan.task_count());
    }
}
