//! Threads that run a program: each has a very large stack, of which only the used part takes memory.

use std::io;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::{Builder, JoinHandle};

use crate::sync::lock;
use crate::{Image, effects, heap};

const LARGEST_STACK: usize = 1 << 30;
pub(super) const SMALLEST_STACK: usize = 2 << 20;
/// Left below the limit for the runtime, C functions and thread-local data.
pub(super) const RESERVE: usize = 512 << 10;

/// How many threads that [`spawn`] started have yet to end.
static SPAWNED: AtomicUsize = AtomicUsize::new(0);

pub fn has_other_threads() -> bool {
    SPAWNED.load(SeqCst) > 0
}

/// While it lasts, code that would grow this thread's stack by more than some size fails.
pub struct StackLimit(usize);

impl StackLimit {
    pub fn below_here(bytes: usize) -> StackLimit {
        let marker = 0u8;
        let limit = (&raw const marker as usize).saturating_sub(bytes);
        // SAFETY: the context is this thread's own.
        StackLimit(unsafe { std::mem::replace(&mut (*heap::context()).stack_limit, limit) })
    }
}

impl Drop for StackLimit {
    fn drop(&mut self) {
        // SAFETY: the context is this thread's own.
        unsafe { (*heap::context()).stack_limit = self.0 };
    }
}

/// Gives back to the system the memory that a deep recursion has left below the caller.
#[inline(never)]
pub(crate) fn release_unused_stack() {
    let (marker, page) = (0u8, heap::page_size());
    // SAFETY: the context is this thread's own.
    let start = unsafe { (*heap::context()).stack_limit }.next_multiple_of(page);
    let end = (&raw const marker as usize).saturating_sub(RESERVE) / page * page;
    if 0 < start && start < end {
        // SAFETY: the range lies in this thread's stack, well below all frames that are in use.
        unsafe { libc::madvise(start as *mut _, end - start, libc::MADV_DONTNEED) };
    }
}

/// The largest stack that leaves most of the memory and of the address space to others.
fn stack_size(share: usize) -> usize {
    let cap = |resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: the pointer is to a valid `rlimit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur as usize
    };
    let room = (cap(libc::RLIMIT_AS).min(cap(libc::RLIMIT_DATA)) / share).min(heap::machine_memory() / 2);
    room.clamp(SMALLEST_STACK, LARGEST_STACK) / SMALLEST_STACK * SMALLEST_STACK
}

/// How much stack a program may use on its first thread.
pub fn stack_bytes() -> usize {
    static BYTES: OnceLock<usize> = OnceLock::new();
    *BYTES.get_or_init(|| stack_size(5))
}

/// Starts a thread, with ever smaller stacks until the system grants one.
fn start<H>(mut stack: usize, attempt: impl Fn(Builder, usize) -> io::Result<H>) -> io::Result<H> {
    loop {
        match attempt(Builder::new().stack_size(stack), stack) {
            Err(_) if stack / 4 >= SMALLEST_STACK => stack /= 4,
            outcome => return outcome,
        }
    }
}

/// Runs the work, which waits in a slot so that a failed attempt to start the thread does not lose it.
fn perform<T>(image: Option<Arc<Image>>, stack: usize, slot: &Mutex<Option<impl FnOnce() -> T>>) -> T {
    let work = lock(slot).take().expect("only one thread starts");
    let (_image, _limit) = (image.map(Image::enter), StackLimit::below_here(stack - RESERVE));
    let result = work();
    heap::retire_thread();
    result
}

/// Runs `work` on a new thread that is set up for the program, and waits for it.
pub fn on_program_thread<T: Send>(image: Arc<Image>, work: impl FnOnce() -> T + Send) -> Result<T, String> {
    heap::tune_malloc();
    let work = || {
        effects::start(&image);
        let result = work();
        effects::finish();
        result
    };
    let (slot, image) = (&Mutex::new(Some(work)), &image);
    std::thread::scope(|scope| {
        let attempt =
            |builder: Builder, stack| builder.spawn_scoped(scope, move || perform(Some(image.clone()), stack, slot));
        let thread = start(stack_bytes(), attempt).map_err(|error| format!("cannot start the program: {error}"))?;
        thread.join().map_err(|_| "internal fault in the runtime".to_owned())
    })
}

/// Runs `work`, which enters its own images, on a thread with a stack as large as a program's first.
pub(super) fn detach(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let slot = Arc::new(Mutex::new(Some(work)));
    let attempt = |builder: Builder, stack| {
        let slot = slot.clone();
        builder.spawn(move || perform(None, stack, &slot))
    };
    start(stack_bytes(), attempt).map(drop)
}

/// Runs `work` on a further thread of the program.
pub fn spawn<T: Send + 'static>(
    image: Arc<Image>,
    work: impl FnOnce() -> T + Send + 'static,
) -> io::Result<JoinHandle<T>> {
    let slot = Arc::new(Mutex::new(Some(work)));
    SPAWNED.fetch_add(1, SeqCst);
    let attempt = |builder: Builder, stack| {
        let (image, slot) = (image.clone(), slot.clone());
        builder.spawn(move || {
            keep_stack_in_small_pages();
            let result = perform(Some(image), stack, &slot);
            SPAWNED.fetch_sub(1, SeqCst);
            result
        })
    };
    start(stack_size(256), attempt).inspect_err(|_| _ = SPAWNED.fetch_sub(1, SeqCst))
}

/// Some kernels would back a stack with huge pages, of which thousands of threads cannot each have one.
fn keep_stack_in_small_pages() {
    let (mut attributes, mut start, mut size) = (MaybeUninit::uninit(), std::ptr::null_mut(), 0);
    // SAFETY: the attributes are used only once they are set, and the advice changes no contents.
    unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) == 0 {
            libc::pthread_attr_getstack(attributes.as_ptr(), &mut start, &mut size);
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
            libc::madvise(start, size, libc::MADV_NOHUGEPAGE);
        }
    }
}
