//! What the command and `Job` do to the files that they write, and to those around them.
#![cfg(target_os = "linux")]

use crate::background::Background;
use crate::nats::Nats;
use crate::reference::assert_known;
use crate::support::{Sandbox, gmp_factorial, is_root, wait_until};
use factorium::{Error, Formula, Job, Radix};
use std::io::{Read, Write};

/// The command would take hours, so only a refusal before the work lets it end.
const ENDLESS: &str = "compute 2e7 --algorithm naive --backend schoolbook";

#[test]
fn a_name_of_any_length_is_written_or_refused_before_the_work() {
    let (sandbox, name) = (Sandbox::new(), "x".repeat(255));
    for _ in 0..2 {
        sandbox.stdout(&format!("compute 10 -o {name}"));
        assert_eq!((sandbox.read(&name), sandbox.list("")), ("3628800\n".to_owned(), vec![name.clone()]));
    }
    sandbox.fails(&format!("{ENDLESS} -o {name}x"), 2, &["too long"]);
}

#[test]
fn what_could_not_be_finished_is_refused_before_the_work() {
    let sandbox = Sandbox::new();
    let refuses = |line: String, cause: &str| {
        let said = sandbox.printed(&format!("({line}) 2>&1; echo status $?"));
        assert!(said.contains(cause) && said.ends_with("status 2\n"), "{line}: {said}");
    };
    for flags in ["-o digits", "--parts 1M -o parts", ">digits"] {
        refuses(format!("ulimit -f 100; timeout 60 $F {ENDLESS} {flags}"), "`ulimit -f` allows");
    }
    let mounted = format!("touch a b; mount --bind a b; timeout 60 $F {ENDLESS} -o b");
    refuses(format!("unshare --map-root-user --mount sh -c '{mounted}'"), "mount point");
    // Only root can make another user's file.
    if is_root() {
        let user = sandbox.as_user(54_301, "--");
        sandbox.shell(
            "mkdir -m 1777 sticky; echo theirs >sticky/digits; chmod 666 sticky/digits; echo theirs >closed",
        );
        refuses(format!("timeout 60 {user} {ENDLESS} -o sticky/digits"), "sticky folder");
        refuses(format!("timeout 60 {user} {ENDLESS} -o closed"), "read-only for this user");
        assert_eq!(sandbox.read("sticky/digits") + &sandbox.read("closed"), "theirs\ntheirs\n");
    }
}

#[test]
fn a_replacement_is_open_to_no_more_users_than_the_old_file() {
    let sandbox = Sandbox::new();
    let modes = "umask 022; touch private shared; chmod 600 private; chmod 664 shared
        for file in private shared new; do $F 5 -o $file; done; stat -c %a private shared new";
    assert_eq!(sandbox.printed(modes), "600\n664\n644\n");
    if is_root() {
        // The new file cannot have the old one's group, so it gives its own group nothing.
        let line =
            format!("chown 54302:0 shared; {} 6 -o shared; stat -c %a shared", sandbox.as_user(54_302, "--"));
        assert_eq!(sandbox.printed(&line), "604\n");
    }
}

/// Without `/proc` a file needs a temporary name, as it does on NFS and on other systems.
#[test]
fn a_temporary_file_is_private_and_goes_with_the_next_command_after_a_kill() {
    let sandbox = Sandbox::new();
    let script = format!(
        "mount -t tmpfs none /proc; umask 022; echo old >digits; chmod 600 digits
        $F {ENDLESS} -o digits & until ls .factorium-*; do sleep 0.01; done >/dev/null 2>&1
        $F 5 -o other; stat -c %a .factorium-*; kill -9 $!; wait
        cat digits; $F 5 -o digits; ls -A; stat -c %a digits"
    );
    let printed =
        sandbox.write("script", script).printed("timeout 100 unshare --map-root-user --mount sh script");
    assert_eq!(printed, "600\nold\ndigits\nother\nscript\n600\n");
}

