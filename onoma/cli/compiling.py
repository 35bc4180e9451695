"""Tells the user why a job's first run pauses."""

from contextlib import AbstractContextManager

from numba.core import event

from onoma.cli.messages import say


class _Notice(event.Listener):
    said = False

    def on_start(self, _: event.Event) -> None:
        if not self.said:
            self.said = True
            say("Compiling the kernels for this machine. That takes up to a minute, and only on a job's first run.")

    def on_end(self, _: event.Event) -> None:
        """Nothing to tell."""


def announcing_compilation() -> AbstractContextManager[None]:
    listening: AbstractContextManager[None] = event.install_listener("numba:compile", _Notice())
    return listening
