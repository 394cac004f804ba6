//! `factorium estimate` and `factorium verify`.

use crate::support::{Sandbox, gmp_factorial};

/// The expected values are from PARI/GP's `lngamma` at 100 digits.
#[test]
fn estimates_are_exact_where_floating_point_is_not() {
    let cases = [
        ("6561101970383", "81244041273654", "269886863249137", "10000000000000014241"),
        ("1125899906842625", "16457510087028483", "54670665129992077", "63993780475502793714"),
        ("18446744073709551615", "347382171305201285695", "1153978594521722658410", "12705175056540784553"),
    ];
    for (n, digits, bits, leading) in cases {
        let json: String =
            Sandbox::new().stdout(&format!("estimate {n} --json")).split_whitespace().collect();
        let facts = [
            format!("\"digits\":{digits},"),
            format!("\"bits\":{bits},"),
            format!("\"leading_digits\":\"{leading}\""),
        ];
        assert!(facts.iter().all(|fact| json.contains(fact)), "{json}");
    }
}

#[test]
fn a_right_file_passes_however_it_was_saved() {
    let sandbox = Sandbox::new();
    let (decimal, hex) = (gmp_factorial(300_000).to_string(), gmp_factorial(300_000).to_string_radix(16));
    let wrapped = |text: &str| text.as_bytes().chunks(76).collect::<Vec<_>>().join(&b"\r\n"[..]);
    let utf16: Vec<u8> = format!("\u{feff}{decimal}\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files = [
        decimal.clone().into(),
        hex.clone().into(),
        wrapped(&decimal),
        wrapped(&hex.to_uppercase()),
        format!("\u{feff}0x{hex}").into(),
        utf16,
    ];
    for file in files {
        assert!(
            sandbox.write("digits", file).stdout("verify 300000 digits").starts_with("digits is 300000!")
        );
    }
    assert!(sandbox.write("digits", "58980").stdout("verify 9 digits").contains("base 16"));
    sandbox.fails("verify 9 digits --radix 10", 1, &["is not 9!"]);
    sandbox
        .command("verify 5 - --json")
        .write_stdin("120\n")
        .assert()
        .success()
        .stdout(predicates::str::contains("\"matches\": true"));
}

#[test]
fn a_wrong_file_is_a_negative_answer() {
    let sandbox = Sandbox::new();
    for radix in [10, 16] {
        let right = gmp_factorial(300_000).to_string_radix(radix).into_bytes();
        for at in [0, 1 << 20, right.len() - 1] {
            let mut changed = right.clone();
            changed[at] = if right[at] == b'3' { b'4' } else { b'3' };
            sandbox.write("digits", changed).fails("verify 300000 digits", 1, &["its digits differ"]);
        }
        sandbox.write("digits", &right[..right.len() - 1]).fails(
            "verify 300000 digits",
            1,
            &["is not 300000!"],
        );
        sandbox.fails("verify 1e18 digits", 1, &["there should be about"]);
    }
    sandbox.write("digits", "").fails("verify 0 digits", 1, &["no digits"]);
    sandbox.write("digits", "12\n0x").fails("verify 5 digits", 1, &["line 2 has `x`"]);
    sandbox.fails("verify 5 missing", 2, &["cannot read missing"]);
    sandbox.fails("verify 5 .", 2, &["cannot read ."]);
}

/// `make.sh` beside the files says how each was printed.
#[test]
fn what_real_tools_print_passes_until_one_digit_changes() {
    let (sandbox, mut count) = (Sandbox::new(), 0);
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/printed")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "txt") {
            let mut text = std::fs::read(&path).unwrap();
            let name = path.file_name().unwrap().to_str().unwrap();
            sandbox.write(name, &text).stdout(&format!("verify 300 {name}"));
            let digit = text.iter_mut().rev().skip(300).find(|byte| byte.is_ascii_digit()).unwrap();
            *digit ^= 1;
            sandbox.write(name, &text).fails(&format!("verify 300 {name}"), 1, &["its digits differ"]);
            count += 1;
        }
    }
    assert!(count >= 20);
}
