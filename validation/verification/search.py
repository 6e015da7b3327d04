"""Tries an algorithm on instances until it fails on one, then shrinks that instance."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from learnsched.display import count
from learnsched.enumeration.completions import MOST_JOBS
from learnsched.problem.errors import InputError
from learnsched.problem.instance import Instance
from learnsched.validation.verification.checks import CHECKS, SEQUENCING
from learnsched.validation.verification.domain import Domain
from learnsched.validation.verification.isolation import IsolatedFunction
from learnsched.validation.verification.parameters import VERIFY
from learnsched.validation.verification.report import Failure, Verification
from learnsched.validation.verification.shrink import shrink


@dataclass
class CounterexampleSearch:
    """One run of `verify`. It fills `report` as it goes, so that an interrupt loses nothing."""

    algorithm: IsolatedFunction
    report: Verification
    time_limit: float
    on_progress: Callable[[str], object]

    def run(self, instances: Iterable[Instance | InputError]) -> None:
        """Try the instances in turn, up to the first on which the algorithm fails.

        An `InputError` among `instances` stands for a draw that the law did not fit, and is skipped
        with a warning. If every draw is an error, the first error is raised.
        """
        report, left_out = self.report, []
        for instance in instances:
            if isinstance(instance, InputError):
                left_out.append(instance)
                continue
            n = instance.num_jobs
            self.on_progress(f"instance {report.instances + 1}, {count(n, 'job')}")
            report.failure = self._try(instance, self.time_limit, report)
            report.instances += 1
            report.sizes = (min(report.sizes[0] or n, n), max(report.sizes[1], n))
            if report.failure:
                return
            report.nodes += len(CHECKS[report.kind].calls(instance))
        if left_out and not report.instances:
            raise left_out[0]
        if left_out:
            report.warnings.append(
                f"the law did not fit {count(len(left_out), 'more instance')}, so nothing was "
                f"checked there. The first: {left_out[0]}"
            )
        if report.kind == "dominance" and not report._drops:
            report.warnings.append("the rule never dropped a prefix, so nothing was checked.")
        if report.kind in SEQUENCING and (unproven := report.instances - len(report._samples)):
            report.warnings.append(
                f"we could not prove the optimum of {count(unproven, 'instance')}, so an answer "
                "that is not optimal may have passed there; they count in no error figure."
            )

    def shrink(self, first: Failure, domain: Domain) -> None:
        """Replace the failure `first` in the report by a smaller one with the same cause.

        A hang is shrunk under a short time limit, and the result confirmed with the full one.
        """
        hangs = first.fault == "hang"
        if hangs and first.instance.num_jobs > MOST_JOBS:
            note = "; if it is merely slow, allow more time or fewer jobs"
            self.report.failure = replace(first, message=first.message + note)
            return

        def fails(instance: Instance, confirm: bool = False) -> bool:
            self.on_progress(f"shrinking, at {count(instance.num_jobs, 'job')}")
            least = VERIFY.hang_call_seconds if hangs else VERIFY.shrink_call_seconds
            short = min(self.time_limit, max(least, VERIFY.slowdown * self.algorithm.slowest))
            scratch = replace(self.report, warnings=[], _samples=[])  # These tries do not count.
            failure = self._try(instance, self.time_limit if confirm else short, scratch)
            same = failure is not None and _cause(failure) == _cause(first)
            if same and (confirm or not hangs):
                self.report.failure = failure
            return same

        seconds = VERIFY.hang_shrink_seconds if hangs else VERIFY.shrink_seconds
        smallest = shrink(first.instance, domain, fails, seconds)
        if hangs and smallest is not first.instance:
            fails(smallest, confirm=True)

    def _try(self, instance: Instance, time_limit: float, report: Verification) -> Failure | None:
        """Call the algorithm on one instance and judge its answers; None if they are right."""
        check = CHECKS[report.kind]
        if not (calls := check.calls(instance)):
            return None
        answers = self.algorithm.answers(instance, calls, time_limit)
        return answers if isinstance(answers, Failure) else check.judge(instance, answers, report)


def _cause(failure: Failure) -> tuple[str, str]:
    """What must stay the same while a failure is shrunk: the fault, and a crash's exception."""
    return failure.fault, failure.message.split(":")[0] if failure.fault == "crash" else ""
