//! Maranget's usefulness algorithm, run for many arms at once.
//!
//! A row lists only the patterns that test something, each with its position in the scrutinee. So the matrix can be
//! split on any column, and splitting on the shortest row keeps wide matches from taking exponential time.

use std::sync::Arc;

use irisc_graph::{FamilyId, Tables};
use rustc_hash::FxHashMap;

/// What a pattern asks of the outermost layer of a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Head {
    Variant(FamilyId, u32),
    Sequence(usize),
    /// A sequence of this length or longer. No value has such a head.
    AtLeast(usize),
    /// A record whose type is not known. Its fields go by name.
    Fields,
    Bool(bool),
    Int(i64),
    Float(u64),
    Text(Arc<str>),
    /// `case n` on a value whose type is not known.
    Tag(i64),
}

/// Which values the type at a position admits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Domain {
    /// Those of the kind that the patterns name.
    Known,
    /// Sequences of any length.
    List,
    Dynamic,
}

/// What the patterns at one position have found out about its type.
#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    /// The widest domain that a pattern sees.
    pub domain: Domain,
    /// The type itself lists the heads that a value may have.
    pub is_closed: bool,
}

/// A part of the scrutinee, as an index into the columns. The whole is 0.
pub(super) type Position = usize;

#[derive(Debug)]
pub(super) struct Test {
    pub position: Position,
    /// One of them must hold.
    pub alternatives: Vec<Alternative>,
}

#[derive(Debug)]
pub(super) struct Alternative {
    pub head: Head,
    pub fields: Vec<Test>,
}

#[derive(Clone)]
pub(super) struct Row<'a> {
    pub arm: usize,
    pub tests: Vec<&'a Test>,
    pub guarded: bool,
    /// The search is to find out whether a value gets as far as this row.
    pub wanted: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Question {
    /// A dynamic value may be anything.
    Reachability,
    /// Whether no value of the type can fail the match. Only a closed column is ever complete.
    Certainty,
    /// A dynamic value is taken to be of a kind that the arms name, which is checked at run time.
    Coverage,
    /// The same, and so is the length of a list.
    CoverageOfNamedLengths,
}

/// A value, by the heads at some of its positions.
pub(super) type Witness = Vec<(Position, Head)>;

pub(super) struct OutOfBudget;

pub(super) struct Search<'a> {
    tables: &'a Tables,
    columns: &'a [Column],
    question: Question,
    budget: usize,
    path: Witness,
    reached: Vec<bool>,
    /// For a row without tests, a value that gets as far as it.
    witness: Witness,
}

/// How many tests one search may look at, and how many more for each row and column.
const BUDGET: usize = 2_000_000;
const BUDGET_PER_CELL: usize = 16;
const MAX_COLUMNS: usize = 64;

impl<'a> Search<'a> {
    /// Says of each wanted row whether it is useful, and gives the witness of the last one found so.
    pub fn run(
        tables: &'a Tables,
        columns: &'a [Column],
        question: Question,
        rows: Vec<Row>,
    ) -> Result<(Vec<bool>, Witness), OutOfBudget> {
        let reached = vec![false; rows.last().map_or(0, |row| row.arm + 1)];
        let budget = BUDGET + BUDGET_PER_CELL * rows.len() * columns.len().min(MAX_COLUMNS);
        let mut search = Search { tables, columns, question, budget, path: Vec::new(), reached, witness: Vec::new() };
        search.explore(rows)?;
        Ok((search.reached, search.witness))
    }

