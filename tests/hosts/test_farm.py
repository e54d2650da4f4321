"""Job files on real engines."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import slurm
from fixtures import ROOT

import octex

TOOLS = Path(sys.prefix, "bin")
ODD = 'it\'s "$HOME" {{Param.X}} `a` %j'


@pytest.fixture
def jobs(tmp_path):
    """A sharded asset and a whole one, in a folder whose name no script or template may expand."""
    (folder := tmp_path / ODD).mkdir()
    for file in (ROOT / "samples").glob("vase*"):
        shutil.copy(file, folder)
    (folder / "jobs.toml").write_text(f"""
        [defaults]
        model = "vase.obj"
        threads = 1
        memory = "500M"

        [[asset]]
        output = {json.dumps(f"out/{ODD}.otx")}
        depth = 9
        codec = "zip"
        shards = 3

        [[asset]]
        output = "out/small.otx"
        depth = 6
    """)
    return folder / "jobs.toml"


@pytest.fixture(scope="module")
def cluster():
    with slurm.running() as environment:
        yield environment


def farm(*words, env=None):
    return subprocess.check_output([TOOLS / "octex", "farm", *words], env=env, text=True)


def states(jobs, env):
    status = json.loads(farm("status", jobs, "--json", env=env))
    return [task["state"] for asset in status["assets"] for task in asset["tasks"]]


def settled(jobs, env):
    slurm.wait_for(lambda: not subprocess.check_output(["squeue", "-h"], env=env))
    return states(jobs, env)


def assert_right_bytes(jobs):
    for name, options in [(ODD, {"depth": 9, "codec": "zip"}), ("small", {"depth": 6})]:
        octex.convert(jobs.with_name("vase.obj"), single := jobs.with_name("one.otx"), **options)
        assert (jobs.parent / f"out/{name}.otx").read_bytes() == single.read_bytes()
    assert not [
        file for file in jobs.parent.rglob("*") if file.suffix in (".otxpart", ".octex-tmp")
    ]


def writer_of(jobs, part):
    """The process that has that part's temporary file open, if there is one."""
    for process in Path("/proc").glob("[0-9]*"):
        try:
            files = [os.readlink(link) for link in (process / "fd").iterdir()]
        except OSError:
            continue
        if any(file.startswith(str(jobs.parent)) and f"{part}.otx" in file for file in files):
            return int(process.name)
    return None


def test_slurm_gets_the_right_bytes_after_a_task_is_killed(jobs, cluster):
    assert "submitted 5" in farm("submit", jobs, env=cluster)
    assert "nothing to submit" in farm("submit", jobs, env=cluster)
    victim = slurm.wait_for(lambda: writer_of(jobs, "3of3"))
    os.killpg(os.getpgid(victim), signal.SIGKILL)
    assert settled(jobs, cluster) == ["done", "done", "failed", "failed", "done"]
    assert "shard 3/3: it was killed" in farm("status", jobs, env=cluster)

    assert "submitted 2" in farm("submit", jobs, env=cluster)
    assert settled(jobs, cluster) == ["done", "done"]
    assert_right_bytes(jobs)


def test_a_dry_run_changes_nothing_and_prints_a_script_that_works(jobs, cluster):
    script = farm("submit", jobs, "--dry-run", env=cluster)
    assert not jobs.with_suffix(".state").exists()
    subprocess.run(["bash"], input=script, text=True, env=cluster, check=True)
    assert settled(jobs, cluster) == ["done", "done"]
    assert_right_bytes(jobs)


def test_openjd_accepts_the_template_and_completes_it(jobs, tmp_path):
    farm("openjd", jobs, "-o", template := tmp_path / "job.json")
    subprocess.run([TOOLS / "openjd", "check", template], check=True)
    log = subprocess.check_output([TOOLS / "openjd", "run", template], text=True)
    assert "openjd_progress: 80" in log
    assert_right_bytes(jobs)
