import pytest

from torquepass.sync.address import parse
from torquepass.sync.place import PlaceFault


@pytest.mark.parametrize(
    ("typed", "kept", "password"),
    [
        ("postgres://crew:s3cret@db/site", "crew@db/site", "s3cret"),
        (" PostgreSQL://crew:a%40b@[::1]:5433/site\r\n", "crew@[::1]:5433/site", "a@b"),
        ("postgresql://crew:p@ss/w:rd#1@db/site", "crew@db/site", "p@ss/w:rd#1"),
        ("postgresql://db/site?password=a@b&sslmode=require", "db/site?sslmode=require", "a@b"),
        ("postgresql://db/site?sslmode=require&PASSWORD=x", "db/site?sslmode=require", "x"),
        ("postgresql://crew@db/site", "crew@db/site", None),
    ],
)
def test_the_password_is_taken_out_of_an_address(typed, kept, password):
    database = parse(typed)
    assert (database.url, database.secrets.get("password")) == (f"postgresql://{kept}", password)


@pytest.mark.parametrize(
    "typed",
    [
        "",
        "mysql://crew:s3cret@db/site",
        "postgresql+psycopg://crew:s3cret@db/site",
        "crew:s3cret@db/site",
        "postgresql://crew:s3cret/site",
        "postgresql://crew:s3cret?a=b@db/site",
        "postgresql://db,crew:s3cret/site",
        "host=db password=s3cret",
    ],
)
def test_a_mistyped_address_is_refused_without_being_repeated(typed):
    with pytest.raises(PlaceFault) as refused:
        parse(typed)
    assert "s3cret" not in str(refused.value)


def test_a_path_may_be_pasted_with_its_quotes(tmp_path):
    assert parse(f'"{tmp_path}"') == parse(f'{tmp_path}"') == tmp_path
