import json
import math

import pytest

from reliframe.cli import main


def printed(capsys, *arguments):
    assert main(list(arguments)) == 0
    return capsys.readouterr().out


def test_a_table_of_remaining_lives(capsys):
    report = json.loads(printed(capsys, "fit", "genfan", "--table", "--age", "5000", "--json"))
    scale, shape = report["params"].values()
    lives = [scale * ((5000 / scale) ** shape - math.log1p(-p)) ** (1 / shape) - 5000 for p in (0.01, 0.05, 0.1, 0.2, 0.5)]  # fmt: skip
    assert [each["estimate"] for each in report["intervals"]] == pytest.approx(lives)
    assert "B10 life 3,140 hours 1,420 hours 5,660 hours" in " ".join(printed(capsys, "fit", "genfan", "--table").split())  # fmt: skip


def test_an_acceleration_factor(capsys):
    flags = ["fit", "ifluid", "--inverse-power", "kv=20", "--acceleration-factor", "kv=30", "--json"]
    for more, use in ([], 20), (["--use", "kv=25"], 25):
        report = json.loads(printed(capsys, *flags, *more))
        assert report["intervals"][0]["estimate"] == pytest.approx((30 / use) ** report["params"]["exponent"])


def test_a_known_model(capsys):
    text = printed(capsys, "evaluate", "weibull:scale=1000,shape=2", "--reliability", "500", "--age", "1000")
    assert f"{100 * math.exp(-1.25):.4f}%" in text
    assert main(["fit", "genfan", "--age", "5"]) == 1 and "--age is for" in capsys.readouterr().err
    assert main(["evaluate", "weibull"]) == 1 and "leaves scale, shape free" in capsys.readouterr().err


def test_serial_numbers_are_not_a_stress_that_was_left_out(tmp_path, capsys):
    for labels, is_noted in ("ABCDEFGH", False), ("ABABABAB", True):
        rows = "".join(f"{label},{10 + 7 * row},1\n" for row, label in enumerate(labels))
        (tmp_path / "lives.csv").write_text(f"make,hours,failed\n{rows}")
        assert ("does not use make" in printed(capsys, "fit", str(tmp_path / "lives.csv"))) == is_noted
