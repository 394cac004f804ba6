//! The tables in LaTeX.

use crate::made_up::{store, store_awkward_runs};
use crate::support::{Sandbox, reference_runs};

/// Forty sizes, whose times run from nanoseconds to seconds, under labels that pdfLaTeX has no encoding for.
fn store_a_study(sandbox: &Sandbox) -> &'static str {
    let labels = ["Наивный цикл", "Ёжик ąß λ-δέντρο"];
    let series = labels.map(|label| format!("[[series]]\nalgorithm = 'auto'\nlabel = '{label}'\n")).concat();
    let config = format!(
        "name = 'опыт'\ntitle = 'Сравнение'\nsizes = '1..40+1'\nbaseline = '{}'\n{series}",
        labels[0]
    );
    let times = |ns: f64| Vec::from_iter((1..=40).map(|n| (n, ns * 1.5f64.powi(n as i32))));
    store(sandbox, "study", &config, &[(labels[0], times(300.0)), (labels[1], times(100.0))]);
    "study"
}

#[test]
fn a_table_has_a_label_one_unit_to_a_column_and_its_tabular_apart() {
    let sandbox = Sandbox::new();
    sandbox.stdout(&format!("report {} --width one-column", store_a_study(&sandbox)));
    let [float, bare] =
        ["times", "times-tabular"].map(|name| sandbox.read(format!("plots/опыт/tables/{name}.tex")));
    assert!(
        float.contains("\\label{tab:opyt-times}") && float.matches("\\begin{tabular}").count() == 1,
        "{float}"
    );
    assert!(float.contains(&bare[bare.find("\\begin{tabular}").unwrap()..]) && !bare.contains("{table"));
    // The sizes are too many for columns, so they are the rows.
    assert!(
        bare.contains("(ns) \\tabularnewline") && bare.contains("\n10 & 17,300 & \\textbf{5,767} "),
        "{bare}"
    );
}

#[test]
#[ignore = "needs pdflatex; run `just test-latex`"]
fn every_latex_table_fits_a_journal_in_type_of_8_points() {
    for width in ["one-column", "two-column"] {
        let sandbox = Sandbox::new();
        let line =
            format!("report {} {} --width {width}", store_a_study(&sandbox), store_awkward_runs(&sandbox));
        sandbox.command(&line).args(reference_runs(&[])).assert().success();
        let found = sandbox.printed(
            "mv plots/thirty* plots/thirty; find plots -name '*.tex' ! -name '*-tabular.tex' | sort -r",
        );
        let is_plain = |text: String| text.contains("\\fontsize{8}") && !text.contains("box{");
        assert!(found.lines().count() > 50 && found.lines().all(|table| is_plain(sandbox.read(table))));
        let inputs = found.lines().map(|table| format!("\\input{{{table}}}\\clearpage\n"));
        // Columns of 3.4 inches, on a page of 7.
        let page = r"\documentclass[twocolumn]{article}\usepackage{booktabs}\usepackage[text={7in,9in},columnsep=0.2in]{geometry}";
        let own = r"\begin{table}\input{plots/опыт/tables/times-tabular}\end{table} Table~\ref{tab:balkan-measured}\clearpage\listoftables";
        sandbox.write(
            "paper.tex",
            format!("{page}\\begin{{document}}\n{}{own}\\end{{document}}\n", String::from_iter(inputs)),
        );
        let output = sandbox.shell("set -e; for pass in 1 2; do pdflatex -interaction=nonstopmode -halt-on-error paper.tex >said; done");
        let said = String::from_utf8_lossy(&std::fs::read(sandbox.path("said")).unwrap()).into_owned();
        // The list of tables, which is the last part, has no room for a caption's longest words.
        let faults = ["Overfull", "too large", "multiply defined", "undefined"];
        let tables = said.split("paper.lot").next().unwrap();
        assert!(output.status.success() && faults.iter().all(|fault| !tables.contains(fault)), "{said}");
        std::fs::copy(sandbox.path("paper.pdf"), format!("{}/{width}.pdf", env!("CARGO_TARGET_TMPDIR")))
            .unwrap();
    }
}
