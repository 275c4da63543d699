//! Suggests a name from what the statements do.

use crate::{
    code::sast::{Mode, NodeKind, StatementKind as Kind, VariableKind},
    lang::extraction::{Exit, Plan, split_name},
};

type Words = Vec<String>;

/// Names that say nothing about what they hold.
const VAGUE: [&str; 16] = [
    "result", "res", "ret", "retval", "out", "tmp", "temp", "val", "value", "obj", "self", "cls", "this", "args",
    "kwargs", "other",
];
/// Words that do not tell one function from another.
const FILLERS: [&str; 14] =
    ["get", "set", "is", "to", "do", "test", "eval", "init", "main", "module", "clinit", "and", "of", "run"];
const VERBS: [&str; 24] = [
    "add", "apply", "build", "check", "compute", "convert", "copy", "create", "decode", "draw", "encode", "find",
    "fire", "format", "load", "make", "paint", "parse", "print", "read", "remove", "update", "validate", "write",
];
const MAX_WORDS: usize = 5;

pub fn suggest(plan: &Plan<'_>) -> Words {
    let (model, body) = (plan.model(), plan.model().body());
    let has = |kind: Kind| model.statements().any(|id| body[id].kind == kind);
    let is_search = has(Kind::Loop) && (has(Kind::Break) || plan.exit == Exit::Value);
    let is_filled = |name: &str| mentions(plan).any(|(other, mode, _)| other == name && mode == Mode::Change);
    let verb_for = |name: &str| {
        if is_search {
            "find"
        } else if is_filled(name) && has(Kind::Loop) {
            "build"
        } else {
            "compute"
        }
    };
    let outputs: Vec<&str> = plan.outputs().map(|local| local.names[0]).filter(|name| is_telling(name)).collect();
    let input = || plan.inputs().map(|local| local.names[0]).find(|name| is_telling(name));
    let gives_a_value = plan.outputs().next().is_some()
        || plan.jumps[0].iter().any(|&jump| body.tokens(jump) > 2 || !body.accesses(jump).is_empty());
    let changed = mentions(plan).filter(|&(name, mode, kind)| {
        let is_input = plan.inputs().any(|local| local.names[0] == name);
        is_telling(name) && ((kind == VariableKind::Field && mode.defines()) || (is_input && mode == Mode::Change))
    });
    let mut words = match (&outputs[..], shared_words(plan)) {
        ([only], _) => phrase(verb_for(only), only),
        ([.., a, b], _) => [phrase("compute", a), vec!["and".into()], split_name(b)].concat(),
        (_, shared) if !shared.is_empty() && plan.exit == Exit::Tail => {
            with_verb(shared, if gives_a_value { "compute" } else { "apply" })
        }
        (_, shared) => match (returned(plan), changed.last(), input()) {
            (Some(name), ..) => phrase(verb_for(name), name),
            (_, _, Some(name)) if has(Kind::Throw) && !gives_a_value && !has(Kind::Try) => phrase("check", name),
            (_, Some((name, ..)), _) if !gives_a_value => phrase("update", name),
            _ if !shared.is_empty() => with_verb(shared, if gives_a_value { "compute" } else { "prepare" }),
            _ => with_verb(
                called(plan).unwrap_or_else(|| vec!["result".into()]),
                if gives_a_value { "compute" } else { "apply" },
            ),
        },
    };
    if words.len() > MAX_WORDS {
        words.truncate(words.iter().position(|word| word == "and").unwrap_or(MAX_WORDS).clamp(2, MAX_WORDS));
    }
    words
}

fn is_telling(name: &str) -> bool {
    name.trim_matches('_').chars().count() > 2 && !VAGUE.contains(&name)
}

fn phrase(verb: &str, name: &str) -> Words {
    [vec![verb.to_owned()], split_name(name)].concat()
}

fn with_verb(words: Words, verb: &str) -> Words {
    match VERBS.contains(&words[0].as_str()) {
        true if words.len() > 1 => words,
        true => [words, vec!["shared".into()]].concat(),
        false => [vec![verb.to_owned()], words].concat(),
    }
}

fn mentions<'a>(plan: &'a Plan<'a>) -> impl Iterator<Item = (&'a str, Mode, VariableKind)> {
    let lowered = plan.model().source.lowered;
    plan.model().statements().flat_map(move |id| lowered.body().accesses(id)).map(move |access| {
        let variable = lowered.variable(access);
        (variable.name, access.mode, variable.kind)
    })
}

/// The words that the names of all the functions have.
fn shared_words(plan: &Plan<'_>) -> Words {
    let mut names = plan.sites.iter().map(|site| {
        let name = site.source.lowered.function.name_at(site.run.start);
        split_name(name.rsplit('.').next().unwrap_or_default())
    });
    let mut shared = names.next().unwrap_or_default();
    names.for_each(|other| shared.retain(|word| other.contains(word)));
    shared.retain(|word| !FILLERS.contains(&word.as_str()));
    shared
}

/// The variable that the statements assign and then return.
fn returned<'a>(plan: &Plan<'a>) -> Option<&'a str> {
    let accesses = plan.model().body().accesses(*plan.jumps[0].last()?);
    let mut written = plan.locals.iter().filter(|local| local.is_written && is_telling(local.names[0]));
    Some(written.find(|local| accesses.iter().any(|access| access.variable.index() == local.numbers[0]))?.names[0])
}

/// The longest name that the statements call.
fn called(plan: &Plan<'_>) -> Option<Words> {
    let (lowered, text) = (plan.model().source.lowered, plan.model().text());
    let nodes = plan.model().statements().flat_map(|id| lowered.header(id));
    let names = nodes.filter(|node| matches!(node.kind, NodeKind::Name | NodeKind::Variable(_)));
    let called = names.filter(|node| text.as_str()[node.span.end as usize..].starts_with('('));
    let names = called
        .map(|node| text.slice(node.span))
        .filter(|name| !name.ends_with("Error") && !name.ends_with("Exception"));
    let mut words = split_name(names.max_by_key(|name| name.len())?);
    words.retain(|word| !FILLERS.contains(&word.as_str()));
    (!words.is_empty()).then_some(words)
}
