//! Series that name a program, well behaved or not.
#![cfg(unix)]

use crate::support::{Sandbox, columns};

fn with_script(script: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let config = "name = 'x'\nsizes = 5\nrounds = 2\ntime_limit = '3s'\n[[series]]\nlabel = 'mine'\ncommand = ['sh', 'mine.sh', 'a b;$c']\nradix = 10\nthreads = 3\n";
    sandbox.write("mine.sh", script).write(
        "x.toml",
        format!("{config}[[series]]\nlabel = 'absent'\ncommand = ['no-such-program']\noptional = true"),
    );
    sandbox
}

fn samples(sandbox: &Sandbox) -> Vec<String> {
    columns(&sandbox.csv(&format!("{}/samples.csv", sandbox.only_run("x"))), &["status", "wall_ns"])
}

#[test]
fn a_program_reports_its_own_time() {
    let sandbox = with_script(
        r#"echo "$1 $FACTORIUM_N $FACTORIUM_RADIX $FACTORIUM_THREADS" > asked; echo '{"wall_ns": 1234.5}'; echo 120"#,
    );
    sandbox.fails("run x.toml", 0, &["1.23 µs", "leaving out `absent`"]);
    assert_eq!(samples(&sandbox), ["ok 1234.5"; 2]);
    assert_eq!(sandbox.read("asked"), "a b;$c 5 10 3\n");
}

