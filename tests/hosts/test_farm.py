"""Tests that run job files on Slurm and with Open Job Description."""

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
# This name has characters that a shell, Slurm or a job template would expand.
AWKWARD_NAME = 'it\'s "$HOME" {{Param.X}} `a` %j'


@pytest.fixture
def jobs(tmp_path):
    """Returns a job file with a sharded asset and a whole asset, in an awkwardly named folder."""
    folder = tmp_path / AWKWARD_NAME
    folder.mkdir()
    for file in (ROOT / "samples").glob("vase*"):
        shutil.copy(file, folder)
    (folder / "jobs.toml").write_text(f"""
        [defaults]
        model = "vase.obj"
        threads = 1
        memory = "500M"

        [[asset]]
        output = {json.dumps(f"out/{AWKWARD_NAME}.otx")}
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


def farm(*arguments, env=None):
    return subprocess.check_output([TOOLS / "octex", "farm", *arguments], env=env, text=True)


def states(jobs, env):
    """Returns the state of every task of every asset."""
    status = json.loads(farm("status", jobs, "--json", env=env))
    return [task["state"] for asset in status["assets"] for task in asset["tasks"]]


def final_states(jobs, env):
    """Waits until the queue is empty, and returns the state of every task."""
    slurm.wait_for(lambda: not subprocess.check_output(["squeue", "-h"], env=env))
    return states(jobs, env)


def assert_right_bytes(jobs):
    """Asserts that each output matches a direct conversion, and that no work file is left."""
    for name, options in [(AWKWARD_NAME, {"depth": 9, "codec": "zip"}), ("small", {"depth": 6})]:
        direct = jobs.with_name("one.otx")
        octex.convert(jobs.with_name("vase.obj"), direct, **options)
        assert (jobs.parent / f"out/{name}.otx").read_bytes() == direct.read_bytes()
    assert not [
        file for file in jobs.parent.rglob("*") if file.suffix in (".otxpart", ".octex-tmp")
    ]


def writer_of(jobs, part):
    """Returns the ID of the process that is writing a part, or None if there is none."""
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
    assert final_states(jobs, cluster) == ["done", "done", "failed", "failed", "done"]
    assert "shard 3/3: it was killed" in farm("status", jobs, env=cluster)

    assert "submitted 2" in farm("submit", jobs, env=cluster)
    assert final_states(jobs, cluster) == ["done", "done"]
    assert_right_bytes(jobs)


def test_a_dry_run_changes_nothing_and_prints_a_script_that_works(jobs, cluster):
    script = farm("submit", jobs, "--dry-run", env=cluster)
    assert not jobs.with_suffix(".state").exists()
    subprocess.run(["bash"], input=script, text=True, env=cluster, check=True)
    assert final_states(jobs, cluster) == ["done", "done"]
    assert_right_bytes(jobs)


def test_openjd_accepts_the_template_and_completes_it(jobs, tmp_path):
    template = tmp_path / "job.json"
    farm("openjd", jobs, "-o", template)
    subprocess.run([TOOLS / "openjd", "check", template], check=True)
    log = subprocess.check_output([TOOLS / "openjd", "run", template], text=True)
    assert "openjd_progress: 80" in log
    assert_right_bytes(jobs)
