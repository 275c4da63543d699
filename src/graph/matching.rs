//! Where a pattern lies in a graph. An embedding maps the pattern's vertices one to one, and each
//! of its edges to an edge of its own. The host may have further edges among those vertices.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::{
    IndexedGraph, LabelledGraph,
    search::{Plan, Search},
};

/// The steps that a search may still take.
#[derive(Clone, Copy, Debug)]
pub struct Budget(pub u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the search ran out of steps")]
pub struct OutOfSteps;

impl Budget {
    pub fn spend(&mut self, steps: usize) -> Result<(), OutOfSteps> {
        let left = self.0.checked_sub(steps as u64);
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or(OutOfSteps)
    }
}

pub struct Matcher<'a> {
    pattern: IndexedGraph,
    host: &'a IndexedGraph,
}

impl<'a> Matcher<'a> {
    pub fn new(pattern: &LabelledGraph, host: &'a IndexedGraph) -> Self {
        Self { pattern: IndexedGraph::new(pattern.clone()), host }
    }

    /// Shows each embedding to `visit`, as the host's vertex for each of the pattern's.
    /// A symmetric pattern has several on the same vertices, and one without vertices has none.
    pub fn embeddings(
        &self,
        budget: &mut Budget,
        mut visit: impl FnMut(&[usize]) -> ControlFlow<()>,
    ) -> Result<(), OutOfSteps> {
        let rarest = (0..self.pattern.labels.len()).min_by_key(|&vertex| self.candidates(vertex).len());
        let Some(start) = rarest else { return Ok(()) };
        let plan = Plan::for_all(&self.pattern, start);
        for &image in self.candidates(start) {
            let mut search = Search::new(&plan, self.host, image);
            while let Some(embedding) = search.next(|vertex, image| self.fits(vertex, image), budget)? {
                if visit(embedding).is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// For each vertex of the pattern, the host's vertices that some embedding maps it to, in
    /// ascending order. This takes one search a candidate, however many embeddings there are.
    pub fn images(&self, budget: &mut Budget) -> Result<Vec<Vec<usize>>, OutOfSteps> {
        let mut found = vec![FxHashSet::default(); self.pattern.labels.len()];
        for vertex in 0..found.len() {
            self.collect_images(vertex, usize::MAX, &mut found, budget)?;
        }
        let mut images: Vec<Vec<usize>> = found.into_iter().map(Vec::from_iter).collect();
        images.iter_mut().for_each(|images| images.sort_unstable());
        Ok(images)
    }

    /// Minimum-image support, counted no further than `enough`.
    pub fn support(&self, mut enough: usize, budget: &mut Budget) -> Result<usize, OutOfSteps> {
        let mut found = vec![FxHashSet::default(); self.pattern.labels.len()];
        let mut rarest_first: Vec<usize> = (0..found.len()).collect();
        rarest_first.sort_by_key(|&vertex| self.candidates(vertex).len());
        for vertex in rarest_first {
            self.collect_images(vertex, enough, &mut found, budget)?;
            enough = enough.min(found[vertex].len());
        }
        Ok(if found.is_empty() { 0 } else { enough })
    }

    fn collect_images(
        &self,
        vertex: usize,
        enough: usize,
        found: &mut [FxHashSet<usize>],
        budget: &mut Budget,
    ) -> Result<(), OutOfSteps> {
        let plan = Plan::for_one(&self.pattern, vertex);
        for &image in self.candidates(vertex) {
            if found[vertex].len() >= enough {
                break;
            }
            if !found[vertex].contains(&image) {
                let mut search = Search::new(&plan, self.host, image);
                let embedding = search.next(|vertex, image| self.fits(vertex, image), budget)?;
                for (found, &image) in found.iter_mut().zip(embedding.unwrap_or_default()) {
                    found.insert(image);
                }
            }
        }
        Ok(())
    }

    fn candidates(&self, vertex: usize) -> &'a [usize] {
        self.host.with_label(self.pattern.labels[vertex])
    }

    fn fits(&self, vertex: usize, image: usize) -> bool {
        self.host.covers(image, self.pattern.arcs(vertex))
    }
}

#[cfg(test)]
mod tests {
    use super::{super::oracle, *};
    use crate::graph::{Label, Orientation};

    #[test]
    fn embeddings_images_and_support_are_those_of_brute_force() {
        let mut random = fastrand::Rng::with_seed(4);
        let mut matched = 0;
        for round in 0..3000 {
            let labels = 1 + round as u32 % 2;
            let host = IndexedGraph::new(oracle::random_graph(&mut random, 7, 6 + round % 17, labels));
            let mut pattern = oracle::random_graph(&mut random, 1 + round % 5, round % 7, labels);
            pattern.orientation = host.orientation;
            let (matcher, budget) = (Matcher::new(&pattern, &host), &mut Budget(u64::MAX));
            let mut embeddings = Vec::new();
            let visit = |embedding: &[usize]| {
                embeddings.push(embedding.to_vec());
                ControlFlow::Continue(())
            };
            matcher.embeddings(budget, visit).unwrap();
            embeddings.sort();
            assert_eq!(embeddings, oracle::embeddings(&pattern, &host), "{pattern:?} in {host:?}");
            let images = oracle::images(&pattern, &host);
            assert_eq!(matcher.images(budget).unwrap(), images, "{pattern:?} in {host:?}");
            let support = images.iter().map(Vec::len).min().unwrap();
            assert_eq!(matcher.support(usize::MAX, budget), Ok(support));
            assert_eq!(matcher.support(2, budget), Ok(support.min(2)));
            matched += usize::from(support > 0);
        }
        assert!(matched > 500, "{matched}");
    }

    #[test]
    fn a_star_has_images_although_its_embeddings_are_past_any_budget() {
        let star = |leaves| {
            let mut star = LabelledGraph::new(Orientation::Directed);
            star.labels = vec![Label(0); leaves + 1];
            (1..=leaves).for_each(|leaf| star.add_edge(0, leaf, Label(0)));
            star
        };
        let host = IndexedGraph::new(star(30));
        let matcher = Matcher::new(&star(20), &host);
        assert_eq!(matcher.embeddings(&mut Budget(100_000), |_| ControlFlow::Continue(())), Err(OutOfSteps));
        assert_eq!(matcher.images(&mut Budget(1_000_000)).unwrap()[7], Vec::from_iter(1..=30));
    }
}
