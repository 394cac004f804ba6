//! The relatives of n! through the command: their digits, their remainders, and their split jobs.

use crate::support::{Sandbox, gmp_factorial};
use factorium::Integer;

#[test]
fn each_spelling_prints_its_number() {
    let cases = [
        ("4!!", "8"),
        ("0!!", "1"),
        ("10!!!", "280"),
        ("10!(7)", "30"),
        ("compute 10 --step 3", "280"),
        ("compute 3 --step 5", "3"),
        ("compute 1e19 --step 6e18", "40000000000000000000000000000000000000"),
        ("30#", "6469693230"),
        ("primorial 1", "1"),
        ("binomial 4 5", "0"),
        ("binomial 4 5 --processes 2", "0"),
        ("binomial 0 0", "1"),
        ("binomial 1e20 2", "4999999999999999999950000000000000000000"),
        ("binomial 1e9999999 1e9999999", "1"),
        ("compute -1 --step 2", "1"),
        ("(-1)!!", "1"),
        ("(-3)!!", "-1"),
        ("binomial -5 3", "-35"),
        ("binomial -10^2 2", "5050"),
        ("binomial -1e+2 2", "5050"),
        ("binomial -5 3 --mod 100", "65"),
        ("binomial 5 -2", "0"),
        ("binomial 1e10000000 0", "1"),
        ("(2*2+1)!", "120"),
        ("1e6 --mod 10^9+7", "641102369"),
        ("1e6 --mod 1e9+7", "641102369"),
        ("2^64-60 --mod 2^64-59", "18446744073709551556"),
        ("20 --mod 23", "11"),
        ("20 --mod 23 --radix 16", "b"),
        ("0 --mod 1", "0"),
        ("1e19 --mod 18446744073709551615", "0"),
        ("52 --over 5,47 --mod 1000", "960"),
        ("binomial 1e100 2 --mod 7", "6"),
        ("1e18# --mod 30", "0"),
        ("range 48 52", "311875200"),
        ("range 5 4", "1"),
        ("range -3 -1", "-6"),
        ("range -1e30 1e30 --processes 2", "0"),
        ("range 2^64-1 2^64", "340282366920938463444927863358058659840"),
        ("range -3 -1 --mod 10^20", "99999999999999999994"),
        ("range 1e30+1 1e30+1e9+6 --mod 10^9+7", "0"),
        ("25 --mod 2^64", "7034535277573963776"),
        ("1e18 --mod 10^40", "0"),
        ("10 --radix 36", "25s00"),
        ("5 --radix 2", "1111000"),
    ];
    for (line, digits) in cases {
        assert_eq!(Sandbox::new().stdout(line), format!("{digits}\n"), "{line}");
    }
    let json: serde_json::Value =
        serde_json::from_str(&Sandbox::new().stdout("estimate 1e5 --json")).unwrap();
    let digits = gmp_factorial(100_000).to_string();
    assert_eq!(json["last_nonzero_digits"], digits[digits.trim_end_matches('0').len() - 10..][..10]);
}

#[test]
fn a_refusal_gives_its_reason_and_leaves_no_file() {
    let sandbox = Sandbox::new();
    let cases = [
        ("compute 5 --step 0", "a step of 0"),
        ("5!! --step 3", "plain N"),
        ("5# --over 2", "plain N"),
        ("5 --mod 0", "a modulus of 0"),
        ("1e18 --mod 10^40+121", "years"),
        ("range 5", "<B> is required"),
        ("range 1 1e30", "2^64 numbers"),
        ("range 1e100000 1e100000+1 --processes 2", "100,000 digits"),
        ("5 --mod 7 --processes 2", "cannot be used with"),
        ("5 --mod 7 --algorithm tree", "only by `auto`"),
        ("5 --over 4,4 --mod 7", "whole"),
        ("5!! --algorithm range-split --processes 2", "use `auto`"),
        ("binomial 5! 2", "not a number"),
        ("binomial -5 -7", "conventions disagree"),
        ("binomial 5", "<K> is required"),
        ("binomial -5 3 --parts 1", "ask for C(7, 3)"),
        ("compute -1 --step 1", "negative"),
        ("compute -2 --step 2", "no whole number"),
        ("(-1)!", "is negative"),
        ("primorial -10^3", "is negative"),
        ("5+1!", "`(5+1)!` or `5+(1!)`"),
        ("5 --mod 3-10", "is negative"),
        ("binomial 1e10000001 2", "ten million digits"),
        ("binomial 1e100000 2 --processes 2", "100,000 digits"),
        ("binomial 1e100001 2 --store scratch", "100,000 digits"),
        ("binomial 1e100 1e50", "memory"),
        ("binomial 1e200000 2 --processes 2", "100,000 digits"),
        ("primorial 1e15", "memory"),
        ("primorial 1e15 --store scratch", "stops at"),
        ("primorial 1e15 --mod 4", "days"),
        ("4e18 --mod 18446744073709551557", "days"),
    ];
    for (line, cause) in cases {
        sandbox.fails(&format!("{line} -o digits"), 2, &[cause]);
        assert!(
            sandbox.list(".").iter().all(|name| name == "scratch" && sandbox.list(name).is_empty()),
            "{line}"
        );
    }
}

