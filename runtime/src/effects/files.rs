//! Reads and writes files, and looks at folders.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use irisc_graph::Capability;
use irisc_graph::decoding::{self, Undecodable};

use super::handles::{self, Resource};
use super::limits::permit_on;
use super::rules::{Binding, Subject};
use super::world::with_world;
use super::{failure, input, paths};
use crate::{Fault, Outcome, Value, output, string};

struct OpenFile {
    file: File,
    path: PathBuf,
    /// Resolved when the file was opened, unless the program has no policy at all.
    subject: Option<Subject>,
    writes: bool,
}

impl Resource for OpenFile {
    const KIND: &'static str = "a file";
}

/// The capability whose denial or globs also bind a file that is open in this direction.
fn whole_file(writes: bool) -> (Capability, Binding) {
    (if writes { Capability::FileWrite } else { Capability::FileRead }, Binding::Denials)
}

fn permitted<'a>(capability: Capability, also: &[(Capability, Binding)], path: &'a Value) -> Outcome<&'a Path> {
    let path = paths::from_value(path)?;
    permit_on(capability, also, || Some(Subject::path(path)))?;
    keep_order_with_output(path)?;
    Ok(path)
}

/// A device may be the terminal that `print` writes to.
fn keep_order_with_output(path: &Path) -> Outcome<()> {
    if path.starts_with("/dev") { output::flush() } else { Ok(()) }
}

fn contents(path: &Value) -> Outcome<(&Path, Value)> {
    let path = permitted(Capability::FileRead, &[], path)?;
    let failed = |error| failure(format_args!("read `{}`", path.display()), error);
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().ok().filter(|it| it.is_file()).map_or(0, |it| it.len() as usize);
    Ok((path, input::read_all(file, size, failed)?))
}

pub(super) fn file_read(path: &Value) -> Outcome {
    Ok(contents(path)?.1)
}

fn not_text(path: &Path, fault: Undecodable) -> Fault {
    Fault::io(format!("cannot read `{}` as text, since its {fault}; save it as UTF-8", path.display()))
}

pub(super) fn read_text(path: &Value) -> Outcome {
    let (path, bytes) = contents(path)?;
    decoding::text(bytes.to_bytes()?).map(Value::string).map_err(|fault| not_text(path, fault))
}

pub(super) fn file_read_utf8(path: &Value) -> Outcome {
    let (path, whole) = contents(path)?;
    let bytes = whole.to_bytes()?;
    match decoding::unmarked(bytes).map_err(|fault| not_text(path, fault))? {
        Cow::Borrowed(rest) => string::part(&whole, bytes.len() - rest.len()..bytes.len()),
        Cow::Owned(converted) => string::new(&converted),
    }
}

pub(super) fn file_write(path: &Value, data: &Value) -> Outcome {
    let path = permitted(Capability::FileWrite, &[], path)?;
    fs::write(path, data.to_bytes()?).map_err(|error| failure(format_args!("write `{}`", path.display()), error))?;
    Ok(Value::unit())
}

pub(super) fn file_open(path: &Value, mode: &Value) -> Outcome {
    let (mut options, mode) = (File::options(), mode.to_int()?);
    match mode {
        0 => options.read(true),
        1 => options.write(true).create(true).truncate(true),
        2 => options.append(true).create(true),
        _ => {
            let path = paths::from_value(path)?.display();
            return Err(Fault::io(format!("cannot open `{path}` in mode {mode}: 0 reads, 1 creates and 2 appends")));
        }
    };
    let writes = mode != 0;
    let path = permitted(Capability::FileOpen, &[whole_file(writes)], path)?;
    let file = options.open(path).map_err(|error| failure(format_args!("open `{}`", path.display()), error))?;
    let subject = with_world(|world| !world.policies.is_empty()).then(|| Subject::path(path));
    Ok(handles::open(OpenFile { file, path: path.to_path_buf(), subject, writes }))
}

fn open_for(writing: bool, handle: &Value) -> Outcome<std::sync::Arc<OpenFile>> {
    let open = handles::get::<OpenFile>(handle)?;
    let capability = if writing { Capability::FileWriteBytes } else { Capability::FileReadBytes };
    permit_on(capability, &[whole_file(writing), (Capability::FileOpen, Binding::Globs)], || open.subject.clone())?;
    if open.writes != writing {
        let (handle, path, way) = (handle.to_int()?, open.path.display(), if writing { "writing" } else { "reading" });
        return Err(Fault::io(format!("handle {handle} (`{path}`) is not open for {way}")));
    }
    keep_order_with_output(&open.path)?;
    Ok(open)
}

pub(super) fn file_read_bytes(handle: &Value, max: &Value) -> Outcome {
    let open = open_for(false, handle)?;
    let source = (&open.file).take(handles::byte_count(max, handle)?);
    input::read_all(source, 0, |error| failure(format_args!("read `{}`", open.path.display()), error))
}

pub(super) fn file_write_bytes(handle: &Value, data: &Value) -> Outcome {
    let open = open_for(true, handle)?;
    let written = (&open.file).write_all(data.to_bytes()?);
    written.map_err(|error| failure(format_args!("write `{}`", open.path.display()), error))?;
    Ok(Value::unit())
}

pub(super) fn file_close(handle: &Value) -> Outcome {
    let open = handles::get::<OpenFile>(handle)?;
    permit_on(Capability::FileClose, &[], || open.subject.clone())?;
    handles::close(handle)
}

pub(super) fn file_stat(path: &Value) -> Outcome {
    let path = permitted(Capability::FileStat, &[], path)?;
    let facts = fs::metadata(path).map_err(|error| failure(format_args!("examine `{}`", path.display()), error))?;
    let modified = facts.mtime().saturating_mul(1_000_000_000).saturating_add(facts.mtime_nsec());
    Ok(Value::tuple([facts.len() as i64, modified, i64::from(facts.is_dir())].map(Value::int)))
}

pub(super) fn dir_list(path: &Value) -> Outcome {
    let path = permitted(Capability::DirList, &[], path)?;
    let names = fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.file_name().into_vec())).collect());
    let mut names: Vec<Vec<u8>> = names.map_err(|error| failure(format_args!("list `{}`", path.display()), error))?;
    names.sort_unstable();
    Ok(Value::list(names.into_iter().map(Value::string)))
}
