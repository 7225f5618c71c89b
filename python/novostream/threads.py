"""Lets Ctrl-C through while a native call indexes proteins or awaits a server."""

import threading
from collections.abc import Callable
from concurrent import futures
from typing import TypeVar

T = TypeVar("T")


def interruptibly(call: Callable[..., T], *arguments: object) -> T:
    """Makes the call on another thread, which Ctrl-C leaves to end by itself."""
    answer: futures.Future[T] = futures.Future()

    def work() -> None:
        try:
            answer.set_result(call(*arguments))
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while not futures.wait([answer], timeout=0.1).done:
        pass
    return answer.result()
