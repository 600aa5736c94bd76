//! The built-ins that read sequences.

use hashbrown::HashTable;

use crate::{Fault, Lent, Outcome, Value, compare, sequence};

#[inline]
pub(super) fn length(list: &Value) -> Outcome<usize> {
    list.as_bytes().map_or_else(|| Ok(list.to_sequence()?.len()), |bytes| Ok(bytes.len()))
}

#[inline]
pub(super) fn nth(list: &Value, index: &Value) -> Outcome {
    Ok(list.to_sequence()?.at(index.to_int()?)?.owned())
}

#[inline]
pub(super) fn set(list: Value, index: &Value, element: &Value) -> Outcome {
    sequence::update(list, std::slice::from_ref(index), element.clone())
}

pub(super) fn zip(left: &Value, right: &Value) -> Outcome {
    let pairs = left.to_sequence()?.values().zip(right.to_sequence()?.values());
    sequence::collect(pairs.map(|(a, b)| Ok(Value::tuple([a, b]))))
}

pub(super) fn dedup(list: &Value) -> Outcome {
    let mut seen = HashTable::<(u64, Lent)>::new();
    let mut kept = Value::unit();
    'elements: for element in list.to_sequence()?.iter() {
        let hash = compare::hash(&element);
        for (_, earlier) in seen.iter_hash(hash).filter(|earlier| earlier.0 == hash) {
            if compare::equal(earlier, &element)? {
                continue 'elements;
            }
        }
        // A NaN equals nothing, and many of them would only crowd the table.
        if !matches!(element.view(), crate::View::Float(number) if number.is_nan()) {
            seen.insert_unique(hash, (hash, element), |entry| entry.0);
        }
        kept = sequence::push(kept, element.owned())?;
    }
    Ok(kept)
}

pub(super) fn tuple_get(list: &Value, key: &Value) -> Outcome {
    let elements = list.to_sequence()?;
    let Some(name) = key.as_bytes() else {
        let index = key.as_integer().ok_or_else(|| Fault::not_a_key(key))?;
        return Ok(elements.get(index as usize).map_or(Value::int(0), Lent::owned));
    };
    let mut pairs = elements.iter().filter_map(Lent::as_sequence);
    let found =
        pairs.find_map(|pair| pair.get(1).filter(|_| pair.get(0).is_some_and(|key| key.as_bytes() == Some(name))));
    Ok(found.map_or_else(Value::unit, Lent::owned))
}
