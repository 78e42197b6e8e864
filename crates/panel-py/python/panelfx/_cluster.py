"""The shards of a study on a Dask cluster. Dask schedules them, and runs again those that a lost worker had."""

import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import Error, UsageError
from ._progress import Progress
from ._request import request
from ._values import is_path

if TYPE_CHECKING:
    from distributed import Client

# These are the client's to write.
CLIENTS_FILES = ("checkpoint", "out", "report", "plots")


@dataclass(frozen=True)
class SentFile:
    """A file of the client's, which a worker may have no way to reach."""

    name: str
    content: bytes


@dataclass(frozen=True)
class Task:
    version: str
    command: str
    settings: Mapping[str, object]
    files: Mapping[str, object]


def run_shard(shard: str, task: Task) -> str:
    if task.version != _native.VERSION:
        raise UsageError(f"a worker has panelfx {_native.VERSION}, and the client {task.version}. Install the same")
    with tempfile.TemporaryDirectory() as folder:
        files = {name: _received(value, folder) for name, value in task.files.items()}
        # A task takes one of a worker's threads, unless the call says otherwise.
        return request(task.command, {"threads": 1, **task.settings}, files).run_shard(shard)


def run_shards(
    client: "Client", command: str, settings: Mapping[str, object], files: Mapping[str, object], progress: Progress
) -> _native.Shards:
    """Runs the shards that any checkpoint lacks. Each is added to it as it arrives."""
    if not hasattr(client, "submit"):
        raise UsageError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    from distributed import as_completed

    shards = request(command, settings, files).shards()
    inputs = {name: _sent(value) for name, value in files.items() if name not in CLIENTS_FILES}
    pending = client.map(run_shard, shards.pending(), task=Task(_native.VERSION, command, settings, inputs), pure=False)
    try:
        for done, (_, text) in enumerate(as_completed(pending, with_results=True, loop=client.loop), 1):
            # Dask gives an exception in place of the result of a task that was cancelled.
            if not isinstance(text, str):
                raise Error("the cluster cancelled part of the study, as it does when it restarts. Run it again")
            shards.add(text)
            progress(done, len(pending))
    except BaseException:
        shards.close()
        raise
    finally:
        client.cancel(pending)
    return shards


def _sent(value: Any) -> object:  # noqa: ANN401
    if isinstance(value, list | tuple):
        return [_sent(item) for item in value]
    return SentFile(os.path.basename(value), Path(value).read_bytes()) if is_path(value) else value


def _received(value: object, folder: str) -> object:
    if isinstance(value, list):
        return [_received(item, folder) for item in value]
    if not isinstance(value, SentFile):
        return value
    path = Path(tempfile.mkdtemp(dir=folder), value.name)
    path.write_bytes(value.content)
    return path
