//! Checks and runs one case, and compares what happens with what it says.

use regex_lite::RegexBuilder;

use super::case::{Case, FILE, said};
use crate::support::{Engine, IRISC, Outcome, finish};

/// Gives the diagnostics of a case that passes, and otherwise the reason why it does not.
pub fn judge(case: &Case, engines: &[Engine]) -> Result<String, String> {
    let flags = case.words("flags");
    let flags: Vec<&str> = flags.iter().map(String::as_str).collect();
    let folder = case.folder();
    let mut checked = finish(folder.command(IRISC).arg("check").args(&flags).arg(FILE), "");
    if !matches(&case.origin.to_string_lossy(), r"lints|errors/0\d8|^examples", false) {
        let is_lint = |diagnostic: &&str| matches(diagnostic, r"\Awarning\[W0\d8", false);
        checked.stderr = checked.stderr.split_inclusive("\n\n").filter(|it| !is_lint(it)).collect();
    }
    require(!checked.stderr.contains("0932]"), || format!("the kernel refuses it:\n{}", checked.stderr))?;
    if case.is("stopped") {
        // Either way of stopping is right, so no diagnostic is kept.
        return judge_stopped(case, &flags, &checked, engines).map(|()| String::new());
    }
    judge_check(case, &checked).map_err(|fault| format!("check: {fault}\n{}", checked.stderr))?;
    if ["out", "fails", "status"].iter().any(|key| !case.said(key).is_empty()) {
        judge_runs(case, &flags, engines)?;
    }
    Ok(checked.stderr)
}

/// A program that breaks a claim must be refused, or stopped by an ordinary check, and not by one that was proved needless.
fn judge_stopped(case: &Case, flags: &[&str], checked: &Outcome, engines: &[Engine]) -> Result<(), String> {
    // The quoted source could hold any word.
    let by_its_guard = |outcome: &Outcome| {
        let causes: Vec<&str> = outcome.stderr.lines().filter(|line| line.starts_with("error")).collect();
        case.said("by").iter().all(|pattern| mentions(&causes.join("\n"), pattern))
    };
    if checked.status != 0 {
        let malformed = matches(&checked.stderr, r"\[E0[129]", false);
        let refused = checked.status == 1 && !malformed && by_its_guard(checked);
        return require(refused, || format!("check: exited with {}\n{}", checked.status, checked.stderr));
    }
    let runs = engines.iter().map(|&engine| (engine, None));
    for (engine, variable) in runs.chain([(Engine::Jit, Some(("IRISC_CHECK_PROVED", "1")))]) {
        let folder = case.folder();
        let mut program = folder.program(engine, flags, FILE).map_err(|failed| format!("build: {failed:#?}"))?;
        let outcome = finish(program.args(case.words("args")).envs(variable), "");
        let stopped = matches!(outcome.status, 2 | 3) && outcome.stdout.is_empty();
        require(stopped && !outcome.stderr.contains("proved claim is false") && by_its_guard(&outcome), || {
            format!("{}: exited with {}\n{}{}", engine.name(), outcome.status, outcome.stdout, outcome.stderr)
        })?;
    }
    Ok(())
}

fn judge_check(case: &Case, checked: &Outcome) -> Result<(), String> {
    let program = case.program();
    let errors = said(program, "error");
    require(checked.status == i32::from(!errors.is_empty()), || format!("exited with {}", checked.status))?;
    for wanted in errors.into_iter().chain(said(program, "warns")) {
        let (family, pattern) = wanted.split_once(' ').unwrap_or((wanted, ""));
        let found = checked.stderr.contains(&format!("[{family}")) && mentions(&checked.stderr, pattern);
        require(found, || format!("no diagnostic like `{wanted}`"))?;
    }
    for (line, number) in program.lines().zip(1..) {
        if line.split_once("-- error:").is_some_and(|(code, _)| !code.trim().is_empty()) {
            let place = format!("{FILE}:{number}:");
            require(checked.stderr.contains(&place), || format!("no diagnostic points at line {number}"))?;
        }
    }
    require(!case.is("clean") || !checked.stderr.contains("warning"), || "gave a warning".to_owned())?;
    for pattern in said(program, "report") {
        require(matches(&checked.stdout, pattern, false), || format!("`{pattern}` is not in:\n{}", checked.stdout))?;
    }
    for pattern in said(program, "unsaid") {
        require(!matches(&checked.stdout, pattern, false), || format!("`{pattern}` is in:\n{}", checked.stdout))?;
    }
    Ok(())
}

fn judge_runs(case: &Case, flags: &[&str], engines: &[Engine]) -> Result<(), String> {
    let input: String = case.said("stdin").into_iter().flat_map(|line| [line, "\n"]).collect();
    let wanted = |engine: &&Engine| case.said("modes").first().is_none_or(|modes| modes.contains(engine.name()));
    let mut first: Option<(&str, String)> = None;
    for &engine in engines.iter().filter(wanted) {
        let (name, folder) = (engine.name(), case.folder());
        let mut program = folder.program(engine, flags, FILE).map_err(|failed| format!("build: {failed:#?}"))?;
        let outcome = finish(program.args(case.words("args")), &input);
        judge_run(case, &outcome).map_err(|fault| format!("{name}: {fault}\n{}", outcome.stderr))?;
        let errors = outcome.comparable_errors().replace(folder.path("").to_str().unwrap(), "");
        let (other, expected) = first.get_or_insert((name, errors.clone()));
        require(errors == *expected, || format!("{other} says:\n{expected}but {name} says:\n{errors}"))?;
    }
    Ok(())
}

fn judge_run(case: &Case, outcome: &Outcome) -> Result<(), String> {
    let (wanted, failures) = (case.said("out"), case.said("fails"));
    let chosen = case.said("status").first().map_or(0, |status| status.parse().expect("a status is a number"));
    let status = if failures.is_empty() { chosen } else { 3 };
    require(outcome.status == status, || format!("exited with {}", outcome.status))?;
    let printed: Vec<&str> = outcome.stdout.lines().collect();
    require(printed == wanted, || format!("wanted {wanted:#?}, got {:#?}", &printed[..printed.len().min(40)]))?;
    failures.iter().try_for_each(|it| require(mentions(&outcome.stderr, it), || format!("no error like `{it}`")))
}

/// Messages quote the source, whose comments must not satisfy a pattern.
fn mentions(stderr: &str, pattern: &str) -> bool {
    let comments = RegexBuilder::new("-- (error|warns|fails):.*").build().unwrap();
    matches(&comments.replace_all(stderr, ""), pattern, true)
}

fn matches(text: &str, pattern: &str, ignore_case: bool) -> bool {
    match RegexBuilder::new(pattern).case_insensitive(ignore_case).multi_line(true).build() {
        Ok(regex) => regex.is_match(text),
        Err(error) => panic!("the pattern `{pattern}` is not valid: {error}"),
    }
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}