    fn explore(&mut self, mut rows: Vec<Row>) -> Result<(), OutOfBudget> {
        let work: usize = rows.iter().map(|row| row.tests.len() + 1).sum();
        self.budget = self.budget.checked_sub(work).ok_or(OutOfBudget)?;
        self.prune(&mut rows);
        let shortest = rows.iter().filter(|row| !row.tests.is_empty()).min_by_key(|row| row.tests.len());
        let Some(position) = shortest.map(|row| row.tests[0].position) else { return Ok(()) };

        let longest = longest_length(&rows, position);
        let mut branches: Vec<(Head, Vec<Row>)> = Vec::new();
        let mut branch_of: FxHashMap<Head, usize> = FxHashMap::default();
        let mut indifferent = Vec::new();
        for mut row in rows {
            let Some(index) = row.tests.iter().position(|test| test.position == position) else {
                indifferent.push(row);
                continue;
            };
            for Alternative { head, fields } in &row.tests.remove(index).alternatives {
                let heads = match *head {
                    Head::AtLeast(least) => (least..=longest.unwrap_or(least)).map(Head::Sequence).collect(),
                    _ => vec![head.clone()],
                };
                self.budget = self.budget.checked_sub(heads.len() - 1).ok_or(OutOfBudget)?;
                for head in heads {
                    let branch = *branch_of.entry(head).or_insert_with_key(|head| {
                        branches.push((head.clone(), Vec::new()));
                        branches.len() - 1
                    });
                    branches[branch].1.push(Row { tests: row.tests.iter().copied().chain(fields).collect(), ..row });
                }
            }
        }

        // If a head is missing, a row that accepts any head is useful somewhere only if it is useful there.
        if let Some(missing) = self.missing(position, longest, branches.iter().map(|branch| &branch.0), &branch_of) {
            self.descend(missing.map(|head| (position, head)), indifferent.clone())?;
            indifferent.iter_mut().for_each(|row| row.wanted = false);
        }
        let last_wanted = |rows: &[Row]| rows.iter().rfind(|row| row.wanted).map(|row| row.arm);
        let last_indifferent = last_wanted(&indifferent);
        for (head, mut rows) in branches {
            let Some(last) = last_wanted(&rows).max(last_indifferent) else { continue };
            rows.extend(indifferent.iter().take_while(|row| row.arm <= last).cloned());
            rows.sort_by_key(|row| row.arm);
            self.descend(Some((position, head)), rows)?;
        }
        Ok(())
    }

    fn descend(&mut self, step: Option<(Position, Head)>, rows: Vec<Row>) -> Result<(), OutOfBudget> {
        let depth = self.path.len();
        self.path.extend(step);
        self.explore(rows)?;
        self.path.truncate(depth);
        Ok(())
    }

    /// Marks the rows that nothing precedes as reached, and drops those that no longer bear on the answer.
    fn prune(&mut self, rows: &mut Vec<Row>) {
        if let Some(catch_all) = rows.iter().position(|row| row.tests.is_empty() && !row.guarded) {
            rows.truncate(catch_all + 1);
        }
        let mut first = true;
        rows.retain_mut(|row| {
            if first && row.wanted && !self.reached[row.arm] {
                self.reached[row.arm] = true;
                self.witness.clone_from(&self.path);
            }
            first &= row.guarded;
            row.wanted &= !self.reached[row.arm];
            row.wanted || !row.guarded
        });
        rows.truncate(rows.iter().rposition(|row| row.wanted).map_or(0, |last| last + 1));
    }

    /// Whether some value at `position` has none of the heads, and its head if it has one worth showing.
    fn missing<'h>(
        &self,
        position: Position,
        longest: Option<usize>,
        heads: impl Iterator<Item = &'h Head>,
        present: &FxHashMap<Head, usize>,
    ) -> Option<Option<Head>> {
        let Column { domain, is_closed } = self.columns[position];
        if domain == Domain::Dynamic && self.question == Question::Reachability {
            return Some(None);
        }
        let absent = |head: &Head| !present.contains_key(head);
        let mut complete_family = None;
        for head in heads {
            let example = match *head {
                Head::Variant(FamilyId::EXCEPTION, _) | Head::Float(_) | Head::Text(_) => return Some(None),
                Head::Variant(family, _) if complete_family.replace(family) != Some(family) => {
                    let tags = 0..self.tables.families[family].constructors.len() as u32;
                    tags.map(|tag| Head::Variant(family, tag)).find(absent)
                }
                Head::Sequence(_) if let Some(longest) = longest => (0..=longest).map(Head::Sequence).find(absent),
                Head::Sequence(_) if domain == Domain::List && self.question != Question::CoverageOfNamedLengths => {
                    (0..).map(Head::Sequence).find(absent)
                }
                Head::Bool(value) => Some(Head::Bool(!value)).filter(absent),
                Head::Int(_) => (0..).map(Head::Int).find(absent),
                Head::Variant(..) | Head::Sequence(_) | Head::AtLeast(_) | Head::Fields | Head::Tag(_) => None,
            };
            if example.is_some() {
                return Some(example);
            }
        }
        (self.question == Question::Certainty && !is_closed).then_some(None)
    }
}

/// If a row takes sequences from some length on, the length that stands for itself and for all greater ones.
fn longest_length(rows: &[Row], position: Position) -> Option<usize> {
    let tests = rows.iter().flat_map(|row| &row.tests).filter(|test| test.position == position);
    let heads = tests.flat_map(|test| &test.alternatives).map(|alternative| &alternative.head);
    let lengths = heads.clone().filter_map(|head| match *head {
        Head::Sequence(length) => Some(length + 1),
        Head::AtLeast(length) => Some(length),
        _ => None,
    });
    heads.clone().find(|head| matches!(head, Head::AtLeast(_))).and_then(|_| lengths.max())
}
