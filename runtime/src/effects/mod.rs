//! The effects: the one implementation that all engines call, with the limits that bind it.
//!
//! Executables keep only the code that they reach. So `run`, `scope`, `limits` and `world`, which every program needs,
//! do not refer to HTTP, the thread pool or the dynamic loader.

mod claims;
mod convention;
mod coordination;
mod ffi;
mod files;
mod folders;
mod glob;
mod handles;
mod http;
mod input;
mod layers;
mod libraries;
mod limits;
mod parallel;
mod paths;
mod process;
mod rules;
mod run;
mod scope;
mod serving;
mod sharing;
mod system;
mod tasks;
mod tcp;
mod threads;
mod wire;
mod world;

pub use claims::Claims;
pub(crate) use convention::{CText, string_from_c};
pub(crate) use coordination::uncounted;
pub(crate) use ffi::extern_address;
pub use ffi::{call_extern, ffi_call};
pub(crate) use limits::permit;
pub(crate) use run::{Run, finish, start};
pub use scope::{call_port, inject, limits_in_force, with_limits};
pub(crate) use scope::{unanswered, under};

use crate::Fault;

crate::register! {
    ReadLine => system::read_line,
    NextLine => system::next_line,
    ReadStdin => system::read_stdin,
    Sleep => system::sleep,
    SleepMs => system::sleep_ms,
    Timestamp => system::timestamp,
    ClockNs => system::clock_ns,
    Random => system::random,
    RandomInt => system::random_int,
    RandomFloat => system::random_float,
    RandomBytes => system::random_bytes,
    EnvGet => system::env_get,
    FileRead => files::file_read,
    ReadText => files::read_text,
    FileReadUtf8 => files::file_read_utf8,
    FileWrite => files::file_write,
    FileOpen => files::file_open,
    FileReadBytes => files::file_read_bytes,
    FileWriteBytes => files::file_write_bytes,
    FileClose => files::file_close,
    FileStat => files::file_stat,
    DirList => files::dir_list,
    FileRemove => folders::file_remove,
    FileRename => folders::file_rename,
    DirCreate => folders::dir_create,
    DirRemove => folders::dir_remove,
    TcpConnect => tcp::tcp_connect,
    TcpRead => tcp::tcp_read,
    TcpWrite => tcp::tcp_write,
    TcpClose => tcp::tcp_close,
    TcpListen => tcp::tcp_listen,
    TcpListenOn => tcp::tcp_listen_on,
    TcpPort => tcp::tcp_port,
    TcpAccept => tcp::tcp_accept,
    ServerAccept => serving::accept,
    ServerReceive => serving::receive,
    ServerSend => serving::send,
    ServerClose => serving::close,
    ServerGuard => serving::guard,
    HttpGet => http::http_get,
    HttpPost => http::http_post,
    ThreadSpawn => threads::thread_spawn,
    ThreadJoin => threads::thread_join,
    SendMessage => sharing::send_message,
    RecvMessage => sharing::recv_message,
    AtomicRead => sharing::atomic_read,
    AtomicWrite => sharing::atomic_write,
    AtomicSwap => sharing::atomic_swap,
    AtomicAdd => sharing::atomic_add,
    RwLockRead => sharing::rwlock_read,
    RwLockWrite => sharing::rwlock_write,
    RwLockRelease => sharing::rwlock_release,
    Slot => tasks::slot,
    TaskGive => tasks::give,
    TaskTake => tasks::take,
    ChannelOpen => tasks::open,
    ChannelSend => tasks::send,
    ChannelReceive => tasks::receive,
    ChannelClose => tasks::close,
    ParMap => parallel::par_map,
    ParFold => parallel::par_fold,
    ParZipWith => parallel::par_zip_with,
    RunProcess => process::run_process,
    MmapExec => ffi::mmap_exec,
    CallNative => ffi::call_native,
    FfiCall => ffi::ffi_call_for_int,
}

/// An `IoError` that says what could not be done, and the system's reason.
fn failure(action: std::fmt::Arguments, error: std::io::Error) -> Fault {
    Fault::io(format!("cannot {action}: {}", reason_for(&error)))
}

/// The system's words for an error, without its number.
fn reason_for(error: &std::io::Error) -> String {
    let mut reason = error.to_string();
    reason.truncate(reason.find(" (os error").unwrap_or(reason.len()));
    reason
}
