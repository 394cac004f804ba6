//! Specs that release 0.2 chose must give the very plans that it built of them.

use crate::plan::{Plan, Spec};
use twox_hash::XxHash3_64;

#[derive(serde::Deserialize)]
struct Pinned {
    spec: Spec,
    tasks: usize,
    digest: u64,
}

fn digest(plan: &Plan) -> u64 {
    let stages = (0..plan.stages.len()).map(|stage| plan.task(stage, 0, 0, None).digest());
    XxHash3_64::oneshot(&Vec::from_iter(stages.chain([plan.zeros]).flat_map(u64::to_le_bytes)))
}

#[test]
fn a_released_spec_gives_the_released_plan() {
    let lines = Vec::from_iter(include_str!("../../tests/plans.jsonl").lines());
    assert!(lines.len() > 50);
    for line in lines {
        let pinned: Pinned = serde_json::from_str(line).unwrap();
        let stored: serde_json::Value = serde_json::from_str(line).unwrap();
        assert_eq!(serde_json::to_value(&pinned.spec).unwrap(), stored["spec"]);
        let plan = Plan::new(pinned.spec).unwrap();
        assert_eq!((plan.task_count(), digest(&plan)), (pinned.tasks, pinned.digest), "{line}");
    }
}

#[test]
fn a_printing_task_that_release_0_3_left_in_a_queue_is_read() {
    let stored =
        br#"{"protocol":3,"id":9,"attempt":1,"job":7,"home":"store","format":"decimal","primes":[3,5],
        "work":{"print":{"from":{"set":4,"limbs":20,"tile":20,"parts":1,"has_seams":false,"address":0},
        "zeros":2,"size":100,"parts":4,"set":6}},"part":1,"expected":null,"digits":350}"#;
    let task = crate::Task::decode(stored).unwrap();
    assert_eq!((task.work.kind(), task.part, task.digits), ("print", 1, Some(350)));
}
