//! From a parsed pattern to a lazy DFA.

use std::sync::{Mutex, PoisonError};

use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{Builder, NFA, Transition};
use regex_automata::util::{look::Look, primitives::StateID, start};
use regex_automata::{Anchored, MatchKind};

use super::Error;
use super::charset::CharSet;
use super::parser::{Parsed, Term};

/// The most memory that one pattern's DFA states take, unless the pattern itself needs more.
const CACHE_BYTES: usize = 256 * 1024;

/// Numbers characters so that two have the same symbol if no set tells them apart.
struct Alphabet {
    /// The first code point of each run of characters, ascending from 0, and the run's symbol.
    runs: Vec<(u32, u16)>,
    ascii: [u16; 128],
    /// A character of each symbol.
    samples: Vec<u32>,
}

impl Alphabet {
    fn new(sets: &[CharSet]) -> Self {
        let mut runs = vec![(0, 0u16)];
        let mut samples = vec![0];
        for set in sets {
            for &flip in &set.0 {
                if let Err(at) = runs.binary_search_by_key(&flip, |run| run.0) {
                    runs.insert(at, (flip, runs[at - 1].1));
                }
            }
            // `MAX_LENGTH` keeps the number of runs, and so of symbols, within 16 bits.
            let mut split = vec![[None; 2]; samples.len()];
            samples.clear();
            for (first, symbol) in &mut runs {
                let side = &mut split[usize::from(*symbol)][usize::from(set.contains(*first))];
                *symbol = *side.get_or_insert_with(|| {
                    samples.push(*first);
                    (samples.len() - 1) as u16
                });
            }
        }
        let ascii = std::array::from_fn(|c| Self::search(&runs, c as u32));
        Self {
            runs,
            ascii,
            samples,
        }
    }

    fn search(runs: &[(u32, u16)], c: u32) -> u16 {
        runs[runs.partition_point(|run| run.0 <= c) - 1].1
    }

    fn symbol(&self, c: char) -> u16 {
        self.ascii
            .get(c as usize)
            .copied()
            .unwrap_or_else(|| Self::search(&self.runs, c.into()))
    }

    /// Whether the automaton reads a symbol as two bytes rather than one.
    fn is_wide(&self) -> bool {
        self.samples.len() > 256
    }

    /// For each high byte of a symbol, the ranges of low bytes that are in the set.
    fn ranges(&self, set: &CharSet) -> Vec<Vec<(u8, u8)>> {
        let page = |samples: &[u32]| {
            let mut ranges: Vec<(u8, u8)> = Vec::new();
            for (low, _) in (0..=u8::MAX)
                .zip(samples)
                .filter(|(_, c)| set.contains(**c))
            {
                match ranges.last_mut() {
                    Some((_, end)) if *end + 1 == low => *end = low,
                    _ => ranges.push((low, low)),
                }
            }
            ranges
        };
        self.samples.chunks(256).map(page).collect()
    }
}

/// Builds the NFA from back to front. The builder fails only when it passes its size limit.
struct Compiler {
    builder: Builder,
    sets: Vec<Vec<Vec<(u8, u8)>>>,
}

impl Compiler {
    fn compile(mut self, term: &Term) -> Option<NFA> {
        self.builder.set_size_limit(Some(64 << 20)).ok()?;
        self.builder.start_pattern().ok()?;
        let accept = self.builder.add_match().ok()?;
        let start = self.term(term, accept)?;
        self.builder.finish_pattern(start).ok()?;
        self.builder.build(start, start).ok()
    }

