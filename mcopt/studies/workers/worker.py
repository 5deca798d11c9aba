"""A local worker process: it greets its parent, and then answers calls."""

from __future__ import annotations

import mcopt.methods.pipeline
import mcopt.studies.workers.task  # noqa: F401 (a broken installation shows before the greeting)
from mcopt.runtime.children import Parent


def main(parent_id: int) -> None:
    parent = Parent(parent_id)
    parent.send(True)
    while True:
        function, args, kwargs = parent.receive()
        parent.send(function(*args, **kwargs))
