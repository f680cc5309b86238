import pytest

from support.cli import printed_json, refusal
from support.jobs import SHRINK_DISC


def test_a_site_sets_its_own_windows(home):
    (home / "settings.toml").write_text("[tolerances]\nfull_percent = 3\n", encoding="utf-16")
    steps = printed_json("plan", SHRINK_DISC)["steps"]
    check = next(step for step in steps if step["kind"] == "check")
    assert (check["min_nm"], check["max_nm"]) == (97, 103)


@pytest.mark.parametrize("line", ["full_percent = 80", "ful_percent = 3", "full_percent = 3,5"])
def test_a_mistake_is_named_with_its_line(home, line):
    (home / "settings.toml").write_text(f"# Ours\n[tolerances]\n{line}\n", encoding="utf-8")
    assert "settings.toml, line 3" in refusal("plan", SHRINK_DISC)
