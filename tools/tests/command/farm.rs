use std::time::{Duration, SystemTime};

use serde_json::Value;

use super::*;

fn names(workshop: &Workshop) -> Vec<String> {
    let mut names = Vec::from_iter(
        fs::read_dir(workshop.path(""))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap()),
    );
    names.sort();
    names
}

#[test]
fn a_cap_that_is_too_small_is_refused_with_one_that_gives_the_same_bytes() {
    let workshop = card();
    let job = "convert m.obj --depth 10 --codec zip";
    let refusal =
        String::from_utf8(run(&workshop, &format!("{job} -o capped.otx --memory 5M")).stderr)
            .unwrap();
    let least = refusal.trim().rsplit_once("the least that would do is ").expect(&refusal).1;
    octex(&workshop, &format!("{job} -o capped.otx --memory {least}"));
    octex(&workshop, &format!("{job} -o free.otx"));
    assert!(
        fs::read(workshop.path("capped.otx")).unwrap()
            == fs::read(workshop.path("free.otx")).unwrap()
    );

    let mut granted = Command::new(env!("CARGO_BIN_EXE_octex"));
    let done = granted
        .args(job.split(' '))
        .args(["-o", "t.otx"])
        .env("SLURM_MEM_PER_NODE", "7")
        .current_dir(workshop.path(""))
        .output()
        .unwrap();
    assert!(String::from_utf8(done.stderr).unwrap().contains("a memory cap of 7M is too small"));
}

#[test]
fn a_disk_that_fills_at_any_stage_leaves_the_old_file_and_no_other() {
    let workshop = card();
    let job = "convert m.obj --depth 8 --tolerance 0 -o";
    octex(&workshop, &format!("{job} t.otx"));
    let kibibytes = fs::metadata(workshop.path("t.otx")).unwrap().len() / 1024;
    let before = (workshop.write("t.otx", "old"), names(&workshop));
    // The last limit lets every level through, and stops only the whole.
    for (limit, output) in [(1, "t.otx"), (kibibytes - 1, "t.otx"), (20, "p.otxpart --shard 1/2")] {
        let script = format!("trap '' XFSZ; ulimit -f {limit}; exec \"$0\" {job} {output}");
        let done = Command::new("bash")
            .args(["-c", &script, env!("CARGO_BIN_EXE_octex")])
            .current_dir(workshop.path(""))
            .output()
            .unwrap();
        let message = String::from_utf8(done.stderr).unwrap();
        assert!(
            done.status.code() == Some(1)
                && message.contains(&output[..5])
                && message.contains("too large"),
            "{message}"
        );
        assert_eq!(
            (fs::read(&before.0).unwrap(), names(&workshop)),
            (b"old".to_vec(), before.1.clone())
        );
    }
}

#[test]
fn the_next_run_clears_what_a_killed_one_left_and_racing_jobs_leave_one_whole_file() {
    let workshop = card();
    let before = names(&workshop);
    let start = |line: &str| {
        Command::new(env!("CARGO_BIN_EXE_octex"))
            .args(line.split(' '))
            .current_dir(workshop.path(""))
            .stdout(std::process::Stdio::null())
            .spawn()
            .unwrap()
    };
    let mut slow = start("convert m.obj --depth 13 --tolerance 0 --shard 1/1 -o p.otxpart");
    while !names(&workshop).iter().any(|name| name.starts_with(".p.otxpart")) {
        assert!(slow.try_wait().unwrap().is_none());
    }
    slow.kill().and_then(|()| slow.wait()).unwrap();
    assert_eq!(names(&workshop).len(), before.len() + 1);
    octex(&workshop, "convert m.obj --depth 5 --shard 1/1 -o p.otxpart");
    fs::remove_file(workshop.path("p.otxpart")).unwrap();
    assert_eq!(names(&workshop), before);

    let racers = ["raw", "zip", "block", "raw"]
        .map(|codec| start(&format!("convert m.obj --depth 8 --codec {codec} -o t.otx")));
    assert!(racers.map(|mut racer| racer.wait().unwrap().success()) == [true; 4]);
    octex(&workshop, "verify t.otx");
    assert_eq!(names(&workshop).len(), before.len() + 1);
}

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

/// What became of each asset, by its first letter.
fn batch(workshop: &Workshop) -> String {
    let done = run(workshop, "batch jobs.toml --report r.json --log json");
    let report: Value =
        serde_json::from_slice(&fs::read(workshop.path("r.json")).unwrap()).unwrap();
    assert_eq!(done.status.success(), report["failed"] == 0);
    for line in String::from_utf8(done.stderr).unwrap().lines() {
        assert!(serde_json::from_str::<Value>(line).expect(line)["level"].is_string());
    }
    report["assets"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| &row["result"].as_str().unwrap()[..1])
        .collect()
}

fn library() -> Workshop {
    let workshop = card();
    workshop.write("jobs.toml", JOBS);
    workshop
        .write("wide.obj", "v 0 0 0\nv 2 0 0\nv 0 1 0\nvt 0 0\nvt 2 0\nvt 0 1\nf 1/1 2/2 3/3\n");
    Map::plain([9; 3]).save(&workshop.path("a.1001.png"));
    workshop
}

