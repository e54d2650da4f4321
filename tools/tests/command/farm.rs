//! Running unattended: memory caps, full disks, killed jobs, batches and farm tasks.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::{Duration, SystemTime};

use octex_tests::*;
use serde_json::Value;

use crate::harness::*;

#[test]
fn too_small_a_memory_cap_is_refused_and_the_suggested_cap_gives_the_same_bytes() {
    let workshop = card();
    let job = "convert m.obj --depth 10 --codec zip";
    let refusal = stderr_of(&run(&workshop, &format!("{job} -o capped.otx --memory 5M")));
    let min_cap = refusal.trim().rsplit_once("the least that would do is ").expect(&refusal).1;
    octex(&workshop, &format!("{job} -o capped.otx --memory {min_cap}"));
    octex(&workshop, &format!("{job} -o free.otx"));
    assert!(workshop.read("capped.otx") == workshop.read("free.otx"));

    // With no flag, the cap is the memory that Slurm has granted to the job.
    let mut under_slurm = command(&workshop, &format!("{job} -o t.otx"));
    let output = under_slurm.env("SLURM_MEM_PER_NODE", "7").output().unwrap();
    assert!(stderr_of(&output).contains("a memory cap of 7M is too small"));
}

#[test]
fn a_disk_that_fills_at_any_stage_leaves_the_old_file_and_no_other() {
    let workshop = card();
    let job = "convert m.obj --depth 8 --tolerance 0 -o";
    octex(&workshop, &format!("{job} t.otx"));
    let kibibytes = fs::metadata(workshop.path("t.otx")).unwrap().len() / 1024;
    workshop.write("t.otx", "old");
    let names_before = workshop.file_names();
    // A limit on the size of a file stands in for a full disk. A limit just under the size of the
    // texture lets every level be written, and stops only the finished file.
    for (limit, output, named_file) in [
        (1, "t.otx", "t.otx"),
        (kibibytes - 1, "t.otx", "t.otx"),
        (20, "p.otxpart --shard 1/2", "p.otx"),
    ] {
        let script = format!("trap '' XFSZ; ulimit -f {limit}; exec \"$0\" {job} {output}");
        let result = Command::new("bash")
            .args(["-c", &script, env!("CARGO_BIN_EXE_octex")])
            .current_dir(workshop.path(""))
            .output()
            .unwrap();
        let message = stderr_of(&result);
        assert_eq!(result.status.code(), Some(1), "{message}");
        assert!(message.contains(named_file) && message.contains("too large"), "{message}");
        assert_eq!(workshop.read("t.otx"), b"old");
        assert_eq!(workshop.file_names(), names_before);
    }
}

#[test]
fn the_next_run_clears_what_a_killed_one_left_and_racing_jobs_leave_one_whole_file() {
    let workshop = card();
    let before = workshop.file_names();
    let start =
        |arguments: &str| command(&workshop, arguments).stdout(Stdio::null()).spawn().unwrap();
    let mut slow = start("convert m.obj --depth 13 --tolerance 0 --shard 1/1 -o p.otxpart");
    // The job is killed as soon as its temporary file appears.
    while !workshop.file_names().iter().any(|name| name.starts_with(".p.otxpart")) {
        assert!(slow.try_wait().unwrap().is_none());
    }
    slow.kill().and_then(|()| slow.wait()).unwrap();
    assert_eq!(workshop.file_names().len(), before.len() + 1);
    octex(&workshop, "convert m.obj --depth 5 --shard 1/1 -o p.otxpart");
    fs::remove_file(workshop.path("p.otxpart")).unwrap();
    assert_eq!(workshop.file_names(), before);

    let racers = ["raw", "zip", "block", "raw"]
        .map(|codec| start(&format!("convert m.obj --depth 8 --codec {codec} -o t.otx")));
    assert!(racers.map(|mut racer| racer.wait().unwrap().success()) == [true; 4]);
    octex(&workshop, "verify t.otx");
    assert_eq!(workshop.file_names().len(), before.len() + 1);
}

/// A job file with a missing model, an output whose name needs quoting, and a sharded UDIM asset.
const JOBS: &str = r#"
[defaults]
depth = 5

[[asset]]
model = "lost.obj"
output = "out/lost.otx"

[[asset]]
model = "m.obj"
output = "out/it's {{a}} $b.otx"

[[asset]]
model = "wide.obj"
output = "out/set.otx"
map = { color = "a.<UDIM>.png" }
shards = 2
"#;

