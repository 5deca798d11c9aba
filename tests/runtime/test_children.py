import subprocess
from unittest.mock import patch

from mcopt.runtime.children import Child


def test_on_windows_a_child_gets_a_process_group_that_ctrl_c_does_not_reach(monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    with patch.object(subprocess, "Popen") as start:
        Child("mcopt").close()
    assert start.call_args.kwargs["creationflags"] == 0x200