    fn term(&mut self, term: &Term, next: StateID) -> Option<StateID> {
        match term {
            Term::Set(index) => self.set(*index, next),
            Term::Start => self.builder.add_look(next, Look::Start).ok(),
            Term::End => self.builder.add_look(next, Look::End).ok(),
            Term::Sequence(terms) => terms
                .iter()
                .rev()
                .try_fold(next, |next, term| self.term(term, next)),
            // A union of one is an empty state, and the builder is quadratic in a chain of those.
            Term::Branches(terms) if terms.len() == 1 => self.term(&terms[0], next),
            Term::Branches(terms) => {
                let starts = terms.iter().map(|term| self.term(term, next));
                let starts = starts.collect::<Option<_>>()?;
                self.builder.add_union(starts).ok()
            }
            Term::Repeat(term, min, Some(max)) => {
                let optional = (*min..*max).try_fold(next, |rest, _| {
                    let once = self.term(term, rest)?;
                    self.builder.add_union(vec![once, next]).ok()
                })?;
                (0..*min).try_fold(optional, |rest, _| self.term(term, rest))
            }
            Term::Repeat(term, min, None) => {
                let again = self.builder.add_union(vec![next]).ok()?;
                let once = self.term(term, again)?;
                self.builder.patch(again, once).ok()?;
                let last = if *min == 0 { again } else { once };
                (1..*min).try_fold(last, |rest, _| self.term(term, rest))
            }
        }
    }

    fn set(&mut self, index: usize, next: StateID) -> Option<StateID> {
        let mut pages = Vec::new();
        for (high, ranges) in (0..=u8::MAX).zip(&self.sets[index]) {
            let lows = ranges
                .iter()
                .map(|&(start, end)| Transition { start, end, next });
            let next = self.builder.add_sparse(lows.collect()).ok()?;
            pages.push(Transition {
                start: high,
                end: high,
                next,
            });
        }
        match pages[..] {
            [only] => Some(only.next),
            _ => self.builder.add_sparse(pages).ok(),
        }
    }
}

pub(super) struct Automaton {
    alphabet: Alphabet,
    dfa: DFA,
    cache: Mutex<Cache>,
}

impl Automaton {
    pub(super) fn new(parsed: &Parsed) -> Result<Self, Error> {
        let alphabet = Alphabet::new(&parsed.sets);
        let sets = parsed.sets.iter().map(|set| alphabet.ranges(set)).collect();
        let config = DFA::config()
            .match_kind(MatchKind::All)
            .cache_capacity(CACHE_BYTES)
            .skip_cache_capacity_check(true);
        let dfa = Compiler {
            builder: Builder::new(),
            sets,
        }
        .compile(&parsed.term)
        .and_then(|nfa| DFA::builder().configure(config).build_from_nfa(nfa).ok())
        .ok_or_else(|| Error::new(0, "the pattern is too large"))?;
        Ok(Self {
            alphabet,
            cache: Mutex::new(dfa.create_cache()),
            dfa,
        })
    }

    pub(super) fn size(&self) -> usize {
        self.dfa.get_nfa().states().len()
    }

    pub(super) fn is_match(&self, value: &str) -> bool {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        // The DFA is configured never to give up, so its steps do not fail.
        self.run(&mut cache, value).unwrap_or(false)
    }

    fn run(&self, cache: &mut Cache, value: &str) -> Option<bool> {
        let anchored = start::Config::new().anchored(Anchored::Yes);
        let mut state = self.dfa.start_state(cache, &anchored).ok()?;
        for c in value.chars() {
            let [high, low] = self.alphabet.symbol(c).to_be_bytes();
            if self.alphabet.is_wide() {
                state = self.dfa.next_state(cache, state, high).ok()?;
            }
            state = self.dfa.next_state(cache, state, low).ok()?;
            if state.is_dead() {
                return Some(false);
            }
        }
        Some(self.dfa.next_eoi_state(cache, state).ok()?.is_match())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeated_empty_groups_take_no_states() {
        let empty = Term::Branches(vec![Term::Sequence(Vec::new())]);
        let mut compiler = Compiler {
            builder: Builder::new(),
            sets: Vec::new(),
        };
        compiler.builder.start_pattern().unwrap();
        let accept = compiler.builder.add_match().unwrap();
        let repeated = Term::Repeat(Box::new(empty), 26_663, Some(26_663));
        assert_eq!(compiler.term(&repeated, accept), Some(accept));
    }
}
