"""Every flag that a reader's message offers is followed, and must give the right instance."""

import inspect
import re

import pytest

import learnsched as ls
from learnsched.io.reader import load
from learnsched.io.reader_types import Refusal
from tests.io.advice.cases import CASES
from tests.io.advice.following import keywords_of
from tests.io.advice.sources import FLAG, READERS, advising_calls, advising_texts


def saved(case, folder):
    content = case.content
    path = folder / case.name
    path.write_bytes(
        content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
    )
    return path


def message(case, path):
    """The error that the case's file gets, or else the note or warning that the case is about."""
    try:
        _, reading = load(path, **keywords_of(case.given))
    except ls.InputError as error:
        assert not case.about, error
        return str(error).removeprefix(str(path))
    (note,) = (x for x in reading.notes + reading.warnings if case.about and case.about in x)
    return note


@pytest.mark.parametrize("case", CASES, ids=lambda case: next(iter(case.advice)))
def test_each_offer_gives_the_right_instance(case, tmp_path):
    path = saved(case, tmp_path)
    said = message(case, path)
    followed = [typed.partition(" + ")[0] for typed in case.advice]
    if offers := said.partition("; use --")[2]:
        # A refusal spells out its flags, so they are typed exactly as they are shown.
        offers = ["--" + offer for offer in offers.split(", or --")]
        assert len(offers) == len(followed), said
        assert all(map(str.startswith, offers, (f"{typed} " for typed in followed))), said
    else:
        named, used = set(FLAG.findall(said)), set(FLAG.findall(" ".join(followed)))
        assert used <= named <= used | set(FLAG.findall(case.given)), said
    for typed, expected in case.advice.items():
        found = ls.read(
            path, **keywords_of(f"{case.given} {typed.replace(' + --', ' --')}")
        ).to_dict()
        assert {key: found.get(key) for key in expected} == expected, typed


def test_each_message_that_offers_a_flag_has_a_case(tmp_path, monkeypatch):
    made, refusals = Refusal.__init__, []

    def record(refusal, problem, offers, **more):
        made(refusal, problem, offers, **more)
        caller = inspect.currentframe().f_back
        caller = caller.f_back if caller.f_code.co_name == "refusal" else caller
        refusals.append((list(offers), (caller.f_code.co_filename, caller.f_lineno)))

    monkeypatch.setattr(Refusal, "__init__", record)
    messages, calls = [], set()
    for case in CASES:
        refusals.clear()
        messages.append(said := message(case, saved(case, tmp_path)))
        calls |= {call for offered, call in refusals if any(text in said for text in offered)}
    texts = list(advising_texts(READERS))
    assert len(texts) > 50, "the search of the source has stopped working"
    lacking = [
        place for place, pattern in texts if not any(re.search(pattern, x) for x in messages)
    ]
    lacking += [f"{file}:{line}" for file, line in sorted({*advising_calls(READERS)} - calls)]
    assert not lacking, f"add a case to advice_cases.py for each of {lacking}"
