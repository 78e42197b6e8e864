"""The shards of a study on a Dask cluster. Dask schedules them, and runs again those that a lost worker had."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING

from . import _native
from ._errors import Error, UsageError
from ._progress import Progress

if TYPE_CHECKING:
    from distributed import Client

# Enough to keep a large cluster busy, and few enough to cost the scheduler nothing.
MOST_SHARDS = 1000


def run_shard(version: str, request: str, index: int, count: int) -> str:
    if version != _native.VERSION:
        raise UsageError(f"a worker has panelfx {_native.VERSION}, and the client {version}. Install the same")
    return _native.Request(request).run_shard(index, count)


def run_shards(
    client: "Client", command: str, settings: Mapping[str, object], most: int, progress: Progress
) -> list[str]:
    if not hasattr(client, "submit"):
        raise UsageError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    from distributed import as_completed

    count = min(most, MOST_SHARDS)
    # A task takes one of a worker's threads, unless the call says otherwise.
    request = json.dumps({"command": command, "threads": 1, **settings})
    shard = [(_native.VERSION, request, index, count) for index in range(1, count + 1)]
    pending = client.map(run_shard, *zip(*shard), pure=False)
    shards: list[str] = []
    try:
        for _, text in as_completed(pending, with_results=True, loop=client.loop):
            # Dask gives an exception in place of the result of a task that was cancelled.
            if not isinstance(text, str):
                raise Error("the cluster cancelled part of the study, as it does when it restarts. Run it again")
            shards.append(text)
            progress(len(shards), count)
    finally:
        client.cancel(pending)
    return shards
