"""Telling the user why the first analysis waits."""

import logging

from numba.core import event

from hmrf_core.fmri import _sampler


class Compiling(event.Listener):  # type: ignore[misc]
    """Numba calls this when it compiles a kernel, but not when it finds one in its cache."""

    told = False

    def on_start(self, event: event.Event) -> None:
        if not self.told and event.data["dispatcher"].py_func.__module__ == _sampler.__name__:
            self.told = True
            logging.getLogger("hmrf_core").warning(
                "Compiling the fMRI sampler takes about 10 s. Later runs start at once."
            )

    def on_end(self, event: event.Event) -> None:
        pass
