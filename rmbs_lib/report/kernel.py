"""Runs a notebook with papermill, in a kernel of this very interpreter."""

import logging
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode
from traitlets import default
from traitlets.config import Config

# The arrays are small, so BLAS's threads only take the cores from other reports.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _ThisInterpreter(KernelSpecManager):
    """Another environment's `python3` kernel would otherwise win silently."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        options = ["--HistoryManager.enabled=False"]
        return KernelSpec(argv=command + options, language="python", display_name="Python 3", env=_ONE_THREAD)


class _Manager(AsyncKernelManager):
    @default("kernel_spec_manager")
    def _pinned(self) -> KernelSpecManager:
        return _ThisInterpreter()


def execute(notebook: NotebookNode, folder: Path, parameters: dict[str, Any] | None = None) -> NotebookNode:
    """The notebook with its outputs, run in `folder`. A cell that fails raises papermill's PapermillExecutionError."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory(prefix="rmbs-") as scratch:
        # Sockets in a private folder cannot collide with another report's, as TCP ports can. Windows has none.
        sockets = (
            {"transport": "ipc", "ip": str(Path(scratch, "k"))} if os.name == "posix" and len(scratch) < 90 else {}
        )
        config = Config(KernelManager={"connection_file": str(Path(scratch, "kernel.json")), **sockets})
        nbformat.write(notebook, source := Path(scratch, "source.ipynb"))
        return papermill.execute_notebook(
            source,
            None,
            parameters,
            kernel_name="python3",
            language="python",
            progress_bar=False,
            request_save_on_cell_execute=False,
            kernel_manager_class=_Manager,
            config=config,
            shutdown_kernel="immediate",
            resources={"metadata": {"path": str(folder)}},
        )
