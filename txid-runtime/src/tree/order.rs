//! The order of a user-ordered list: finding room between positions, and telling what moved.

use std::collections::BTreeMap;

use super::Entries;
use crate::schema::Key;
use crate::sort::sort;

/// The distance between entries that are added at either end.
const GAP: u64 = 1 << 32;

impl Entries {
    /// A free position directly after the entry at `after`, or else before all.
    pub(super) fn make_room(&mut self, after: Option<u64>) -> u64 {
        let low = after.unwrap_or(0);
        let next = self.between(low + 1..=u64::MAX).next().map(|next| next.0);
        let half = (next.unwrap_or(u64::MAX) - low) / 2;
        match (after, next) {
            _ if half == 0 => self.spread(low),
            (Some(_), None) => low + half.min(GAP),
            (None, Some(next)) => next - half.min(GAP),
            _ => low + half,
        }
    }

    /// Spreads out the entries around `low`, and gives a free position directly after it.
    ///
    /// This is list labelling (Bender et al., 2002): take the smallest aligned range that is
    /// sparse enough for its size. It moves O(log n) entries per insertion, amortized.
    fn spread(&mut self, low: u64) -> u64 {
        let mut capacity = 1.0_f64;
        let mut mask = 0_u64;
        let crowd = loop {
            (mask, capacity) = (mask << 1 | 1, capacity * 1.5);
            let crowd = self.between(low & !mask..=low | mask);
            let crowd: Vec<_> = crowd.map(|(at, key)| (at, key.clone())).collect();
            if (crowd.len() + 2) as f64 <= capacity || mask == u64::MAX {
                break crowd;
            }
        };
        let gap = mask / (crowd.len() as u64 + 2);
        let position = |place: usize| (low & !mask) + gap * (place as u64 + 1);
        let free = crowd.partition_point(|(at, _)| *at <= low);
        let taken: Vec<_> = crowd.iter().map(|(_, key)| self.remove(key)).collect();
        for (place, ((_, key), data)) in crowd.into_iter().zip(taken).enumerate() {
            if let Some(data) = data {
                self.insert_at(key, data, position(place + usize::from(place >= free)));
            }
        }
        position(free)
    }

    /// The entries of both lists that have to move to turn the order of `self` into that of `new`.
    /// None do if and only if the orders agree. `differences` is `self.differences(new)`.
    pub(crate) fn moved(&self, new: &Self, differences: &[Key]) -> Vec<Key> {
        let old_anchors = self.anchors(differences);
        let new_anchors = new.anchors(differences);
        let (mut moved, mut candidates) = (Vec::new(), Vec::new());
        for (key, anchor) in new_anchors.into_values() {
            match self.position(key).map(|at| (at, old_anchors[&at].1)) {
                Some((at, old_anchor)) if old_anchor == anchor => candidates.push((at, key)),
                Some(_) => moved.push(key.clone()),
                None => {}
            }
        }
        let stays = longest_increasing(&candidates);
        let others = candidates.iter().zip(stays).filter(|(_, stays)| !stays);
        moved.extend(others.map(|((_, key), _)| Key::clone(key)));
        sort(&mut moved);
        moved
    }

    /// By position, the entries among `keys`, each with the position of the closest entry before
    /// it that is not among them. Those are in the same place in both lists.
    fn anchors<'k>(&self, keys: &'k [Key]) -> BTreeMap<u64, (&'k Key, Option<u64>)> {
        let present = keys
            .iter()
            .filter_map(|k| Some((self.position(k)?, (k, None))));
        let mut anchors = BTreeMap::new();
        anchors.extend(present);
        let mut last = (None, None);
        for (&position, (_, anchor)) in &mut anchors {
            let previous = self.before(position).map(|(at, _)| at);
            *anchor = if previous == last.0 { last.1 } else { previous };
            last = (Some(position), *anchor);
        }
        anchors
    }
}

/// Marks the members of a longest subsequence whose positions increase.
fn longest_increasing(items: &[(u64, &Key)]) -> Vec<bool> {
    let mut tails: Vec<usize> = Vec::new();
    let mut links = Vec::with_capacity(items.len());
    for (place, item) in items.iter().enumerate() {
        let length = tails.partition_point(|&tail| items[tail].0 < item.0);
        links.push(length.checked_sub(1).map(|shorter| tails[shorter]));
        match tails.get_mut(length) {
            Some(tail) => *tail = place,
            None => tails.push(place),
        }
    }
    let mut marks = vec![false; items.len()];
    for place in std::iter::successors(tails.last().copied(), |&place| links[place]) {
        marks[place] = true;
    }
    marks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schema::table::Order;
    use crate::tree::{Data, Place};
    use crate::value::Value;

    fn key(number: usize) -> Key {
        Key::of([&Value::Integer(number as i128)])
    }

    /// Puts an entry at `index`, in the list and in its plain model.
    fn put(list: &mut Entries, model: &mut Vec<Key>, key: Key, index: usize) {
        model.retain(|other| *other != key);
        let index = index.min(model.len());
        let place = model.get(index).cloned().map_or(Place::Last, Place::Before);
        model.insert(index, key.clone());
        list.insert(key.clone(), Data::Leaf(Value::Empty));
        assert!(list.move_to(&key, &place));
    }

    #[test]
    fn inserting_at_one_spot_keeps_the_order() {
        let (mut list, mut model) = (Entries::new(Order::User), Vec::new());
        for number in 0..2000 {
            put(
                &mut list,
                &mut model,
                key(number),
                [1, number / 2][number / 1000],
            );
        }
        assert_eq!(list.keys(), model);
    }

    #[test]
    fn what_did_not_move_is_in_the_same_order() {
        let mut rng = fastrand::Rng::with_seed(7);
        for size in [4, 10, 40] {
            let (mut list, mut model) = (Entries::new(Order::User), Vec::new());
            for _ in 0..1500 {
                let (old, before) = (list.clone(), model.clone());
                for _ in 0..rng.usize(1..4) {
                    let key = key(rng.usize(..size));
                    if rng.u8(..4) == 0 {
                        list.remove(&key);
                        model.retain(|other| *other != key);
                    } else {
                        put(&mut list, &mut model, key, rng.usize(..size / 2));
                    }
                }
                assert_eq!(list.keys(), model);
                let order = |of: &[Key], without: &[Key]| -> Vec<Key> {
                    let common = of
                        .iter()
                        .filter(|k| before.contains(k) && model.contains(k));
                    common.filter(|k| !without.contains(k)).cloned().collect()
                };
                let moved = old.moved(&list, &old.differences(&list));
                assert_eq!(moved.is_empty(), order(&before, &[]) == order(&model, &[]));
                assert_eq!(order(&before, &moved), order(&model, &moved));
            }
        }
    }
}
