//! Asks which values the arms leave out and which arms no value reaches, and shows witnesses as patterns.

use irisc_graph::FamilyId;
use rustc_hash::FxHashMap;

use super::{Arms, LoweredArm, WHOLE};
use crate::patterns::matrix::{Alternative, Domain, Head, OutOfBudget, Position, Question, Row, Search, Test, Witness};

/// Where a match lacks more arms than this, beside those for whole constructors, one `_` stands for them.
const MAX_FURTHER_ARMS: usize = 12;

impl Arms<'_> {
    /// The indices of the arms that no value reaches.
    pub fn unreachable(&self) -> Result<Vec<usize>, OutOfBudget> {
        if self.has_lookups {
            return Ok(Vec::new());
        }
        let (reached, _) = self.search(Question::Reachability, self.rows(true))?;
        Ok((0..self.count).filter(|arm| reached.get(*arm) != Some(&true)).collect())
    }

    /// A pattern whose values no arm without a guard matches.
    pub fn uncovered(&self, question: Question) -> Result<Option<String>, OutOfBudget> {
        Ok(self.witness(question)?.map(|witness| self.show(WHOLE, &witness)))
    }

    fn witness(&self, question: Question) -> Result<Option<FxHashMap<Position, Head>>, OutOfBudget> {
        let mut rows = self.rows(false);
        rows.push(Row { arm: self.count, tests: Vec::new(), guarded: false, wanted: true });
        let (reached, witness) = self.search(question, rows)?;
        Ok(reached[self.count].then(|| witness.into_iter().collect()))
    }

    /// The patterns of further arms that make the match exhaustive.
    pub fn completion(mut self) -> Vec<String> {
        let (mut patterns, mut constructors) = (Vec::new(), self.missing_tags());
        while let Ok(Some(mut witness)) = self.witness(Question::Coverage) {
            // A number is only one example of many.
            witness.retain(|_, head| !matches!(head, Head::Int(_)));
            if patterns.len() >= constructors.len() + MAX_FURTHER_ARMS {
                constructors.push((0, "_".to_owned()));
                return constructors.into_iter().map(|(_, pattern)| pattern).collect();
            }
            patterns.push(self.show(WHOLE, &witness));
            self.arms.push(LoweredArm { index: self.count, test: self.test_for(WHOLE, &witness), guarded: false });
            self.count += 1;
        }
        patterns
    }

    fn test_for(&self, position: Position, witness: &FxHashMap<Position, Head>) -> Option<Test> {
        let head = witness.get(&position)?;
        let own = self.fields.iter().filter(|((at, key, _), _)| *at == position && *key == self.field_key(head));
        let mut fields: Vec<Test> = own.filter_map(|(_, field)| self.test_for(*field, witness)).collect();
        fields.sort_by_key(|test| test.position);
        Some(Test { position, alternatives: vec![Alternative { head: head.clone(), fields }] })
    }

    /// If the scrutinee is a sum or a Bool, the tag and the pattern of each constructor that has no arm without a guard.
    pub fn missing_tags(&self) -> Vec<(usize, String)> {
        let tests = self.arms.iter().filter_map(|arm| Some((arm.test.as_ref()?, arm.guarded)));
        let heads =
            || tests.clone().flat_map(|(test, guarded)| test.alternatives.iter().map(move |it| (&it.head, guarded)));
        let all: Vec<Head> = match heads().next() {
            Some((&Head::Variant(family, _), _)) if family != FamilyId::EXCEPTION => {
                let tags = 0..self.program.tables.families[family].constructors.len() as u32;
                tags.map(|tag| Head::Variant(family, tag)).collect()
            }
            Some((Head::Bool(_), _)) => vec![Head::Bool(false), Head::Bool(true)],
            _ => Vec::new(),
        };
        let covered: FxHashMap<&Head, bool> = heads().filter(|(_, guarded)| !guarded).collect();
        let missing = all.into_iter().enumerate().filter(|(_, head)| !covered.contains_key(head));
        missing.map(|(tag, head)| (tag, self.show(WHOLE, &[(WHOLE, head)].into_iter().collect()))).collect()
    }

    fn search(&self, question: Question, rows: Vec<Row>) -> Result<(Vec<bool>, Witness), OutOfBudget> {
        if self.is_too_complex {
            Err(OutOfBudget)
        } else {
            Search::run(&self.program.tables, &self.columns, question, rows)
        }
    }

    fn rows(&self, wanted: bool) -> Vec<Row<'_>> {
        let arms = self.arms.iter();
        arms.map(|arm| Row { arm: arm.index, tests: arm.test.iter().collect(), guarded: arm.guarded, wanted }).collect()
    }

    fn show(&self, position: Position, witness: &FxHashMap<Position, Head>) -> String {
        let Some(head) = witness.get(&position) else { return "_".into() };
        let field = |index| self.fields.get(&(position, self.field_key(head), index)).map(|it| self.show(*it, witness));
        let fields = |count| (0..count).map(|index| field(index).unwrap_or("_".into())).collect::<Vec<_>>().join(", ");
        match head {
            Head::Variant(family, tag) => {
                let constructor = &self.program[self.program.tables.families[*family].constructors[*tag as usize]];
                match constructor.arity {
                    0 => constructor.name.to_string(),
                    arity => format!("{}({})", constructor.name, fields(arity as usize)),
                }
            }
            Head::Sequence(length) if self.longest > 0 && self.columns[position].domain != Domain::Known => {
                format!("[{}]", fields(*length))
            }
            Head::Fields => {
                let named =
                    self.names.iter().enumerate().filter_map(|(at, name)| Some(format!("{name} = {}", field(at)?)));
                format!("{{ {} }}", named.collect::<Vec<_>>().join(", "))
            }
            Head::Sequence(1) => format!("({},)", fields(1)),
            Head::Sequence(length) | Head::AtLeast(length) => format!("({})", fields(*length)),
            Head::Bool(value) => value.to_string(),
            Head::Int(value) | Head::Tag(value) => value.to_string(),
            Head::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
            Head::Text(text) => format!("{text:?}"),
        }
    }
}
