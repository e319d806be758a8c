import json

import pytest

from srgm_jax.cli import main


@pytest.fixture
def srgm(capsys):
    def run(*arguments):
        status = main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        assert status == 0, err
        return json.loads(out, parse_constant=pytest.fail) if "--json" in arguments else " ".join(out.split())

    return run
