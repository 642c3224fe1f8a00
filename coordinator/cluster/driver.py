"""The child process of `RayProcess`. It runs the generators it is sent, and writes their values."""

import logging
import os
import pickle
import queue
import shutil
import sys
import threading
from importlib import import_module
from typing import Any, BinaryIO, NoReturn

from coordinator.messages import Failure, JoinError, SearchError
from coordinator.processes import end_session

_OBJECT_STORE_BYTES = 2**30


def _clean_up_and_exit(folder: str) -> NoReturn:
    end_session(os.getpid())
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _listen(parent: BinaryIO, folder: str, requests: "queue.SimpleQueue[bytes]") -> None:
    """The pipe closes when the parent dies, however it dies."""
    try:
        while True:
            requests.put(pickle.load(parent))
    finally:
        _clean_up_and_exit(folder)


def _connect(address: str, cores: int, folder: str) -> int:
    import psutil
    import ray

    if address:
        ray.init(address, logging_level=logging.ERROR, log_to_driver=False)
    else:
        ray.init(
            "local",
            num_cpus=cores,
            num_gpus=0,
            resources={"TPU": 0},
            include_dashboard=False,
            object_store_memory=min(_OBJECT_STORE_BYTES, psutil.virtual_memory().total // 8),
            logging_level=logging.ERROR,
            log_to_driver=False,
            _temp_dir=folder,
        )
    return int(ray.cluster_resources().get("CPU", 0))


def main(address: str, cores: int, folder: str) -> None:
    # Ray's processes inherit the standard streams, so the pipes move out of their reach.
    from_parent, to_parent = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    listener = threading.Thread(target=_listen, args=(from_parent, folder, requests))
    listener.start()

    def send(message: Any) -> None:
        pickle.dump(message, to_parent)
        to_parent.flush()

    try:
        import_module("ray")
        send(None)  # the time for connecting counts from here
        send(_connect(address, cores, folder))
        while True:
            function, arguments = pickle.loads(requests.get())
            for value in function(*arguments):
                send(value)
            send(StopIteration())
    except BrokenPipeError:
        pass
    except Exception as error:
        send(error if isinstance(error, JoinError) else SearchError(Failure.of(error).text))
    listener.join()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3])
