import pytest

from chamberd.model.errors import BadInput
from chamberd.tables.id_list import read_ids


@pytest.fixture
def read(tmp_path):
    def read(text, column=None):
        (tmp_path / "ids.csv").write_text(text.replace("|", "\n"), "utf-8")
        return read_ids(tmp_path / "ids.csv", column)

    return read


@pytest.mark.parametrize(
    "above", ["", "Serial|", "Teile-Nr.|", "Item #|", "Barcode|", "Lot 7, as received||Unit No|"]
)
def test_a_heading_is_never_a_specimen(read, above):
    assert read(above + "U-01|U-02|U-03").ids == ["U-01", "U-02", "U-03"]


@pytest.mark.parametrize("text", ["left|middle|right", "REF1|U-01|U-02", "007|008"])
def test_a_first_id_is_never_a_heading(read, text):
    assert read(text).ids == text.split("|")


def test_a_word_that_may_be_either_is_asked_about(read):
    with pytest.raises(BadInput, match="row 1: 'Golden' is unlike the ids"):
        read("Golden|U-01|U-02")
    assert read("Golden|U-01|U-02", "golden").ids == ["U-01", "U-02"]


def test_groups_parts_and_channels_come_with_the_ids(read):
    found = read("Leg,Board,Net,Ch,By|hot,B1,B1a,101,x|,,B1b,102,x|cold,B2,B2a,103,x|,,B2b,,x")
    assert found.ids == ["B1a", "B1b", "B2a", "B2b"]
    assert found.groups == ["hot", "hot", "cold", "cold"]
    assert found.parts == ["B1", "B1", "B2", "B2"]
    assert list(found.channels) == ["101", "102", "103", ""]
    assert found.notes[-1] == "these columns were not used: 'By'"


def test_boards_are_the_specimens_if_they_have_no_nets(read):
    found = read("Board,Group|B1,a|B2,b|Total,2")
    assert (found.ids, found.parts) == (["B1", "B2"], None)


def test_a_lot_a_panel_or_a_part_number_does_not_change_how_failures_count(read):
    rows = "|".join(f"C{n},L{n % 2},P1,X7R-0603" for n in range(6))
    found = read(f"Serial,Lot,Panel,Part No.|{rows}")
    assert (found.groups, found.parts) == (None, None)
    with pytest.raises(BadInput, match="'Part' may hold a part number"):
        read(f"Serial,Lot,Panel,Part|{rows}")
