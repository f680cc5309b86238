import pytest

from torquepass.text.names import same_person


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("Supervisor A", "Supervisor A.", True),
        ("Supervisor A", "a,  SUPERVISOR", True),
        ("Supervisor A", "Super\u200bvisor-A", True),
        ("Prüfer É", "Pruefer E", True),
        ("Prüfer", "prufer", True),
        ("İşçi I", "isci ı", True),
        ("Ｆｉｔｔｅｒ", "Fitter", True),
        ("Supervisor A", "Supervisor B", False),
        ("Fitter 12", "Fitter 21", False),
        ("कारीगर", "करीगर", False),
        ("?", "!", False),
    ],
)
def test_a_name_is_known_however_it_is_written(one, other, same):
    assert same_person(one, other) is same
