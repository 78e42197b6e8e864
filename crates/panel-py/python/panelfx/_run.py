"""Runs a command on Python values."""

import io
import warnings
from collections.abc import Collection, Mapping
from typing import Any, cast

import pandas as pd

from . import _cluster, _native
from ._arguments import in_common_form
from ._errors import ColumnError, DataError
from ._fit import Call, Fit
from ._frames import Frame, encode
from ._ids import Ids
from ._progress import Progress
from ._reports import Calibration, Comparison, Description, Diagnosis, Factors, Replication, Shard, Study
from ._request import request
from ._result import as_warnings
from ._tables import frame
from ._values import is_path, plain

RESULTS = {
    kind._KIND: kind for kind in (Fit, Calibration, Comparison, Description, Diagnosis, Factors, Replication, Study)
}
# From `warnings.warn` up to the user's own line.
USER_LEVEL = 3

IdColumns = dict[str, pd.Series]


def run(command: str, gives: str, given: Mapping[str, Any], file_names: Collection[str]) -> object:
    """`gives` is the kind of result, and `file_names` are the settings that take files."""
    values = in_common_form(given)
    client = values.pop("client", None)
    files = {name: value for name, value in values.items() if name in file_names}
    settings = {name: plain(name, value) for name, value in values.items() if name not in file_names}
    is_quiet = bool(settings.get("quiet"))
    id_columns: IdColumns = {}
    with Progress(is_quiet) as progress:
        if "data" in files and not is_path(files["data"]) and client is None:
            response, id_columns = _run_on_frame(command, Frame(files.pop("data")), settings, files, progress)
        else:
            if "data" in files and not is_path(files["data"]):
                Frame(files["data"]).name_ids(settings)
            made = request(command, settings, files)
            if client is not None:
                made.attach_shards(_cluster.run_shards(client, command, settings, files, progress))
            response = made.run(progress)
    if not is_quiet:
        for warning in as_warnings(response.warnings()):
            warnings.warn(warning, stacklevel=USER_LEVEL)
    if "shard" in settings:
        return Shard(response.render("text"))
    result = _result(gives, response, Ids(id_columns, settings))
    if isinstance(result, Fit) and id_columns:
        data = values["data"].copy(deep=False) if isinstance(values["data"], pd.DataFrame) else values["data"]
        result._call = Call(lambda again: cast(Fit, run(command, gives, again, file_names)), {**values, "data": data})
    return result


def _result(gives: str, response: _native.Response, ids: Ids) -> object:
    if gives in RESULTS:
        return RESULTS[gives](response, ids)
    if gives != "example":
        return frame(response.table("data"), ids).reset_index()
    data = pd.read_csv(io.StringIO(response.render("text")))
    data.attrs["credit"] = response.credit()
    return data


def _run_on_frame(
    command: str, data: Frame, settings: dict[str, object], files: Mapping[str, object], progress: Progress
) -> tuple[_native.Response, IdColumns]:
    data.name_ids(settings)
    everywhere = _text(list(settings.values()))
    among_ids = _text([settings.get("unit"), settings.get("time")])

    def run_on(columns: list[tuple[str, pd.Series]]) -> tuple[_native.Response, IdColumns]:
        made = request(command, settings, files)
        made.attach_columns("data", [(name, encode(series)) for name, series in columns])
        return made.run(progress), {name: series for name, series in columns if name.lower() in among_ids}

    # A model reads only columns that the call mentions. The others serve to suggest a name, to tell series
    # apart, or to clash in a join.
    if ("formula" in settings or "terms" in settings) and "join" not in files:
        mentioned = data.fetch(lambda name: name.lower() in everywhere)
        try:
            if mentioned:
                return run_on(mentioned)
        except DataError as error:
            if not isinstance(error, ColumnError) and not _has_repeats(mentioned, among_ids):
                raise
    return run_on(data.fetch(lambda _: True))


def _has_repeats(columns: list[tuple[str, pd.Series]], among_ids: str) -> bool:
    ids = {name: series.to_numpy() for name, series in columns if name.lower() in among_ids}
    return bool(pd.DataFrame(ids).duplicated().any())


def _text(value: object) -> str:
    """All the text in a plain value, in lower case."""
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        return "\n".join(map(_text, value))
    return "" if value is None else str(value).lower()
