//! The checker of certificates accepts a refutation, and nothing that is nearly one.

use crate::certificate::Premise::{Part as Given, Split as Side, Sum};
use crate::certificate::{self, *};

fn check(formula: Formula, steps: Vec<Step>) -> Option<()> {
    certificate::check(&formula, &steps).then_some(())
}

/// `coefficient * x + constant >= 0`.
fn claim(coefficient: i128, constant: i128) -> Linear {
    Linear { terms: vec![(0, coefficient)], constant }
}

fn both(first: Linear, second: Linear) -> Formula {
    Formula { parts: vec![Part::Holds(first), Part::Holds(second), Part::All(vec![0, 1])] }
}

fn clash(first: Premise, second: Premise) -> [Step; 2] {
    [Step::Add([(first, 1), (second, 1)]), Step::Absurd(Sum(0))]
}

#[test]
fn a_sum_must_be_false() {
    assert!(check(both(claim(1, -1), claim(-1, 0)), clash(Given(0), Given(1)).into()).is_some());
    assert!(check(both(claim(1, 0), claim(-1, 0)), clash(Given(0), Given(1)).into()).is_none());
    assert!(check(both(claim(1, -1), claim(1, 0)), clash(Given(0), Given(1)).into()).is_none());
}

#[test]
fn rounding_goes_down() {
    let round = |part| Step::Add([(Given(part), 1), (Given(part), 0)]);
    let steps = vec![round(0), round(1), Step::Add([(Sum(0), 1), (Sum(1), 1)]), Step::Absurd(Sum(2))];
    assert!(check(both(claim(2, -1), claim(-2, 1)), steps.clone()).is_some());
    assert!(check(both(claim(2, -1), claim(-2, 2)), steps).is_none());
}

#[test]
fn factors_are_not_negative_and_do_not_overflow() {
    let scaled = |a, b| vec![Step::Add([(Given(0), a), (Given(1), b)]), Step::Absurd(Sum(0))];
    assert!(check(both(claim(1, 0), claim(1, 1)), scaled(1, -1)).is_none());
    assert!(check(both(claim(1, 2), claim(-1, 0)), scaled(i128::MAX, i128::MAX)).is_none());
}

#[test]
fn a_case_is_known_only_in_its_own_branch() {
    let either = |second: Linear| Formula {
        parts: vec![
            Part::Holds(claim(1, -1)),
            Part::Holds(second),
            Part::Any(vec![0, 1]),
            Part::Holds(claim(-1, 0)),
            Part::All(vec![2, 3]),
        ],
    };
    let cases = |first, second| [&[Step::Cases(2)][..], &clash(first, Given(3)), &clash(second, Given(3))].concat();
    assert!(check(either(claim(1, -2)), cases(Given(0), Given(1))).is_some());
    assert!(check(either(claim(1, 5)), cases(Given(0), Given(0))).is_none());
    assert!(check(either(claim(1, 5)), cases(Given(0), Given(1))[..3].into()).is_none());
    assert!(check(either(claim(1, 5)), clash(Given(0), Given(3)).into()).is_none());
}

#[test]
fn both_sides_of_a_split_are_refuted() {
    let steps = [&[Step::Split(7, claim(1, -1))][..], &clash(Side(7), Given(1)), &clash(Side(7), Given(0))].concat();
    assert!(check(both(claim(1, -1), claim(-1, 0)), steps.clone()).is_some());
    assert!(check(both(claim(1, 0), claim(-1, 0)), steps).is_none());
}

#[test]
fn damaged_certificates_are_refused() {
    let formula = || both(claim(1, -1), claim(-1, 0));
    assert!(check(Formula::default(), Vec::new()).is_none());
    assert!(check(formula(), clash(Given(9), Side(0)).into()).is_none());
    assert!(check(formula(), vec![Step::Split(0, claim(1, 0)); 100_000]).is_none());
    assert!(check(formula(), [clash(Given(0), Given(1)), clash(Given(0), Given(1))].concat()).is_none());
}
