//! Shared arms of `switch`, `match` and `if` chains, with other arms between them or in another
//! order: the paper's sub-bonds.
//!
//! A set of shared arms is found in the bucket of its largest arm.

use std::cmp::Reverse;

use super::{
    ShapeId,
    fragment::{Fragment, code_of},
    regions::{Posting, Repeat},
};
use crate::code::{Body, StatementId, hash, sast::Traits};

/// The largest shared arm has at least this share of a clone's least size. Many smaller arms
/// together are a table.
const PIVOT_SHARE: u32 = 4;
/// Each bond is intersected with this many of those that follow it in the bucket.
const NEIGHBOURS: usize = 6;
/// The largest sets of one bucket that are followed up.
const MAX_SETS: usize = 32;

/// The code and the statement of each arm that may be the largest of a shared set.
pub fn arms(body: &Body, min_tokens: u32) -> impl Iterator<Item = (u64, StatementId)> {
    let bonds = body.all().filter(move |&id| body[id].kind.is_bond() && body.tokens_in(body.block(id)) >= min_tokens);
    let arms = bonds.map(|bond| distinct_arms(body, bond)).filter(|arms| arms.len() > 1).flatten();
    arms.filter(move |arm| arm.tokens.0 * PIVOT_SHARE >= min_tokens)
        .map(|arm| (hash::mix(arm.region, hash::of_text(body.language)), arm.statement))
}

#[derive(Clone, Copy)]
struct Arm {
    tokens: Reverse<u32>,
    region: u64,
    statement: StatementId,
}

impl Arm {
    fn key(&self) -> (Reverse<u32>, u64) {
        (self.tokens, self.region)
    }
}

/// The first arm with each code, largest first.
fn distinct_arms(body: &Body, bond: StatementId) -> Vec<Arm> {
    let arm = |id| Arm { tokens: Reverse(body.tokens_in(body.subtree(id))), region: body[id].region, statement: id };
    let mut arms: Vec<Arm> = body.siblings(body.block(bond)).map(arm).collect();
    arms.sort_by_key(Arm::key);
    arms.dedup_by_key(|arm| arm.key());
    arms
}

fn find(arms: &[Arm], key: (Reverse<u32>, u64)) -> Option<&Arm> {
    arms.binary_search_by_key(&key, Arm::key).ok().map(|at| &arms[at])
}

pub fn repeats(postings: &[Posting<'_>], min_tokens: u32) -> Vec<Repeat> {
    let bonds: Vec<Vec<Arm>> = postings.iter().map(|&(body, arm)| distinct_arms(body, body.parent(arm))).collect();
    let pivot = postings[0].0[postings[0].1].region;
    let mut sets = Vec::new();
    for (at, bond) in bonds.iter().enumerate() {
        for other in bonds[at + 1..].iter().take(NEIGHBOURS) {
            let mut shared = bond.iter().map(Arm::key).filter(|&key| find(other, key).is_some()).peekable();
            if shared.peek().is_some_and(|largest| largest.1 == pivot) {
                let shared: Vec<_> = shared.collect();
                let tokens: u32 = shared.iter().map(|key| key.0.0).sum();
                sets.extend((shared.len() > 1 && tokens >= min_tokens).then_some((Reverse(tokens), shared)));
            }
        }
    }
    sets.sort_unstable();
    sets.dedup();
    let mut repeats = Vec::new();
    for (_, set) in sets.iter().take(MAX_SETS) {
        let holders = postings.iter().zip(&bonds).filter_map(|(&(body, _), arms)| {
            let chosen: Option<Vec<StatementId>> = set.iter().map(|&key| Some(find(arms, key)?.statement)).collect();
            Some(sub_bond(body, chosen?))
        });
        let mut holders: Vec<_> = holders.collect();
        holders.sort_by_key(|holder| holder.0);
        let classes = holders.chunk_by(|a, b| a.0 == b.0).filter(|class| class.len() > 1);
        repeats.extend(classes.map(|class| class.iter().map(|holder| holder.1.clone()).collect()));
    }
    repeats
}

/// The code and the place of some arms, which come in an order that all their holders agree on.
fn sub_bond(body: &Body, agreed: Vec<StatementId>) -> (u64, super::Part) {
    let mut written = agreed.clone();
    written.sort_unstable();
    // An arm that shadows those below it, or runs on into them, has to keep its place.
    let is_free =
        |arm: StatementId| body[arm].traits.intersects(Traits::INDEPENDENT | Traits::ALWAYS) || !body[arm].kind.acts();
    let ordered = if written.iter().all(|&arm| is_free(arm)) { &agreed } else { &written };
    let code = code_of(body, ordered.iter().flat_map(|&arm| body.subtree(arm)));
    let holds =
        |id| written[..written.partition_point(|&arm| arm <= id)].last().is_some_and(|&arm| id < body.after(arm));
    (code, (ShapeId::of(body), Fragment::of(written[0]..body.after(written[written.len() - 1]), holds)))
}
