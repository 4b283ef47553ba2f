"""No student and no file of a download vanishes, also when grading is cut short."""

import csv
import signal
import subprocess
import sys
import time
from functools import partial

import pytest

from timelinet import BadInput

from .conftest import OTHER, OURS, SCENARIO, rows, write, zipped

UUID = "0f8fad5b-d9cb-469f-a165-70867728950e"
TABLE = "0,10,10\n10,0,10\n10,10,0"
ATTEMPT = "Lab_2_{}_attempt_2026-03-0{}-12-00-00"


def test_files_that_only_look_like_canvass_are_each_a_student(found):
    files = {f"cs101_2026_{n}_detector.py": f"{OURS} # {n}" for n in (1001, 1002, 1003)}
    submissions = found(files | {"cs101_2026_1002_helper.py": "", "bo_9_90_detector.py": OURS})
    assert list(submissions) == ["bo", "cs101_2026_1001", "cs101_2026_1002", "cs101_2026_1003"]
    second = submissions["cs101_2026_1002"]
    assert second.path.read_text().endswith("1002") and second.path.with_name("helper.py").exists()
    assert "look like Canvas's" in second.note


@pytest.mark.parametrize(
    "files",
    [
        {"ann_7_99_detector.py": OTHER, "ann_7_100_detector-1.py": OURS},
        {"ann_7_99_mine.py": OTHER, "ann_7_100_detector.py": OURS},
    ],
)
def test_an_answer_that_is_not_graded_is_named(found, files):
    assert ", and not " in found(files)["ann"].note


@pytest.mark.parametrize(
    "names",
    [
        [f"cs101_2026_100{n}_{name}.py" for n, name in enumerate(("ann", "bo", "my_detector"))],
        [f"lab2_group_{name}_2026-01-02-10-00-00_detector.py" for name in ("ann", "bo", "cy")],
        ["ann_1_10_detector_v_2026-01-02-10-00-00_final.py", "bo_2_20_detector.py", "cy_3_30_detector.py"],
    ],
)
def test_three_answers_are_three_students(found, names):
    submissions = found({name: f"{OURS} # {name}" for name in names})
    assert [one.problem for one in submissions.values()] == [""] * 3


def test_the_folder_of_grades_is_no_student(found):
    assert list(found({"ann.py": OURS, "week2/files.csv": "", "week2/replays/1.json": ""})) == ["ann"]


@pytest.mark.parametrize("name", ["student", "นักเรียน", "शर्मा"])
def test_canvass_own_rules_for_names(found, name):
    files = {f"{name}_103_9005_detector-{UUID}.py": OURS, f"{name}_103_9006_helper-{UUID}.py": ""}
    [submission] = found(files).values()
    assert (submission.name, submission.id, submission.path.name) == (name, "103", "detector.py")
    assert submission.path.with_name("helper.py").exists()


@pytest.mark.parametrize("outer", ["", "assignment_5_export/"])
def test_gradescopes_metadata_is_no_student(found, outer):
    files = {f"{outer}submission_{n}/detector.py": OURS for n in (11, 12)}
    assert list(found(files | {f"{outer}submission_metadata.yml": "---"})) == [
        "submission_11",
        "submission_12",
    ]


def test_blackboards_receipts_name_students_and_the_last_attempt_counts(found):
    submissions = found(
        {
            ATTEMPT.format("a_lee", 1) + "_detector.py": OTHER,
            ATTEMPT.format("a_lee", 2) + "_work.zip": zipped({"detector.py": OURS}),
            ATTEMPT.format("a_lee", 2) + ".txt": "Name: Ann Lee (a_lee)\nAssignment: Lab_2\n",
            ATTEMPT.format("b_lee", 1) + ".txt": "Name: Bo Lee (b_lee)\nAssignment: Lab_2\n",
        }
    )
    ann, bo = submissions.values()
    assert (ann.name, ann.id, ann.path.read_text()) == ("Ann Lee", "a_lee", OURS)
    assert "no earlier one" in ann.note
    assert (bo.name, "none among receipt.txt" in bo.problem) == ("Bo Lee", True)


