"""Threads, Ctrl-C and clusters."""

import json
import os
import signal
import subprocess
import sys
import threading
import time

import pytest
from distributed import Client, LocalCluster

import panelfx

STUDY = {"estimator": ["iv", "cce"], "units": [25, 30], "periods": 25}
# Each would take hours. The thread that sends the signal can run only if the call has let go of the GIL.
ENDLESS = """
import os, signal, sys, threading, time, panelfx
data = panelfx.simulate("m2-l2-e2", units=2000, periods=30)
threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    {call}
except KeyboardInterrupt:
    time.sleep(0.5)
    used = time.process_time()
    time.sleep(0.5)
    print("still running" if time.process_time() - used > 0.25 else "stopped")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
@pytest.mark.parametrize(
    "call",
    [
        "panelfx.ife(data, 'y ~ x1', unit='unit', time='time', method='mean-group', sensitivity=True, out='fit.txt')",
        "panelfx.mc('corr-hom', estimator='iv', units=50, periods=50, reps=10**6, checkpoint='study.jsonl')",
    ],
)
def test_ctrl_c_stops_the_work_and_keeps_no_part_of_it(call, tmp_path):
    script = ENDLESS.format(call=call)
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert run.stdout == "stopped\n", run.stderr
    assert not (tmp_path / "fit.txt").exists()
    for checkpoint in tmp_path.glob("*.jsonl"):
        records = [json.loads(line) for line in checkpoint.read_text().splitlines()[1:]]
        assert all("failed" not in outcome for record in records for outcome in record["outcomes"])


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(processes=True, **options) as cluster, Client(cluster) as client:
        yield client


def test_a_cluster_gives_the_local_numbers(client):
    assert panelfx.mc("corr-hom", **STUDY, reps=9, client=client).render("json") == panelfx.mc(
        "corr-hom", **STUDY, reps=9
    ).render("json")
    table = {"table": [1, 2], "periods": 25, "units": 25, "reps": 5}
    local = panelfx.replicate("iv-dynamic", **table)
    assert panelfx.replicate("iv-dynamic", **table, client=client).render("json") == local.render("json")
    assert len({(cell["design"], cell["n"]) for cell in local.to_dict()["cells"]}) > 1


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_a_worker_is_killed_half_way(client):
    reps, workers = 200, client.run(os.getpid)

    def shards_run():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    def kill():
        while (done := shards_run() - before) < reps / 2:
            time.sleep(0.005)
        os.kill(next(iter(workers.values())), signal.SIGKILL)
        killed_at.append(done)

    before, killed_at = shards_run(), []
    killer = threading.Thread(target=kill, daemon=True)
    killer.start()
    study = panelfx.mc("corr-hom", **STUDY, reps=reps, client=client)
    killer.join(60)
    assert reps / 2 <= killed_at[0] < reps
    assert study.render("json") == panelfx.mc("corr-hom", **STUDY, reps=reps).render("json")


def test_a_cluster_resumes_from_the_clients_checkpoint(client, tmp_path):
    path = tmp_path / "study.jsonl"
    panelfx.mc("corr-hom", **STUDY, reps=4, checkpoint=path, client=client)
    resumed = panelfx.mc("corr-hom", **STUDY, reps=7, checkpoint=path, client=client)
    assert resumed.render("json") == panelfx.mc("corr-hom", **STUDY, reps=7).render("json")
    assert len(path.read_text().splitlines()) == 2 + 7 * 2


def test_a_cluster_calibrates_a_frame_or_a_file(client, tmp_path):
    data = panelfx.simulate("ordinary", units=30, periods=20, out=tmp_path / "data.csv")
    options = {"unit": "unit", "time": "time", "estimator": ["fe", "cce"], "reps": 48, "quiet": True}
    local = panelfx.calibrate(data, "y ~ x1 + x2", **options)
    for source in (data, tmp_path / "data.csv"):
        assert panelfx.calibrate(source, "y ~ x1 + x2", **options, client=client).to_dict() == local.to_dict()
    assert local.recommended == ["cce"] and len(local.tidy()) == 4


def test_faults_reach_the_caller(client):
    with pytest.raises(panelfx.UsageError, match="not one of the designs"):
        panelfx.mc("corr", **STUDY, client=client)
    with pytest.raises(panelfx.UsageError, match="no `shard`"):
        panelfx.mc("corr-hom", **STUDY, shard="1/2", client=client)
    with pytest.raises(panelfx.UsageError, match="`passes`"):
        panelfx.mc("corr-hom", estimator="ml --passes 0", units=25, periods=25, reps=4, client=client)
