//! Places a function so that its short inner loops cross as few cache lines as they can.
//!
//! A loop of a few instructions can take twice as long where it crosses one. Cranelift does not align loops.

use std::ops::Range;

use cranelift_codegen::ir::SourceLoc;

pub(super) const LINE_BYTES: usize = 64;
/// To a longer loop, one more line makes little difference.
const MAX_LOOP_BYTES: usize = 3 * LINE_BYTES;
const MAX_DEPTH: u32 = 6;
/// Below the mark of a return, and above the number of any call.
const FIRST_MARK: u32 = u32::MAX - 2 - MAX_DEPTH;

/// The source location for the end of a round of an innermost loop that lies in `depth` others.
pub(super) fn mark(depth: u32) -> SourceLoc {
    SourceLoc::new(FIRST_MARK + depth.min(MAX_DEPTH))
}

pub(super) fn depth_of(mark: SourceLoc) -> Option<u32> {
    mark.bits().checked_sub(FIRST_MARK).filter(|depth| *depth <= MAX_DEPTH)
}

/// How far into a line the function is best started, if it matters. `marked` has the code of each mark, and its depth.
pub(super) fn best_offset(code: &[u8], marked: &[(Range<usize>, u32)], alignment: usize) -> Option<usize> {
    let short_loop = |(range, depth): &(Range<usize>, u32)| {
        Some((loop_ending_in(code, range).filter(|found| found.len() <= MAX_LOOP_BYTES)?, *depth))
    };
    let loops: Vec<(Range<usize>, u32)> = marked.iter().filter_map(short_loop).collect();
    let cost = |offset: usize| -> usize {
        let lines = |found: &Range<usize>| ((found.start + offset) % LINE_BYTES + found.len()).div_ceil(LINE_BYTES);
        let loss = |found: &Range<usize>| lines(found) * 6 / found.len().div_ceil(LINE_BYTES);
        loops.iter().map(|(found, depth)| loss(found) << (3 * depth)).sum()
    };
    // Of equally good offsets, the roundest is best for the function's entry.
    let offsets = (0..LINE_BYTES).step_by(alignment).filter(|_| !loops.is_empty());
    offsets.min_by_key(|offset| (cost(*offset), std::cmp::Reverse(offset.trailing_zeros())))
}

/// The code of a loop, if `range` ends with its jump back, or with that and a jump out. Only x86-64 is read.
fn loop_ending_in(code: &[u8], range: &Range<usize>) -> Option<Range<usize>> {
    const JUMP_BYTES: usize = 5;
    let ending_at = |end: usize| {
        let (opcode, distance) = code.get(range.start..end)?.split_last_chunk()?;
        let start = end.checked_add_signed(i32::from_le_bytes(*distance) as isize)?;
        (matches!(opcode, [.., 0xE9] | [.., 0x0F, 0x80..=0x8F]) && start < end).then_some(start..end)
    };
    ending_at(range.end)
        .or_else(|| ending_at(range.end.checked_sub(JUMP_BYTES)?))
        .filter(|_| cfg!(target_arch = "x86_64"))
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;

    /// Code with a loop of 40 bytes at each start, and a mark on each jump back.
    fn offset_for(loops: &[(usize, u32)], alignment: usize) -> Option<usize> {
        let (mut code, mut marked) = (vec![0x90; 256], Vec::new());
        for &(start, depth) in loops {
            code[start + 34..start + 40].copy_from_slice(&[0x0F, 0x8C, -40i8 as u8, 0xFF, 0xFF, 0xFF]);
            marked.push((start + 31..start + 40, depth));
        }
        best_offset(&code, &marked, alignment)
    }

    #[test]
    fn a_loop_is_moved_into_one_line_and_the_deeper_of_two_has_its_way() {
        assert_eq!(offset_for(&[], 1), None);
        assert_eq!(offset_for(&[(10, 0)], 1), Some(0));
        assert_eq!(offset_for(&[(60, 0)], 16), Some(16));
        assert_eq!(offset_for(&[(0, 0), (96, 1)], 1), Some(32));
        assert_eq!(offset_for(&[(0, 1), (96, 0)], 1), Some(0));
    }
}
