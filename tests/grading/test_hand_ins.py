"""A class as it arrives: who is a student, and which of their files is graded."""

import html
import io
import json
import stat
import tarfile
import zipfile

import pytest

from timelinet import BadInput
from timelinet.grading.archives import Allowance, unpack
from timelinet.grading.lab import find_lab

from .conftest import OTHER, OURS, rows, write, zipped


def tarred(files, links=()):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        for name, target in links:
            link = tarfile.TarInfo(name)
            link.type, link.linkname = tarfile.SYMTYPE, target
            archive.addfile(link)
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    return packed.getvalue()


@pytest.mark.parametrize(
    ("files", "names"),
    [
        (["detector.py", "helper.py", "runs/old/detector.py"], ["work"]),
        (["detector.py", "lesson.md", "backup/detector.py"], ["work"]),
        (["ann.py", "bo.py", "._ann.py"], ["ann", "bo"]),
        (["ann.py", "detector.py"], ["ann", "work"]),
        (["ann/detector.py", "bo/lab2/Detector.py", "cy/final.py", "__MACOSX/x.py"], ["ann", "bo", "cy"]),
        (["lab1/ann.py", "lab2/bo.py", "lab2/cy.py"], ["bo", "cy"]),
        (["ann_7_70_detector.py", "ann_8_80_detector.py", "bo_LATE_9_90_x.py"], ["ann (7)", "ann (8)", "bo"]),
        (["A B_7_assignsubmission_file_detector.py", "C_8_assignsubmission/file/detector.py"], ["A B", "C"]),
    ],
)
def test_students_are_found_as_people_hand_them_in(found, files, names):
    submissions = found({name: "" if name == "helper.py" else OURS for name in files})
    assert [(name, submission.problem) for name, submission in submissions.items()] == [
        (n, "") for n in names
    ]


def test_namesakes_are_told_apart(found):
    assert len(found({"monday/ann.py": "", "friday/ann.py": ""}, "monday", "friday", "friday")) == 2


@pytest.mark.parametrize(
    "files",
    [
        {"ann/lab1/detector.py": OTHER, "ann/Lab 02/detector.py": OURS},
        {"ann/lab1.zip": zipped({"detector.py": OTHER}), "ann/lab2.zip": zipped({"detector.py": OURS})},
        {"ann.zip": zipped({"all.tar.gz": tarred({"src/detector.py": OURS}), "__MACOSX/detector.py": OTHER})},
        {"ann.zip": zipped({"lab2\\detector.py": OURS, "lab2\\.venv\\detector.py": OTHER})},
        {"ann/Detector.py.txt": OURS, "ann/report.pdf": b"%PDF\xff"},
        {"ann/detector (1).py": OURS, "ann/scratch.py": OTHER},
        {"ann/detector.py": (find_lab("2").starter / "detector.py").read_text(), "ann/mine.py": OURS},
        {"ann_7_99_detector.py": OTHER, "ann_7_100_detector-1.py": OURS},
        {"ann_7_text.html": f"<h1>Lab 2: Ann</h1><p>Here:</p><pre>{html.escape(OURS)}</pre>"},
        {"ann_7_assignsubmission_onlinetext/onlinetext.html": f"<p>{OURS.replace(' ', '&nbsp;')}</p>"},
    ],
)
def test_the_file_that_is_meant_is_graded(found, files):
    [(name, submission)] = found(files).items()
    assert (name, submission.problem, submission.path.read_text().strip()) == ("ann", "", OURS)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"ann/a.py": OURS, "ann/b.py": OTHER}, "there are a.py, b.py"),
        ({"ann.rar": b"Rar!"}, "none among ann.rar"),
        ({"ann.zip": zipped({"detector.py": OURS})[:-30]}, "ann.zip: cannot be unpacked"),
        ({"ann.zip": zipped({"../detector.py": OURS})}, "points outside the archive"),
        ({"ann.zip": zipped({f"{n}": "" for n in range(5001)})}, "over 5,000 files"),
        ({"ann_7_text.html": "<p>I was ill.</p>"}, "none among text.html"),
    ],
)
def test_what_cannot_be_run_says_why(found, files, words):
    assert words in found(files)["ann"].problem