/// Runs `jobs.toml` as a batch, and returns the result of each asset.
#[track_caller]
fn batch(workshop: &Workshop) -> Vec<String> {
    let output = run(workshop, "batch jobs.toml --report r.json --log json");
    let report = read_json(workshop, "r.json");
    assert_eq!(output.status.success(), report["failed"] == 0);

    // Every line of the log is JSON, and a batch that fails logs at least one line.
    let log = stderr_of(&output);
    assert!(output.status.success() || !log.is_empty());
    for line in log.lines() {
        assert!(serde_json::from_str::<Value>(line).expect(line)["level"].is_string());
    }
    let assets = report["assets"].as_array().unwrap();
    assets.iter().map(|asset| asset["result"].as_str().unwrap().to_owned()).collect()
}

/// Returns a workshop with [`JOBS`] as `jobs.toml`, and with all its inputs apart from `lost.obj`.
fn workshop_with_jobs() -> Workshop {
    let workshop = card();
    workshop.write("jobs.toml", JOBS);
    workshop
        .write("wide.obj", "v 0 0 0\nv 2 0 0\nv 0 1 0\nvt 0 0\nvt 2 0\nvt 0 1\nf 1/1 2/2 3/3\n");
    Map::plain([9; 3]).save(&workshop.path("a.1001.png"));
    workshop
}

#[test]
fn a_batch_continues_past_a_failure_and_redoes_only_what_has_changed() {
    let workshop = workshop_with_jobs();
    assert_eq!(batch(&workshop), ["failed", "converted", "converted"]);
    let status = octex(&workshop, "farm status jobs.toml");
    assert!(
        status.contains("lost.obj: No such file") && status.ends_with("2 done, 1 failed\n"),
        "{status}"
    );
    fs::copy(workshop.path("m.obj"), workshop.path("lost.obj")).unwrap();
    assert_eq!(batch(&workshop), ["converted", "skipped", "skipped"]);
    assert_eq!(batch(&workshop), ["skipped", "skipped", "skipped"]);

    // A new time stamp, or an option that cannot change the output, redoes nothing.
    let touched = fs::File::options().write(true).open(workshop.path("m0.png")).unwrap();
    touched.set_modified(SystemTime::now() - Duration::from_secs(99)).unwrap();
    workshop.write("jobs.toml", JOBS.replace("shards = 2", "memory = \"2G\"\nthreads = 1"));
    assert_eq!(batch(&workshop), ["skipped", "skipped", "skipped"]);

    // A changed input, a new UDIM tile, a lost output and a changed option each redo their asset.
    workshop.write("m.mtl", workshop.read_text("m.mtl").replace('\n', "\r"));
    assert_eq!(batch(&workshop), ["converted", "converted", "skipped"]);
    Map::plain([99; 3]).save(&workshop.path("a.1002.png"));
    assert_eq!(batch(&workshop), ["skipped", "skipped", "converted"]);
    fs::remove_file(workshop.path("out/it's {{a}} $b.otx")).unwrap();
    workshop.write("jobs.toml", JOBS.replace("shards = 2", "codec = \"zip\""));
    assert_eq!(batch(&workshop), ["skipped", "converted", "converted"]);
    workshop.write("jobs.toml", JOBS);
    assert_eq!(batch(&workshop), ["skipped", "skipped", "converted"]);
}

#[test]
fn any_queue_can_run_the_tasks_and_a_join_waits_for_current_parts() {
    let workshop = workshop_with_jobs();
    Map::plain([99; 3]).save(&workshop.path("a.1002.png"));
    let status: Value =
        serde_json::from_str(&octex(&workshop, "farm status jobs.toml --json")).unwrap();
    // Tasks 0 and 1 of the sharded asset are its shards, and task 2 is its join.
    let task = |number: usize| {
        format!(
            "farm task jobs.toml {}",
            status["assets"][2]["tasks"][number]["task"].as_str().unwrap()
        )
    };
    let join_refusal = || stderr_of(&run(&workshop, &task(2)));
    octex(&workshop, &task(0));
    assert!(join_refusal().contains("shard 2/2 is not done"));
    octex(&workshop, &task(1));
    Map::noise(4, &mut fastrand::Rng::with_seed(1)).save(&workshop.path("a.1001.png"));
    assert!(join_refusal().contains("shard 1/2 is not done"));
    for ending in [": done\n", "up to date\n"] {
        for number in 0..3 {
            let summary = octex(&workshop, &task(number));
            assert!(summary.ends_with(ending), "{summary}");
        }
    }
    octex(&workshop, "convert wide.obj --depth 5 --map color=a.<UDIM>.png -o one.otx");
    assert!(workshop.read("one.otx") == workshop.read("out/set.otx"));
}

