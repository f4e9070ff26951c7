//! Reading rules and their entries.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::net::Ipv6Addr;

use super::fragmentation;
use super::keywords::{ACTIONS, DIRECTIONS, LENGTHS, OPERATORS};
use crate::bits::ones;
use crate::file::json::{BOOLEANS, Node, Object, Parse, fold, folds_to, quoted};
use crate::file::scalar::{self, Scalar};
use crate::file::source::{Entries, Source};
use crate::rule::field::Place;
use crate::rule::{Entry, Field, Length, Operator, Rule, RuleId, Target};
use crate::set::{DraftEntry, OwnedTarget};

/// The values of `{"INDIRECT": n}` that the file itself gives.
type Indexes<'t> = BTreeMap<u32, Node<'t>>;

pub(in crate::file) fn read<'t>(source: &mut Source<'t>, root: Node<'t>) -> Parse<'t, ()> {
    let mut nodes = if root.is_list() {
        root.list()?
    } else {
        Vec::from([root])
    };
    let mut indexes = Indexes::new();
    if let [only] = *nodes
        && let mut device = only.object()?
        && let Some(rules) = device.take("SoR")?
    {
        nodes = rules.list()?;
        source.device_id = device.take("DeviceID")?.map(Node::word);
        if let Some(given) = device.take("Indexes")? {
            indexes = given.object()?.numbered()?;
        }
        source.close(device);
    }
    source.read_rules(nodes, |source, object| rule(source, object, &indexes));
    Ok(())
}

fn rule<'t>(
    source: &mut Source<'t>,
    object: &mut Object<'t>,
    indexes: &Indexes<'t>,
) -> Parse<'t, (Rule<'static>, Entries<'t>)> {
    if object.has("SoR") {
        return Err(object
            .node
            .remark("a file holds the rules of one device: split this one"));
    }
    let value = object.take_any(&["RuleID", "RuleIDValue"])?;
    let bits = object.take_any(&["RuleIDLength", "ruleLength"])?;
    let id = RuleId::new(
        value.ok_or_else(|| object.missing("RuleID"))?.number()?,
        bits.ok_or_else(|| object.missing("RuleIDLength"))?
            .number()?,
    );
    source.rule = Some(id);

    let natures = ["Compression", "Fragmentation", "NoCompression"];
    if natures.iter().filter(|key| object.has(key)).count() != 1 {
        let text = "a rule needs exactly one of Compression, Fragmentation and NoCompression";
        return Err(object.node.remark(text));
    }
    if let Some(node) = object.take("Fragmentation")? {
        let parameters = fragmentation::read(source, node, object.take("profile")?)?;
        return Ok((Rule::fragmentation(id, parameters), Vec::new()));
    }
    object.take("NoCompression")?;
    let nodes = object
        .take("Compression")?
        .map(Node::list)
        .transpose()?
        .unwrap_or_default();
    if nodes.is_empty() {
        return Ok((Rule::no_compression(id), Vec::new()));
    }
    source.admit_entries(&nodes)?;
    let mut entries = Entries::new();
    for node in nodes {
        source.field = None;
        let mut object = node.object()?;
        let name = object.need("FID")?;
        if fold(&name.word()) == "coapend" {
            source.warn(name.remark("COAP.END is obsolete, and is ignored"));
            continue;
        }
        let field = field(&name.word())
            .ok_or_else(|| name.remark(format!("unknown field {}", quoted(&name.word()))))?;
        source.field = Some(field);
        entries.push((entry(source, field, &mut object, &entries, indexes)?, node));
        source.close(object);
    }
    Ok((Rule::compression(id, &[]), entries))
}

fn field(name: &str) -> Option<Field> {
    let name = fold(name);
    let is_named = |field: &Field| field.name().is_some_and(|known| folds_to(known, &name));
    if let Some(field) = Field::NAMED.iter().copied().find(is_named) {
        return Some(field);
    }
    let option = name.strip_prefix("coap").unwrap_or(&name);
    if let Some((number, part)) = option
        .strip_prefix("option(")
        .and_then(|rest| rest.split_once(')'))
    {
        return match (number.parse().ok()?, part) {
            (number, "") => Some(Field::option(number)),
            (9, part) => field(&format!("coap.oscore_{part}")),
            _ => None,
        };
    }
    // OpenSCHC has spelt Size1 with an L.
    let option = if option == "sizel" { "size1" } else { option };
    let mut named = (0..512).map(Field::option);
    named.find(|field| field.name().is_some_and(|known| folds_to(known, option)))
}

fn entry<'t>(
    source: &mut Source<'t>,
    field: Field,
    object: &mut Object<'t>,
    earlier: &Entries<'t>,
    indexes: &Indexes<'t>,
) -> Parse<'t, DraftEntry> {
    let mut operator = object.need("MO")?.one_of(OPERATORS)?;
    let argument = object.number("MO.VAL")?;
    if let Operator::Msb(bits) = &mut operator {
        *bits = argument.ok_or_else(|| object.missing("MO.VAL"))?;
    }
    let action = object.need("CDA")?.one_of(ACTIONS)?;
    let mut bare = Entry::new(field, Target::None, operator, action);
    if let Some(length) = object.take("FL")? {
        bare.length = length
            .number()
            .map(Length::Fixed)
            .or_else(|_| length.one_of(LENGTHS))?;
    }
    bare.position = object.number("FP")?.unwrap_or(1);
    bare.direction = object.keyword("DI", DIRECTIONS)?.flatten();
    bare.optional = object.keyword("Optional", BOOLEANS)?.unwrap_or(false);
    // The size of a mapping's index, which follows from the mapping.
    object.take("SB")?;

    let target = match object.take("TV")? {
        Some(node) if scalar::uses_target(&bare) => {
            target(source, &bare, node, token_len(&bare, earlier), indexes)?
        }
        _ => OwnedTarget::None,
    };
    Ok(DraftEntry { bare, target })
}

