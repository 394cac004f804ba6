//! Stored runs with made-up samples, for reports whose right contents are known.

use crate::support::Sandbox;
use serde_json::{Value, json};

/// A series' label, and its time in nanoseconds at each size. A time of 0 is a timeout.
pub type Times<'a> = (&'a str, Vec<(u64, f64)>);

/// Six rounds. The host drifts from round to round, and the `i`th series wobbles by up to 2%.
pub fn store(sandbox: &Sandbox, folder: &str, config: &str, series: &[Times]) {
    let mut samples = csv::Writer::from_writer(Vec::new());
    samples
        .write_record(["series", "n", "round", "wall_ns", "multiply_ns", "peak_rss_bytes", "status"])
        .unwrap();
    for (i, (label, cells)) in series.iter().enumerate() {
        for &(n, ns) in cells {
            for round in 0..if ns > 0.0 { 6 } else { 1 } {
                let drift = [0.5, 0.8, 1.0, 1.0, 1.25, 2.0][round];
                let wobble = 1.0 + [-0.02, 0.02, 0.0, 0.0, 0.01, -0.01][round] * (i % 2) as f64;
                let (wall, status) = (ns * drift * wobble, if ns > 0.0 { "ok" } else { "timeout" });
                let figures = [n as f64, round as f64 + 1.0, wall, 0.9 * wall, 5e6 + ns.sqrt().round() * 1e3];
                let fields = figures.map(|figure| figure.to_string());
                samples
                    .write_record([&[label.to_string()], &fields[..], &[status.to_owned()]].concat())
                    .unwrap();
            }
        }
    }
    let mut info: Value = serde_json::from_str(include_str!("../data/format-1/run.json")).unwrap();
    let planned = |(label, cells): &Times| json!({"label": label, "sizes": Vec::from_iter(cells.iter().map(|cell| cell.0))});
    info["plan"]["series"] = series.iter().map(planned).collect();
    std::fs::create_dir_all(sandbox.path(folder)).unwrap();
    sandbox
        .write(&format!("{folder}/config.toml"), config)
        .write(&format!("{folder}/run.json"), info.to_string())
        .write(&format!("{folder}/samples.csv"), samples.into_inner().unwrap());
}

/// Changes a stored run's `run.json`.
pub fn change_info(sandbox: &Sandbox, folder: &str, change: impl FnOnce(&mut Value)) {
    let file = format!("{folder}/run.json");
    let mut info: Value = serde_json::from_str(&sandbox.read(&file)).unwrap();
    change(&mut info);
    sandbox.write(&file, info.to_string());
}

pub const HOSTILE: &str = r#"=1+1 <script>alert(1)</script> \input{x} | *b* [l](u) $x$ & 100% ../.."#;

/// One point, a size of zero, a series that only timed out, and thirty with long or foreign labels.
pub fn store_awkward_runs(sandbox: &Sandbox) -> &'static str {
    let one = |name: &str, sizes: &str| {
        format!("name = '{name}'\nsizes = {sizes}\n[[series]]\nalgorithm = 'auto'\n")
    };
    store(sandbox, "point", &one("point", "1000"), &[("auto/ntt", vec![(1000, 1e4)])]);
    store(sandbox, "zero", &one("zero", "0"), &[("auto/ntt", vec![(0, 20.0)])]);
    store(sandbox, "timeout", &one("timeout", "1e9"), &[("auto/ntt", vec![(1_000_000_000, 0.0)])]);

    let mut labels: Vec<String> = (4..30).map(|i| format!("series {i}")).collect();
    labels.extend([HOSTILE, "Факториал, παραγοντικό", "階乗の計算"].map(str::to_owned));
    labels.insert(0, "a label that goes on and on, ".repeat(5) + &"W".repeat(50));
    let tables = labels.iter().map(|label| format!("[[series]]\nalgorithm = 'auto'\nlabel = '{label}'\n"));
    let claim =
        format!("[[claim]]\ntext = '{HOSTILE}'\nrule = {{ series = '{HOSTILE}', against = '*', place = 1 }}");
    let config = format!(
        "name = 'thirty ü'\ntitle = '{HOSTILE}'\nsizes = [0, 10, 1e3, 1e5]\n{}{claim}",
        String::from_iter(tables)
    );
    let cells =
        |i: usize| [0, 10, 1000, 100_000].map(|n| (n, 50.0 + n as f64 * 1.4f64.powi(i as i32))).to_vec();
    let mut series: Vec<Times> =
        labels.iter().enumerate().map(|(i, label)| (label.as_str(), cells(i))).collect();
    series[5].1[3].1 = 0.0;
    store(sandbox, "thirty", &config, &series);
    "point zero timeout thirty"
}
