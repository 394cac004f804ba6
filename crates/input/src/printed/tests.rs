use super::*;
use rug::Integer;

fn read(n: u64, text: &str) -> Verdict {
    verify(text.as_bytes(), &Formula::factorial(n), None, |_, _| ()).unwrap()
}

fn digits(n: u32, radix: Radix) -> String {
    Integer::from(Integer::factorial(n)).to_string_radix(radix.value() as i32)
}

fn grouped(digits: &str, len: usize, mark: &str) -> String {
    Vec::from_iter(digits.as_bytes().rchunks(len).rev().map(|group| str::from_utf8(group).unwrap()))
        .join(mark)
}

#[test]
fn a_number_is_found_in_any_dress_and_a_wrong_digit_in_it() {
    let dresses = [
        ("{n}! = ", "", "\n"),
        ("The factorial of {n} is ", ",", ".\n"),
        ("", ".", ",00"),
        ("", "\u{202f}", " (all digits)"),
        (">>> math.factorial({n})\n", "", "L\n>>> exit()\n"),
        ("In[1]:= {n}!\n\nOut[1]= ", "\\\n \n>    ", "\n\nIn[2]:= "),
        ("ghci> fact {n}\n", "", "\nghci> \nLeaving GHCi.\n"),
        ("irb(main):001:0> (1..{n}).inject(:*)\n=> ", "_", "\nirb(main):002:0> "),
        ("Big Integer ('bigz') :\n[1] ", "", "\n"),
        ("{\"n\": {n}, \"value\": \"", "", "\"}\n"),
        ("+---+\n| f |\n+---+\n| ", "", " |\n+---+\n1 row in set (0.00 sec)\n"),
        ("\x1b[33m", "", "n\x1b[39m\n"),
        ("mpz(", "'", ")"),
        ("val it = ", "", " : int\n"),
    ];
    for (n, (label, mark, end)) in itertools::iproduct!([8, 30, 200], dresses) {
        let right = digits(n, Radix::Decimal);
        let dressed = |digits: &str| label.replace("{n}", &n.to_string()) + &grouped(digits, 3, mark) + end;
        assert_eq!(
            read(n.into(), &dressed(&right)),
            Ok((Radix::Decimal, right.len() as u64)),
            "{}",
            dressed(&right)
        );
        for at in [0, 1, right.len() / 2, right.len() - 1] {
            let other = if &right[at..=at] == "7" { "8" } else { "7" };
            for wrong in [other, "", "x", "77"].map(|new| [&right[..at], new, &right[at + 1..]].concat()) {
                assert!(read(n.into(), &dressed(&wrong)).is_err(), "{}", dressed(&wrong));
            }
        }
    }
    let long = digits(1000, Radix::Decimal);
    assert!(read(1000, &format!("{{\"value\": {long}, \"n\": 1000}}")).is_ok());
    assert!(read(1000, &format!("│ {long} │\n└{}┘\n", "─".repeat(long.len()))).is_ok());
    assert!(read(25, "n,n!\n25,15511210043330985984000000\n").is_ok());
}

#[test]
fn what_changes_the_value_is_not_passed_over() {
    for text in [
        "12345 abc\n720",
        "1e 720",
        "7! = 720",
        "-720",
        "= -720",
        "720.5",
        "720e3",
        "7.20",
        "0.720",
        "720…",
        "720...",
        "720/7",
        "2^720",
        "1\n720",
        "720\n1",
        "720 x",
        "720, 720",
        "720\njunk",
        "16#720",
    ] {
        assert!(read(6, text).is_err(), "{text}");
    }
    assert_eq!(read(5, "12\n0x"), Err(Mismatch::Character { byte: b'x', line: 2, radix: Radix::Decimal }));
    assert_eq!(read(5, "5! = 121"), Err(Mismatch::Digits));
    assert!(
        read(7, "5040,000").is_err()
            && read(7, &")".repeat(1 << 19)).is_err()
            && read(7, &"\n".repeat(1 << 19)).is_err()
    );
    let eighteen = Formula::multifactorial(6, 3).unwrap();
    assert_eq!(
        verify(&b"12"[..], &eighteen, None, |_, _| ()).unwrap(),
        Err(Mismatch::Unusual(Radix::Hexadecimal))
    );
    assert!(read(1, "1! = 2").is_err() && read(1, "[1] 2").is_err());
}

#[test]
fn the_radix_is_told_by_a_mark_or_by_the_digits() {
    for &radix in Radix::VARIANTS {
        for n in [10, 300, 25_000] {
            let text = digits(n, radix);
            assert_eq!(read(n.into(), &format!("{n}! = {text}\n")), Ok((radix, text.len() as u64)));
        }
    }
    for (text, radix) in
        [("'0b11000'", 2), ("0o30", 8), ("#x18", 16), ("5#44", 5), ("7^^33", 7), ("20r14", 20)]
    {
        assert_eq!(read(4, text).unwrap().0.value(), radix);
    }
    assert_eq!(read(1000, &digits(1000, Radix::Base7).replacen('1', "2", 1)), Err(Mismatch::Digits));
    let stray = read(1000, &digits(1000, Radix::Decimal).replacen('1', "a", 1));
    assert!(matches!(stray, Err(Mismatch::Character { byte: b'a', .. })));
    assert_eq!(read(4, "44"), Err(Mismatch::Unusual(Radix::Base5)));
}

#[test]
fn no_wrong_decimal_digit_makes_a_small_factorial_in_another_radix() {
    for n in 0..14 {
        let right = digits(n, Radix::Decimal);
        for (at, digit) in itertools::iproduct!(0..right.len(), '0'..='9') {
            let text = format!("{}{digit}{}", &right[..at], &right[at + 1..]);
            assert_eq!(read(n.into(), &text).is_ok(), text == right, "{text}");
        }
    }
}

#[test]
fn separators_and_trailers_may_straddle_the_pieces() {
    let text = grouped(&digits(130_000, Radix::Decimal), 3, "\u{2009}");
    assert!(text.len() as u64 > PIECE_BYTES);
    for padding in 0..6 {
        assert!(
            read(130_000, &format!("{}n! = {text}.{}\n", " ".repeat(padding), "0".repeat(1 << 20))).is_ok()
        );
    }
    assert!(read(130_000, &format!("{text}.{}1", "0".repeat(1 << 20))).is_err());
}
