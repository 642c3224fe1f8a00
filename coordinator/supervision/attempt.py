"""A search on one executor, or its preparation, run on a thread that queues its messages."""

import queue
import threading
from collections.abc import Callable, Generator
from contextlib import closing

from coordinator.messages import Message, Task
from coordinator.supervision.executors import Executor


class Attempt:
    def __init__(
        self,
        executor: Executor,
        make_task: Callable[[int], Task],
        work: Callable[[Task], Generator[Message]],
    ) -> None:
        """`make_task` is given the executor's cores, and `work` is then given the task."""
        self.executor = executor
        self.task: Task | None = None
        self._events: queue.SimpleQueue[Message | Exception] = queue.SimpleQueue()
        self._abandoned = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(make_task, work), daemon=True)
        self._thread.start()

    def poll(self, seconds: float) -> Message | None:
        """Return the next message, or None after `seconds`. Re-raise an error from the search."""
        try:
            event = self._events.get(timeout=max(0.0, seconds))
        except queue.Empty:
            return None
        if isinstance(event, Exception):
            raise event
        return event

    def close(self) -> None:
        self._abandoned.set()
        self.executor.close()
        self._thread.join(1)

    def close_soon(self) -> None:
        """End it in the background, since that may take a second."""
        threading.Thread(target=self.close, daemon=True).start()

    def _run(
        self, make_task: Callable[[int], Task], work: Callable[[Task], Generator[Message]]
    ) -> None:
        try:
            self.task = make_task(self.executor.cores())
            with closing(work(self.task)) as messages:
                for message in messages:
                    self._events.put(message)
                    if self._abandoned.is_set():
                        break
        except Exception as error:
            self._events.put(error)
