//! Reading rules and their entries.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use base64ct::{Base64Unpadded, Encoding};

use super::fragmentation;
use super::identities::{self, ACTIONS, DIRECTIONS, Kind, LENGTHS, NATURES, OPERATORS};
use crate::file::json::{Node, Object, Parse, quoted};
use crate::file::scalar::{self, Scalar};
use crate::file::source::{Entries, Source};
use crate::rule::{Entry, Length, Operator, Rule, RuleId, Target};
use crate::set::{DraftEntry, OwnedTarget};

pub(in crate::file) fn read<'t>(source: &mut Source<'t>, mut root: Object<'t>) -> Parse<'t, ()> {
    let mut container = root.need("schc")?.object()?;
    source.read_rules(list(&mut container, "rule")?, rule);
    source.close(container);
    source.close(root);
    Ok(())
}

fn list<'t>(object: &mut Object<'t>, key: &str) -> Parse<'t, Vec<Node<'t>>> {
    Ok(object
        .take(key)?
        .map(Node::list)
        .transpose()?
        .unwrap_or_default())
}

fn rule<'t>(
    source: &mut Source<'t>,
    object: &mut Object<'t>,
) -> Parse<'t, (Rule<'static>, Entries<'t>)> {
    let id = RuleId::new(
        object.need("rule-id-value")?.number()?,
        object.need("rule-id-length")?.number()?,
    );
    source.rule = Some(id);
    let mut entries = Entries::new();
    let rule = match object.need("rule-nature")?.one_of(NATURES)? {
        Kind::NoCompression => Rule::no_compression(id),
        Kind::Fragmentation => Rule::fragmentation(id, fragmentation::read(source, object)?),
        Kind::Compression => {
            let nodes = list(object, "entry")?;
            source.admit_entries(&nodes)?;
            for node in nodes {
                entries.push((entry(source, node)?, node));
            }
            Rule::compression(id, &[])
        }
    };
    Ok((rule, entries))
}

fn entry<'t>(source: &mut Source<'t>, node: Node<'t>) -> Parse<'t, DraftEntry> {
    source.field = None;
    let mut object = node.object()?;
    let name = object.need("field-id")?;
    let field = identities::field(&name.word())
        .ok_or_else(|| name.remark(format!("unknown field {}", quoted(&name.word()))))?;
    source.field = Some(field);

    let mut operator = object.need("matching-operator")?.one_of(OPERATORS)?;
    let arguments = values(&mut object, "matching-operator-value")?;
    if let Operator::Msb(bits) = &mut operator {
        let number = |bytes: &Vec<u8>| {
            bytes.iter().try_fold(0_u16, |number, &byte| {
                number.checked_mul(256)?.checked_add(byte.into())
            })
        };
        let argument = arguments
            .first()
            .filter(|_| arguments.len() == 1)
            .and_then(number);
        *bits = argument
            .ok_or_else(|| node.remark("mo-msb needs one matching-operator-value, below 65536"))?;
    }
    let action = object.need("comp-decomp-action")?.one_of(ACTIONS)?;
    let mut bare = Entry::new(field, Target::None, operator, action);
    let length = object.need("field-length")?;
    bare.length = length
        .number()
        .map(Length::Fixed)
        .or_else(|_| length.one_of(LENGTHS))?;
    bare.position = object.need("field-position")?.number()?;
    bare.direction = object.need("direction-indicator")?.one_of(DIRECTIONS)?;

    let values = values(&mut object, "target-value")?;
    let target = if !scalar::uses_target(&bare) {
        OwnedTarget::None
    } else if values.len() > 1 && operator != Operator::MatchMapping {
        return Err(node.remark("only match-mapping takes a list of target values"));
    } else {
        let scalars = values.into_iter().map(Scalar::Binary).collect();
        scalar::target(source, node, &bare, scalars, 0)?
    };
    source.close(object);
    Ok(DraftEntry { bare, target })
}

/// The values of a `tv-struct` list, in the order of their indexes.
fn values<'t>(object: &mut Object<'t>, key: &str) -> Parse<'t, Vec<Vec<u8>>> {
    let mut values = Vec::new();
    for node in list(object, key)? {
        let mut item = node.object()?;
        let (index, value) = (item.need("index")?.number::<u16>()?, item.need("value")?);
        let text = value.text().ok_or_else(|| value.expected("base64"))?;
        let digits: String = text.split_whitespace().collect();
        let bytes = Base64Unpadded::decode_vec(digits.trim_end_matches('='));
        values.push((index, node, bytes.map_err(|_| value.expected("base64"))?));
    }
    values.sort_by_key(|&(index, ..)| index);
    let checked = values
        .into_iter()
        .enumerate()
        .map(|(due, (index, node, bytes))| {
            let gap = || node.remark(format!("the indexes of {key} must count up from 0"));
            (usize::from(index) == due).then_some(bytes).ok_or_else(gap)
        });
    checked.collect()
}
