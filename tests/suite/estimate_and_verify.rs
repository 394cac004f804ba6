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

#[test]
fn an_estimate_is_for_any_formula_radix_and_count_of_digits() {
    let sandbox = Sandbox::new();
    let text = sandbox.stdout("estimate 4200 --radix 12");
    assert!(text.contains(" 12,413 in base 12\n") && text.contains(" 2,095 in base 12\n"), "{text}");
    assert!(sandbox.stdout("estimate -5 --choose 3").contains("negative"));
    let relatives = crate::family::large_relatives().map(|(_, arguments, value)| (arguments, value));
    for (arguments, value) in relatives.into_iter().chain([("1e5", gmp_factorial(100_000))]) {
        let json = sandbox.stdout(&format!("estimate {arguments} --digits 50 --memory 1G --json"));
        let (json, text): (serde_json::Value, _) = (serde_json::from_str(&json).unwrap(), value.to_string());
        let nonzero = text.trim_end_matches('0');
        assert_eq!((&json["digits"], &json["bits"]), (&text.len().into(), &value.significant_bits().into()));
        assert_eq!(json["leading_digits"], text[..text.len().min(50)]);
        assert_eq!(json["last_nonzero_digits"], nonzero[nonzero.len().saturating_sub(50)..]);
    }
    assert!(sandbox.stdout("estimate 52 --over 5,47").contains(" 2598960\n"));
    let bits = (factorium::Integer::from(1) << 200) - 100;
    assert!(sandbox.stdout("estimate 2^200 --choose 2^199 --json").contains(&format!("\"bits\": {bits},")));
    sandbox.fails("estimate 5 --digits 101", 2, &["between 1 and 100"]);
    sandbox.fails("estimate 52 --over 5,47 --memory 1G", 2, &["cannot be used with"]);
    sandbox.fails("estimate 99!! --algorithm balkan", 2, &["use `auto`"]);
    sandbox.fails("estimate 2e11 --memory 41MiB --workers 1024", 2, &["needs about 1.2 GB"]);
    sandbox.fails("estimate 1e18#", 2, &["every prime up to N"]);
}

/// Each file is 20! as the real program packed it.
#[test]
fn a_packed_file_is_refused_with_the_pipe_that_reads_it() {
    let sandbox = Sandbox::new();
    for (file, packer) in
        [("20.gz", "gzip"), ("20.bz2", "bzip2"), ("20.xz", "xz"), ("20.zst", "zstd"), ("20.zip", "zip")]
    {
        let bytes =
            std::fs::read(format!("{}/tests/data/packed/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let pipe = format!("{file} | factorium verify 20 - --radix 10");
        sandbox.write(file, bytes).fails(
            &format!("verify 20 {file} --radix 10"),
            2,
            &[&format!("packed by {packer};"), &pipe],
        );
    }
    let refusal = String::from_utf8(sandbox.shell("cp 20.gz 'a b'; $F verify '20!' 'a b'").stderr).unwrap();
    let pipe = refusal.split("way: ").nth(1).unwrap().replace("factorium", "$F");
    assert!(sandbox.shell(&pipe).stdout.starts_with(b"- is 20!"), "{pipe}");
    sandbox.write("10", include_bytes!("../data/packed/20.gz")).fails(
        "verify 10 10 --radix 10",
        2,
        &["verify 10 - --radix 10"],
    );
    assert_eq!(sandbox.shell("$F verify 20 - < 20.gz").status.code(), Some(2));
}
