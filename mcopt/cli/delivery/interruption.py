"""Stops a command on Ctrl-C, SIGTERM or SIGHUP, at a moment when that loses no work."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import typer

_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]


class Stop:
    """A signal raises KeyboardInterrupt: at once, or in `if_asked` while signals are held."""

    def __init__(self) -> None:
        self.signal: int | None = None
        self._is_held = False
        self._output: object = None

    @contextmanager
    def on_signals(self) -> Iterator[None]:
        """Handle signals in a command, and after one exit as a shell would: 128 plus its number."""
        self.signal, self._is_held = None, False
        # One that is ignored, as under nohup, stays so.
        usual = signal.SIG_DFL, signal.default_int_handler
        is_main = threading.current_thread() is threading.main_thread()
        ours = [each for each in _SIGNALS if is_main and signal.getsignal(each) in usual]
        earlier = {each: signal.signal(each, self._handle) for each in ours}
        try:
            yield
        except (KeyboardInterrupt, typer.Exit):
            if not self.signal:
                raise
        finally:
            self._is_held = True
            for each, handler in earlier.items():
                # On the way out, one more Ctrl-C should end the process without a traceback.
                signal.signal(each, signal.SIG_DFL if self.signal else handler)
        if self.signal:
            raise typer.Exit(128 + self.signal)

    def hold(self, output: object) -> None:
        """Make signals wait, as there is work to lose. `output` is where it goes, or None."""
        self._is_held, self._output = True, output

    def release(self) -> None:
        self._is_held = False

    def if_asked(self, output: object) -> None:
        """Hold signals, and stop here if one has come. Long work calls this as it progresses."""
        self.hold(output)
        if self.signal:
            raise KeyboardInterrupt

    def _handle(self, number: int, _: object) -> None:
        is_first, self.signal = not self.signal, self.signal or number
        if not self._is_held:
            raise KeyboardInterrupt
        if is_first:
            saving = f", and saving what there is to {self._output}" if self._output else ""
            with suppress(RuntimeError):  # the signal came in the middle of another message
                print(f"Stopping{saving}.", file=sys.stderr)


stop = Stop()
