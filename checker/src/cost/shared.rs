//! Short lists that are copied far more often than they are made.

use std::ops::Deref;
use std::rc::Rc;

use smallvec::SmallVec;

/// A list that never changes. Neither a copy nor an empty one takes memory.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Shared<T>(Option<Rc<[T]>>);

/// Where such a list is put together.
pub(super) type Draft<T> = SmallVec<[T; 8]>;

impl<T> Shared<T> {
    pub const EMPTY: Shared<T> = Shared(None);

    pub fn of<const N: usize>(items: [T; N]) -> Shared<T> {
        Shared((N > 0).then(|| Rc::new(items) as Rc<[T]>))
    }
}

impl<T> Default for Shared<T> {
    fn default() -> Shared<T> {
        Shared::EMPTY
    }
}

impl<T> Deref for Shared<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        self.0.as_deref().unwrap_or(&[])
    }
}

impl<T: Clone> From<&[T]> for Shared<T> {
    fn from(items: &[T]) -> Shared<T> {
        Shared((!items.is_empty()).then(|| items.into()))
    }
}

impl<T: Clone> FromIterator<T> for Shared<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Shared<T> {
        let mut draft = Draft::new();
        items.into_iter().for_each(|item| draft.push(item));
        draft[..].into()
    }
}
