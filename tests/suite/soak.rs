//! Jobs of every kind under seeded random faults. The seed fixes the faults and the pauses between them;
//! where in a job each one lands depends on the machine. `just soak` runs a long one.
#![cfg(target_os = "linux")]

use crate::background::Background;
use crate::moto::{Action, S3};
use crate::nats::{JETSTREAM, Nats, VERSIONS};
use crate::reference::assert_known;
use crate::support::Sandbox;
use fastrand::Rng;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

const N: u64 = 3_329_023;
/// The flags of the coordinator, and whether it is on a cluster.
const KINDS: [(&str, bool); 7] = [
    ("--store numbers --job j", true),
    ("--store numbers --memory 42MiB --processes 2 --job j", false),
    ("--processes 3 --simd portable", false),
    ("--job j", true),
    ("--store numbers --memory 42MiB --job j", false),
    ("--store s3://bucket/p --memory 48MiB --processes 2", false),
    ("--store numbers --job j --parts 1M", true),
];
const FAULTS_PER_JOB: usize = 3;
/// A job that takes longer has hung.
const PATIENCE: Duration = Duration::from_secs(300);

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// Whether the process was still there.
fn send(signal: &str, pid: u32) -> bool {
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -{signal} {pid} 2>/dev/null")])
        .status()
        .unwrap()
        .success()
}

struct Trial {
    nats: Nats,
    s3: Option<S3>,
    line: String,
    job: Background,
    workers: Vec<Background>,
}

impl Trial {
    fn worker(nats: &Nats, rng: &mut Rng) -> Background {
        nats.worker(&format!(
            "--store numbers --memory 42MiB --simd {}",
            rng.choice(["auto", "portable"]).unwrap()
        ))
    }

    /// A local worker may have been replaced meanwhile, and its id is then no longer ours.
    fn is_ours(&self, pid: u32) -> bool {
        self.workers.iter().chain([&self.job]).any(|process| process.child.id() == pid)
            || self.job.workers().contains(&pid)
    }

    fn thaw(&self, pid: u32) {
        _ = self.is_ours(pid) && send("CONT", pid);
    }

