"""Calls a user's function in a child process, and turns what goes wrong there into a `Failure`."""

import functools
import pickle
import sys
from collections.abc import Callable, Sequence
from typing import Any

from learnsched.problem.errors import InputError
from learnsched.problem.instance import Instance
from learnsched.runtime.child import Child, ChildDied, ChildStopped
from learnsched.runtime.child_loop import begin_step
from learnsched.runtime.clock import CLOCK
from learnsched.validation.user_function import describe_error, load_function, prepare_call
from learnsched.validation.verification.nodes import Call
from learnsched.validation.verification.parameters import VERIFY
from learnsched.validation.verification.report import Failure

Reader = Callable[[Instance, Any], Any]  # makes an answer plain data, or raises `InputError`

_load_once = functools.cache(load_function)


class FailedCall(Exception):
    """A call ended in an error. The message says how."""


class UnreadableAnswer(FailedCall):
    """A call gave an answer that is not of the form asked for."""


_FAULTS = {ChildStopped: "hang", UnreadableAnswer: "unreadable"}  # Other errors are crashes.


class IsolatedFunction:
    """A user's function that is called in a child process, where a crash or a hang does no harm.

    `function` is a callable or ``FILE.py:FUNCTION``. `read` turns each answer into plain data.

    Attributes
    ----------
    slowest
        The mean seconds of a call, on the instance where that mean was greatest.
    """

    def __init__(self, function: Any, read: Reader, seed: int) -> None:
        self.slowest = 0.0
        self._name = function if isinstance(function, str) else "the function"
        self.child = Child(functools.partial(_answer_all, function, read, seed), fork=True)
        self._call = functools.partial(self.child.call, paused_weight=VERIFY.compile_weight)

    def answers(
        self, instance: Instance, calls: Sequence[Call], time_limit: float
    ) -> list[Any] | Failure:
        """The function's answer to each call, or the `Failure` of the first call that fails.

        Each call gets the whole `time_limit`.
        """
        if not self.child.running:
            self._load(max(time_limit, VERIFY.load_seconds))
        try:
            answers, seconds = self._call(instance, calls, time_limit=time_limit)
        except (FailedCall, ChildDied, ChildStopped) as error:
            fault = _FAULTS.get(type(error), "crash")
            call, printed = calls[self.child.step], self.child.printed
            return Failure(fault, str(error), instance, arguments=call, printed=printed)
        self.slowest = max(self.slowest, seconds / len(calls))
        return answers

    def _load(self, time_limit: float) -> None:
        """Start the child process and load the function there, without calling the function."""
        try:
            self._call(None, [], time_limit=time_limit)
        except InputError:
            raise
        except pickle.PicklingError as error:
            raise InputError(
                f"on this system the function is sent to a new process, which failed: {error}. "
                "Create that object inside the function, or pass the function as FILE.py:FUNCTION"
            ) from None
        except Exception as error:
            raise InputError(f"{self._name} could not be loaded: {error}") from None


def _answer_all(
    target: Any, read: Reader, seed: int, instance: Instance, calls: Sequence[Call]
) -> tuple[list[Any], float]:
    """Make the calls, inside the child process; return the answers and their total seconds."""
    sys.dont_write_bytecode = True  # leave no __pycache__ beside the user's files
    function = _load_once(target) if isinstance(target, str) else target
    prepare_call(seed)
    started, answers = CLOCK.now(), []
    for step, call in enumerate(calls):
        begin_step(step)
        try:
            answer = function(instance, *map(list, call))
            try:
                answers.append(read(instance, answer))
            except InputError as error:
                raise UnreadableAnswer(str(error)) from None
        except FailedCall:
            raise
        except BaseException as error:
            raise FailedCall(f"it raised {describe_error(error)}") from None
    return answers, CLOCK.now() - started
