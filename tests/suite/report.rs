//! The files of a report.

use crate::made_up::{HOSTILE, store, store_awkward_runs};
use crate::stored_runs::copy_fixture;
use crate::support::{Sandbox, columns, reference_runs};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut all = BTreeMap::new();
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        match entry.path() {
            path if path.is_dir() => {
                all.extend(files(&path).into_iter().map(|(rest, bytes)| (name.join(rest), bytes)))
            }
            path => _ = all.insert(name, std::fs::read(path).unwrap()),
        }
    }
    all
}

fn has(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

#[test]
fn a_report_has_every_format_and_the_same_bytes_on_any_number_of_cores() {
    let sandbox = Sandbox::new();
    copy_fixture(&sandbox, "run", |_, text| text);
    let before = files(&sandbox.path("run"));
    sandbox.stdout("report run");
    assert!(
        sandbox.shell("RAYON_NUM_THREADS=1 TZ=Asia/Tokyo $F report ./run/ --plots again").status.success()
    );
    let written = files(&sandbox.path("plots"));
    assert!(written == files(&sandbox.path("again")) && before == files(&sandbox.path("run")));

    let file = |name: String| &written[Path::new(&name)];
    // The series meet at one size only, and their peaks of memory are alike, so these would say nothing.
    assert!(
        ["heat", "relative", "memory"]
            .iter()
            .all(|chart| !sandbox.path(&format!("plots/fixture/{chart}.svg")).exists())
    );
    for chart in ["linear", "log", "ranked", "published", "speedup", "efficiency", "timeline"] {
        let [svg, png, pdf] = ["svg", "png", "pdf"].map(|kind| file(format!("fixture/{chart}.{kind}")));
        assert!(has(svg, b"width=\"7in\"") && has(svg, b"@font-face") && has(svg, b"AMD EPYC"), "{chart}");
        // 2,100 pixels across, and 11,811 to the metre.
        assert!(has(png, b"IHDR\0\0\x08\x34") && has(png, b"pHYs\0\0\x2e\x23"), "{chart}");
        assert!(
            has(pdf, b"/MediaBox [0 0 504 ") && has(pdf, b"/FontFile2") && !has(pdf, b"/Image\n"),
            "{chart}"
        );
    }
    assert!(has(file("fixture/tables/times.tex".to_owned()), b"\\toprule"));
    assert!(sandbox.read("plots/report.md").contains("    factorium run run\n"));
}

#[test]
fn a_source_gets_a_sentence_its_table_its_charts_its_claims_and_links_on_both_pages() {
    let sandbox = Sandbox::new();
    sandbox.command("report").args(reference_runs(&["regression", "balkan"])).assert().success();
    let order = |page: &str, chart: fn(&str) -> String| {
        let (text, [lead, linear, log]) =
            (sandbox.read(page), ["ranked-published", "linear", "log"].map(chart));
        let marks = [
            "its main claim",
            &lead,
            "main claim, “balkan",
            "Milliseconds on Mono 4.8.1: the median",
            "Milliseconds, as published",
            &linear,
            &log,
            "Balkan Journal: its claims",
            "balkan/tables/beside.",
            "Its tables and charts",
        ];
        let places = marks.map(|mark| text.find(mark).unwrap_or_else(|| panic!("{page} lacks {mark}")));
        assert!(places.is_sorted(), "{page}: {places:?}");
    };
    order("plots/index.html", |name| format!("<figure class=\"{name}\""));
    order("plots/report.md", |name| format!("(balkan/{name}.svg)"));
}

#[test]
fn the_papers_tables_have_their_own_rows_and_columns_and_their_charts_one_pair_of_axes() {
    let sandbox = Sandbox::new();
    sandbox.command("report").args(reference_runs(&["habr", "balkan"])).assert().success();
    let table = |name: &str| sandbox.read(format!("plots/{name}/tables/measured.csv"));
    let rows =
        |name: &str| columns(&sandbox.csv(&format!("plots/{name}/tables/measured.csv")), &["n"]).join(" ");
    assert_eq!(
        rows("habr"),
        "naive/dotnet4 tree/dotnet4 factor/dotnet4 naive/gmp tree/gmp factor/gmp gmp-native/gmp best"
    );
    let ids = "balkan swing squared-diff-prod split swing-rational-double hyper swing-simple swing-rational swing-double \
        boiten-split product-recursive squared-diff best";
    assert_eq!(rows("balkan"), ids.replace(' ', "/dotnet4 "));
    let header = |sizes: &str| format!("n,\"{} (ms)\"", sizes.replace(' ', " (ms)\",\""));
    assert!(table("habr").starts_with(&(header("1,000 2,000 5,000 10,000 20,000 50,000 100,000") + "\n")));
    assert!(
        table("balkan")
            .starts_with(&(header("1,000 2,500 5,000 10,000 25,000 50,000 100,000") + ",average (ms)\n"))
    );
    let page = sandbox.read("plots/report.md");
    assert!(page.contains("gives 1,600 ms for naive, 900 ms for tree and 900 ms for factor at n = 50,000"));
    assert_eq!(page.matches("as published").count(), 1);
    for chart in ["habr/linear", "habr/log", "balkan/linear", "balkan/log"] {
        let svg = sandbox.read(format!("plots/{chart}.svg"));
        assert!(
            svg.matches("\nTime").count() == 1 && !svg.contains("parallel") && !svg.contains("schoolbook"),
            "{chart}"
        );
    }
    assert!(!sandbox.path("plots/habr/scaled.svg").exists(), "the article has figures at one size only");
}

#[test]
fn the_reference_page_is_short_and_every_link_leads_to_a_file() {
    let sandbox = Sandbox::new();
    let runs =
        std::fs::read_dir(reference_runs(&[])[0].parent().unwrap()).unwrap().map(|run| run.unwrap().path());
    sandbox.command("report").args(runs).assert().success();
    let (markdown, html) = (sandbox.read("plots/report.md"), sandbox.read("plots/index.html"));
    assert!(markdown.split_whitespace().count() < 12_000 && markdown.matches("\n## ").count() == 8);
    let links = markdown.split("](").skip(1).chain(html.split("<a href=\"").skip(1));
    let files = Vec::from_iter(
        links.filter_map(|rest| rest.split([')', '"']).next()).filter(|link| !link.starts_with('#')),
    );
    assert!(files.len() > 200);
    files.iter().for_each(|file| assert!(sandbox.path("plots").join(file).is_file(), "{file}"));
}

#[test]
fn split_jobs_have_a_table_of_speed_up_and_efficiency() {
    let sandbox = Sandbox::new();
    let config = "name = 'x'\nsizes = 10\n[[series]]\nlabel = 'job'\nalgorithm = 'auto'\nworkers = [1, 4]";
    store(
        &sandbox,
        "run",
        config,
        &[("job, 1 worker", vec![(10, 6e6)]), ("job, 4 workers", vec![(10, 2e6)])],
    );
    sandbox.stdout("report run");
    let names = ["series", "workers", "time on one (ms)", "time on all (ms)", "speed-up", "efficiency"];
    assert_eq!(columns(&sandbox.csv("plots/x/tables/scaling.csv"), &names), ["job 4 6 2 3 0.75"]);
}

#[test]
fn a_page_has_no_column_without_an_entry() {
    let sandbox = Sandbox::new();
    sandbox.command("report").args(reference_runs(&["habr", "clojure", "scaling"])).assert().success();
    let page = sandbox.read("plots/report.md");
    let tables = Vec::from_iter(page.split("\n\n").filter(|block| block.starts_with('|')));
    assert!(tables.len() > 6);
    for table in tables {
        let rows =
            Vec::from_iter(table.lines().skip(2).map(|line| Vec::from_iter(line.split('|').map(str::trim))));
        let is_filled = |i: usize| rows.iter().any(|row| row[i].chars().any(char::is_alphanumeric));
        assert!((1..rows[0].len() - 1).all(is_filled), "{table}");
    }
}

#[test]
fn the_width_the_title_and_the_footer_of_charts_can_be_chosen() {
    let sandbox = Sandbox::new();
    store_awkward_runs(&sandbox);
    sandbox.stdout("report point --width one-column --title Mine");
    let svg = sandbox.read("plots/point/log.svg");
    assert!(svg.contains("width=\"3.4in\"") && svg.contains("\nMine\n") && !svg.contains("\npoint\n"));
    sandbox.stdout("report point --no-title");
    assert!(!sandbox.read("plots/point/log.svg").contains("\npoint\n"));
    sandbox.stdout("report point");
    let svg = sandbox.read("plots/point/log.svg");
    assert!(svg.contains("\npoint\n") && svg.contains("AMD EPYC"));
    sandbox.stdout("report point --no-footer");
    assert!(!sandbox.read("plots/point/log.svg").contains("AMD EPYC"));
}

#[test]
fn an_empty_panel_has_no_scale_and_one_long_label_leaves_the_legend_its_columns() {
    let sandbox = Sandbox::new();
    store_awkward_runs(&sandbox);
    sandbox.stdout("report timeout thirty");
    let empty = sandbox.read("plots/timeout/log.svg");
    assert!(empty.contains("nothing to draw") && !empty.contains(" ns\n") && !empty.contains("10⁰"));
    let crowded = sandbox.read("plots/thirty ü/log.svg");
    let row = |label: &str| {
        let before = crowded.split_once(&format!("\n{label}\n")).unwrap().0;
        before.rsplit_once(" y=\"").unwrap().1.split('"').next().unwrap()
    };
    assert_eq!(row("series 9"), row("series 10"));
    assert_ne!(row("series 9"), row("series 14"));
}

#[test]
fn a_label_stays_text_in_every_format() {
    let sandbox = Sandbox::new();
    store_awkward_runs(&sandbox);
    sandbox.fails("report thirty", 0, &[HOSTILE, "no glyph for `の乗算計階`"]);
    assert_eq!(sandbox.list("plots"), ["data.csv", "index.html", "report.md", "thirty ü"]);
    let read = |name: &str| sandbox.read(format!("plots/{name}"));
    for markup in [read("index.html"), read("thirty ü/log.svg")] {
        assert!(markup.contains("&lt;script&gt;alert(1)") && !markup.contains("<script"));
    }
    let markdown = read("report.md");
    assert!(markdown.contains(r"\<script\>alert(1)\</script\> \\input{x} \| \*b\* \[l\](u) \$x\$ \& 100%"));
    assert!(markdown.contains("](thirty%20%C3%BC/log.svg)") && !markdown.contains("<script>"));
    assert!(
        read("thirty ü/tables/times.tex")
            .contains(r"\textbackslash{}input\{x\} \textbar{} {*}b{*} {[}l](u) \$x\$ \& 100\%")
    );
    for table in ["times", "memory", "checks", "verdicts", "../../data"] {
        let rows = sandbox.csv(&format!("plots/thirty ü/tables/{table}.csv"));
        let fields = || rows.iter().flat_map(|row| row.values());
        assert!(
            fields().any(|field| field.starts_with("'=1+1")) && !fields().any(|field| field.starts_with('='))
        );
    }
}

/// The outline of the marker that the legend shows for `label`, from its own first corner.
fn marker(svg: &str, label: &str) -> String {
    let before = &svg[..svg.rfind(&format!("\n{label}\n")).unwrap()];
    let (colour, corners) = before.rsplit_once("<polygon").unwrap().1.split_once("points=\"").unwrap();
    let numbers: Vec<i32> =
        corners.split('"').next().unwrap().split([' ', ',']).flat_map(str::parse).collect();
    let outline = numbers.iter().enumerate().map(|(i, number)| number - numbers[i % 2]);
    format!("{:?}, hollow: {}", Vec::from_iter(outline), colour.contains("#FFFFFF"))
}

#[test]
fn twelve_series_differ_without_colour_and_keep_their_looks() {
    let (sandbox, labels) =
        (Sandbox::new(), Vec::from_iter((1..=12).map(|count| format!("auto/ntt, {} threads", count + 1))));
    let config = "name = 'x'\nsizes = [10, 100]\n[[series]]\nalgorithm = 'auto'\nthreads = [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13]";
    let series = Vec::from_iter(labels.iter().map(|label| (label.as_str(), vec![(10, 1e3), (100, 1e4)])));
    store(&sandbox, "all", config, &series);
    store(&sandbox, "some", config, &series[7..]);
    sandbox.stdout("report all some");
    let markers = |chart: &str, labels: &[String]| {
        let svg = sandbox.read(format!("plots/x/{chart}.svg"));
        Vec::from_iter(labels.iter().map(|label| marker(&svg, label)))
    };
    let all = markers("log", &labels);
    assert_eq!(std::collections::HashSet::<&String>::from_iter(&all).len(), 12);
    assert!(markers("linear", &labels) == all && markers("2/relative", &labels[7..]) == all[7..]);
}
