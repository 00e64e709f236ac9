"""A real scheduler and two workers, all on loopback."""

import contextlib
import json
import os
import pickle
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from support import PATH, sx

from sxlib import io, stream
from sxlib.stream.parcel import OutOfReach, pack

psutil = pytest.importorskip("psutil")
pytest.importorskip("distributed")
ENV = os.environ | {"PATH": PATH}
SHOTS = "sxsynth shots=24 traces=48 ns=300 noise=0.1"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    shared = [
        "--host=127.0.0.1",
        "--no-dashboard",
        "--dashboard-address=127.0.0.1:0",
        "--scheduler-file=s.json",
    ]
    worker = ["worker", *shared, "--no-nanny", "--nthreads=1"]
    with contextlib.ExitStack() as stack:
        processes = []
        for words in (["scheduler", *shared, "--port=0"], worker, worker):
            command = [sys.executable, "-m", "dask", *words]
            processes.append(
                stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            )
            stack.callback(processes[-1].kill)
        address = None
        while address is None and processes[0].poll() is None:
            time.sleep(0.1)
            with contextlib.suppress(OSError, ValueError):
                address = json.loads((folder / "s.json").read_text())["address"]
        import distributed

        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]


@pytest.mark.parametrize(
    ("make", "command"),
    [
        (SHOTS, "sxpick"),
        ("sxsynth mode=phase", "sxskew"),
        ("sxsynth mode=groundroll", "sxsvdpol"),
        ("sxsynth shots=2 traces=48 ns=300", "sxhht"),
        ("sxsynth mode=cube", "sxcoh"),
        (
            "sxsweep steps=20 > p.su; sxsynth mode=blend pilots=p.su listen=0.5 traces=120 noise=0.1",
            "sxsweep mode=separate pilots=p.su listen=0.5",
        ),
    ],
)
def test_output_is_that_of_a_local_run(cluster, tmp_path, make, command):
    local = sx(f"{make} > in.su; {command} in.su", cwd=tmp_path).stdout
    remote = sx(f"{command} in.su scheduler={cluster[0]}", cwd=tmp_path)
    assert remote.stdout == local and "cannot read" not in remote.stderr


def test_a_workers_error_is_the_local_one(cluster):
    command = f"{SHOTS} shots=1 | sxpick period=5"
    assert sx(f"{command} scheduler={cluster[0]}", status=2).stderr == sx(command, status=2).stderr


def test_a_killed_worker_loses_nothing(cluster, tmp_path):
    local = sx(f"{SHOTS} > in.su; sxpick < in.su", cwd=tmp_path).stdout
    command = ["sxpick", "in.su", f"scheduler={cluster[0]}"]
    with subprocess.Popen(command, cwd=tmp_path, env=ENV, stdout=subprocess.PIPE) as child:
        head = child.stdout.read(1000)  # it now waits on the full pipe, with work in flight
        cluster[1][0].kill()
        assert head + child.stdout.read() == local
    assert child.returncode == 0


def test_a_local_cluster_listens_on_loopback_only(tmp_path):
    local = sx(f"{SHOTS} > in.su; sxpick < in.su", cwd=tmp_path).stdout
    command = ["sxpick", "in.su", "scheduler=local", "threads=1"]
    with subprocess.Popen(command, cwd=tmp_path, env=ENV, stdout=subprocess.PIPE) as child:
        head, parent = child.stdout.read(1000), psutil.Process(child.pid)
        sockets = [each for process in (parent, *parent.children(True)) for each in process.net_connections()]
        assert head + child.stdout.read() == local
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_an_unreachable_scheduler_is_an_error():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        traces = io.Traces.new(np.ones((2, 50)), 0.004)
        assert f"no dask scheduler answers at {address}" in sx(f"sxeps scheduler={address}", traces, 1).stderr


def test_unchanged_traces_travel_as_a_byte_range(tmp_path):
    traces, paths = io.Traces.new(np.random.default_rng(0).normal(size=(30, 2000)), 0.004), []
    for name in "ab":
        io.write(tmp_path / name, traces)
        paths.append(tmp_path / name)
    source = io.Source(paths)
    chunks = list(stream.blocks(source, 20 * 2000))
    chunks.append(chunks[0].replace(-chunks[0].samples))
    parcels = [pack(chunk, [source]) for chunk in chunks]
    assert [len(parcel) < 10_000 for parcel in parcels] == [True, False, True, False]
    for chunk, parcel in zip(chunks, parcels, strict=True):
        assert np.array_equal(pickle.loads(parcel).samples, chunk.samples)
    io.write(paths[0], traces.replace(2 * traces.samples))
    with pytest.raises(OutOfReach):
        pickle.loads(parcels[0])
