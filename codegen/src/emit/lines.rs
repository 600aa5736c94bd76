//! Marks machine code with the lines of the source that it comes from.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::SourceLoc;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::isa::unwind::{UnwindInfo, systemv};
use irisc_graph::Place;
use irisc_runtime::native::Call;
use rustc_hash::FxHashMap;

use crate::Error;
use crate::ir::{BlockId, Function, Op};

/// Above the number of any call, and well below the marks of loops and returns.
const FIRST_MARK: u32 = 1 << 30;

/// The lines of one function. It stays empty unless that has an `Op::Line`.
#[derive(Default)]
pub(super) struct Lines {
    /// The function's name and start.
    heading: Option<(String, Place)>,
    /// By the number of a mark: its place, and whether a debugger stops there.
    marks: Vec<(Place, bool)>,
    /// The mark for the code that comes next.
    pub current: Option<SourceLoc>,
    /// The line that each block goes on with.
    inherited: FxHashMap<BlockId, SourceLoc>,
}

/// What a debugger is told about a function.
pub(super) struct Description {
    /// Absent for a function that the source does not show.
    pub name: Option<String>,
    pub bytes: u64,
    /// The first is that of the function's start.
    pub rows: Vec<Row>,
    pub frame: Option<systemv::UnwindInfo>,
}

pub(super) struct Row {
    pub offset: u32,
    pub place: Place,
    pub is_statement: bool,
}

impl Lines {
    pub fn open(&mut self, function: &Function) {
        if function.ops().any(|(op, _)| matches!(op, Op::Line(_))) {
            self.heading = Some((function.name.clone(), function.start));
        }
    }

    pub fn enter(&mut self, block: BlockId) {
        self.current = self.inherited.get(&block).copied();
    }

    pub fn leave_for(&mut self, targets: &[BlockId]) {
        if let Some(line) = self.current {
            targets.iter().for_each(|target| _ = self.inherited.entry(*target).or_insert(line));
        }
    }

    /// Goes on in a new line, and gives the mark for the instruction at which a debugger stops.
    pub fn start(&mut self, place: Place) -> SourceLoc {
        let statement = self.mark(place, true);
        self.current = Some(self.mark(place, false));
        statement
    }

    fn mark(&mut self, place: Place, is_statement: bool) -> SourceLoc {
        self.marks.push((place, is_statement));
        SourceLoc::new(FIRST_MARK + self.marks.len() as u32 - 1)
    }

    pub fn describe(self, code: &CompiledCode, calls: &[Call], isa: &dyn TargetIsa) -> Result<Description, Error> {
        let mut rows = Vec::from_iter(self.heading.iter().map(|it| Row { offset: 0, place: it.1, is_statement: true }));
        for range in code.buffer.get_srclocs_sorted().iter().filter(|range| range.start < range.end) {
            let found = match range.loc.bits().checked_sub(FIRST_MARK) {
                Some(number) => self.marks.get(number as usize).copied(),
                None => calls.get(range.loc.bits() as usize).map(|call| (call.place, false)),
            };
            let Some(((place, is_statement), last)) = found.zip(rows.last()) else { continue };
            let is_same_line = (place.file, place.line) == (last.place.file, last.place.line);
            let is_same_mark = is_same_line && last.is_statement && last.offset > 0 && last.place == place;
            if place != Place::default() && !is_same_mark && (is_statement || !is_same_line) {
                rows.push(Row { offset: range.start, place, is_statement });
            }
        }
        let frame = match code.create_unwind_info(isa).map_err(Error::new)? {
            Some(UnwindInfo::SystemV(frame)) => Some(frame),
            _ => None,
        };
        Ok(Description { name: self.heading.map(|it| it.0), bytes: code.code_buffer().len() as u64, rows, frame })
    }
}
