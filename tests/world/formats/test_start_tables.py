"""A table of starts gives every person in it, or a message that names the line and the remedy."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

import crowdsim

TWO = [[1, 1, 0], [2, 2, 0]]


@pytest.fixture
def read(tmp_path):
    def positions(table):
        (tmp_path / "starts.csv").write_text(table, encoding="utf-8", newline="")
        return crowdsim.Crowd(positions=str(tmp_path / "starts.csv")).positions.tolist()

    return positions


def refusal(read, table):
    with pytest.raises(crowdsim.WorldError, match=r"starts\.csv") as raised:
        read(table)
    return str(raised.value)


@pytest.mark.parametrize("separator", ",;\t| ")
@pytest.mark.parametrize("label", ["#7", "#B7", '"#7"', "#ff0000", "#REF!", '"#7 left"'])
def test_a_label_that_begins_with_a_hash_is_a_person(read, separator, label):
    rows = [["place", "x", "y"], [label, "1", "1"], ["C9", "2", "2"], [label, "3", "5"]]
    assert read("\n".join(map(separator.join, rows))) == [*TWO, [3, 5, 0]]


@pytest.mark.parametrize(
    "table",
    [
        "seat,x,y\na,1,1\n# the back row\n#late\n########\nb,2,2\n",
        "seat,x,y\na,1,1\n# Ann, Bo, and Cy are away\n#gallery,,\nb,2,2\n",
        "seat,x,y\na,1,1\n# rows 1,2,3,4\n#version,2\nb,2,2\n",
        "x,y\n1,1\n#5,5\n# 6,6\n#seats 1,2\n2,2\n",
        "enter,x,y\n0,1,1\n#9,5,5\n0,2,2\n",
        "id x y\n1 1 1\n# 10 20 are late\n# 3 5 5\n2 2 2\n",
        'x,y\n1,1\n# the hall, "B\n2,2\n',
        "# x y\n1 1\n2 2\n",
        "#,x,y\n#1,1,1\n#2,2,2\n",
        "# columns: id, x, y\n\ny,x\n1,1\n2,2\n",
    ],
)
def test_a_comment_is_not_a_person(read, table):
    assert read(table) == TWO


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("seat,x,y\na,1,1\n# 2,2,2\n", "line 3 could be a comment or a person"),
        ("seat,x,y\na,1,1\n#2,,2\n", "line 3, column x is empty"),
        ("seat,x,y\na,1,1\n#2,#N/A,#N/A\n", 'line 3, column x: "#N/A" is not a number'),
        ("x,y\n1,1\n####,2\n", 'line 3, column x: "####" is not a number'),
        ("x;y\n1;1\n#¡VALOR!;2\n", 'line 3, column x: "#¡VALOR!" is not a number'),
    ],
)
def test_a_row_with_a_hash_that_may_be_a_person_is_never_dropped(read, table, message):
    assert message in refusal(read, table)


@pytest.mark.parametrize(
    ("table", "place", "cell"),
    [
        ('x,y,enter\n4,4,30\n5,5,"2,400"\n', "line 3, column enter", "2,400"),
        ('x,y\n"1,250",4\n900,4\n', "line 2, column x", "1,250"),
        ('x,y\n"1,250","-1,300"\n', "line 2, column x", "1,250"),
        ("x;y;enter\n4;4;2.400\n5;5;30\n", "line 2, column enter", "2.400"),
        ("x;y;enter\n4;4;2,400\n5;5;30\n", "line 2, column enter", "2,400"),
        ("x;y\n4;-1.250\n", "line 2, column y", "-1.250"),
        ("x\ty\tenter\n4\t4\t2.400\n5\t5\t30\n", "line 2, column enter", "2.400"),
        ("x y\n4 900\n4 1,250\n", "line 3, column y", "1,250"),
        ('x,y,enter\n1.250,4,"2,400"\n', "line 2, column x", "1.250"),
    ],
)
def test_a_mark_that_may_separate_thousands_or_decimals_is_named(read, table, place, cell):
    message = refusal(read, table)
    assert f'{place}: "{cell}" is ambiguous' in message
    assert f"write {cell.replace(',', '').replace('.', '')} for thousands, or {cell}0 for decimals" in message


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("x,y,enter\n1.200,3,2.400\n4,5,30\n", [[1.2, 3, 2.4], [4, 5, 30]]),
        ("x;y\n1,200;3\n4,500;5\n", [[1.2, 3, 0], [4.5, 5, 0]]),
        ("x;y\n1.200;3.000\n", [[1.2, 3, 0]]),
        ("x y enter\n1.200 3.000 2.400\n", [[1.2, 3, 2.4]]),
        ("x\ty\n1,200\t3,000\n", [[1.2, 3, 0]]),
        ("x;y;enter\n1;3;2,400\n0,500;5;30\n", [[1, 3, 2.4], [0.5, 5, 30]]),
        ('x,y,enter\n1,3,"2,4000"\n', [[1, 3, 2.4]]),
        ('x,y,enter\n1,3,"2,400"\n4.5,5,30\n', [[1, 3, 2400], [4.5, 5, 30]]),
        ("x;y;enter\n1,5;3;2.400\n", [[1.5, 3, 2400]]),
        ('x,y,enter\n"1,200.5",3,"2,400"\n', [[1200.5, 3, 2400]]),
        ("x;y;enter\n1.200.000;3;2.400\n", [[1_200_000, 3, 2400]]),
        ("x;y;enter\n1'200;\N{MINUS SIGN}3,5;2\N{NO-BREAK SPACE}400\n", [[1200, -3.5, 2400]]),
    ],
)
def test_the_rest_of_the_table_settles_what_a_mark_means(read, table, expected):
    assert read(table) == expected


@pytest.mark.parametrize("row", ["4,4,2,400,", "4,4,2,400,late", "1,250,4,30,"])
def test_an_unquoted_comma_within_a_number_does_not_shift_the_columns(read, row):
    assert "line 3 has more " in refusal(read, f"x,y,enter,note\n1,1,0,\n{row}\n")


def test_a_comma_at_the_end_of_every_row_is_harmless(read):
    assert read("x,y,age\n1,1,30,\n2,2,40,\n") == TWO


def test_full_width_digits_are_digits(read):
    wide = {ord(letter): ord(letter) + 0xFEE0 for letter in "xy0123456789.-"}
    assert read("x,y\n1.5,-20\n".translate(wide)) == [[1.5, -20, 0]]


@pytest.mark.parametrize("table", ["id,x,y,enter\n-,m,m,s\n1,1,1,0\n2,2,2,0", "x y\n[m] [m]\n1 1\n2 2"])
def test_a_row_of_units_belongs_to_the_header(read, table):
    assert read(table) == TWO


def test_a_row_of_other_units_is_refused(read):
    assert "line 2 gives enter in min; convert it to s" in refusal(read, "x,y,enter\nm,m,min\n1,1,2\n")


def test_two_decimal_marks_in_one_table_are_refused_with_both_lines(read):
    assert 'line 3, column y: "2,5" and the earlier "1.5" on line 2' in refusal(read, "x;y\n1.5;1\n2;2,5\n")


@pytest.mark.parametrize("word", ["average", "Mean", "sum", "total", "Total:", "average height"])
@pytest.mark.parametrize(
    "table",
    [
        "x,y,note\n1,1,tall\n2,2,{}\n3,3,short\n",
        "note,x,y\ntall,1,1\n{},2,2\nshort,3,3\n",
        "x,y,note\n1,1,{0}\n2,2,{0}\n3,3,{0}\n",
        "id,x,y,note\n1,1,1,{}\n2,2,2,\n3,3,3,\n",
    ],
)
def test_a_summary_word_among_notes_is_a_note(read, table, word):
    assert read(table.format(word)) == [*TWO, [3, 3, 0]]


@pytest.mark.parametrize(
    ("table", "count"),
    [
        ("x,y,build\n1,1,slight\n2,2,average\n", 2),
        ("x,y,build\n1,1,slight\n3,3,heavy\n2,2,average\n7,1,average\n", 4),
        ("x,y,build\n1,1,slight\n2,2,heavy\n1,2,average\n", 3),
        ("x,y,speed\n1,1,1.2\n2,2,average\n", 2),
        ("id,x,y\n1,1,1\n2,2,2\nguide,3,3\n", 3),
    ],
)
def test_a_person_who_happens_to_stand_amid_the_others_is_kept(read, table, count):
    assert len(read(table)) == count


@pytest.mark.parametrize(
    ("table", "line"),
    [
        ("name,x,y\nAnn,1,2\nBo,3,5\nSum,4,7\n", 4),
        ("name,x,y\nAnn,1,2\nBo,3,5\nGrand total,9,9\n", 4),
        ("name,x,y\nSum,4,7\nAnn,1,2\nBo,3,5\n", 2),
        ("x,y,note\n1,2,a\n3,5,b\n4,7,total\n", 4),
        ("x;y;note\n1;2;\n2;2;\n4;4;\n2,33;2,67;Average\n", 5),
        ("name,x,y\nAnn,1,2\nBo,3,5\nStalls Total,4,7\nCy,8,8\n", 4),
        ("name,x,y\nA,1,2\nB,3,4\nMean,2,3\nC,5,5\nD,7,7\nMean,6,6\n", 4),
        ("id,x,y\n1,1,2\n2,3,5\nAverage,8,8\n3,4,4\n", 4),
        ("id,x,y\n1,1,2\n2,3,5\n3,1,1\n,5,8\n", 5),
        ("id;x;y\n1;1;2\n2;3;5\n3;1;1\nGesamt;5;8\n", 5),
        ("x,y\n1,2\n3,5\nTotal,7\n", 4),
        ("name,x,y\nAnn,1,2\nTotal people,1,\n", 3),
    ],
)
def test_a_row_that_sums_up_others_is_refused(read, table, line):
    assert f"line {line} looks like a total or an average" in refusal(read, table)


@pytest.mark.parametrize(
    "table",
    [
        'x,y,remark\n1,1,"uses a\nstick"\n2,2,\n',
        'remark;x;y\r\n"one\r\n\r\n# two; ""three""";1;1\r\nb;2;2\r\n',
        'seat,remark,x,y\n#1,"a\nb",1,1\n#2,"c\nd",2,2\n',
        'x,y,remark\n1,1,"seats\n4,5"\n2,2,\n',
        '"Drill of\nMay"\n"x\n(m)","y\n(m)","a long\nheading"\n1,1\n2,2\n',
        '"x" "y" "remark"\n1  1 "uses a\nstick"\n2 2 none\n',
        'x, y, remark\n1, 1, "slow, old"\n2, 2, 6" heels\n',
        'x,y,remark\n1,1,"never closed\n2,2,b\n',
    ],
)
def test_a_quoted_cell_may_hold_separators_and_line_breaks(read, table):
    assert read(table) == TWO


