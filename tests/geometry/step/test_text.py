import random
from pathlib import Path

import pytest

from geometry.errors import InputError
from geometry.step import source as source_module
from geometry.step.structure import check_references
from geometry.step.text import StepText, decode_string
from geometry.step.units import file_unit, measure

ENTITIES = """#1=PRODUCT('it''s; #9','\\X2\\652F67B6\\X0\\ \\X\\E9',$,(#2, #3));
/* a comment; with 'a quote */ #2 = ( LENGTH_UNIT() NAMED_UNIT(*)
  SI_UNIT(.MILLI.,.METRE.) );
#3=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(2.54E1),#2);
#4=(CONVERSION_BASED_UNIT('INCH',#3)LENGTH_UNIT()NAMED_UNIT(*));
#5=MEASURE_REPRESENTATION_ITEM('size',POSITIVE_LENGTH_MEASURE(.5),#4);
#6=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#4))REPRESENTATION_CONTEXT('',''));
"""


def whole(entities=ENTITIES):
    return (
        f"ISO-10303-21;\nHEADER;\nFILE_NAME('a;b');\nENDSEC;\nDATA;\n{entities}ENDSEC;\nEND-ISO-10303-21;\n"
    )


def read(source):
    return StepText(Path("part.step"), source)


def test_strings_comments_and_complex_entities():
    text = read(whole())
    assert not text.missing()
    product = text.entity(1)
    assert (product.text(0), product.text(1), product.value(2)) == ("it's; #9", "支架 é", None)
    assert [entity.number for entity in product.links(3)] == [2, 3]
    assert [entity.number for entity in text.all("length_unit")] == [2, 4]
    assert measure(text.entity(5)) == 12.7
    assert file_unit(text) == 25.4


@pytest.mark.parametrize(
    ("raw", "meant"),
    [("\\S\\X", "Ø"), ("a\\\\b", "a\\b"), ("\\X4\\0001F529\\X0\\", "🔩"), ("C:\\x", "C:\\x")],
)
def test_escapes(raw, meant):
    assert decode_string(raw) == meant


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding):
    path = tmp_path / "part.step"
    path.write_bytes(whole().replace("it''s", "pièce").replace("\n", "\r\n").encode(encoding))
    text = StepText(path)
    assert text.entity(1).text(0) == "pièce; #9"
    assert measure(text.entity(5)) == 12.7


@pytest.mark.parametrize(
    ("source", "cause", "line"),
    [
        ("solid cube\n", "not a STEP file", None),
        ("", "not a STEP file", None),
        (whole()[:300], "cut short", 10),
        (whole("#1=A('open);\n"), "never closed", 6),
        (whole("#1=A(1.);\n#1=B(2.);\n"), "defined twice", 7),
        (whole("#1=SHAPE_REPRESENTATION_RELATIONSHIP(#2);\n#2=A(#7);\n"), "refers to #7", 7),
        (whole("#1=A(1.); note\n#2=B(2.);\n"), "stray text", 6),
        (whole("#1=A(1.)\n#2=B(2.);\n"), "semicolon", 6),
        (whole("#1=A(1.E999);\n"), "cannot be read", 6),
        (whole("#1=A(NaN);\n"), "cannot be read", 6),
        (whole("#1=A" + "(" * 100_000 + ")" * 100_000 + ";\n"), "cannot be read", 6),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_damage_is_named_with_its_line(source, cause, line):
    with pytest.raises(InputError, match=cause) as caught:
        text = read(source)
        check_references(text)
        text.entity(1)
    assert caught.value.line == line


def test_a_unit_defined_by_itself():
    entities = "#1=LENGTH_MEASURE_WITH_UNIT(1.,#2);\n#2=(CONVERSION_BASED_UNIT('X',#1)LENGTH_UNIT());\n"
    with pytest.raises(InputError, match="not a unit"):
        measure(read(whole(entities)).entity(1))


def test_a_file_past_the_limit_or_not_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr(source_module, "MAX_BYTES", 100)
    (tmp_path / "big.step").write_text(whole())
    with pytest.raises(InputError, match="limit"):
        StepText(tmp_path / "big.step")
    with pytest.raises(InputError, match="no such file"):
        StepText(tmp_path)


def test_random_damage_is_read_or_refused():
    chance, refused = random.Random(1), 0
    for _ in range(2000):
        letters = list(whole())
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(letters))
            letters[at : at + chance.randint(0, 3)] = chance.choice(
                [*"'();#=/*$.,\\\n\0²٣", "", "E400", "/*"]
            )
        try:
            text = read("".join(letters))
            check_references(text)
            text.all(*text.type_names)
            assert file_unit(text) != 0
            measure(text.entity(5))
        except InputError:
            refused += 1
    assert 500 < refused < 2000
