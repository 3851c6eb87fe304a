import pytest

from tolerancing.cad.bought import named_as_bought
from tolerancing.cad.titles import short_names


def names(*titles):
    return list(short_names(dict(enumerate(titles)), [range(len(titles))]).values())


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("Upper Link v12", "upper_link"),
        ("Upper Link Rev B:3", "upper_link"),
        ("cover.SLDPRT", "cover"),
        ("Tapa_Predeterminado", "tapa"),
        ("GEARBOX_ASM", "gearbox"),
        ("old.step-1/Lid v2:1/Cap", "cap"),
        ("Hexagon Socket Head Cap Screw ISO 4762 - M6 x 20 Steel 8.8 Plain", "cap_screw_m6x20"),
        ("single row deep groove ball bearing DIN 625 6204", "ball_bearing"),
        ("bearing holder for the left hand lead screw", "bearing_holder_for_the"),
        ("v2", "v2"),
        ("支架", "支架"),
        ("???", "part"),
    ],
)
def test_one_title(title, name):
    assert names(title) == [name]


def test_shared_words_go_unless_they_tell_something():
    assert names("PRJ-7 Lid left", "PRJ-7 Case", "PRJ-7 Hinge", "Dowel") == [
        "lid_left",
        "case",
        "hinge",
        "dowel",
    ]
    assert names("Lid_MK3", "Case_MK3", "Hinge_MK3") == ["lid", "case", "hinge"]
    assert names("Bolt short", "Bolt long", "Bolt stud") == ["bolt_short", "bolt_long", "bolt_stud"]
    assert names("Item 101", "Item 102", "Item 103") == ["item_101", "item_102", "item_103"]
    assert names("Left cap", "Left lid", "Left rail", "cap") == ["left_cap", "left_lid", "left_rail", "cap"]


def test_long_titles_keep_what_tells_them_apart():
    long = "Hardened and ground steel dowel pin {} plain"
    assert names(long.format("8x30"), long.format("6x20")) == ["dowel_pin_8x30", "dowel_pin_6x20"]


def test_a_motor_is_bought_and_its_mount_is_not():
    titles = ("stepper_motor2", "nema17", "motor_mount", "socket_screw", "base")
    assert [named_as_bought(title) for title in titles] == [True, True, False, False, False]