/// The length of a token that is written as a number: what the rule fixes, or else one byte.
fn token_len(entry: &Entry<'_>, earlier: &Entries<'_>) -> usize {
    if entry.field != Field::CoapToken {
        return 0;
    }
    let fixed = earlier
        .iter()
        .find_map(|(DraftEntry { bare, target }, _)| match *target {
            OwnedTarget::Number(len @ ..16)
                if (bare.field, bare.operator) == (Field::CoapTokenLength, Operator::Equal)
                    && entry
                        .direction
                        .is_none_or(|direction| bare.applies(direction)) =>
            {
                usize::try_from(len).ok()
            }
            _ => None,
        });
    fixed.unwrap_or(1)
}

fn target<'t>(
    source: &mut Source<'t>,
    entry: &Entry<'_>,
    mut node: Node<'t>,
    least_len: usize,
    indexes: &Indexes<'t>,
) -> Parse<'t, OwnedTarget> {
    if node.is_object()
        && let Some(number) = node.object()?.number("INDIRECT")?
    {
        let Some(&given) = indexes.get(&number) else {
            return Ok(OwnedTarget::Indirect(number));
        };
        // Its text is read again at each use.
        source.admit_value(node, given.len())?;
        node = given;
    }
    let nodes = match (entry.operator == Operator::MatchMapping, node.is_list()) {
        (true, _) => node.list()?,
        (false, true) => {
            return Err(node.remark("only match-mapping takes a list of target values"));
        }
        (false, false) => Vec::from([node]),
    };
    if let Some(groups) = groups(entry, &nodes)? {
        groups
            .iter()
            .try_for_each(|group| source.admit_value(node, group.len()))?;
        return Ok(OwnedTarget::Groups(groups));
    }
    let scalars = nodes.into_iter().map(|node| value(entry, node));
    scalar::target(
        source,
        node,
        entry,
        scalars.collect::<Result<_, _>>()?,
        least_len,
    )
}

/// The runs of a mapping that regroups elements, as in `["/a/b", "/c/d"]`.
fn groups<'t>(entry: &Entry<'_>, nodes: &[Node<'t>]) -> Parse<'t, Option<Vec<Vec<u8>>>> {
    let separator =
        scalar::separator(entry.field).filter(|_| entry.operator == Operator::MatchMapping);
    let group = |node: &Node<'_>| {
        let text = node.text().map(String::into_bytes);
        text.filter(|text| separator.is_some() && text.first() == separator.as_ref())
    };
    if !nodes.iter().any(|node| group(node).is_some()) {
        return Ok(None);
    }
    let groups = nodes.iter().map(|node| {
        group(node).ok_or_else(|| node.expected("regrouped elements, like the other values"))
    });
    groups.collect::<Result<_, _>>().map(Some)
}

fn value<'t>(entry: &Entry<'_>, node: Node<'t>) -> Parse<'t, Scalar> {
    if node.is_object() {
        let digits = node.object()?.need("hex")?;
        return hex(&digits.word())
            .map(Scalar::Binary)
            .ok_or_else(|| digits.expected("pairs of hex digits"));
    }
    let half = match entry.field {
        Field::Ipv6DevPrefix | Field::Ipv6AppPrefix => Some(64),
        Field::Ipv6DevIid | Field::Ipv6AppIid => Some(0),
        _ => None,
    };
    match (node.text(), half) {
        (Some(text), Some(shift)) if text.contains(':') => {
            let address = text
                .split('/')
                .next()
                .unwrap_or_default()
                .trim()
                .parse::<Ipv6Addr>();
            let address = address.map_err(|_| node.expected("an IPv6 address or prefix"))?;
            Ok(Scalar::Number(
                address.to_bits() >> shift & u128::from(ones(64)),
            ))
        }
        (Some(text), _) if !matches!(entry.place, Place::Header(_)) => {
            Ok(Scalar::Text(text.into_bytes()))
        }
        _ => node.number().map(Scalar::Number),
    }
}

fn hex(text: &str) -> Option<Vec<u8>> {
    let text = text
        .strip_prefix("0x")
        .or(text.strip_prefix("0X"))
        .unwrap_or(text);
    let digits = text.chars().filter(|&c| !c.is_whitespace() && c != ':');
    let digits = digits
        .map(|c| u8::try_from(c.to_digit(16)?).ok())
        .collect::<Option<Vec<_>>>()?;
    let (pairs, []) = digits.as_chunks() else {
        return None;
    };
    Some(pairs.iter().map(|[high, low]| high << 4 | low).collect())
}
