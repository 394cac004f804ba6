//! `factorium compute` and `factorium list`.

use crate::support::{Sandbox, gmp_factorial};

#[test]
fn inputs_that_break_other_programs_give_the_right_result() {
    let sandbox = Sandbox::new();
    let cases = [
        ("0", "1"),
        ("1", "1"),
        ("49", "608281864034267560872252163321295376887552831379210240000000000"),
        ("1259 --over 1255", "2500525503024"),
        ("1000000000000 --over 3,999999999997", "166666666666166666666667000000000000"),
        (
            "20 --radix 16 --algorithm Prime_Swing --backend SCHOOLBOOK --threads 1 --simd portable",
            "21c3677c82b40000",
        ),
    ];
    for (arguments, expected) in cases {
        assert_eq!(sandbox.stdout(&format!("compute {arguments}")), format!("{expected}\n"));
    }
    let digits = sandbox.stdout("compute 5000 --no-verify");
    assert_eq!((digits.len(), digits), (16_326 + 1, format!("{}\n", gmp_factorial(5000))));
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let cases = [
        ("-1", "is negative"),
        ("2.5", "not a whole number"),
        ("1e30", "too large"),
        ("10 --over 3,-1", "is negative"),
        ("10 --over 7,7", "not a whole number"),
        ("10 --over 11", "not a whole number"),
        ("10 --algorithm tre", "nearest is `tree`"),
        ("10 --backend gnp", "nearest is `gmp`"),
        ("10 --algorithm gmp-native --backend ntt", "use `gmp`"),
        ("10 --radix 37", "2 to 36"),
        ("10 --threads 0", "between 1 and"),
        ("10 --memory lots", "such as 512M"),
        ("1e8 --memory 100M", "100.0 MB is available"),
        ("10 -o missing/digits", "cannot write to missing/digits"),
        ("10 -o .", "cannot write to ."),
    ];
    for (arguments, cause) in cases {
        Sandbox::new().fails(&format!("compute {arguments}"), 2, &[cause]);
    }
}

#[test]
fn jobs_too_large_for_any_machine_are_refused_and_estimated() {
    for n in ["6227020800", "99999999999999", "1125899906842625", "18446744073709551615"] {
        for algorithm in ["auto", "gmp-native", "naive"] {
            Sandbox::new().fails(
                &format!("compute {n} --algorithm {algorithm} --memory 24G"),
                2,
                &["needs about", "is available"],
            );
        }
        assert!(Sandbox::new().stdout(&format!("estimate {n}")).contains("leading digits"));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_ulimit_is_a_refusal_and_not_an_abort() {
    let output = Sandbox::new().shell("ulimit -v 600000; $F compute 1e8 --threads 2");
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("ulimit"));
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let output = Sandbox::new().shell("($F compute 300000; echo $? >&2) | head -c 4");
    assert_eq!((&output.stdout[..], &output.stderr[..]), (&b"1477"[..], &b"0\n"[..]));
}

#[test]
#[cfg(unix)]
fn a_file_is_replaced_whole_and_a_link_stays_a_link() {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink("digits", sandbox.write("digits", "old").path("link")).unwrap();
    assert_eq!(sandbox.stdout("compute 10 -o link"), "");
    assert_eq!(sandbox.read("digits"), "3628800\n");
    assert!(sandbox.path("link").is_symlink());
    assert_eq!(sandbox.list(""), ["digits", "link"]);

    let made = sandbox
        .shell("mkdir big; ln -s new big/next; ln -s big/next ahead; ln -s loop loop; chmod a-w digits");
    assert!(made.status.success());
    sandbox.stdout("compute 5 -o ahead");
    assert!(sandbox.read("big/new") == "120\n" && sandbox.path("ahead").is_symlink());
    sandbox.fails("compute 5 -o loop", 2, &["symbolic links"]);
    sandbox.fails("compute 5 -o link", 2, &["read-only"]);
    assert_eq!(sandbox.read("digits"), "3628800\n");
}

#[test]
#[cfg(unix)]
fn an_open_descriptor_is_written_where_it_stands() {
    let sandbox = Sandbox::new();
    sandbox.write("log", "kept\n").shell(
        "$F 3 -o /dev/stdout >> log; $F 4 -o /dev/stderr 2>> log; $F 5 -o /dev/fd/3 3>> log; $F 6 -o /dev/stdin < log
         (echo head; $F 3 -o /dev/stdout; $F 4 -o /dev/stdout; echo tail) > both",
    );
    assert_eq!([sandbox.read("log"), sandbox.read("both")], ["kept\n6\n24\n120\n", "head\n6\n24\ntail\n"]);
}

#[test]
#[cfg(target_os = "linux")]
fn too_few_descriptors_are_an_error_and_not_a_panic() {
    for limit in 4..14 {
        let output = Sandbox::new().shell(&format!("ulimit -n {limit}; $F compute 30 --processes 2"));
        assert!(!String::from_utf8_lossy(&output.stderr).contains("panicked"), "{limit}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_or_interrupted_write_spares_the_old_file() {
    use crate::support::{signal, wait_until};
    let sandbox = Sandbox::new();
    // Nothing says beforehand how many answers there will be.
    let output =
        sandbox.write("digits", "old").shell("ulimit -f 16; seq 9999 | $F compute - --mod 10^9+7 -o digits");
    assert_eq!(output.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write to digits"));
    sandbox.fails("compute 10 -o /dev/full", 3, &["No space left"]);

    for name in ["TERM", "KILL"] {
        let mut child = sandbox.process("compute 2000000 --algorithm naive -o digits").spawn().unwrap();
        let open_files = || {
            std::fs::read_dir(format!("/proc/{}/fd", child.id()))
                .unwrap()
                .flatten()
                .filter_map(|fd| fd.path().read_link().ok())
        };
        wait_until(|| open_files().any(|file| file.parent() == Some(&sandbox.path(""))));
        signal(name, child.id());
        assert!(!child.wait().unwrap().success());
    }
    assert_eq!((sandbox.read("digits"), sandbox.list("")), ("old".to_owned(), vec!["digits".to_owned()]));
}

#[test]
fn lists_put_the_id_first() {
    let ids = |what| {
        Sandbox::new()
            .stdout(&format!("list {what}"))
            .lines()
            .map(|line| line.split(' ').next().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(ids("backends"), ["schoolbook", "gmp", "ntt"]);
    assert_eq!(
        ids("algorithms"),
        factorium::Algorithm::all().map(|algorithm| algorithm.id()).collect::<Vec<_>>()
    );
    assert!(
        ["habr", "balkan", "clojure", "prime", "fastest"]
            .iter()
            .all(|name| ids("experiments").contains(&name.to_string()))
    );
    let json: serde_json::Value =
        serde_json::from_str(&Sandbox::new().stdout("list backends --json")).unwrap();
    assert_eq!(json[1]["id"], "gmp");
}
