"""asyncio's `_asyncio` on virtual time. The built-in one reads the real clock from C."""

from virtual_time import ticks_diff, ticks_ms


class TaskQueue:
    """Tasks in the order of their times, and of their arrival among equals."""

    def __init__(self) -> None:
        self._tasks = []

    def peek(self) -> "Task | None":
        return self._tasks[0] if self._tasks else None

    def push(self, task: "Task", key: "int | None" = None) -> None:
        task.data = None
        task.ph_key = key = ticks_ms() if key is None else key
        place = 0
        for other in self._tasks:
            if ticks_diff(other.ph_key, key) > 0:
                break
            place += 1
        self._tasks.insert(place, task)

    def pop(self) -> "Task":
        return self._tasks.pop(0)

    def remove(self, task: "Task") -> None:
        self._tasks.remove(task)


class Task:
    """asyncio itself reads and writes the attributes.

    `state` is true while the task runs, and is then also the queue of those that await it. `data`
    is what the task waits on, the exception to throw into it, or at last its outcome.
    """

    def __init__(self, coro: object, core: "dict[str, object] | None" = None) -> None:
        self.coro = coro
        self.data = None
        self.state = True
        self.ph_key = 0
        self._core = core

    def done(self) -> bool:
        return not self.state

    def __iter__(self) -> "Task":
        if self.done():
            self.state = False
        elif self.state is True:
            self.state = TaskQueue()
        elif not isinstance(self.state, TaskQueue):
            raise RuntimeError("can't wait")
        return self

    def __next__(self) -> None:
        if self.done():
            raise self.data
        waiter = self._core["cur_task"]
        self.state.push(waiter)
        waiter.data = self

    def cancel(self) -> bool:
        if self.done():
            return False
        core, innermost = self._core, self
        if self is core["cur_task"]:
            raise RuntimeError("can't cancel self")
        while isinstance(innermost.data, Task):
            innermost = innermost.data
        ready = core["_task_queue"]
        holder = innermost.data if hasattr(innermost.data, "remove") else ready
        if holder is not ready or ticks_diff(innermost.ph_key, ticks_ms()) > 0:
            holder.remove(innermost)
            ready.push(innermost)
        innermost.data = core["CancelledError"]
        return True
