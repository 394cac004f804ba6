//! Input that has two readings is refused with both.

use crate::support::Sandbox;

#[test]
fn both_readings_are_shown() {
    let sandbox = Sandbox::new();
    sandbox.write("point", "720.000\n");
    let cases = [
        ("2^3!", "`(2^3)!` or `2^(3!)`"),
        ("2^2!", "`(2^2)!` or `2^(2!)`"),
        ("-3!!", "`(−3)!!` or `−(3!!)`"),
        ("compute 2**3!(2)", "`(2**3)!(2)` or `2**(3!(2))`"),
        ("primorial 2^3#", "`(2^3)#` or `2^(3#)`"),
        ("estimate 10^3!", "`(10^3)!` or `10^(3!)`"),
        ("verify 2^3! point", "`(2^3)!` or `2^(3!)`"),
        ("compute 9 --over 2^2!", "`(2^2)!` or `2^(2!)`"),
        ("compute 2000 --over 1,000", "`1000`, or the list `1,0`"),
        ("run habr --sizes 10,000 --dry-run", "`1000`, or the list `1,0`"),
        ("compute 1.000", "`1000` or `1`"),
        ("compute 5 --memory 1.000M", "`1000M` or `1M`"),
        ("verify 6 point", "`720000`, or `720`"),
    ];
    for (line, readings) in cases {
        sandbox.fails(line, 2, &["ambiguous", readings]);
    }
    let queries =
        sandbox.command("compute - --mod 1000").write_stdin("5\n2^3!\n").assert().code(2).stdout("120\n");
    queries.stderr(predicates::str::contains("line 2: `2^3!` is ambiguous"));
}

#[test]
fn brackets_and_an_exponent_are_clear() {
    let sandbox = Sandbox::new();
    for (line, digits) in [
        ("(2^3)!", "40320"),
        ("2^3", "40320"),
        ("1e1!", "3628800"),
        ("(-3)!!", "-1"),
        ("compute -3 --step 2", "-1"),
    ] {
        assert_eq!(sandbox.stdout(line).trim(), digits, "{line}");
    }
    sandbox.write("grouped", "5.040").stdout("verify 7 grouped");
    sandbox.write("point", "720.000").fails("verify 7 point", 1, &["is not 7!"]);
}
