//! Uploads to S3 that are rejected, slow, or cut off by a kill.
#![cfg(target_os = "linux")]

use crate::moto::{Action, S3};
use crate::support::wait_until;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

/// A job whose one part takes an upload in two pieces.
const PARTS: &str = "compute 1e6 --parts 6M -o s3://bucket/out";

fn is_a_completion(request: &str) -> bool {
    request.starts_with("POST") && request.contains("uploadId")
}

fn after(seconds: u64, action: Action) -> Action {
    std::thread::sleep(Duration::from_secs(seconds));
    action
}

/// `action` meets the first so many requests that are `chosen`. It returns the count of all those.
fn meddle(
    s3: &S3,
    times: usize,
    chosen: fn(&str) -> bool,
    action: impl Fn() -> Action + Send + Sync + 'static,
) -> Arc<AtomicUsize> {
    let seen = Arc::<AtomicUsize>::default();
    let count = seen.clone();
    s3.meddle(
        move |request| {
            if chosen(request) && count.fetch_add(1, SeqCst) < times { action() } else { Action::Pass }
        },
    );
    seen
}

#[test]
fn an_older_object_of_the_same_size_does_not_pass_for_a_rejected_upload() {
    let s3 = S3::new();
    let sandbox = s3.sandbox();
    sandbox.stdout(PARTS);
    s3.request("PUT", "/out/part-00000.txt", &"7".repeat(5_565_710));
    meddle(&s3, usize::MAX, is_a_completion, || Action::Answer(400, "InvalidPart"));
    sandbox.fails(PARTS, 3, &["InvalidPart"]);
    sandbox.fails("verify 1e6 s3://bucket/out", 2, &["no manifest.json"]);
    let completions = meddle(&s3, 1, is_a_completion, || Action::Answer(404, "NoSuchUpload"));
    sandbox.stdout(PARTS);
    sandbox.stdout("verify 1e6 s3://bucket/out");
    assert_eq!(completions.load(SeqCst), 2);
}

#[test]
fn a_transfer_that_is_moving_may_take_longer_than_any_limit_on_silence() {
    let is_a_piece = |request: &str| request.contains("partNumber=1");
    let is_a_read = |request: &str| request.starts_with("GET /bucket/out/part-");
    let (up, down) = (S3::new(), S3::new());
    down.sandbox().stdout("compute 1e5 --parts 1M -o s3://bucket/out");
    // At 1 Mbit/s a piece of 5 MiB takes 42 s.
    let slowly = || after(42, Action::Pass);
    let counts = [
        meddle(&up, usize::MAX, is_a_piece, slowly),
        meddle(&down, usize::MAX, is_a_read, || Action::Trickle(1)),
    ];
    let sandboxes = [up.sandbox(), down.sandbox()];
    let commands = [sandboxes[0].start(PARTS), sandboxes[1].start("verify 1e5 s3://bucket/out")];
    assert_eq!(commands.map(|command| command.ends(0)).map(|said| said.contains("waiting")), [false; 2]);
    assert_eq!(counts.map(|count| count.load(SeqCst)), [1; 2]);
}

#[test]
fn a_request_that_is_never_answered_is_sent_again() {
    let s3 = S3::new();
    let never = || after(200, Action::Drop);
    let tries = meddle(&s3, 1, |request| request.starts_with("PUT /bucket/out/SHA256SUMS"), never);
    s3.sandbox().start("compute 1000 --parts 1M -o s3://bucket/out").ends(0);
    assert_eq!(tries.load(SeqCst), 2);
}

#[test]
fn a_prefix_takes_one_writer_and_keeps_nothing_of_a_killed_ones_upload() {
    let s3 = S3::new();
    let (sandbox, uploads) = (s3.sandbox(), || s3.request("GET", "?uploads", "").matches("<Upload>").count());
    s3.request("POST", "/out/mine?uploads", "");
    let completions = meddle(&s3, 1, is_a_completion, || after(200, Action::Drop));
    let first = sandbox.start(PARTS);
    wait_until(|| completions.load(SeqCst) == 1);
    sandbox.fails("compute 5 --parts 1M -o s3://bucket/out", 2, &["another command is writing parts"]);
    drop(first);
    assert_eq!(uploads(), 2);
    sandbox.stdout(PARTS);
    assert_eq!(s3.keys(), ["out/SHA256SUMS", "out/manifest.json", "out/part-00000.txt"]);
    assert_eq!(uploads(), 1);

    s3.request("POST", "/s/j.factorium/0123456789abcdef-1-0?uploads", "");
    sandbox.stdout("compute 5 --store s3://bucket/s --job j");
    assert_eq!(uploads(), 1);
}
