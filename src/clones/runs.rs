//! Shared runs of statements: the paper's polygons and sub-polygons.
//!
//! Two runs that are long enough to report begin with the same window. The postings of a window
//! are extended together, one statement at a time, and split wherever they disagree.

use super::{
    ShapeId,
    fragment::Fragment,
    regions::{Posting, Repeat},
};
use crate::code::{Body, Run, StatementId, hash};

/// The shortest run of at least `min_tokens` that starts at `start`.
fn window(body: &Body, start: StatementId, min_tokens: u32) -> Option<Run> {
    let rest = start..body.after(body.parent(start));
    if body[start].kind.is_embedded() || body.tokens_in(rest.clone()) < min_tokens {
        return None;
    }
    body.siblings(rest).map(|last| start..body.after(last)).find(|run| body.tokens_in(run.clone()) >= min_tokens)
}

/// The code and the start of each window of a body.
pub fn windows(body: &Body, min_tokens: u32) -> impl Iterator<Item = (u64, StatementId)> {
    body.all().filter_map(move |start| Some((window_code(body, window(body, start, min_tokens)?), start)))
}

fn window_code(body: &Body, window: Run) -> u64 {
    hash::mix(body.code(window), hash::of_text(body.language))
}

#[derive(Clone)]
struct Cursor<'a> {
    body: &'a Body,
    run: Run,
}

/// The runs that start at some of `postings` and cannot grow either way without losing one of them.
pub fn repeats(postings: &[Posting<'_>], min_tokens: u32) -> Vec<Repeat> {
    let at_window = |&(body, start)| Some(Cursor { body, run: window(body, start, min_tokens)? });
    let cursors: Vec<Cursor<'_>> = postings.iter().filter_map(at_window).collect();
    // However far these runs go, the window one statement earlier covers them.
    if grow_left(&cursors, |_| usize::MAX) {
        return Vec::new();
    }
    // A stretch that repeats itself faster than a window counts once, where it begins.
    let apart =
        |&(at, cursor): &(usize, &Cursor<'_>)| at == 0 || !cursors[at - 1].reaches(cursors[at - 1].run.end, cursor);
    let mut classes =
        vec![cursors.iter().enumerate().filter(apart).map(|(_, cursor)| cursor.clone()).collect::<Vec<_>>()];
    let mut repeats = Vec::new();
    while let Some(mut class) = classes.pop() {
        if class.len() < 2 {
            continue;
        }
        let mut steps = next_steps(&class);
        while steps[0].is_some() && steps.iter().all(|step| *step == steps[0]) {
            class.iter_mut().for_each(Cursor::advance);
            steps = next_steps(&class);
        }
        if !grow_left(&class, |cursor| cursor.body.accesses_in(cursor.run.clone()).len()) {
            repeats.push(
                class.iter().map(|cursor| (ShapeId::of(cursor.body), Fragment::whole(cursor.run.clone()))).collect(),
            );
        }
        let mut onward: Vec<_> =
            steps.into_iter().zip(class).filter_map(|(step, cursor)| Some((step?, cursor))).collect();
        onward.sort_by_key(|(step, _)| *step);
        onward.iter_mut().for_each(|(_, cursor)| cursor.advance());
        classes.extend(
            onward.chunk_by(|a, b| a.0 == b.0).map(|part| part.iter().map(|(_, cursor)| cursor.clone()).collect()),
        );
    }
    repeats
}

/// What each cursor would take in next; nothing where the one before it would run into it.
fn next_steps(class: &[Cursor<'_>]) -> Vec<Option<u64>> {
    let mut steps: Vec<Option<u64>> = class.iter().map(Cursor::next_step).collect();
    for at in (1..class.len()).rev() {
        let before = &class[at - 1];
        if steps[at].is_some()
            && steps[at] == steps[at - 1]
            && before.reaches(before.body.after(before.run.end), &class[at])
        {
            steps[at] = None;
        }
    }
    steps
}

/// Whether all runs have the same statement before them, with the same variables as far as `reach`
/// accesses into the run.
fn grow_left(class: &[Cursor<'_>], reach: impl Fn(&Cursor<'_>) -> usize) -> bool {
    let step = |cursor: &Cursor<'_>| {
        let body = cursor.body;
        let left = body.previous_sibling(cursor.run.start).filter(|&left| !body[left].kind.is_embedded())?;
        let accesses = body.accesses_in(body.subtree(left));
        let end = accesses.len().saturating_add(reach(cursor));
        let uses = accesses
            .iter()
            .enumerate()
            .map(|(at, access)| if at + (access.next as usize) < end { access.next } else { 0 });
        Some(uses.fold(body[left].region, |code, distance| hash::mix(code, distance.into())))
    };
    let first = class.first().and_then(step);
    first.is_some() && class[1..].iter().all(|cursor| step(cursor) == first)
}

impl Cursor<'_> {
    fn reaches(&self, end: StatementId, other: &Self) -> bool {
        self.body.hash == other.body.hash && end > other.run.start
    }

    fn next_step(&self) -> Option<u64> {
        let (body, next) = (self.body, self.run.end);
        (next < body.after(body.parent(self.run.start))).then(|| {
            let known = body.accesses_in(self.run.clone()).len();
            let accesses = body.accesses_in(body.subtree(next)).iter().enumerate();
            accesses.fold(body[next].region, |code, (at, access)| {
                hash::mix(code, access.previous_within(known + at).into())
            })
        })
    }

    fn advance(&mut self) {
        self.run.end = self.body.after(self.run.end);
    }
}
