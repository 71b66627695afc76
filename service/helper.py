"""A helper process of the API: it answers each pickled call on its standard input."""

import os
import pickle
import signal
import struct
import sys
import traceback
from importlib import import_module

from eedispatch.processes import die_with, volunteer_for_memory_kill

LENGTH = struct.Struct("!Q")


def framed(message: object) -> bytes:
    content = pickle.dumps(message)
    return LENGTH.pack(len(content)) + content


def _answer(call: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(call)
        return framed((function(*arguments), None))
    except Exception as error:
        error.add_note(traceback.format_exc())  # pickling drops the traceback
        return framed((None, error))


def serve(parent: int) -> None:
    die_with(parent)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    volunteer_for_memory_kill()
    calls, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints stays out of the answers
    for module in ("service.intake", "reports.exports"):  # while it is still to spare
        import_module(f"eedispatch.{module}")
    while header := calls.read(LENGTH.size):
        answers.write(_answer(calls.read(*LENGTH.unpack(header))))
        answers.flush()


if __name__ == "__main__":
    serve(int(sys.argv[1]))