def test_a_message_counts_the_lines_within_cells(read):
    table = 'Title\nx,y,"a\nnote"\n1,1,"b\n\nc"\n\n2,two,"d\ne"\n'
    assert 'line 8, column y: "two" is not a number' in refusal(read, table)


@pytest.mark.parametrize(
    "table",
    [
        'x,y,note\n1,1,"\n2,2,b\n3,3,"\n',
        'note,x,y\n",1,1\nb,2,2\n",3,3\n',
        'x,y,note\n# a,"b\n2,2\n3,3,"c"\n',
    ],
)
def test_stray_quotes_do_not_swallow_the_people_between_them(read, table):
    assert "line 2 opens a quote that runs to line 4" in refusal(read, table)


NOTES = st.lists(st.sampled_from(["a", "#1", ", ", ";", '"', "\n", "\t"]), max_size=5).map("".join)
QUARTERS = st.integers(-4000, 4000).map(lambda quarters: quarters / 4)


@given(
    people=st.lists(st.tuples(NOTES, QUARTERS, QUARTERS, NOTES), min_size=1, max_size=6),
    separator=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
)
def test_what_a_csv_writer_saves_is_read_back(tmp_path_factory, people, separator, mark):
    text = io.StringIO()
    table = csv.writer(text, delimiter=separator)
    table.writerow(["seat", "x", "y", "note"])
    table.writerows([a, str(x).replace(".", mark), str(y).replace(".", mark), b] for a, x, y, b in people)
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_text(text.getvalue(), newline="")
    assert crowdsim.Crowd(positions=str(path)).positions.tolist() == [[x, y, 0] for _, x, y, _ in people]
