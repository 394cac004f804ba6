//! A bad experiment is refused before anything is timed, with its file and line.

use crate::support::Sandbox;

const GOOD: &str =
    "name = \"x\"\nsizes = [10]\nrounds = 1\n\n[[series]]\nalgorithm = \"tree\"\nbackend = \"gmp\"\n";

const OWN: &str = "algorithm = \"tree\"\nbackend = \"gmp\"";

#[test]
fn each_mistake_names_its_line_and_its_remedy() {
    let cases = [
        ("rounds", "ronds", 3, "nearest is `rounds`"),
        ("backend", "bakend", 7, "nearest is `backend`"),
        ("\"tree\"", "[\"naive\",\n\"prime-swong\"]", 7, "nearest is `prime-swing`"),
        ("\"gmp\"", "\"scoolbook\"", 7, "nearest is `schoolbook`"),
        ("\"tree\"\nbackend = \"gmp\"", "\"gmp-native\"\nbackend = \"ntt\"", 7, "use `gmp`"),
        ("\"gmp\"", "\"gmp\"\nsimd = \"avx2\"", 8, "use `ntt`"),
        ("\"gmp\"", "\"gmp\"\ntransform = \"fft\"", 8, "use `ntt`"),
        ("\"gmp\"", "\"ntt\"\ntransform = \"ftt\"", 8, "nearest is"),
        ("\"gmp\"", "\"gmp\"\nradix = 8", 8, "10, 16, value"),
        ("\"gmp\"", "\"gmp\"\nthreads = \"many\"", 8, "\"all\""),
        ("\"gmp\"", "[\"gmp\", \"gmp\"]", 5, "is there twice"),
        ("\"gmp\"", "\"gmp\"\nbaseline = \"tre/gmp\"", 8, "nearest is `tree/gmp`"),
        ("algorithm = \"tree\"", "", 5, "`algorithm` is missing"),
        (
            "algorithm = \"tree\"\nbackend = \"gmp\"",
            "label = \"a\"\ncommand = [\"no-such-program\"]",
            5,
            "was not found",
        ),
        ("\"gmp\"", "\"gmp\"\nworkers = 2", 8, "`range-split`"),
        ("\"gmp\"", "\"gmp\"\nexecutor = \"processes\"", 8, "cannot be split"),
        ("\"gmp\"", "\"gmp\"\nexecutor = \"proceses\"", 8, "nearest is `processes`"),
        ("\"gmp\"", "\"gmp\"\nenv = { A = \"b\" }", 8, "only a series with a `command`"),
        (OWN, "label = 'a'\ncommand = 'sh'\nenv = 'A=b'", 8, "NAME = "),
        (OWN, "label = 'a'\ncommand = 'sh'\nenv = { A = 1 }", 8, "in quotes"),
        (OWN, "label = 'a'\ncommand = 'sh'\nenv = { 'A=b' = 'c' }", 8, "not the name of a variable"),
        (OWN, "label = 'a'\ncommand = 'sh'\nenv = { FACTORIUM_N = '5' }", 8, "the run sets"),
        (OWN, "label = 'a'\ncommand = ['sh', \"\\u0000\"]", 7, "zero character"),
        (OWN, "label = 'a'\ncommand = 'sh'\ncwd = 'nowhere'", 5, "no folder nowhere"),
        ("rounds = 1", "budget = 60", 3, "such as"),
        ("[10]", "[]", 2, "empty"),
        ("[10]", "[\"\"]", 2, "empty"),
        ("[10]", "[10,\n-5]", 3, "negative"),
        ("[10]", "[2.5]", 2, "not a whole number"),
        ("[10]", "[1.000]", 2, "ambiguous"),
        ("[10]", "[true]", 2, "boolean"),
        ("[10]", "[1e15]", 5, "memory"),
        ("[10]", "[10", 3, "invalid TOML"),
        ("rounds = 1", "rounds = 0", 3, "between 1 and"),
        ("rounds = 1", "time_limit = 60", 3, "such as"),
        ("\"x\"", "\"../x\"", 1, "names a folder"),
        ("rounds = 1", "title = \"a\\u001b[2J\"", 3, "printable"),
        ("rounds = 1", "published = { file = \"none.csv\", source = \"s\" }", 3, "cannot read none.csv"),
    ];
    for (old, new, line, remedy) in cases {
        let sandbox = Sandbox::new();
        sandbox.write("good.toml", GOOD).write("bad.toml", GOOD.replacen(old, new, 1));
        sandbox.fails("run good.toml bad.toml", 2, &[&format!("bad.toml:{line}: "), remedy]);
        assert_eq!(sandbox.list(""), ["bad.toml", "good.toml"]);
    }
}

#[test]
fn a_file_that_is_missing_endless_or_not_text_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.fails("run balcan", 2, &["nearest is `balkan`"]);
    sandbox.fails("run none.toml", 2, &["no experiment file none.toml"]);
    sandbox.fails("run /dev/zero", 2, &["larger than the limit"]);
    sandbox.write("x.toml", b"name = \"x\"\ntitle = \"caf\xe9\"").fails(
        "run x.toml",
        2,
        &["x.toml", "line 2", "UTF-8"],
    );
    sandbox.fails("run habr --series nothing", 2, &["naive/schoolbook"]);
    let many = format!("{:?}", (1..=1000).collect::<Vec<u32>>());
    sandbox.write("x.toml", format!("{}threads = {many}", GOOD.replace("[10]", &many))).fails(
        "run x.toml",
        2,
        &["more than 10000 cells"],
    );
}

#[test]
fn a_file_saved_on_windows_means_the_same() {
    let sandbox = Sandbox::new();
    let expected = sandbox.write("x.toml", GOOD).stdout("run x.toml --dry-run");
    assert_eq!(expected, "x: 1 cell, 1 round, time limit 1m\n  tree/gmp: 10\n");
    let windows = format!("\u{feff}# café\n{GOOD}").replace('\n', "\r\n");
    for bytes in [windows.clone().into_bytes(), windows.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        assert_eq!(sandbox.write("x.toml", bytes).stdout("run x.toml --dry-run"), expected);
    }
}