#[test]
fn a_mistake_in_a_job_file_is_reported_with_its_line_before_anything_runs() {
    let workshop = workshop_with_jobs();
    let mistakes = [
        ("shards = 2", "codek = 'zip'", "line 17: unexpected argument '--codek' found; tip"),
        ("shards = 2", "shards = 0", "line 17: `shards`"),
        ("shards = 2", "shards = ", "line 17"),
        ("depth = 5", "depth = 'deep'", "line 3: invalid value 'deep'"),
        ("out/set.otx", "out/./lost.otx", "an earlier asset"),
        ("out/set.otx", "new/../out/lost.otx", "an earlier asset"),
        ("depth = 5", "preview = 'p.png'", "an earlier asset has the output \"p.png\""),
        ("shards = 2", "shards = 2\npreview = 'p.png'", "cannot be used with `shards`"),
        ("[defaults]", "[default]", "unknown field `default`"),
        ("output = \"out/set.otx\"", "", "no `output`"),
    ];
    for (from, to, cause) in mistakes {
        workshop.write("jobs.toml", JOBS.replace(from, to));
        assert_refused(
            &workshop,
            &[("batch jobs.toml", cause), ("farm submit jobs.toml --dry-run", cause)],
        );
    }
    assert_refused(
        &workshop,
        &[
            ("convert m.obj --shard 1/2 -o t.otx", ".otxpart"),
            ("convert m.obj --shard 1/2 -o m0.png", ".otxpart"),
            ("convert m.obj -o t.otxpart", "needs --shard"),
        ],
    );
}

#[test]
fn a_new_usd_layer_or_a_lost_preview_makes_an_asset_out_of_date() {
    let workshop = Workshop::default();
    workshop.write(
        "a.usda",
        "#usda 1.0\n(subLayers = [@look.usda@])\ndef Mesh \"m\" {\n\
         point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]\n\
         int[] faceVertexCounts = [3]\nint[] faceVertexIndices = [0, 1, 2]\n}\n",
    );
    workshop.write(
        "jobs.toml",
        "[[asset]]\nmodel = 'a.usda'\noutput = 'a.otx'\nfill = '#808080'\ndepth = 3\n\
         preview = 'seen/a.png'\nsize = '8x8'\n",
    );
    assert_eq!(batch(&workshop), ["converted"]);
    assert_eq!(batch(&workshop), ["skipped"]);
    workshop.write("look.usda", "#usda 1.0\n");
    assert_eq!(batch(&workshop), ["converted"]);
    assert_eq!(batch(&workshop), ["skipped"]);
    fs::remove_file(workshop.path("seen/a.png")).unwrap();
    assert_eq!(batch(&workshop), ["converted"]);
}

#[test]
fn a_report_or_a_template_replaces_only_its_own_kind() {
    let workshop = workshop_with_jobs();
    workshop.write("ball.json", r#"{"implicit": {"sphere": {"radius": 1}}}"#);
    assert_refused(
        &workshop,
        &[
            ("batch jobs.toml --report m.mtl", "m.mtl: that file is not a report"),
            ("batch jobs.toml --report ball.json", "not a report"),
            ("farm openjd jobs.toml -o ball.json", "not a template"),
        ],
    );
    for _ in 0..2 {
        octex(&workshop, "farm openjd jobs.toml -o job.json");
    }
}

#[test]
fn an_asset_made_from_another_runs_in_a_batch_but_not_on_a_farm() {
    let workshop = card();
    workshop.write(
        "jobs.toml",
        "[[asset]]\nmodel = 'm.obj'\noutput = 'full.otx'\n\
         [[asset]]\nmodel = './full.otx'\noutput = 'small.otx'\ncodec = 'zip'\n",
    );
    let farm_commands = ["farm submit jobs.toml", "farm openjd jobs.toml -o job.json"];
    assert_refused(&workshop, &farm_commands.map(|line| (line, "another asset's output")));
    assert_eq!(batch(&workshop), ["converted", "converted"]);
}

#[test]
fn a_conversion_ends_with_the_batch_that_ran_it() {
    let workshop = card();
    workshop.write(
        "jobs.toml",
        "[[asset]]\nmodel = 'm.obj'\noutput = 't.otx'\ndepth = 13\ntolerance = 0\n",
    );
    let mut batch =
        command(&workshop, "batch jobs.toml --verbose").stderr(Stdio::piped()).spawn().unwrap();
    // The conversion shares the batch's pipe. Its first line shows that it has started, and the
    // pipe closes only when it has ended.
    let mut log = BufReader::new(batch.stderr.take().unwrap()).lines();
    assert!(log.next().unwrap().unwrap().contains("m.obj"));
    batch.kill().and_then(|()| batch.wait()).unwrap();
    log.for_each(drop);
    assert!(!workshop.path("t.otx").exists());
}
