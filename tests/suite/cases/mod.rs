//! Runs every case in `tests/programs`, `examples` and the manual on all engines.

pub mod case;
mod judge;

use std::fmt::Write;
use std::path::Path;

use rayon::prelude::*;

use crate::support::{Engine, PROJECT, project_files};
use case::Case;

#[test]
fn programs() {
    let cases: Vec<Case> = project_files("tests/programs", "cases").iter().flat_map(|it| Case::listed_in(it)).collect();
    let verdicts = judge_all(&cases);
    let mut faults = faults(&verdicts);
    for file in verdicts.chunk_by(|a, b| a.0.origin == b.0.origin) {
        let whole = file.len() == cases.iter().filter(|case| case.origin == file[0].0.origin).count();
        if whole && file.iter().all(|(_, verdict)| verdict.is_ok()) && !snapshot_holds(file) {
            faults.push(format!("{}: the diagnostics differ from their snapshot", file[0].0.origin.display()));
        }
    }
    conclude(verdicts.len(), &faults);
}

#[test]
fn examples() {
    let cases: Vec<Case> = project_files("examples", "iris").iter().map(|path| Case::example(path)).collect();
    let verdicts = judge_all(&cases);
    conclude(verdicts.len(), &faults(&verdicts));
}

#[test]
fn manual() {
    let pages = [project_files("README.md", "md"), project_files("docs", "md")].concat();
    let cases: Vec<Case> = pages.iter().flat_map(|path| Case::fenced_in(path)).collect();
    let verdicts = judge_all(&cases);
    conclude(verdicts.len(), &faults(&verdicts));
}

/// Judges generated cases, each group on its engines. A fault comes with its program.
pub fn hold(groups: &[(&[Case], &[Engine])]) {
    let verdicts = groups.iter().flat_map(|(cases, engines)| judge_on(cases, engines));
    let with_text = |(case, verdict): Verdict<'_>| Some(format!("{}\n{}{}", case.title(), case.text(), verdict.err()?));
    let faults: Vec<Option<String>> = verdicts.map(with_text).collect();
    conclude(faults.len(), &faults.into_iter().flatten().collect::<Vec<_>>());
}

type Verdict<'a> = (&'a Case, Result<String, String>);

fn judge_all(cases: &[Case]) -> Vec<Verdict<'_>> {
    judge_on(cases, &Engine::chosen())
}

/// Judges the cases whose title has `IRISC_TEST_ONLY` in it.
fn judge_on<'a>(cases: &'a [Case], engines: &[Engine]) -> Vec<Verdict<'a>> {
    let only = std::env::var("IRISC_TEST_ONLY").unwrap_or_default();
    let chosen = cases.par_iter().with_max_len(1).filter(|case| case.title().contains(&only));
    chosen.map(|case| (case, judge::judge(case, engines))).collect()
}

fn faults(verdicts: &[Verdict]) -> Vec<String> {
    let fault = |(case, verdict): &Verdict| verdict.as_ref().err().map(|fault| format!("{}\n{fault}", case.title()));
    verdicts.iter().filter_map(fault).collect()
}

fn conclude(judged: usize, faults: &[String]) {
    faults.iter().for_each(|fault| eprintln!("FAIL {fault}"));
    assert!(faults.is_empty(), "{} faults in {judged} cases", faults.len());
    assert!(judged > 0 || std::env::var_os("IRISC_TEST_ONLY").is_some(), "no case was found");
    println!("{judged} cases pass");
}

/// Compares the diagnostics of all cases of one file with the `.snap` file beside it.
fn snapshot_holds(file: &[Verdict]) -> bool {
    let mut text = String::new();
    for (case, verdict) in file {
        if let Some(diagnostics) = verdict.as_ref().ok().filter(|diagnostics| !diagnostics.is_empty()) {
            writeln!(text, "=== {}\n{}\n", case.name, diagnostics.trim_end()).unwrap();
        }
    }
    let origin = Path::new(PROJECT).join(&file[0].0.origin);
    if text.is_empty() && !origin.with_extension("snap").exists() {
        return true;
    }
    let mut settings = insta::Settings::new();
    settings.set_snapshot_path(origin.parent().unwrap());
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let name = origin.file_stem().unwrap().to_str().unwrap();
    // A panic would hide the files that follow.
    settings.bind(|| std::panic::catch_unwind(|| insta::assert_snapshot!(name, text)).is_ok())
}
