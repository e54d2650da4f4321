//! Checks that the parts to join belong to one job, and that none is missing or repeated.
//!
//! Where parts disagree, the majority is taken to be right, so that the error names the stray part.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use octex_octree::{Description, Error, Result};
use octex_provenance::{Fingerprint, Provenance, RecordedOptions};

use super::part::PartReader;

/// An error lists at most this many missing shards.
const MAX_LISTED_SHARDS: usize = 20;

/// Returns the description of the texture that `parts` make up, with the hash of every input in
/// its provenance record.
pub(super) fn joined_description(parts: &[PartReader]) -> Result<Description> {
    let reference = check_same_job(parts)?;
    let files = merged_fingerprints(parts, reference)?;
    let (description, mut record) = parse_description(reference).ok_or_else(|| {
        Error::invalid(reference.path, "the part's manifest is damaged; run its shard again")
    })?;
    record.files = Some(files);
    Ok(Description { record: record.to_string(), ..description })
}

/// Fails unless all parts have the same shard count, description, and input names and lengths.
/// Returns the first part.
fn check_same_job<'a>(parts: &'a [PartReader<'a>]) -> Result<&'a PartReader<'a>> {
    let mut indices_by_job = BTreeMap::<_, Vec<usize>>::new();
    for (index, part) in parts.iter().enumerate() {
        let manifest = &part.manifest;
        let files = Vec::from_iter(manifest.files.iter().map(name_and_length));
        let job = (manifest.count, &manifest.description, files);
        indices_by_job.entry(job).or_default().push(index);
    }
    let mut jobs = Vec::from_iter(indices_by_job.into_values());
    jobs.sort_by_key(|indices| (Reverse(indices.len()), indices[0]));
    match &jobs[..] {
        [] => Err(Error::Request("name the parts to join".into())),
        [only] => Ok(&parts[only[0]]),
        [majority, minority, ..] => {
            let reference = &parts[majority[0]];
            let stray = &parts[minority[0]];
            Err(stray_part_error(stray, reference, &describe_difference(stray, reference)))
        }
    }
}

/// Returns the job's inputs in order, each with its hash from the shards that read it. Fails if two
/// shards read different versions of a file.
fn merged_fingerprints(parts: &[PartReader], reference: &PartReader) -> Result<Vec<Fingerprint>> {
    let mut files = reference.manifest.files.clone();
    for (index, file) in files.iter_mut().enumerate() {
        let hash = |part: &PartReader| part.manifest.files[index].blake3.clone();
        let readers = Vec::from_iter(parts.iter().filter(|part| hash(part).is_some()));
        let Some(&first) = readers.first() else { continue };
        if let Some(&other) = readers.iter().find(|part| hash(part) != hash(first)) {
            let votes = |part| readers.iter().filter(|reader| hash(reader) == hash(part)).count();
            let [stray, majority] =
                if votes(other) > votes(first) { [first, other] } else { [other, first] };
            let difference = format!("the two read different versions of {:?}", file.name);
            return Err(stray_part_error(stray, majority, &difference));
        }
        file.blake3 = hash(first);
    }
    files.sort();
    Ok(files)
}

fn name_and_length(file: &Fingerprint) -> (&str, u64) {
    (&file.name, file.bytes)
}

fn parse_description(part: &PartReader) -> Option<(Description, Provenance)> {
    let description = Description::from_bytes(&part.manifest.description)?;
    let record = Provenance::parse(&description.record)?;
    Some((description, record))
}

fn recorded_options(part: &PartReader) -> RecordedOptions {
    parse_description(part).and_then(|(_, record)| record.options).unwrap_or_default()
}

fn stray_part_error(stray: &PartReader, reference: &PartReader, difference: &str) -> Error {
    let reference = reference.path.display();
    Error::invalid(
        stray.path,
        format!("this part is not of the same job as {reference}: {difference}"),
    )
}

fn describe_difference(stray: &PartReader, reference: &PartReader) -> String {
    let count = stray.manifest.count;
    let expected_count = reference.manifest.count;
    if count != expected_count {
        return format!("its job has {count} shards, not {expected_count}");
    }
    let options = recorded_options(stray);
    let expected_options = recorded_options(reference);
    if options != expected_options {
        return format!("its options are {options}, not {expected_options}");
    }
    let mut files = stray.manifest.files.iter().zip(&reference.manifest.files);
    match files.find(|(file, expected)| name_and_length(file) != name_and_length(expected)) {
        Some((file, _)) => format!("their inputs differ at {:?}", file.name),
        None => "their inputs or their options differ".into(),
    }
}

/// Fails if a shard is repeated or missing. `parts` must be of one job, and sorted by number.
pub(super) fn check_every_shard_is_there(parts: &[PartReader], output: &Path) -> Result<()> {
    let count = parts[0].manifest.count;
    for (first, second) in parts.iter().zip(&parts[1..]) {
        let number = second.manifest.number;
        if first.manifest.number == number {
            let first = first.path.display();
            let cause = format!("shard {number}/{count} is repeated: {first} holds the same shard");
            return Err(Error::invalid(second.path, cause));
        }
    }
    let is_missing =
        |number: &u32| parts.binary_search_by_key(number, |part| part.manifest.number).is_err();
    let missing = (1..=count).filter(is_missing).take(MAX_LISTED_SHARDS + 1);
    let missing = Vec::from_iter(missing.map(|number| number.to_string()));
    let cause = match missing.len() {
        0 => return Ok(()),
        1 => format!("shard {} of {count} is missing", missing[0]),
        2..=MAX_LISTED_SHARDS => format!("shards {} of {count} are missing", missing.join(", ")),
        _ => {
            let listed = missing[..MAX_LISTED_SHARDS].join(", ");
            format!("shards {listed} and more of {count} are missing")
        }
    };
    Err(Error::invalid(output, cause))
}
