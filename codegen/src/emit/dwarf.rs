//! Adds line tables and unwind information to an object file.

use cranelift_codegen::isa::TargetIsa;
use cranelift_module::FuncId;
use cranelift_object::ObjectProduct;
use cranelift_object::object::write::{self as object, StandardSection, SymbolId};
use cranelift_object::object::{RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use gimli::write::{
    self, Address, AttributeValue, DwarfUnit, EhFrame, EndianVec, FrameTable, LineProgram, LineString, Range,
    RangeList, RelocateWriter, Relocation, RelocationTarget, Sections,
};
use gimli::{Encoding, Format, LineEncoding, LittleEndian, SectionId};
use irisc_graph::Sources;
use rustc_hash::FxHashMap;

use super::lines::Description;
use crate::Error;

const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };

/// A relocation's symbol is the position of a function among those that are described.
#[derive(Clone)]
struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl Section {
    fn new() -> Section {
        Section { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() }
    }
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

pub(super) fn describe(
    product: &mut ObjectProduct,
    functions: &[(FuncId, Description)],
    sources: &Sources,
    isa: &dyn TargetIsa,
) -> Result<(), Error> {
    let symbols: Vec<SymbolId> = functions.iter().map(|(id, _)| product.function_symbol(*id)).collect();
    let (mut sections, file) = (Sections::new(Section::new()), &mut product.object);
    unit(functions, sources).write(&mut sections).map_err(Error::new)?;
    write_frames(functions, isa, &mut sections.eh_frame).map_err(Error::new)?;

    let mut placed = FxHashMap::default();
    sections.for_each(|id, section| {
        if !section.bytes.slice().is_empty() {
            let (place, alignment) = match id {
                SectionId::EhFrame => (file.section_id(StandardSection::EhFrame), 8),
                _ => (file.add_section(Vec::new(), id.name().into(), SectionKind::Debug), 1),
            };
            file.append_section_data(place, section.bytes.slice(), alignment);
            placed.insert(id, place);
        }
        Ok::<(), Error>(())
    })?;
    sections.for_each(|id, section| {
        section.relocations.iter().try_for_each(|relocation| {
            let symbol = match relocation.target {
                RelocationTarget::Symbol(position) => symbols[position],
                RelocationTarget::Section(other) => file.section_symbol(placed[&other]),
            };
            let kind = if relocation.eh_pe.is_some() { RelocationKind::Relative } else { RelocationKind::Absolute };
            let flags =
                RelocationFlags::Generic { kind, encoding: RelocationEncoding::Generic, size: 8 * relocation.size };
            let (offset, addend) = (relocation.offset as u64, relocation.addend);
            file.add_relocation(placed[&id], object::Relocation { offset, symbol, addend, flags }).map_err(Error::new)
        })
    })
}

fn start_of(function: usize) -> Address {
    Address::Symbol { symbol: function, addend: 0 }
}

fn write_frames(
    functions: &[(FuncId, Description)],
    isa: &dyn TargetIsa,
    out: &mut EhFrame<Section>,
) -> write::Result<()> {
    let (mut table, Some(mut common)) = (FrameTable::default(), isa.create_systemv_cie()) else { return Ok(()) };
    // An absolute address would need a relocation when the program starts.
    common.fde_address_encoding = gimli::DwEhPe(gimli::DW_EH_PE_pcrel.0 | gimli::DW_EH_PE_sdata4.0);
    let common = table.add_cie(common);
    for (position, (_, function)) in functions.iter().enumerate() {
        function.frame.iter().for_each(|frame| table.add_fde(common, frame.to_fde(start_of(position))));
    }
    table.write_eh_frame(out)
}

/// One unit for the whole program. Its files are named as in messages, and so from the working directory.
fn unit(functions: &[(FuncId, Description)], sources: &Sources) -> DwarfUnit {
    let folder = std::env::current_dir().unwrap_or_else(|_| ".".into()).into_os_string().into_encoded_bytes();
    let text = |text: &str| AttributeValue::String(text.into());
    let name = sources.files.first().map_or("?", |root| &root.name);
    let (directory, source) = (LineString::String(folder.clone()), LineString::String(name.into()));
    let mut lines = LineProgram::new(ENCODING, LineEncoding::default(), directory, None, source, None);
    let here = lines.default_directory();
    let files: Vec<_> = sources
        .files
        .iter()
        .map(|file| lines.add_file(LineString::String(file.name.clone().into()), here, None))
        .collect();

    let (mut dwarf, mut ranges) = (DwarfUnit::new(ENCODING), Vec::new());
    let root = dwarf.unit.root();
    for (position, (_, function)) in functions.iter().enumerate() {
        let Some((name, first)) = function.name.as_ref().zip(function.rows.first()) else { continue };
        lines.begin_sequence(Some(start_of(position)));
        for (number, given) in function.rows.iter().enumerate() {
            let row = lines.row();
            (row.address_offset, row.file) = (given.offset.into(), files[given.place.file.index()]);
            (row.line, row.column) = (given.place.line.into(), given.place.column.into());
            (row.is_statement, row.prologue_end) = (given.is_statement, number == 1);
            lines.generate_row();
        }
        lines.end_sequence(function.bytes);
        ranges.push(Range::StartLength { begin: start_of(position), length: function.bytes });

        let entry = dwarf.unit.add(root, gimli::DW_TAG_subprogram);
        let entry = dwarf.unit.get_mut(entry);
        entry.set(gimli::DW_AT_name, text(name));
        entry.set(gimli::DW_AT_decl_file, AttributeValue::FileIndex(Some(files[first.place.file.index()])));
        entry.set(gimli::DW_AT_decl_line, AttributeValue::Udata(first.place.line.into()));
        entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(start_of(position)));
        entry.set(gimli::DW_AT_high_pc, AttributeValue::Udata(function.bytes));
    }
    dwarf.unit.line_program = lines;
    let ranges = dwarf.unit.ranges.add(RangeList(ranges));
    let root = dwarf.unit.get_mut(root);
    root.set(gimli::DW_AT_producer, text(concat!("irisc ", env!("CARGO_PKG_VERSION"))));
    // DWARF has no number for IRIS, and as C its names are taken as they are.
    root.set(gimli::DW_AT_language, AttributeValue::Language(gimli::DW_LANG_C99));
    root.set(gimli::DW_AT_name, text(name));
    root.set(gimli::DW_AT_comp_dir, AttributeValue::String(folder));
    root.set(gimli::DW_AT_low_pc, AttributeValue::Address(Address::Constant(0)));
    root.set(gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges));
    dwarf
}
