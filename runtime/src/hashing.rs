//! The hashes of what a program was given. They are keyed at random in each run, so keys cannot be chosen to collide.

use std::hash::{BuildHasher, Hasher};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use foldhash::SharedSeed;
use foldhash::fast::FoldHasher;

/// A table whose keys may come from outside.
pub(crate) type KeyedMap<K, V> = std::collections::HashMap<K, V, Keyed>;

/// The key of [`of_words`], where it can be read without a test.
static WORD_KEY: [AtomicU64; 2] = [const { AtomicU64::new(0) }; 2];

/// Draws the keys, unless that has been done.
#[inline]
pub(crate) fn prepare() -> &'static (u64, SharedSeed) {
    static KEY: OnceLock<(u64, SharedSeed)> = OnceLock::new();
    KEY.get_or_init(|| {
        let source = std::hash::RandomState::new();
        let [first, second, third, fourth] = [0u8, 1, 2, 3].map(|number| source.hash_one(number));
        WORD_KEY[0].store(first, Relaxed);
        WORD_KEY[1].store(second, Relaxed);
        (third, SharedSeed::from_u64(fourth))
    })
}

/// Only for use after [`prepare`].
#[inline(always)]
pub(crate) fn of_words(first: u64, second: u64) -> u64 {
    let product = u128::from(first ^ WORD_KEY[0].load(Relaxed)) * u128::from(second ^ WORD_KEY[1].load(Relaxed));
    // The second round spreads keys that differ only in their high bits, or step by a power of two.
    let mixed = (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    mixed ^ mixed >> 32
}

#[inline]
pub(crate) fn of_bytes(bytes: &[u8]) -> u64 {
    let mut hasher = Keyed.build_hasher();
    hasher.write(bytes);
    hasher.finish()
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Keyed;

impl BuildHasher for Keyed {
    type Hasher = FoldHasher<'static>;

    #[inline]
    fn build_hasher(&self) -> FoldHasher<'static> {
        let (own, shared) = prepare();
        FoldHasher::with_seed(*own, shared)
    }
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    const NAME: &str = "hashing::tests::each_run_has_hashes_of_its_own";

    #[test]
    fn each_run_has_hashes_of_its_own() {
        super::prepare();
        let hashes = [super::of_words(1, 2), super::of_bytes(b"a key that is too long to lie in its entry")];
        if std::env::var_os("IRISC_TEST_SECOND_RUN").is_some() {
            return println!("hashes: {hashes:?}");
        }
        let mut again = Command::new(std::env::current_exe().unwrap());
        let output = again.args(["--exact", NAME, "--nocapture"]).env("IRISC_TEST_SECOND_RUN", "1").output().unwrap();
        let others = String::from_utf8(output.stdout).unwrap();
        assert!(others.contains("hashes: [") && hashes.iter().all(|hash| !others.contains(&hash.to_string())));
    }
}