def test_archives_within_archives_have_an_end(found):
    packed = zipped({"detector.py": OURS})
    for _ in range(4):
        packed = zipped({"in.zip": packed})
    assert "lies within 4 other archives" in found({"ann.zip": packed})["ann"].problem


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize("name", ["../out", "a/../../out", "..\\out", "{tmp}/out", "C:\\out"])
def test_unpacking_stays_in_its_folder(tmp_path, pack, name):
    write(tmp_path, {"a.zip": pack({name.format(tmp=tmp_path): "x"})})
    with pytest.raises(BadInput, match="points outside"):
        unpack(tmp_path / "a.zip", tmp_path / "in", Allowance(1, 10))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.zip", "in"]


def test_links_in_an_archive_lead_nowhere(tmp_path):
    link = zipfile.ZipInfo("up")
    link.external_attr = stat.S_IFLNK << 16
    packed = {"a.zip": zipped({link: "..", "up/out": "x"}), "b.tgz": tarred({"up/out": "x"}, [("up", "..")])}
    write(tmp_path, packed)
    for name in packed:
        unpack(tmp_path / name, tmp_path / name[0], Allowance(1, 10))
        assert (tmp_path / name[0] / "up/out").read_text() == "x"
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_unpacking_stops_at_its_limit(tmp_path, pack):
    write(tmp_path, {"a.zip": pack({"big": "0" * (3 << 20)})})
    with pytest.raises(BadInput, match="over 1 MiB"):
        unpack(tmp_path / "a.zip", tmp_path / "in", Allowance(1, 10))
    assert (tmp_path / "in/big").stat().st_size <= 1 << 20


def test_a_canvas_download_gives_one_row_for_each_student(lab, tmp_path, own_lab, answer):
    helped = "from util import FIRST\n" + answer(2, "solution", ("3 * self.heartbeat", "FIRST"))
    download = {
        "ann_1001_5001_lab2.zip": zipped({"lab2/detector.py": answer(2)}),
        "bo_LATE_1002_5002_detector.py": helped,
        "bo_LATE_1002_5003_util.py": "FIRST = 0.6",
        "cy_1003_5004_detector.py": helped,
        "cy_1003_5005_util.py": "FIRST = 60",
        "di_1004_5006_report.docx": b"PK",
    }
    write(tmp_path, {"submissions.zip": zipped(download)})
    done = lab("check", "mine", "submissions.zip", "--out", "out")
    assert (done.exit_code, "2 of 4 submissions pass. not-run: 1." in done.stdout) == (1, True)
    assert [
        (name, row["status"], row["id"], row["late"]) for name, row in rows(tmp_path / "out").items()
    ] == [
        ("ann", "pass", "1001", ""),
        ("bo", "pass", "1002", "late"),
        ("cy", "fail", "1003", ""),
        ("di", "not-run", "1004", ""),
    ]
    results = sorted((tmp_path / "out/gradescope").glob("*/results.json"))
    assert [json.loads(path.read_text())["score"] for path in results] == [2, 2, 0, 0]


def test_the_summary_counts_a_flagged_answer_that_also_fails(lab, tmp_path, own_lab, answer):
    silent = answer(2, "solution", ("self.broadcast(", "str("))
    write(tmp_path, {"class/ann.py": answer(2), "class/bo.py": silent})
    done = lab("check", "mine", "class", "--out", "out")
    assert rows(tmp_path / "out")["bo"]["status"] == "fail"
    assert "1 of 2 submissions pass. flagged: 1." in done.stdout


def test_a_moodle_download_gives_one_row_for_each_student(found):
    download = {
        "Étudiante E_112_assignsubmission_file/detector.py": OURS,
        "Étudiante E_112_assignsubmission_onlinetext/onlinetext.html": "<p>See the file.</p>",
        "Student F_109_assignsubmission_file/lab1/detector.py": OTHER,
        "Student F_109_assignsubmission_file/lab2/detector.py": OURS,
        "学生 D_103_assignsubmission_file/lab2.zip": zipped({"lab2/detector.py": OURS}),
    }
    submissions = found({"DS-Lab 2-77.zip": zipped(download)}, "DS-Lab 2-77.zip")
    graded = {name: submission.path.read_text() for name, submission in submissions.items()}
    assert graded == dict.fromkeys(["Étudiante E", "Student F", "学生 D"], OURS)
