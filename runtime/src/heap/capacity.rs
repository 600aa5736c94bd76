//! Asks the system how much memory the process may have, and how much it has.
//!
//! The allocator calls this, so nothing here allocates.

use std::sync::OnceLock;

use super::limit::page_size;

/// Room for a path, or for the list of a process's control groups.
type Buffer = [u8; libc::PATH_MAX as usize];

/// The bytes of memory that the machine has, or fewer if a control group says so.
pub(crate) fn machine_memory() -> usize {
    static BYTES: OnceLock<usize> = OnceLock::new();
    *BYTES.get_or_init(|| {
        // SAFETY: `sysconf` has no preconditions.
        let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
        let physical = usize::try_from(pages).map_or(usize::MAX, |pages| pages.saturating_mul(page_size()));
        let groups = &mut [0; size_of::<Buffer>()];
        physical.min(group_limit(b"/sys/fs/cgroup", read(&[b"/proc/self/cgroup"], groups).unwrap_or_default()))
    })
}

pub(super) fn resident_memory() -> usize {
    number_in(&[b"/proc/self/statm"], 1).unwrap_or(0) * page_size()
}

/// The least limit of the control groups that `groups` lists, and of all that lie above them.
fn group_limit(mount: &[u8], groups: &[u8]) -> usize {
    let (mut unified, mut legacy): (&[u8], &[u8]) = (b"", b"");
    for line in groups.split(|byte| *byte == b'\n') {
        let mut fields = line.splitn(3, |byte| *byte == b':').skip(1);
        match (fields.next(), fields.next()) {
            (Some(b""), Some(path)) => unified = path,
            (Some(b"memory"), Some(path)) => legacy = path,
            _ => {}
        }
    }
    let version_2 = least_above(mount, b"", unified, b"/memory.max");
    version_2.min(least_above(mount, b"/memory", legacy, b"/memory.limit_in_bytes"))
}

fn least_above(mount: &[u8], hierarchy: &[u8], path: &[u8], file: &[u8]) -> usize {
    let path = path.strip_suffix(b"/").unwrap_or(path);
    let cuts = |from: usize| (from..=path.len()).filter(|at| path.get(*at).is_none_or(|byte| *byte == b'/'));
    // A container may have only its own part of the hierarchy mounted, and still see the whole path.
    let exists = |start: &usize| read(&[mount, hierarchy, &path[*start..], b"/cgroup.procs"], &mut []).is_some();
    let start = cuts(0).find(exists).unwrap_or(path.len());
    let limits = cuts(start).filter_map(|end| number_in(&[mount, hierarchy, &path[start..end], file], 0));
    limits.min().unwrap_or(usize::MAX)
}

/// One of the numbers in a small file.
fn number_in(path: &[&[u8]], position: usize) -> Option<usize> {
    str::from_utf8(read(path, &mut [0; 128])?).ok()?.split_ascii_whitespace().nth(position)?.parse().ok()
}

/// The start of the file whose path has these parts.
fn read<'a>(parts: &[&[u8]], text: &'a mut [u8]) -> Option<&'a [u8]> {
    let (mut path, mut length): (Buffer, _) = ([0; _], 0);
    for part in parts {
        path[..size_of::<Buffer>() - 1].get_mut(length..length + part.len())?.copy_from_slice(part);
        length += part.len();
    }
    // SAFETY: the path ends in a zero, and the read stays inside the buffer.
    let length = unsafe {
        let file = libc::open(path.as_ptr().cast(), libc::O_RDONLY | libc::O_CLOEXEC);
        if file < 0 {
            return None;
        }
        let length = libc::read(file, text.as_mut_ptr().cast(), text.len());
        libc::close(file);
        length
    };
    text.get(..usize::try_from(length).ok()?)
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::os::unix::ffi::OsStrExt;

    fn limit(files: &[(&str, &str)], groups: &str) -> usize {
        let mount = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = mount.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path.with_file_name("cgroup.procs"), "1\n").unwrap();
            fs::write(path, text).unwrap();
        }
        super::group_limit(mount.path().as_os_str().as_bytes(), groups.as_bytes())
    }

    #[test]
    fn the_least_limit_on_the_way_to_the_root_counts() {
        let files = [
            ("a/memory.max", "900\n"),
            ("a/b:c/memory.max", "500\n"),
            ("a/b:c/d/memory.max", "max\n"),
            ("a/b:c/e/memory.max", "100\n"),
            ("other/memory.max", "7\n"),
        ];
        assert_eq!(limit(&files, "0::/a\n"), 900);
        assert_eq!(limit(&files, "0::/a/b:c/d\n"), 500);
        assert_eq!(limit(&files, "1:name=systemd:/other\n0::/a/b:c/e\n"), 100);
        assert_eq!(limit(&files, "0::/\n"), usize::MAX);
    }

    #[test]
    fn a_container_sees_its_own_part() {
        let files = [("memory/memory.limit_in_bytes", "800\n"), ("memory/job/memory.limit_in_bytes", "300\n")];
        assert_eq!(limit(&files, "5:cpu:/docker/1f/job\n4:memory:/docker/1f\n"), 800);
        assert_eq!(limit(&files, "4:memory:/docker/1f/job\n0::/\n"), 300);
        assert_eq!(limit(&[("memory.max", "600\n")], "0::/\n"), 600);
        assert_eq!(limit(&[("memory.max", "600\n")], ""), 600);
        assert_eq!(limit(&[("memory.max", "600\n")], &format!("0::/{}\n", "x".repeat(5000))), 600);
    }
}
