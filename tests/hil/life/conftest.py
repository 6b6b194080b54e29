import shlex
import sys

import pytest

from hil.cli import main
from support import Outcome


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """`hil life …` as typed in `tmp_path`, but in this process, which spares each case its start-up."""
    monkeypatch.chdir(tmp_path)

    def run(line, *paths, code=0):
        monkeypatch.setattr(sys, "argv", ["hil", "life", *shlex.split(line), *map(str, paths)])
        with pytest.raises(SystemExit) as ended:
            main()
        outcome = Outcome(ended.value.code, *capsys.readouterr())
        assert outcome.code == code, outcome
        return outcome

    return run
