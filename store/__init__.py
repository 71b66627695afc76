"""The job store in Redis, which is the truth about every job. docs/design.md gives its layout.

Each change is one call of the Lua script, so it happens whole or not at all. `jobs` is the API's
side of it and `tasks` the workers'.
"""

from importlib.resources import files

FORMAT = 3  # stored in each job; a change to the layout or to a stored document needs a migration
PREFIX = "eedispatch:"
FINISHED_CHANNEL = f"{PREFIX}finished"
TASK_NAME = "eedispatch.run"
HISTOGRAM_EDGES_S = (0.005, 0.02, 0.1, 0.5, 2, 10, 60, 600)
INLINE_BYTES = 64 * 2**10  # a larger document travels by itself; see `documents`
SUMMARY = (  # the fields of a job's record that are small
    *("owner", "number", "kind", "status", "attempts", "progress", "error"),
    *("created_at", "started_at", "finished_at", "names", "format"),
)

_CONSTANTS = f"""
local FORMAT, PREFIX, TASK_NAME = {FORMAT}, '{PREFIX}', '{TASK_NAME}'
local FINISHED_CHANNEL, INLINE_BYTES = '{FINISHED_CHANNEL}', {INLINE_BYTES}
local HISTOGRAM_EDGES_S = {{{", ".join(f"'{edge}'" for edge in HISTOGRAM_EDGES_S)}}}
local SUMMARY = {{{", ".join(f"'{name}'" for name in SUMMARY)}}}
local operations = {{}}
"""
SCRIPT = "\n".join(
    [
        _CONSTANTS,
        *(
            files(__name__).joinpath(f"{name}.lua").read_text()
            for name in ("core", "documents", "jobs", "tasks", "sweep")
        ),
        "return operations[ARGV[1]](unpack(ARGV, 2))",
    ]
)


def job_key(job_id: str) -> str:
    return f"{PREFIX}job:{job_id}"


def work_key(job_id: str) -> str:
    return f"{PREFIX}work:{job_id}"


def queue_key(queue: str) -> str:
    """The Redis list from which Celery takes a queue's messages."""
    return f"{PREFIX}queue:{queue}"
