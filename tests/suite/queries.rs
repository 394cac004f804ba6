//! `compute - --mod M` and its like.

use crate::support::{Sandbox, gmp_factorial};
use factorium::Integer;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

/// The exit status, the answers and the messages.
fn ask(line: &str, queries: impl Into<Vec<u8>>) -> (i32, String, String) {
    let output = Sandbox::new().command(line).write_stdin(queries).output().unwrap();
    let [answers, messages] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    (output.status.code().unwrap(), answers, messages)
}

#[test]
fn each_line_has_its_answer() {
    let utf16: Vec<u8> = "\u{feff}5\r\n6\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let cases: [(&str, &[u8], &str); 10] = [
        ("compute - --mod 1000", b"5\r6\r\r7\r\n8\r", "120\n720\n\n40\n320\n"),
        ("binomial - --mod 100", b"52 5\r4 2", "60\n6\n"),
        ("compute - --mod 10^9+7", b"5\n 1e6! \r\n\n9!!\n10#\n(-1)!!", "120\n641102369\n\n945\n210\n1\n"),
        ("compute - --mod 1000 --step 2", b"9\n10\n", "945\n840\n"),
        ("compute - --mod 1000 --radix 16", b"5\n", "78\n"),
        ("compute - --mod 1000", &utf16, "120\n720\n"),
        ("compute - --mod 1000", b"\xef\xbb\xbf5\n", "120\n"),
        ("compute - --mod 1000", b"", ""),
        ("binomial - --mod 100", b"52 5\n-5\t3\n1e100  2\n3 4\n", "60\n65\n0\n0\n"),
        ("primorial - --mod 100", b"10\n", "10\n"),
    ];
    for (line, queries, answers) in cases {
        assert_eq!(ask(line, queries), (0, answers.to_owned(), String::new()), "{line}");
    }
}

#[test]
fn many_lines_agree_with_gmp() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let pairs = Vec::from_iter((0..20_000).map(|_| (rng.u32(..2000), rng.u32(..1500))));
    let (queries, modulus): (String, _) =
        (pairs.iter().map(|(n, k)| format!("{n} {k}\n")).collect(), 720_720 * 1009u64);
    let answers: String =
        pairs.iter().map(|&(n, k)| format!("{}\n", Integer::from(n).binomial(k) % modulus)).collect();
    assert!(ask(&format!("binomial - --mod {modulus}"), queries).1 == answers);
}

#[test]
fn a_bad_line_is_named_after_the_answers_before_it() {
    let long = format!("5\n{}", "1".repeat(2 << 20));
    let cases: [(&str, &[u8], &str); 7] = [
        ("compute", b"5\nten\n6\n", "line 2: `ten` is not a number"),
        ("compute", b"5\n100 200\n", "line 2: `100 200` is more than one number"),
        ("compute", b"5\n-1\n", "line 2: `-1` is negative"),
        ("compute", b"5\n\xff\n", "line 2: "),
        ("compute", b"5\n4e18\n", "line 2: this would take"),
        ("compute", long.as_bytes(), "line 2: it is longer than"),
        ("binomial", b"10 3\n10,3\n", "line 2: `10,3` is not an N and a K"),
    ];
    for (command, queries, cause) in cases {
        let (status, answers, message) = ask(&format!("{command} - --mod 2^64-59"), queries);
        assert!((status, answers.as_str()) == (2, "120\n") && message.contains(cause), "{answers} {message}");
    }
    assert!(ask("compute -", "5").2.contains("needs `--mod M`") && ask("binomial - 3 --mod 7", "5").0 == 2);
    assert!(ask("compute - --mod 7", *include_bytes!("../data/packed/20.gz")).2.contains("`gzip -dc`"));
}

#[test]
fn a_file_of_answers_appears_only_when_it_is_whole() {
    let sandbox = Sandbox::new();
    assert!(sandbox.shell("seq 4 6 | $F compute - --mod 1000 -o answers").status.success());
    assert!(!sandbox.shell("printf '7\\nx\\n' | $F compute - --mod 1000 -o answers").status.success());
    assert_eq!((sandbox.read("answers").as_str(), sandbox.list(".").len()), ("24\n120\n720\n", 1));
    assert_eq!(sandbox.shell("yes 5 | $F compute - --mod 7 | head -n 1").stdout, b"1\n");
}

/// It would hang if an answer waited for more input.
#[test]
fn a_program_can_wait_for_each_answer_and_the_memory_stays_as_it_is() {
    let sandbox = Sandbox::new();
    let mut child = sandbox
        .process("compute - --mod 1e9+7")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut queries, mut answers) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut peak_kib_after = |n: u64, lines: usize| {
        queries.write_all(format!("{n}\n").repeat(lines).as_bytes()).unwrap();
        let expected = (gmp_factorial(n) % 1_000_000_007u32).to_string();
        assert!(answers.by_ref().take(lines).all(|answer| answer.unwrap() == expected));
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap().parse::<u64>().unwrap()
    };
    peak_kib_after(5, 1);
    let first = peak_kib_after(1000, 4000);
    assert!((0..250).map(|_| peak_kib_after(1000, 4000)).max().unwrap() < first + 1000);
    drop(queries);
    assert!(child.wait().unwrap().success());
}

#[test]
fn ranges_and_a_modulus_beyond_a_word_are_answered_too() {
    let (status, answers, message) = ask("range - --mod 10^20", "5 7\n\n-3 -1\n21 35\n9\n");
    assert_eq!((status, answers.as_str()), (2, "210\n\n99999999999999999994\n47252019052922880000\n"));
    assert!(message.contains("line 5") && message.contains("an A and a B"), "{message}");
}
