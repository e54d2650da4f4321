//! Joining the parts that shards wrote into the texture that a single run would have.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use octex_octree::build::TextureBuilder;
use octex_octree::{Description, Destination, Error, Progress, Result};
use octex_provenance::{Fingerprint, Provenance};

use crate::part::Part;

/// Joins every part of one job, given in any order, on rayon's current pool. It needs neither the
/// model nor its maps. `memory` is a cap on the bytes of the whole process.
pub fn join(
    parts: &[PathBuf],
    output: &Path,
    memory: Option<u64>,
    progress: &dyn Progress,
) -> Result<()> {
    let destination = Destination::new(output)?;
    destination.spare(parts.iter().map(PathBuf::as_path))?;
    crate::job::check_output(output)?;
    octex_octree::MemoryBudget { cap: memory, reserved: 0 }.for_jobs(0, output)?;
    let mut parts = parts.iter().map(|path| Part::open(path)).collect::<Result<Vec<_>>>()?;
    let description = describe(&parts)?;
    parts.sort_by_key(|part| part.manifest.number);
    check_numbers(&parts, output)?;

    let assembly = TextureBuilder::new(&description, &destination)?;
    progress.begin("reading parts", parts.len() as u64);
    for part in &parts {
        part.records(&mut |record| assembly.accept(record))?;
        progress.advance(1);
    }
    octex_geometry::bake_coarse_levels(assembly, &description, memory, progress)
}

/// The texture that they are all parts of, with every hash in its record.
fn describe(parts: &[Part]) -> Result<Description> {
    let job = |part: &Part| {
        let sizes =
            Vec::from_iter(part.manifest.files.iter().map(|file| (file.name.clone(), file.bytes)));
        (part.manifest.count, part.manifest.description.clone(), sizes)
    };
    let mut jobs = BTreeMap::<_, Vec<usize>>::new();
    parts
        .iter()
        .enumerate()
        .for_each(|(index, part)| jobs.entry(job(part)).or_default().push(index));
    // The odd one out gets the blame.
    let mut groups = Vec::from_iter(jobs.into_values());
    groups.sort_by_key(|group| (usize::MAX - group.len(), group[0]));
    let usual =
        &parts[groups.first().ok_or_else(|| Error::Request("name the parts to join".into()))?[0]];
    let foreign = |part: &Part, other: &Part, cause: &str| {
        Error::invalid(
            part.path,
            format!("it is not of the same job as {}: {cause}", other.path.display()),
        )
    };
    if let Some(odd) = groups.get(1).map(|group| &parts[group[0]]) {
        return Err(foreign(odd, usual, &difference(odd, usual)));
    }

    let mut files: Vec<Fingerprint> = usual.manifest.files.clone();
    for (index, file) in files.iter_mut().enumerate() {
        let hash = |part: &Part| part.manifest.files[index].blake3.clone();
        let readers = Vec::from_iter(parts.iter().filter(|part| hash(part).is_some()));
        let agreeing = |one: &Part| readers.iter().filter(|other| hash(other) == hash(one)).count();
        if let Some(odd) = readers.iter().find(|part| hash(part) != hash(readers[0])) {
            let [odd, other] = if agreeing(odd) > agreeing(readers[0]) {
                [readers[0], odd]
            } else {
                [odd, readers[0]]
            };
            return Err(foreign(
                odd,
                other,
                &format!("they read different versions of {:?}", file.name),
            ));
        }
        file.blake3 = readers.first().and_then(|part| hash(part));
    }
    files.sort();
    let (description, mut record) =
        read(usual).ok_or_else(|| Error::invalid(usual.path, "its manifest is damaged"))?;
    record.files = Some(files);
    Ok(Description { record: record.to_string(), ..description })
}

fn read(part: &Part) -> Option<(Description, Provenance)> {
    let description = Description::from_bytes(&part.manifest.description)?;
    let record = Provenance::parse(&description.record)?;
    Some((description, record))
}

fn difference(odd: &Part, usual: &Part) -> String {
    let [own, other] = [odd, usual]
        .map(|part| read(part).and_then(|(_, record)| record.options).unwrap_or_default());
    let [own_files, other_files] = [odd, usual].map(|part| &part.manifest.files);
    let changed =
        own_files.iter().zip(other_files).find(|(a, b)| (&a.name, a.bytes) != (&b.name, b.bytes));
    match changed {
        _ if odd.manifest.count != usual.manifest.count => {
            format!(
                "it is one of {} shards, and not of {}",
                odd.manifest.count, usual.manifest.count
            )
        }
        _ if own != other => {
            format!("its options are {own}, and not {other}")
        }
        Some((file, _)) => format!("their inputs differ at {:?}", file.name),
        None => "their inputs or their options differ".into(),
    }
}

/// `parts` are in order, and have one count.
fn check_numbers(parts: &[Part], output: &Path) -> Result<()> {
    let count = parts[0].manifest.count;
    if let Some([first, again]) =
        parts.windows(2).find(|pair| pair[0].manifest.number == pair[1].manifest.number)
    {
        let cause = format!(
            "shard {}/{count} is repeated: {} is that too",
            again.manifest.number,
            first.path.display()
        );
        return Err(Error::invalid(again.path, cause));
    }
    let is_missing =
        |number: &u32| parts.binary_search_by_key(number, |part| part.manifest.number).is_err();
    let missing =
        Vec::from_iter((1..=count).filter(is_missing).take(21).map(|number| number.to_string()));
    let cause = match &missing[..] {
        [] => return Ok(()),
        [only] => format!("shard {only} of {count} is missing"),
        many if many.len() > 20 => {
            format!("shards {} and more of {count} are missing", many[..20].join(", "))
        }
        some => format!("shards {} of {count} are missing", some.join(", ")),
    };
    Err(Error::invalid(output, cause))
}
