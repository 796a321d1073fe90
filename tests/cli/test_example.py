import os


def test_every_starter_is_listed_and_written(ffinx, folder):
    names = [line.split()[0] for line in ffinx("example").output.splitlines()]
    assert [f"{name}.toml" for name in names] == sorted(os.listdir("starters"))
    for name in names:
        assert ffinx("example", name) == (0, "", f"wrote {name}.toml; solve it with: ffinx run {name}.toml\n")
        assert (folder / f"{name}.toml").read_bytes() == (folder / "starters" / f"{name}.toml").read_bytes()


def test_a_starter_can_go_elsewhere(ffinx, folder):
    assert ffinx("example", "box", "--output", "mine.toml").status == 0
    assert ffinx("example", "box", "--output", "-").output == (folder / "mine.toml").read_text()


def test_no_file_is_overwritten(ffinx, write, folder):
    write("mine", "box.toml")
    assert ffinx("example", "box").refuses(2, "box.toml exists already")
    assert (folder / "box.toml").read_text() == "mine"


def test_a_misspelt_name_gets_a_suggestion(ffinx):
    assert ffinx("example", "sunrize").refuses(2, "did you mean")
