"""What the processes of one worker tell each other."""

import ctypes


class WorkerState(ctypes.Structure):
    """In shared memory. Times are on the monotonic clock."""

    _fields_ = (
        ("stopping", ctypes.c_bool),
        ("is_warm", ctypes.c_bool),  # the kernels of a plain dispatch are compiled
        ("is_compiled", ctypes.c_bool),  # all kernels are
        ("busy_at", ctypes.c_double),  # when a process of the pool last held a task
        ("listening_at", ctypes.c_double),  # when the worker last could take a task, or was full
    )
