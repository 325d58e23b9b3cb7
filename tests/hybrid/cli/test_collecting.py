"""Garbage collection is put off only while a command starts."""

import gc

from hybrid.cli import collecting


def test_collection_resumes_when_told_or_after_a_first_one_or_at_the_end():
    usual = gc.get_threshold()
    for then, resumed in (
        (collecting.resume, True),
        (lambda: gc.collect(0), True),
        (lambda: None, False),
    ):
        with collecting.put_off():
            assert gc.get_threshold()[0] > usual[0]
            then()
            assert (gc.get_threshold() == usual) == resumed
        assert (gc.get_threshold(), gc.get_freeze_count()) == (usual, 0)
