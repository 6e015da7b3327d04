"""The papers' rules and bounds refuse an argument of the wrong type."""

import inspect

import numpy as np
import pytest

import learnsched as ls
from learnsched.bnb.papers import chung2011, lee2010, tardiness2012, thesis2011

INSTANCES = {
    lee2010: ls.generate("release", 3),
    chung2011: ls.generate("makespan", 3),
    thesis2011: ls.generate("bicriteria", 3),
    tardiness2012: ls.generate("tardiness", 3),
}
every_function = pytest.mark.parametrize(
    ("paper", "name"), [(paper, name) for paper in INSTANCES for name in paper.__all__]
)


def orders_for(function):
    return dict.fromkeys(list(inspect.signature(function).parameters)[1:], (0, 1, 2))


@every_function
def test_anything_but_an_instance_is_refused(paper, name):
    function = getattr(paper, name)
    for wrong in (None, "line.json", [[1, 2]], {"processing": [[1, 2]]}):
        with pytest.raises(ls.InputError, match="pass an Instance"):
            function(wrong, **orders_for(function))


@every_function
def test_an_order_that_is_no_list_is_refused_by_name(paper, name):
    function = getattr(paper, name)
    orders = orders_for(function)
    for key in orders:
        for wrong in (None, 3, np.array(3)):
            with pytest.raises(ls.InputError, match=f"{key} is "):
                function(INSTANCES[paper], **orders | {key: wrong})
