//! The region index, after the RPSDAG of Dumas, García-Bañuelos, La Rosa and Uba ("Fast detection
//! of exact clones in business process model repositories").
//!
//! Each region has a code that is hashed bottom-up, and the index lists where each code occurs. It
//! departs from the paper in three ways. Sub-polygons are found through hashed windows, not by
//! comparing a polygon with every other. Overlapping candidates are all kept until ranking, where
//! the paper lets the order of insertion choose. And codes include how variables are used.
//!
//! The repeats of a bucket are a function of its postings alone, so an update recomputes only the
//! buckets that it touches.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Part, ShapeId, bonds, runs, substance};
use crate::code::{Body, StatementId};

/// The places of one fragment: two or more.
pub type Repeat = Vec<Part>;
/// A body and the statement at which a bucket's code occurs in it.
pub type Posting<'a> = (&'a Body, StatementId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum BucketKey {
    /// The shortest run from some statement that is long enough to report.
    Window(u64),
    /// One arm of a bond.
    Arm(u64),
}

#[derive(Default)]
pub struct RegionIndex {
    postings: FxHashMap<BucketKey, SmallVec<[(ShapeId, u32); 1]>>,
    repeats: FxHashMap<BucketKey, Vec<Repeat>>,
    /// The buckets with repeats in which each shape occurs.
    shared: FxHashMap<ShapeId, FxHashSet<BucketKey>>,
}

fn keys(body: &Body, min_tokens: u32) -> Vec<(BucketKey, StatementId)> {
    let windows = runs::windows(body, min_tokens).map(|(code, start)| (BucketKey::Window(code), start));
    windows.chain(bonds::arms(body, min_tokens).map(|(code, arm)| (BucketKey::Arm(code), arm))).collect()
}

impl RegionIndex {
    /// Deletes and inserts shapes, and returns those whose repeats may have changed.
    pub fn update<'a>(
        &mut self,
        removed: &[&Body],
        added: &[&Body],
        min_tokens: u32,
        body_of: &(impl Fn(ShapeId) -> &'a Body + Sync),
    ) -> Vec<ShapeId> {
        let mut touched = Vec::new();
        let gone: FxHashSet<ShapeId> = removed.iter().map(|body| ShapeId::of(body)).collect();
        let emptied: FxHashSet<BucketKey> =
            removed.iter().flat_map(|body| keys(body, min_tokens)).map(|key| key.0).collect();
        for key in emptied {
            let postings = self.postings.entry(key).or_default();
            postings.retain(|posting| !gone.contains(&posting.0));
            if postings.is_empty() {
                self.postings.remove(&key);
            }
            touched.push(key);
        }
        let new_keys: Vec<_> = added.par_iter().map(|body| keys(body, min_tokens)).collect();
        for (body, keys) in added.iter().zip(new_keys) {
            for (key, at) in keys {
                let postings = self.postings.entry(key).or_default();
                postings.push((ShapeId::of(body), at as u32));
                touched.extend((postings.len() > 1).then_some(key));
            }
        }
        touched.sort_unstable();
        touched.dedup();
        let found: Vec<Vec<Repeat>> = touched.par_iter().map(|&key| self.search(key, min_tokens, body_of)).collect();
        touched.into_iter().zip(found).flat_map(|(key, repeats)| self.replace(key, repeats)).collect()
    }

    fn search<'a>(&self, key: BucketKey, min_tokens: u32, body_of: impl Fn(ShapeId) -> &'a Body) -> Vec<Repeat> {
        let Some(postings) = self.postings.get(&key).filter(|postings| postings.len() > 1) else { return Vec::new() };
        let mut postings: Vec<Posting<'_>> =
            postings.iter().map(|&(shape, at)| (body_of(shape), at as usize)).collect();
        postings.sort_unstable_by_key(|&(body, at)| (body.hash, at));
        let mut repeats = match key {
            BucketKey::Window(_) => runs::repeats(&postings, min_tokens),
            BucketKey::Arm(_) => bonds::repeats(&postings, min_tokens),
        };
        repeats.retain_mut(|repeat| {
            repeat.retain(|(shape, fragment)| substance::is_worth_reporting(body_of(*shape), fragment, min_tokens));
            repeat.len() > 1
        });
        repeats
    }

    fn replace(&mut self, key: BucketKey, repeats: Vec<Repeat>) -> Vec<ShapeId> {
        let old = self.repeats.remove(&key).unwrap_or_default();
        let shapes = |repeats: &[Repeat]| repeats.iter().flatten().map(|part| part.0).collect::<Vec<_>>();
        let (before, after) = (shapes(&old), shapes(&repeats));
        for shape in &before {
            if self.shared.get_mut(shape).is_some_and(|keys| keys.remove(&key) && keys.is_empty()) {
                self.shared.remove(shape);
            }
        }
        for &shape in &after {
            self.shared.entry(shape).or_default().insert(key);
        }
        let changed = if old == repeats { Vec::new() } else { [before, after].concat() };
        if !repeats.is_empty() {
            self.repeats.insert(key, repeats);
        }
        changed
    }

    pub fn buckets_of(&self, shape: ShapeId) -> impl Iterator<Item = BucketKey> {
        self.shared.get(&shape).into_iter().flatten().copied()
    }

    pub fn repeats(&self, key: BucketKey) -> &[Repeat] {
        self.repeats.get(&key).map_or(&[], Vec::as_slice)
    }
}
