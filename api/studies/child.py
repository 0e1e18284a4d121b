"""The program of a process that runs cases. Requests come pickled on standard input, and replies go to the output."""

import io
import os
import pickle
import queue
import sys
import threading
from collections.abc import Callable
from typing import Any, BinaryIO

import cloudpickle

from .outcome import Outcome, failure, run_apart
from .payload import Payload


class _Forwarded(io.TextIOBase):
    """Sends what a case prints to the parent, a line at a time, so that it also reaches a notebook."""

    encoding = "utf-8"

    def __init__(self, send: Callable[[str, Any], None], name: str) -> None:
        self._send = send
        self._name = name
        self._pending = ""

    def fileno(self) -> int:
        return 2  # standard error, since the replies have taken standard output

    def write(self, text: str) -> int:
        self._pending += text
        if "\n" in text:
            self.flush()
        return len(text)

    def flush(self) -> None:
        text = self._pending
        self._pending = ""
        if text:
            self._send(self._name, text)


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[Any]) -> None:
    """Ends the process, even in the middle of a case, when the parent is gone."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def _answer(function: Payload, case: Payload, send: Callable[[str, Any], None]) -> bytes:
    """The pickled outcome of a case."""
    try:
        study = function.open()
        arguments = case.open()
    except Exception as error:
        return pickle.dumps(Outcome(error=f"The worker cannot load the function or the case. {failure(error).error}"))
    outcome = run_apart(study, arguments, lambda warning: send("warning", warning))
    try:
        return bytes(cloudpickle.dumps(outcome))
    except Exception as error:
        return pickle.dumps(Outcome(error=f"The result cannot be sent back ({error}). Return numbers, text or arrays."))


def serve(replies: BinaryIO) -> None:
    """Run cases until the parent is gone."""
    # The requests move to a descriptor of their own, so that a case which reads its input cannot eat them.
    requests = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    sending = threading.RLock()

    def send(kind: str, content: Any) -> None:
        with sending:
            replies.write(pickle.dumps((kind, content)))
            replies.flush()

    streams = _Forwarded(send, "stdout"), _Forwarded(send, "stderr")
    folder = os.getcwd()
    while True:
        function, case = inbox.get()
        sys.stdout, sys.stderr = streams
        os.chdir(folder)
        try:
            reply = "outcome", _answer(function, case, send)
        except KeyboardInterrupt:
            reply = "interrupted", b""
        for stream in streams:
            stream.flush()
        send(*reply)
