import subprocess
import sys

import pytest
import trimesh

from geometry.errors import InputError
from tolerancing.model import edit, load
from viewer.session import Session
from viewer.session.recovery import abandoned_drafts, drafts_folder


def loosen(model):
    return edit.set_tolerance(model, "plate.hole1_size", [8.05, 8.2])


def upper(model):
    return model.parts["plate"].tolerances["hole1_size"].value.upper


def rewrite(path, old, new):
    path.write_text(path.read_text().replace(old, new, 1))


def test_undoing_to_the_saved_model_is_not_dirty(path):
    session = Session(load(path))
    session.apply(loosen, "Loosen")
    assert (upper(session.model), session.dirty) == (8.2, True)
    session.undo()
    assert (upper(session.model), session.dirty) == (8.1, False)
    session.redo()
    session.save()
    assert not session.dirty
    assert path.read_text().startswith("# Two loops in parallel")
    session.undo()
    assert (upper(session.model), upper(load(path)), session.dirty) == (8.1, 8.2, True)


def test_a_refused_edit_and_a_preview_leave_no_step(path):
    session = Session(load(path))
    with pytest.raises(InputError):
        session.apply(lambda model: edit.set_tolerance(model, "plate.hole1_size", "wide"), "Spoil")
    session.preview(loosen(session.model))
    session.save()
    assert (upper(load(path)), session.history.can_undo) == (8.1, False)


def test_undo_still_finds_the_parts_after_saving_elsewhere(path, tmp_path):
    session = Session(load(path))
    session.apply(loosen, "Loosen")
    session.save(tmp_path / "elsewhere" / "copy.yaml")
    session.undo()
    session.save()
    saved = load(tmp_path / "elsewhere" / "copy.yaml")
    assert upper(saved) == 8.1
    assert saved.file(saved.parts["base"].file).samefile(path.parent / "base.stl")


@pytest.mark.parametrize(("old", "new"), [("8.1]", "8.1"), ("plate.stl", "lost.stl")])
def test_a_broken_file_keeps_the_last_good_model(path, old, new):
    session, good = Session(load(path)), path.read_text()
    before = session.model
    rewrite(path, old, new)
    session.watch_disk()
    assert session.model is before
    assert "model.yaml:" in session.problem
    with pytest.raises(InputError, match="changed on disk"):
        session.save()
    path.write_text(good.replace("8.1]", "8.125]", 1))
    session.watch_disk()
    assert (upper(session.model), session.problem, session.dirty) == (8.125, "", False)


def test_a_change_on_disk_never_replaces_unsaved_edits_unasked(path):
    session = Session(load(path))
    session.apply(loosen, "Loosen")
    rewrite(path, "8.1]", "8.125]")
    with pytest.raises(InputError, match="changed on disk"):
        session.save()
    session.watch_disk()
    assert (upper(session.model), session.conflict) == (8.2, True)
    session.reload()
    assert upper(session.model) == 8.125
    session.undo()
    assert upper(session.model) == 8.2


def test_a_part_exported_again_is_read_again_even_after_undo(path):
    session = Session(load(path))
    session.model.shape("plate")
    session.apply(loosen, "Loosen")
    trimesh.creation.box().export(path.parent / "plate.stl")
    session.watch_disk()
    assert (len(session.model.shape("plate").faces), upper(session.model)) == (12, 8.2)
    session.undo()
    assert (len(session.model.shape("plate").faces), session.dirty) == (12, False)


def crash(path):
    """Edit the model in a process that then dies."""
    script = (
        "import os, sys; from tolerancing.model import edit, load; from viewer.session import Session; "
        "session = Session(load(sys.argv[1])); "
        "session.apply(edit.set_tolerance(session.model, 'plate.hole1_size', [8.05, 8.2]), 'Loosen'); "
        "session.keeper.wait(); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, path], timeout=120).returncode == 9


def test_only_what_a_crash_left_is_offered_back(path):
    living, closed = Session(load(path)), Session(load(path))
    for session in (living, closed):
        session.apply(lambda model: edit.remove(model, ("joints", "seat")), "Delete")
    closed.close()
    crash(path)
    (drafts_folder() / "torn.draft").write_bytes(b"not a database" * 100)
    [draft] = abandoned_drafts()
    session = Session()
    session.recover(draft)
    assert (upper(session.model), session.path, session.dirty, session.conflict) == (8.2, path, True, False)
    session.save()
    assert path.read_text().startswith("# Two loops in parallel")
    assert (upper(load(path)), abandoned_drafts()) == (8.2, [])
    living.close()


def test_a_draft_keeps_a_mesh_that_has_no_file_yet(path):
    session = Session(load(path))
    session.apply(lambda model: edit.add_part(model, "cube", trimesh.creation.box((2, 4, 6))), "Add")
    session.keeper.wait()
    session.keeper._store.close()  # As a crash would.
    [draft] = abandoned_drafts()
    assert draft.model().shape("cube").vertices.max(0).tolist() == [1, 2, 3]


def test_editing_goes_on_where_no_draft_can_be_kept(path, tmp_path):
    (tmp_path / "state").write_text("a file where the folder should be")
    session = Session(load(path))
    session.apply(loosen, "Loosen")
    assert upper(session.model) == 8.2
    session.keeper.wait()
    session.watch_disk()
    assert "would not survive a crash" in session.problem
