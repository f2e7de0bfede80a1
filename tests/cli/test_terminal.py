"""Progress, on a terminal and in a log."""

from corrigenda.cli.streams import ERASE_LINE, status_line


def test_a_terminal_gets_one_line_that_is_erased_at_the_end(capsys):
    with status_line(live=True) as show:
        show("one")
        show("two")
    assert capsys.readouterr() == ("", ERASE_LINE.join(["", "one", "two", ""]))


def test_a_log_gets_the_first_line_and_then_one_now_and_then(capsys, monkeypatch):
    with status_line(live=False) as show:
        for second in range(25):
            monkeypatch.setattr("time.monotonic", float(second).__float__)
            show(f"at {second}")
    assert capsys.readouterr() == ("", "at 0\nat 11\nat 22\n")