#[test]
fn a_log_is_appended_to_by_any_name_of_its_descriptor() {
    for name in ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "/proc/thread-self/fd/1", "/proc/$$/fd/1"] {
        let sandbox = Sandbox::new();
        sandbox.write("log", "earlier\n").shell(&format!("exec >>log; $F 5 -o {name}; echo later"));
        assert_eq!(sandbox.read("log"), "earlier\n120\nlater\n", "{name}");
    }
}

#[test]
fn streams_that_do_not_block_are_waited_for() {
    let (sandbox, digits) = (Sandbox::new(), format!("{}\n", gmp_factorial(100_000)));
    let nap = || std::thread::sleep(std::time::Duration::from_millis(500));
    let run = |line: &str, input: &str| {
        let ((from_us, mut to_it), (mut from_it, to_us)) =
            (std::io::pipe().unwrap(), std::io::pipe().unwrap());
        rustix::io::ioctl_fionbio(&from_us, true).and(rustix::io::ioctl_fionbio(&to_us, true)).unwrap();
        let mut command = sandbox.process(line);
        command.stdin(from_us).stdout(to_us);
        let (process, mut output) = (Background::start(command), String::new());
        nap();
        to_it.write_all(input.as_bytes()).unwrap();
        drop(to_it);
        nap();
        from_it.read_to_string(&mut output).unwrap();
        process.ends(0);
        output
    };
    assert!(run("100000", "") == digits && run("100000 --store numbers -o /dev/stdout", "") == digits);
    assert!(run("verify 100000 -", &digits).starts_with("- is 100000!"));
    assert_eq!(run("compute - --mod 1000", "5\n6\n"), "120\n720\n");
}

#[test]
fn a_job_writes_a_file_as_the_command_does() {
    let sandbox = Sandbox::new();
    sandbox.write("target", "old").shell("ln -s target link");
    let job = Job::new(Formula::factorial(1000));
    assert!(matches!(
        job.clone().memory_limit(1).write_file(Radix::Decimal, sandbox.path("link")),
        Err(Error::NotEnoughMemory { .. })
    ));
    assert!(matches!(job.write_file(Radix::Decimal, sandbox.path("no/file")), Err(Error::Io(_))));
    assert_eq!(sandbox.read("target"), "old");
    for job in [job.clone(), job.store(sandbox.path("numbers"))] {
        sandbox.write("target", "old");
        job.write_file(Radix::Decimal, sandbox.path("link")).unwrap();
        assert!(
            sandbox.path("link").is_symlink() && sandbox.read("target") == gmp_factorial(1000).to_string()
        );
    }
}

/// NFS passes a lock to its server only if it is on a file that is open for writing.
fn assert_locks_hold_on_nfs(process: &Background) {
    let descriptors = std::fs::read_dir(format!("/proc/{}/fdinfo", process.child.id())).unwrap().flatten();
    let facts = descriptors.filter_map(|entry| std::fs::read_to_string(entry.path()).ok());
    let flags = |facts: String| i32::from_str_radix(facts.split("flags:\t").nth(1)?.lines().next()?, 8).ok();
    let locked = Vec::from_iter(facts.filter(|facts| facts.contains("lock:")).filter_map(flags));
    assert!(
        !locked.is_empty() && locked.iter().all(|flags| flags & libc::O_ACCMODE != libc::O_RDONLY),
        "{locked:?}"
    );
}

#[test]
fn a_folder_of_parts_takes_one_command_at_a_time() {
    let sandbox = Sandbox::new();
    let first = sandbox.start(&format!("{ENDLESS} --parts 1M -o parts"));
    wait_until(|| sandbox.path("parts/.unfinished").exists());
    assert_locks_hold_on_nfs(&first);
    for line in ["compute 5", "compute 2e7", "compute 5 --store numbers"] {
        sandbox.fails(&format!("{line} --parts 1M -o parts"), 2, &["another command is writing parts"]);
    }
    drop(first);
    sandbox
        .write("parts/.factorium-0123456789abcdef.tmp", "left by a kill")
        .stdout("compute 5 --parts 1M -o parts");
    assert_eq!(sandbox.list("parts"), ["SHA256SUMS", "manifest.json", "part-00000.txt"]);
}