    /// For a moment a named pipe stands in for each file of the job. Whoever opens one then hangs, and goes on with its heartbeat.
    fn hang(&self) -> Option<&'static str> {
        let swap = "cd numbers/j.factorium && rm -rf ../../kept ../../pipe && mkdir ../../kept && mkfifo ../../pipe || exit
            for file in *-*-*; do case $file in *done* | *#*) ;; *) ln $file ../../kept && ln ../../pipe new && mv new $file ;; esac; done
            sleep 0.1; mv ../../kept/* .; sleep 4";
        self.nats.sandbox.shell(swap);
        let mut options = std::fs::File::options();
        // The pipe opens only if a reader is waiting, and lets that go on.
        let released = std::os::unix::fs::OpenOptionsExt::custom_flags(options.write(true), libc::O_NONBLOCK)
            .open(self.nats.sandbox.path("pipe"));
        released.ok().map(|_| "hung read")
    }

    /// The name of the fault, if there was something to do it to.
    fn strike(&mut self, rng: &mut Rng) -> Option<&'static str> {
        let local = rng.choice(self.job.workers());
        let remote = rng.choice(0..self.workers.len());
        let worker = remote.map(|i| self.workers[i].child.id()).or(local);
        match rng.u8(..14) {
            0 | 1 => {
                remote
                    .map(|i| self.workers[i] = Self::worker(&self.nats, rng))
                    .or_else(|| send("KILL", local?).then_some(()))?;
                Some("killed worker")
            }
            2 => {
                self.job.child.kill().unwrap();
                self.job.child.wait().unwrap();
                Some("killed coordinator")
            }
            3 | 4 => {
                let pid = worker.unwrap_or(self.job.child.id());
                send("STOP", pid).then_some(())?;
                // The long freeze outlasts a lease. A local worker is then replaced, and its id is no longer ours.
                std::thread::sleep(Duration::from_millis(if rng.u8(..4) == 0 { 10_000 } else { 300 }));
                self.thaw(pid);
                Some("frozen process")
            }
            5 => remote.map(|_| self.nats.restart()).map(|()| "killed server"),
            9 | 10 => self.hang(),
            11 => {
                let pid = worker?;
                for _ in 0..6 {
                    _ = self.is_ours(pid) && send("STOP", pid);
                    std::thread::sleep(Duration::from_millis(500));
                    self.thaw(pid);
                }
                Some("slow worker")
            }
            12 => {
                let family = Vec::from_iter(
                    self.workers
                        .iter()
                        .chain([&self.job])
                        .map(|process| process.child.id())
                        .chain(self.job.workers()),
                );
                family.iter().for_each(|&pid| _ = send("STOP", pid));
                std::thread::sleep(Duration::from_secs(if rng.u8(..3) == 0 { 9 } else { 1 }));
                family.iter().rev().for_each(|&pid| self.thaw(pid));
                Some("pause of the whole job")
            }
            _ if self.s3.is_some() => {
                let (s3, action) = (
                    self.s3.as_ref()?,
                    rng.choice([Action::Drop, Action::CutAnswer, Action::Answer(503, "SlowDown")])?,
                );
                s3.meddle(move |_| action);
                std::thread::sleep(Duration::from_secs(3));
                s3.meddle(|_| Action::Pass);
                Some("outage of the store")
            }
            13 => {
                remote?;
                self.nats.kill();
                std::thread::sleep(Duration::from_secs(3));
                self.nats.restart();
                Some("outage of the server")
            }
            kind => {
                let path = rng.choice(self.nats.sandbox.objects())?;
                let mut bytes = std::fs::read(&path).ok()?;
                let place = rng.choice(0..bytes.len())?;
                match kind {
                    6 => return std::fs::remove_file(path).ok().map(|()| "deleted object"),
                    7 => bytes.truncate(place),
                    _ => bytes[place] ^= 1 << rng.u8(..8),
                }
                let mut file = std::fs::File::options().write(true).truncate(true).open(path).ok()?;
                std::io::Write::write_all(&mut file, &bytes)
                    .ok()
                    .map(|()| if kind == 7 { "shortened object" } else { "flipped bit" })
            }
        }
    }

    /// Starts a job again that was killed or gave up, as its user would. `true` once it has succeeded.
    fn has_finished(&mut self, counts: &mut BTreeMap<&str, usize>) -> bool {
        let Some(status) = self.job.child.try_wait().unwrap() else { return false };
        if let Some(code @ 1..) = status.code() {
            // A server that is away at the first connection cannot be told from a wrong address.
            let causes = ["went wrong 3 times", "no NATS server answers"];
            assert!(
                code == 3 && causes.iter().any(|cause| self.job.said().contains(cause)),
                "{}: {code}",
                self.line
            );
            *counts.entry("jobs that stopped with an error, and were resumed").or_default() += 1;
        }
        if !status.success() {
            self.job = self.nats.sandbox.start(&self.line);
        }
        status.success()
    }
}

#[test]
fn no_fault_gives_a_wrong_or_lost_result() {
    let (mut left, mut rng) =
        (setting("FACTORIUM_SOAK_FAULTS", 21), Rng::with_seed(setting("FACTORIUM_SOAK_SEED", 1)));
    let mut counts = BTreeMap::new();
    for (round, (flags, is_cluster)) in KINDS.into_iter().cycle().enumerate() {
        if left == 0 {
            break;
        }
        let (s3, is_in_parts) = (flags.contains("s3:").then(S3::new), flags.contains("--parts"));
        let (nats, radix) = (
            Nats::of(VERSIONS[round % 2], s3.as_ref().map_or_else(Sandbox::new, S3::sandbox), JETSTREAM),
            rng.choice([10, 16]).unwrap(),
        );
        let algorithm = rng.choice(["auto", "auto", "range-split", "prime-groups"]).unwrap();
        let cluster = if is_cluster { nats.flag() } else { String::new() };
        let output = if is_in_parts { "" } else { "-o digits" };
        let line = format!("compute {N} --radix {radix} --algorithm {algorithm} {flags} {cluster} {output}");
        let workers =
            Vec::from_iter((0..if is_cluster { 2 } else { 0 }).map(|_| Trial::worker(&nats, &mut rng)));
        let mut trial = Trial { job: nats.sandbox.start(&line), nats, s3, line, workers };
        let (started, mut struck) = (Instant::now(), 0);
        loop {
            std::thread::sleep(Duration::from_millis(rng.u64(20..if is_cluster { 900 } else { 400 })));
            assert!(started.elapsed() < PATIENCE, "{} has hung", trial.line);
            if trial.has_finished(&mut counts) {
                break;
            }
            if let Some(fault) =
                (left > 0 && struck < FAULTS_PER_JOB).then(|| trial.strike(&mut rng)).flatten()
            {
                *counts.entry(fault).or_default() += 1;
                (left, struck) = (left - 1, struck + 1);
            }
        }
        if is_in_parts {
            trial
                .nats
                .sandbox
                .shell("cd numbers/j.parts && sha256sum -c SHA256SUMS && cat part-* >../../digits");
        }
        assert_known(N, radix, &trial.nats.sandbox.read("digits"));
        *counts.entry("jobs with the right digits").or_default() += 1;
    }
    counts.iter().for_each(|(what, count)| println!("{count:>4} {what}"));
}