/// The command that computes each, the arguments that verify it, and its value.
pub fn large_relatives() -> [(&'static str, &'static str, Integer); 8] {
    let range = |first: u128, count: u64| factorium_core::by_gmp(&factorium::Formula::rising(first, count));
    [
        ("300001!!", "300001!!", Integer::factorial_2(300_001).into()),
        ("compute 1000000 --step 7", "1000000 --step 7", Integer::factorial_m(1_000_000, 7).into()),
        ("primorial 2e6", "2e6#", Integer::primorial(2_000_000).into()),
        ("binomial 3e6 1e6", "3e6 --choose 1e6", Integer::binomial_u(3_000_000, 1_000_000).into()),
        ("binomial 1e30 3e4", "1e30 --choose 3e4", Integer::from(10u128.pow(30)).binomial(30_000)),
        ("range 1e5 2e5", "1e5 --to 2e5", range(100_000, 100_001)),
        ("range 1e12 1e12+5e4", "1e12 --to 1e12+5e4", range(10u128.pow(12), 50_001)),
        ("range 1e30 1e30+2e4", "1e30 --to 1e30+2e4", range(10u128.pow(30), 20_001)),
    ]
}

#[test]
fn split_jobs_give_the_same_digits_and_verify_knows_them() {
    let sandbox = Sandbox::new();
    for (line, checked, value) in large_relatives() {
        for (flags, radix) in
            [("--processes 2", 10), ("--store scratch --memory 44MiB", 16), ("--processes 2", 7)]
        {
            sandbox.stdout(&format!("{line} {flags} --radix {radix} -o digits"));
            assert!(sandbox.read("digits") == value.to_string_radix(radix) + "\n", "{line} {flags}");
            assert!(sandbox.stdout(&format!("verify {checked} digits")).contains(&format!("base {radix})")));
        }
        sandbox.write("digits", (value + 1u8).to_string()).fails(
            &format!("verify {checked} digits"),
            1,
            &["differ"],
        );
    }
}

#[test]
fn a_negative_number_keeps_its_sign_wherever_it_is_computed() {
    let (sandbox, value) = (Sandbox::new(), Integer::from(-100_000).binomial(30_001));
    for flags in ["", "--processes 2", "--store scratch"] {
        sandbox.stdout(&format!("binomial -1e5 30001 {flags} -o digits"));
        assert!(sandbox.read("digits") == format!("{value}\n"), "{flags}");
    }
    let job = factorium::Job::new(factorium::Formula::binomial(-100_000, 30_001).unwrap());
    assert!(job.store(sandbox.path("scratch")).evaluate().unwrap() == value);
    assert!(sandbox.stdout("verify -1e5 --choose 30001 digits").contains("is C(-100000, 30001)"));
    for (text, is_right) in [
        ("-35", true),
        ("C(-5, 3) = −35", true),
        ("-0x23", true),
        ("35", false),
        ("C(-5, 3) = 35", false),
        ("--35", false),
    ] {
        sandbox.write("digits", text).fails("verify -5 --choose 3 digits", i32::from(!is_right), &[]);
    }
    sandbox.write("digits", "-35").fails("verify 7 --choose 3 digits", 1, &["is not"]);
    sandbox.stdout("binomial 7 3 --parts 1 -o parts");
    sandbox.fails("verify -5 --choose 3 parts", 1, &["no minus sign"]);
}

#[test]
fn a_split_job_takes_the_longest_argument_that_is_promised() {
    let digits = Sandbox::new().stdout("binomial 1e100000-1 2 --processes 2");
    assert!(digits == format!("{}\n", (Integer::from(Integer::u_pow_u(10, 100_000)) - 1u8).binomial(2)));
}

#[test]
fn a_number_that_is_too_regular_for_the_fft_is_right_and_says_so_once() {
    let output = Sandbox::new().command("binomial 1e100000 20 --transform fft").output().unwrap();
    let n = Integer::from(Integer::u_pow_u(10, 100_000));
    assert!(output.stdout == format!("{}\n", n.binomial(20)).as_bytes());
    assert_eq!(output.stderr, b"a product is too regular for the FFT, so the NTT computes it again\n");
}
