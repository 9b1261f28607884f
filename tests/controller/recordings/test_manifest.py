from dataclasses import astuple

import pytest

from myoloop._io.recordings import ManifestRow, read_manifest

HEADER = "file,movement,start_s,end_s\n"


def test_rows_are_relative_to_the_manifest(save, tmp_path):
    text = "file,movement,start_s,end_s,repetition\n\nday 1\\a.csv, Hand_Close ,2,3.5,2.0\n"
    assert read_manifest(save(text + f"{tmp_path / 'b.csv'},rest,,,\nc.csv,rest,1,,\n")) == [
        ManifestRow(tmp_path / "day 1" / "a.csv", "Hand_Close", 2, 3.5, 2, line=3),
        ManifestRow(tmp_path / "b.csv", "rest", None, None, None, line=4),
        ManifestRow(tmp_path / "c.csv", "rest", 1, None, None, line=5),
    ]


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "a.csv,Wrist Flexion,2,3.5\nb.csv,rest",
        "File;Movement;Start (s);END_S;\na.csv;Wrist Flexion;2,0;3,5;\nb.csv;rest;;;\n;;;;\n",
        "end_s\tstart_s\tmovement\tfile\n3.5\t2\tWrist Flexion\ta.csv\n\t\trest\tb.csv\n",
        'file   movement  start_s end_s\na.csv  "Wrist Flexion"  2  3.5\nb.csv  rest\n',
        f"My file,,,\n\n{HEADER},,s,s\n#\na.csv,Wrist Flexion,2,3.5\n#c.csv,open,,\nb.csv,rest,,\n",
        '#,file,movement,start_s,end_s,note\n1,a.csv,Wrist Flexion,2,"3,5","x\ny"\n2,b.csv,rest,,,',
        "Filename,Gesture,start_s,end_s\na.csv,Wrist Flexion,2,3.5\nb.csv,rest,,\n",
        "Monday\na.csv,Wrist Flexion,2,3.5\nb.csv,rest,,\n",
    ],
    ids=["short", "semicolons", "order", "spaces", "titles", "more", "other names", "no header"],
)
def test_every_dialect_gives_the_same_takes(save, tmp_path, text):
    assert [astuple(row)[:5] for row in read_manifest(save(text))] == [
        (tmp_path / "a.csv", "Wrist Flexion", 2, 3.5, None),
        (tmp_path / "b.csv", "rest", None, None, None),
    ]


def test_whole_files_need_no_times_and_may_name_a_variable(save, tmp_path):
    assert read_manifest(save("file,movement,variable\na.mat,rest,quiet\n")) == [
        ManifestRow(tmp_path / "a.mat", "rest", None, None, None, line=2, variable="quiet")
    ]


def test_a_file_named_like_a_comment_is_a_take(save):
    recording = save("5,1\n", "#1.csv")
    assert [row.file for row in read_manifest(save(HEADER + "#1.csv,rest,,\n"))] == [recording]


REFUSED = [
    ("", "is empty"),
    (" \n\n", "is empty: check"),
    ("0.5,1,2,3\n", "is not a manifest"),
    (HEADER, "lists no takes"),
    ("file,movement,start_ms,end_s\na.csv,rest,1,2\n", "line 1: the column start_s is missing"),
    ("file,movement,from,to\na.csv,rest,1,2\n", "the column start_s is missing"),
    ("file,movement,start_s,end_s,File\n", "file appears twice"),
    ("file,movement,start_s,end_s,repitition\n", "name it repetition"),
    (HEADER + "a.csv,rest,1\n", "line 2: the row has 3 cells"),
    (HEADER + "a.csv,rest,1,5,2,5\n", "line 2: the row has 6 cells"),
    (HEADER + ",rest,1,2\n", "the file is empty"),
    (HEADER + "a.csv,,1,2\n", "the movement is empty"),
    (HEADER + 'a.csv,"re\nst",1,2\n', "line break"),
    (HEADER + 'a.csv,"rest,1,2\nb.csv,rest,1,2\n', "line 2: a quotation mark"),
    (HEADER + "a.csv,rest,0:02,3\n", "start_s '0:02'"),
    (HEADER + "a.csv,rest,-1,3\n", "start_s '-1'"),
    (HEADER + "a.csv,rest,1,nan\n", "end_s 'nan'"),
    (HEADER + "a.csv,rest,3,2\n", "end_s 2 is not after start_s 3"),
    (HEADER + "a.csv,rest,,0\n", "end_s 0 is not after"),
    (HEADER + 'a.csv,rest,1,"1,200"\n', "thousands mark"),
    ("a.csv,rest,1,2,1.5\n", "line 1: repetition '1.5'"),
    (HEADER + "x" * 200_000, "line 2: it has over 65536 characters"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_mistakes_are_refused(save, refusal, text, cause):
    assert cause in refusal(read_manifest, save(text))
