"""Runs a notebook with papermill, in a kernel of this very interpreter."""

import json
import logging
import os
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any
from weakref import WeakSet

import papermill
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode
from traitlets import Dict, default
from traitlets.config import Config

# The arrays are small, so BLAS's threads only take the cores from other reports.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SPARE_MEMORY = '__import__("importlib").import_module("rmbs_lib.cores").trade_memory_for_time()'
_LONGEST_SOCKET_FOLDER = 90  # bytes: the system allows a socket's whole path little over 100
_LONGEST_CELL = 3600  # seconds: a kernel that hangs must not hold up a batch for ever


class ThisInterpreter(KernelSpecManager):
    """Gives this interpreter for any kernel's name. Another environment's `python3` would otherwise win silently."""

    env = Dict(config=True)

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        """How to start the kernel, with no history file."""
        env = {name: value.replace("$", "$$") for name, value in self.env.items()}  # Jupyter expands $
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        options = [
            "--HistoryManager.enabled=False",
            "--log-level=CRITICAL",  # or the signal that shuts it down may be logged as an error
            f"--IPKernelApp.exec_lines={_SPARE_MEMORY}",
        ]
        return KernelSpec(argv=command + options, language="python", display_name="Python 3", env=env)


class _Manager(AsyncKernelManager):
    @default("kernel_spec_manager")
    def _pinned(self) -> KernelSpecManager:
        return ThisInterpreter(parent=self)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        with _lock:
            _managers.add(self)


_managers: WeakSet[_Manager] = WeakSet()
_lock = threading.Lock()


def kill_kernels() -> None:
    """End the kernels that this process has started. Ctrl-C does not reach them: each is in a session of its own."""
    with _lock:
        processes = [getattr(manager.provisioner, "process", None) for manager in _managers]
    for process in filter(None, processes):
        process.kill()


def execute(
    notebook: dict[str, Any], folder: Path, parameters: dict[str, Any] | None = None, env: dict[str, str] | None = None
) -> NotebookNode:
    """The notebook with its outputs, run in `folder`. A cell that fails raises papermill's PapermillExecutionError."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory(prefix="rmbs-") as scratch:
        source = Path(scratch, "source.ipynb")
        source.write_text(json.dumps(notebook), encoding="utf-8")
        manager = {"connection_file": str(Path(scratch, "kernel.json")), **_sockets(scratch)}
        env = _ONE_THREAD | _no_settings(Path(scratch)) | (env or {})
        return papermill.execute_notebook(
            str(source).replace("{", "{{").replace("}", "}}"),  # papermill takes the path for a template
            None,
            parameters,
            kernel_name="python3",
            language="python",
            execution_timeout=_LONGEST_CELL,
            progress_bar=False,
            request_save_on_cell_execute=False,
            kernel_manager_class=_Manager,
            config=Config(KernelManager=manager, ThisInterpreter={"env": env}),
            shutdown_kernel="immediate",
            resources={"metadata": {"path": str(folder)}},
        )


def _sockets(scratch: str) -> dict[str, str]:
    """Sockets in a private folder cannot collide with another report's, as TCP ports can. Windows has none."""
    if os.name == "posix" and scratch.isascii() and len(scratch) < _LONGEST_SOCKET_FOLDER:
        return {"transport": "ipc", "ip": str(Path(scratch, "k"))}
    return {}


def _no_settings(scratch: Path) -> dict[str, str]:
    """The environment in which a kernel reads none of the user's IPython profile or matplotlib settings."""
    (scratch / "matplotlibrc").touch()
    return {
        "IPYTHONDIR": str(scratch),
        "PYTHONSTARTUP": "",
        "MATPLOTLIBRC": str(scratch / "matplotlibrc"),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    }
