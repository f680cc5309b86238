import pytest

from support.jobs import plan_for
from torquepass.catalog import load_catalog
from torquepass.text.errors import BadInput

START = (
    'title = "T"\nsource = "S"\n\n[[install]]\nkind = "confirm"\ntext = "Ready?"\n\n[[install]]\n'
)


@pytest.mark.parametrize(
    ("step", "line", "cause"),
    [
        ('kind = "confirm"\ntext = Oil', 10, "Invalid value"),
        ('kind = "hammer"\ntext = "Go"', 9, "hammer"),
        ('kind = "confirm"\ntext = "Go"\nwarnig = "Hot"', 11, "warnig"),
        ('kind = "check"\ntext = "Go"\norder = "star"', 11, "star"),
        ('kind = "confirm"\ntext = "Fit {spacer}"', 8, "spacer"),
        ('kind = "confirm"\ntext = "Go"\nafter_no = "stuck"', 8, "branch 'stuck'"),
        ('kind = "confirm"\ntext = "Go"\nwhen = "open(\'x\')"', 8, "cannot work out"),
        ('kind = "measure"\ntext = "Gap"\nunit = "mm"', 8, "min or max"),
        ('kind = "measure"\ntext = "Gap"\nunit = "mm"\nmax = "1/0"', 8, "cannot work out"),
        ('kind = "tighten"\ntext = "Go"\norder = "cross"\nshare = 2', 8, "share is 2"),
        ('kind = "tighten"\ntext = "Go"\norder = "cross"\nshare = 0.5', 4, "stops short"),
        ('kind = "check"\ntext = "Go"\norder = "cross"\nscrews = "nuts"', 8, "no screw group"),
        *(
            pytest.param(f'kind = "confirm"\ntext = "Go"\nwhen = "{when}"', 8, cause, id=when[:20])
            for when, cause in [
                ("1+" * 50_000 + "1", "more than 2000 characters"),
                ("(" * 900 + "1" + ")" * 900, "not an expression"),
                ("-" * 900 + "1", "nested more than 100 deep"),
                ("3999999 ** 3999999", "cannot work out"),
                ("'%999999999d' % 1", "numbers only"),
                ("[[0] * 99999] * 99999", "numbers only"),
                ("designation.ljust(9999999999)", "more of Python"),
                ("[a for a in designation for b in designation]", "more of Python"),
            ]
        ),
        ('kind = "measure"\ntext = "Gap"\nunit = "mm"\nmax = 1\nmethod = "angle"', 8, "unit deg"),
        ('kind = "include"\nprocedure = "own"', 8, "more than 4 deep"),
        ('kind = "include"\nprocedure = "lost"', 8, "no procedure 'lost'"),
    ],
)
def test_a_mistake_is_refused_with_its_file_and_line(home, step, line, cause):
    for folder, name, text in (
        (
            "catalogs",
            "own.csv",
            "designation,procedure,count,thread,torque_nm,source\nF,own,4,M8,30,D",
        ),
        ("procedures", "own.toml", START + step + "\n"),
    ):
        (home / folder).mkdir()
        (home / folder / name).write_text(text, encoding="utf-8")
    with pytest.raises(BadInput, match=rf"own\.toml, line {line}: .*{cause}"):
        plan_for(load_catalog(), "F")