#[test]
fn a_batch_goes_on_past_a_failure_and_does_again_only_what_has_changed() {
    let workshop = library();
    assert_eq!(batch(&workshop), "fcc");
    let status = octex(&workshop, "farm status jobs.toml");
    assert!(
        status.contains("lost.obj: No such file") && status.ends_with("2 done, 1 failed\n"),
        "{status}"
    );
    fs::copy(workshop.path("m.obj"), workshop.path("lost.obj")).unwrap();
    assert_eq!([batch(&workshop), batch(&workshop)], ["css", "sss"]);

    let touched = fs::File::options().write(true).open(workshop.path("m0.png")).unwrap();
    touched.set_modified(SystemTime::now() - Duration::from_secs(99)).unwrap();
    workshop.write("jobs.toml", JOBS.replace("shards = 2", "memory = \"2G\"\nthreads = 1"));
    assert_eq!(batch(&workshop), "sss");
    workshop
        .write("m.mtl", fs::read_to_string(workshop.path("m.mtl")).unwrap().replace('\n', "\r"));
    assert_eq!(batch(&workshop), "ccs");
    Map::plain([99; 3]).save(&workshop.path("a.1002.png"));
    assert_eq!(batch(&workshop), "ssc");
    fs::remove_file(workshop.path("out/it's {{a}} $b.otx")).unwrap();
    workshop.write("jobs.toml", JOBS.replace("shards = 2", "codec = \"zip\""));
    assert_eq!(batch(&workshop), "scc");
    workshop.write("jobs.toml", JOBS);
    assert_eq!(batch(&workshop), "ssc");
}

#[test]
fn any_queue_can_run_the_tasks_and_a_join_waits_for_current_parts() {
    let workshop = library();
    Map::plain([99; 3]).save(&workshop.path("a.1002.png"));
    let status: Value =
        serde_json::from_str(&octex(&workshop, "farm status jobs.toml --json")).unwrap();
    let task = |number: usize| {
        format!(
            "farm task jobs.toml {}",
            status["assets"][2]["tasks"][number]["task"].as_str().unwrap()
        )
    };
    let join_refusal = || String::from_utf8(run(&workshop, &task(2)).stderr).unwrap();
    octex(&workshop, &task(0));
    assert!(join_refusal().contains("shard 2/2 is not done"));
    octex(&workshop, &task(1));
    Map::noise(4, &mut fastrand::Rng::with_seed(1)).save(&workshop.path("a.1001.png"));
    assert!(join_refusal().contains("shard 1/2 is not done"));
    assert!(
        [0, 1, 2].into_iter().all(|number| octex(&workshop, &task(number)).ends_with(": done\n"))
    );
    assert!(
        [0, 1, 2]
            .into_iter()
            .all(|number| octex(&workshop, &task(number)).ends_with("up to date\n"))
    );
    octex(&workshop, "convert wide.obj --depth 5 --map color=a.<UDIM>.png -o one.otx");
    assert!(
        fs::read(workshop.path("one.otx")).unwrap()
            == fs::read(workshop.path("out/set.otx")).unwrap()
    );
}

#[test]
fn a_slip_in_a_job_file_is_found_with_its_line_before_anything_runs() {
    let workshop = library();
    let slips = [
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
    for (from, to, cause) in slips {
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
fn a_layer_that_arrives_late_and_a_preview_that_is_lost_each_make_an_asset_due() {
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
    assert_eq!([batch(&workshop), batch(&workshop)], ["c", "s"]);
    workshop.write("look.usda", "#usda 1.0\n");
    assert_eq!([batch(&workshop), batch(&workshop)], ["c", "s"]);
    fs::remove_file(workshop.path("seen/a.png")).unwrap();
    assert_eq!(batch(&workshop), "c");
}

#[test]
fn a_report_or_a_template_replaces_only_its_own_kind() {
    let workshop = library();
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
    let lines = ["farm submit jobs.toml", "farm openjd jobs.toml -o job.json"];
    assert_refused(&workshop, &lines.map(|line| (line, "another asset's output")));
    assert_eq!(batch(&workshop), "cc");
}

#[test]
fn a_conversion_ends_with_the_batch_that_ran_it() {
    let workshop = card();
    workshop.write(
        "jobs.toml",
        "[[asset]]\nmodel = 'm.obj'\noutput = 't.otx'\ndepth = 13\ntolerance = 0\n",
    );
    let mut batch = Command::new(env!("CARGO_BIN_EXE_octex"))
        .args(["batch", "jobs.toml", "--verbose"])
        .current_dir(workshop.path(""))
        .stderr(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    // The conversion shares the pipe: it writes the first line, and the last comes when it ends.
    let mut log = std::io::BufRead::lines(std::io::BufReader::new(batch.stderr.take().unwrap()));
    assert!(log.next().unwrap().unwrap().contains("m.obj"));
    batch.kill().and_then(|()| batch.wait()).unwrap();
    log.for_each(drop);
    assert!(!workshop.path("t.otx").exists());
}
