"""Worker processes are kept from Ctrl-C, leave standard input free, and end with their parent."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from walras.runtime.processes import children

# Runs a worker's module until it starts to listen.
PROBE = """
import os, runpy, stat, sys, threading

start, module = threading.Thread.start, sys.argv.pop(1)

def look(thread):
    if thread._target.__module__ != "__main__":
        return start(thread)
    start(thread)
    import scipy.linalg
    os.write(2, b"a pipe: %r\\n" % stat.S_ISFIFO(os.fstat(0).st_mode))
    threading.Event().wait()

threading.Thread.start = look
runpy.run_module(module, run_name="__main__")
"""


@pytest.mark.slow
@pytest.mark.parametrize("module", ["reports.study.worker", "walras.runtime.processes.worker"])
def test_a_worker_listens_apart_from_standard_input_until_the_pipe_closes(
    module, tmp_path, monkeypatch
):
    pytest.importorskip("distributed")
    (tmp_path / "probe.py").write_text(PROBE)
    monkeypatch.syspath_prepend(tmp_path)
    with children.start("probe", module, stderr=subprocess.PIPE) as child:
        assert child.stderr.readline() == b"a pipe: False\n"
        assert child.poll() is None
        child.stdin.close()
        assert child.wait(60) == 0


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not tell a process's group")
def test_a_child_is_outside_the_group_that_ctrl_c_reaches():
    with children.start("json.tool", stderr=subprocess.DEVNULL) as child:
        assert os.getpgid(child.pid) != os.getpgid(0)


def test_on_windows_it_is_given_a_group_of_its_own(monkeypatch):
    monkeypatch.setattr(children, "sys", SimpleNamespace(**{**vars(sys), "platform": "win32"}))
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", lambda _, **options: options)
    options = children.start("json.tool")
    assert options["creationflags"] == 0x200 and "start_new_session" not in options