#[test]
fn parts_follow_no_link() {
    let (sandbox, line) = (Sandbox::new(), "compute 10 --parts 4");
    sandbox.stdout(&format!("{line} -o parts"));
    let linked = format!(
        "umask 022; mv parts/part-00000.txt right; echo mine >wrong; ln -s ../right parts/part-00000.txt; ln -sf ../wrong parts/part-00001.txt
        $F {line} -o parts; stat -c '%a %F' parts/part-*; cat wrong parts/part-*"
    );
    assert_eq!(sandbox.printed(&linked), "644 regular file\n644 regular file\nmine\n3628800\n");
    sandbox.shell("mkdir numbers elsewhere; ln -s ../elsewhere numbers/j.parts");
    sandbox.fails(&format!("{line} --store numbers --job j"), 2, &["symbolic link"]);
    assert!(sandbox.list("elsewhere").is_empty());
}

#[test]
fn a_live_job_is_not_removed() {
    let nats = Nats::new();
    let (sandbox, _worker) = (&nats.sandbox, nats.worker("--store numbers"));
    for place in [String::new(), nats.flag()] {
        // Nobody reads its digits, so it stays.
        let mut command = sandbox.process(&format!("compute 1e6 --store numbers --job j {place}"));
        command.stdout(std::process::Stdio::piped());
        let (mut job, mut digits) = (Background::start(command), vec![0]);
        job.child.stdout.as_mut().unwrap().read_exact(&mut digits).unwrap();
        assert_locks_hold_on_nfs(&job);
        for named in ["", &place] {
            sandbox.fails(&format!("jobs --store numbers {named} --remove j"), 2, &["is running"]);
        }
        job.child.stdout.as_mut().unwrap().read_to_end(&mut digits).unwrap();
        job.ends(0);
        assert_known(1_000_000, 10, &String::from_utf8(digits).unwrap());
    }
    assert!(sandbox.list("numbers").is_empty());
}

#[test]
fn removing_a_job_takes_its_unfinished_parts_and_spares_finished_ones() {
    let sandbox = Sandbox::new();
    for name in ["done", "j"] {
        sandbox.stdout(&format!("compute 1e5 --store numbers --job {name} --parts 100k"));
    }
    sandbox.shell("cd numbers/j.parts; mv manifest.json .unfinished");
    sandbox.fails("compute 1e5 --store numbers --job j -o /dev/full", 3, &["No space left"]);
    sandbox.stdout("jobs --store numbers --remove j");
    sandbox.fails("jobs --store numbers --remove done", 2, &["no job named"]);
    assert_eq!(sandbox.list("numbers"), ["done.parts"]);
    sandbox.stdout("verify 1e5 numbers/done.parts");
}

#[test]
fn a_job_is_not_started_anew_for_a_lack_of_memory() {
    let (sandbox, line) = (Sandbox::new(), "compute 1e6 --store numbers");
    sandbox.fails(&format!("{line} --memory 1G -o /dev/full"), 3, &["No space left"]);
    sandbox.fails(&format!("{line} --memory 42MiB"), 2, &["was planned for", "start anew with `--job`"]);
    assert_eq!(sandbox.list("numbers").len(), 1);
    // Of two such jobs, the one that fits goes on.
    sandbox.fails(&format!("{line} --memory 42MiB --job small -o /dev/full"), 3, &["No space left"]);
    assert!(
        sandbox.start(&format!("{line} --memory 42MiB -o digits")).ends(0).contains("job small: 0 tasks")
    );
    assert!(sandbox.start(&format!("{line} --memory 1G -o digits")).ends(0).contains(": 0 tasks"));
}