@pytest.mark.parametrize("packed", [False, True])
def test_every_file_of_a_download_is_accounted_for(lab, own_lab, tmp_path, packed):
    files = dict.fromkeys(
        ["all/ann.py", "all/bo/x.py", "all/runs/detector.py", "all/.cy.py", "roster.csv"], ""
    )
    files |= {"all/.DS_Store": ""}
    write(tmp_path, {"class.zip": zipped(files)} if packed else {f"class/{n}": "" for n in files})
    said = lab("check", own_lab, "class.zip" if packed else "class/all", "--out", "out").stdout
    with (tmp_path / "out" / "files.csv").open(encoding="utf-8-sig") as file:
        uses = {
            row["file"].rpartition("/")[2]: row["submission"] or row["use"] for row in csv.DictReader(file)
        }
    skipped = dict.fromkeys(["runs", ".cy.py", *["roster.csv"] * packed], "skipped")
    assert uses == {"ann.py": "ann", "bo": "bo"} | skipped
    assert all(f"{name}: it is no student's" in said for name in skipped)


@pytest.mark.parametrize(
    ("end", "flags"), [(signal.SIGHUP, []), (signal.SIGKILL, ["--out", "grades/latest"])]
)
def test_grading_that_is_cut_short_keeps_its_rows_and_resumes(end, flags, lab, own_lab, answer, tmp_path):
    rule = '[[links]]\nmatch = "* -> *"\nkind = "matrix"\nfile = "d.csv"\n'
    write(own_lab, {"one.toml": SCENARIO + rule, "d.csv": TABLE})
    counts = f"open({str(tmp_path / 'loads')!r}, 'a').write('.')\n"
    waits = f"import os, time\nwhile not os.path.exists({str(tmp_path / 'go')!r}): time.sleep(0.01)\n"
    write(tmp_path / "class", {"a.py": waits + answer(2), "b.py": counts + answer(2), "c.py": answer(2)})
    arguments, out = ["check", str(own_lab), "class", "--jobs", "2", *flags], tmp_path / "grades" / "latest"
    command = [sys.executable, "-m", "timelinet", "lab", *arguments]
    hears_hangup = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
    with subprocess.Popen(command, cwd=tmp_path, preexec_fn=hears_hangup) as grading:
        try:
            while (
                not (out / "INCOMPLETE.txt").exists() or "1 of 3" not in (out / "INCOMPLETE.txt").read_text()
            ):
                assert grading.poll() is None
                time.sleep(0.02)
        finally:
            grading.send_signal(end)
            grading.wait()
            (tmp_path / "go").touch()
    assert list(rows(out)) == ["b", "c"]
    assert "\n  a\n" in (out / "INCOMPLETE.txt").read_text()

    with pytest.raises(BadInput, match="before --seed changed"):
        lab(*arguments[:5], "--out", out, "--seed", 2)
    (own_lab / "d.csv").write_text("0,20,20\n20,0,20\n20,20,1")
    with pytest.raises(BadInput, match="before the lab changed"):
        lab(*arguments[:5], "--out", out)
    (own_lab / "d.csv").write_text(TABLE)
    loads = (tmp_path / "loads").read_text()
    write(tmp_path / "class", {"c.py": "broken ("})
    assert "Resuming: 1 of 3" in lab(*arguments).stdout
    assert {name: row["status"] for name, row in rows(out).items()} == {
        "a": "pass",
        "b": "pass",
        "c": "not-run",
    }
    assert (tmp_path / "loads").read_text() == loads
    assert sorted(path.name for path in (out / "gradescope").iterdir()) == ["1-a", "2-b", "3-c"]
    assert not (out / "INCOMPLETE.txt").exists()
