//! `schc simulate`

use clap::Args;
use schc::simulate::Link;
use schc::{Error, Nature, Rule, Rules};

use super::rules::RulesFlag;
use crate::failure::{Failure, Result};
use crate::input::{Input, Limit};
use crate::output::Output;
use crate::progress;

/// Fragment a packet over a lossy link, and draw the sequence diagram
#[derive(Args)]
#[command(after_help = "\
Time is simulated. The exit status is 0 only if the packet arrived whole.

Example:
  schc simulate --rules rules.json --rule-id 20 --mtu 12 --loss 20 --seed 1 packet.txt")]
pub(super) struct Simulate {
    #[command(flatten)]
    rules: RulesFlag,
    /// The fragmentation rule; N/BITS where two IDs have the same value
    #[arg(long, value_name = "N", value_parser = rule_id)]
    rule_id: (u32, Option<u8>),
    /// The size of a frame, with the rule ID
    #[arg(long, value_name = "BYTES", value_parser = clap::value_parser!(u32).range(1..))]
    mtu: u32,
    /// The share of frames that are lost, in both directions
    #[arg(long, value_name = "PERCENT", value_parser = share, default_value = "0")]
    loss: f64,
    /// One seed always gives the same diagram
    #[arg(long, value_name = "N", default_value = "0")]
    seed: u64,
    /// One packet in hex, which is fragmented as it is
    #[arg(default_value = "-")]
    file: Input,
    #[command(flatten)]
    output: Output,
}

fn rule_id(text: &str) -> Result<(u32, Option<u8>), std::num::ParseIntError> {
    match text.split_once('/') {
        Some((value, bits)) => Ok((value.parse()?, Some(bits.parse()?))),
        None => Ok((text.parse()?, None)),
    }
}

fn share(text: &str) -> Result<f64, &'static str> {
    let percent = text.trim_end_matches('%').parse::<f64>().ok();
    let percent = percent.filter(|percent| (0.0..=100.0).contains(percent));
    percent
        .map(|percent| percent / 100.0)
        .ok_or("give a percentage from 0 to 100")
}

impl Simulate {
    pub(super) fn run(self) -> Result {
        let rules = self.rules.load()?;
        let rule = self.find(rules.rules())?;
        let packet = self.file.read_message(Limit::PACKET)?;
        let link = Link::new(usize::try_from(self.mtu)?)
            .with_loss(self.loss)
            .with_seed(self.seed);
        let trace = progress::spin("simulating", || link.run(rule, packet.as_slice()));
        let trace = trace.map_err(|error| match error {
            Error::BufferTooSmall { needed } => {
                let cause = format!("rule {} has a frame of {needed} bytes", rule.id());
                Failure::unusable(cause).hint("raise --mtu, or make the rule's tiles smaller")
            }
            Error::TooLong { .. } | Error::TooShort => Failure::refused(error)
                .at(&self.file)
                .hint("give a packet of a size that the rule takes"),
            _ => Failure::unusable(error).hint("choose another rule, or change this one"),
        })?;
        self.output.text(&trace)?;
        if !trace.arrived() {
            let hint = "lower --loss, or use a rule with acknowledgements and more retries";
            return Err(Failure::refused("the packet did not arrive whole").hint(hint));
        }
        Ok(())
    }

    fn find<'r>(&self, rules: Rules<'r>) -> Result<&'r Rule<'r>> {
        let (value, bits) = self.rule_id;
        let all = rules.as_slice().iter();
        let all = all.filter(|rule| matches!(rule.nature(), Nature::Fragmentation(_)));
        let mut named = all.clone().filter(|rule| {
            rule.id().value() == value && bits.is_none_or(|bits| bits == rule.id().bits())
        });
        let cause = match (named.next(), named.next()) {
            (Some(rule), None) => return Ok(rule),
            (Some(_), Some(_)) => format!("several fragmentation rules have the ID {value}"),
            (None, _) => format!("no fragmentation rule has the ID {value}"),
        };
        let ids: Vec<_> = all.map(|rule| rule.id().to_string()).collect();
        Err(Failure::unusable(cause).hint(if ids.is_empty() {
            "add a fragmentation rule to the file".into()
        } else {
            format!("give --rule-id one of {}", ids.join(", "))
        }))
    }
}
