import pytest

from tests import tools


@pytest.mark.parametrize("need", [tools.program, tools.module])
@pytest.mark.parametrize(("ci", "outcome"), [("true", pytest.fail), ("", pytest.skip)])
def test_a_missing_tool_is_a_skip_for_a_user_and_a_failure_in_ci(need, ci, outcome, monkeypatch):
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception), match="no_such") as stopped:
        need("no_such_tool")
    assert stopped.type is outcome.Exception
