//! Writes formulas as SMT-LIB, for other solvers.

use std::collections::BTreeSet;

use irisc_kernel::certificate::{Formula, Linear, Part};

pub(crate) const SMT_LIB_HEADER: &str = "(set-logic QF_LIA)\n";

/// Adds the commands that ask whether `formula` has a solution, and that leave the solver as it was.
pub(crate) fn write_smt_lib(formula: &Formula, script: &mut String) {
    let (mut variables, mut uses) = (BTreeSet::new(), vec![0; formula.parts.len()]);
    for part in &formula.parts {
        match part {
            Part::Holds(claim) => variables.extend(claim.terms.iter().map(|term| term.0)),
            Part::All(operands) | Part::Any(operands) => operands.iter().for_each(|at| uses[*at as usize] += 1),
        }
    }
    script.push_str("(push)\n");
    variables.iter().for_each(|variable| script.push_str(&format!("(declare-const x{variable} Int)\n")));
    script.push_str("(assert ");

    let (mut texts, mut shared) = (Vec::<String>::new(), 0);
    for (position, part) in formula.parts.iter().enumerate() {
        let operands = |operands: &[u32]| operands.iter().map(|at| texts[*at as usize].clone()).collect();
        let mut text = match part {
            Part::Holds(claim) => inequality(claim),
            Part::All(all) => application("and", "true", operands(all)),
            Part::Any(any) => application("or", "false", operands(any)),
        };
        if uses[position] > 1 {
            script.push_str(&format!("(let ((p{position} {text}))\n  "));
            (text, shared) = (format!("p{position}"), shared + 1);
        }
        texts.push(text);
    }
    script.push_str(texts.last().map_or("true", String::as_str));
    script.push_str(&")".repeat(shared));
    script.push_str(")\n(check-sat)\n(pop)\n");
}

fn inequality(claim: &Linear) -> String {
    let term = |&(variable, factor): &(u32, i128)| match factor {
        1 => format!("x{variable}"),
        _ => format!("(* {} x{variable})", number(factor < 0, factor)),
    };
    let sum = application("+", "0", claim.terms.iter().map(term).collect());
    format!("(>= {sum} {})", number(claim.constant > 0, claim.constant))
}

fn number(negative: bool, magnitude: i128) -> String {
    if negative { format!("(- {})", magnitude.unsigned_abs()) } else { magnitude.unsigned_abs().to_string() }
}

fn application(operator: &str, neutral: &str, operands: Vec<String>) -> String {
    match operands.as_slice() {
        [] => neutral.to_string(),
        [only] => only.clone(),
        _ => format!("({operator} {})", operands.join(" ")),
    }
}