#[test]
fn a_run_shows_its_times_as_they_are_stored() {
    let sandbox = with_script(r#"echo '{"wall_ns": 515.4996}'; echo 120"#);
    let table = sandbox.stdout("run x.toml");
    assert_eq!(samples(&sandbox), ["ok 515.5"; 2]);
    assert_eq!(table, sandbox.stdout(&format!("report {}", sandbox.only_run("x"))));
}

#[test]
fn a_wrong_answer_or_a_failure_is_recorded_and_fails_the_run() {
    let cases = [
        (r#"echo '{"wall_ns": 1}'; echo 121"#, "wrong", "digits differ"),
        (r#"echo '{"wall_ns": 1}'"#, "wrong", "no digits"),
        (r#"echo '{"wall_ns": 1}'; yes 0"#, "wrong", "far too long"),
        (r#"echo '{"wall_ns": 0}'; echo 120"#, "failed", "above zero"),
        ("echo 120", "failed", "must be JSON"),
        ("true", "failed", "printed nothing"),
        ("yes noise | head -c 300000 >&2; echo out of luck >&2; exit 7", "failed", "out of luck"),
    ];
    for (script, status, cause) in cases {
        let sandbox = with_script(script);
        sandbox.fails("run x.toml", 3, &[cause]);
        assert_eq!(samples(&sandbox), [format!("{status} ")]);
    }
}

#[test]
fn a_cell_that_times_out_once_shows_no_time() {
    let sandbox =
        with_script(r#"[ -e once ] && t=4e9 || t=5; touch once; echo "{\"wall_ns\": $t}"; echo 120"#);
    assert!(!sandbox.stdout("run x.toml").contains("5.00 ns"));
    assert_eq!(samples(&sandbox), ["ok 5", "timeout "]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_timeout_stops_the_program_and_its_children() {
    use crate::background::is_running;
    use crate::support::wait_until;
    let sandbox = with_script("sleep 1000 & echo $! > pid; wait");
    sandbox.stdout("run x.toml");
    assert_eq!(samples(&sandbox), ["timeout "]);
    wait_until(|| !is_running(sandbox.read("pid").trim().parse().unwrap()));
}

#[test]
fn a_slow_cell_stops_when_it_has_used_its_time() {
    let sandbox = with_script(r#"echo '{"wall_ns": 1e9}'; echo 120"#);
    for (time, rounds) in [("1s", 3), ("4500ms", 5), ("1h", 8)] {
        sandbox.write("y.toml", format!("cell_time = '{time}'\n{}", sandbox.read("x.toml")));
        sandbox
            .command("run y.toml --rounds 8")
            .assert()
            .success()
            .stderr(predicates::str::contains("cut short").count(0));
        assert_eq!(samples(&sandbox).len(), rounds);
        std::fs::remove_dir_all(sandbox.path("results")).unwrap();
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_sample_ends_with_the_program_and_nothing_that_it_started_lives_on() {
    use crate::background::is_running;
    let stragglers = [
        "sleep 1000 & echo $! >> pids",
        "setsid sleep 1000 & echo $! >> pids",
        "(setsid sh -c 'trap \"\" TERM HUP; sleep 1000 & echo $! >> pids; touch ready; wait' >/dev/null 2>&1 &); until [ -e ready ]; do sleep 0.01; done; rm ready",
    ];
    for (straggler, exit) in stragglers.into_iter().flat_map(|straggler| [(straggler, 0), (straggler, 7)]) {
        let sandbox = with_script(&format!("{straggler}\necho '{{\"wall_ns\": 5}}'; echo 120; exit {exit}"));
        sandbox.fails("run x.toml", if exit == 0 { 0 } else { 3 }, &[]);
        assert_eq!(samples(&sandbox), if exit == 0 { vec!["ok 5"; 2] } else { vec!["failed "] });
        let pids = sandbox.read("pids");
        assert!(!pids.is_empty() && pids.lines().all(|pid| !is_running(pid.parse().unwrap())), "{straggler}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn nothing_outlives_a_run_that_is_interrupted_or_killed() {
    use crate::background::is_running;
    use crate::support::wait_until;
    for signal in ["INT", "KILL"] {
        let sandbox = with_script("setsid sleep 1000 & echo $$ $! > new; mv new pids; wait");
        let run = sandbox.start("run x.toml --no-time-limit");
        wait_until(|| sandbox.path("pids").exists());
        run.signal(signal);
        wait_until(|| sandbox.read("pids").split_whitespace().all(|pid| !is_running(pid.parse().unwrap())));
    }
}

#[test]
fn a_failure_shows_all_that_the_program_said() {
    let traceback = r"printf 'Traceback:\n  File x\377\n\nValueError: bad\n' >&2";
    let said = ["    Traceback:\n      File x", "\n    ValueError: bad"];
    for (script, cause) in [
        (format!("{traceback}; exit 1"), "exit status: 1"),
        (format!("echo starting; {traceback}; exit 1"), "exit status: 1"),
        (format!("{traceback}; kill -SEGV $$"), "SIGSEGV"),
        (format!("{traceback}; echo '{{\"wall_ns\": 5}}'; echo 121"), "digits differ"),
    ] {
        with_script(&script).fails("run x.toml", 3, &[said[0], said[1], cause]);
    }
    with_script("seq 100000 >&2; exit 1").fails("run x.toml", 3, &["    …\n    99961\n", "    100000\n"]);
}

#[test]
fn whatever_comes_before_the_json_is_passed_over() {
    let reply = "{\"wall_ns\": 5}\r\n120\r\n";
    let wide = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}log\r\n{reply}").encode_utf16().flat_map(order).collect()
    };
    let before: [&[u8]; 6] = [
        b"\xef\xbb\xbf",
        b"loading tables\n\n42\n",
        b"caf\xe9\n\xff",
        b"{\"level\": \"info\", \"message\": \"wall_ns\"}\n",
        b"\x1b[0m{main} 10%\r100% ",
        b"[1, 2]\nnull\n",
    ];
    let outputs = before.map(|before| [before, reply.as_bytes()].concat());
    for output in outputs.into_iter().chain([wide(u16::to_le_bytes), wide(u16::to_be_bytes)]) {
        let sandbox = with_script("cat output");
        sandbox.write("output", &output).stdout("run x.toml");
        assert_eq!(samples(&sandbox), ["ok 5"; 2], "{}", output.escape_ascii());
    }
    with_script("yes log").fails("run x.toml --no-time-limit", 3, &["must be JSON", "`log`"]);
}

#[test]
fn a_program_gets_its_own_variables_and_folder() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("inner")).unwrap();
    sandbox
        .write("inner/script", "#!/bin/sh\necho \"{\\\"wall_ns\\\": $TIME}\"; cat answer")
        .write("inner/answer", "78");
    assert!(sandbox.shell("cp inner/script inner/mine; chmod +x inner/mine").status.success());
    let series = "label = 'a'\ncommand = './mine'\ncwd = 'inner'\nenv = { TIME = '17' }";
    sandbox
        .write("x.toml", format!("name = 'x'\nsizes = 5\nrounds = 1\n[[series]]\n{series}"))
        .stdout("run x.toml");
    assert_eq!(samples(&sandbox), ["ok 17"]);
}

#[test]
fn warmth_is_decided_once_for_a_cell_and_recorded() {
    // The times lie on both sides of the default `warm_up`, 250 ms.
    for (first, later, warm) in [("2.4e8", "2.6e8", "1"), ("2.6e8", "2.4e8", "0")] {
        let sandbox = with_script(&format!(
            r#"[ -e asked ] && t={later} || t={first}; echo $FACTORIUM_WARM_UP_NS >> asked; echo "{{\"wall_ns\": $t}}"; echo 120"#
        ));
        sandbox.stdout("run x.toml --rounds 3");
        assert_eq!(
            columns(&sandbox.csv(&format!("{}/samples.csv", sandbox.only_run("x"))), &["warm"]),
            [warm; 3]
        );
        let then = if warm == "1" { "250000000000" } else { "0" };
        assert_eq!(sandbox.read("asked"), format!("250000000\n{then}\n{then}\n"));
    }
}

#[test]
fn a_sample_whose_threads_had_one_core_is_taken_again() {
    if std::thread::available_parallelism().unwrap().get() < 2 {
        return;
    }
    // Each digit is the number of cores that the next call gets. A serial call takes twice as long.
    let run = |cores: &str| {
        let sandbox = with_script(&format!(
            r#"echo >> calls; c=$(echo {cores} | cut -c $(wc -l < calls)); echo "{{\"wall_ns\": $((100 / c)), \"cpu_ns\": 100}}"; echo 120"#
        ));
        let said = String::from_utf8(
            sandbox.command("run x.toml --rounds 4").assert().success().get_output().stderr.clone(),
        );
        let rows = sandbox.csv(&format!("{}/samples.csv", sandbox.only_run("x")));
        (
            columns(&rows, &["wall_ns", "retaken"]).join(", "),
            said.unwrap().contains("the host keeps giving threads one core"),
        )
    };
    assert_eq!(run("2121122"), ("50 0, 50 1, 50 2, 50 0".to_owned(), false));
    assert_eq!(run("211111"), ("50 0, 100 2, 100 0, 100 0".to_owned(), true));
    assert_eq!(run("1111"), ("100 0, 100 0, 100 0, 100 0".to_owned(), false), "it may have no threads");
}

#[test]
fn the_hyperfine_export_tells_system_time_from_user_time() {
    let sandbox = with_script(r#"echo '{"wall_ns": 1e9, "cpu_ns": 2e9, "system_ns": 5e8}'; echo 120"#);
    sandbox.stdout("run x.toml");
    let json = sandbox.stdout(&format!("export {} --format hyperfine", sandbox.only_run("x")));
    let result = &serde_json::from_str::<serde_json::Value>(&json).unwrap()["results"][0];
    assert_eq!([&result["user"], &result["system"]], [1.5, 0.5]);
}
