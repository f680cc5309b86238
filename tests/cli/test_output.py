from torquepass.cli.output import print_table


def test_columns_line_up_after_wide_letters_and_combining_accents(capsys):
    print_table(["Name", "State"], [["李明李", "done"], ["Zoe\u0308", "open"], ["", None]])
    assert capsys.readouterr().out.splitlines() == [
        "Name    State",
        "李明李  done",
        "Zoe\u0308     open",
        "",
    ]
