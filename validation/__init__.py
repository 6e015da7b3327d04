"""Cross-checks of methods, checks of your own algorithm, and studies."""

from learnsched.validation.harness import Validation, validate
from learnsched.validation.reference.optima import reference_set
from learnsched.validation.timetable import check_timetable
from learnsched.validation.verification.api import assert_verified, verify
from learnsched.validation.verification.report import Verification

__all__ = [
    "Validation",
    "Verification",
    "assert_verified",
    "check_timetable",
    "reference_set",
    "validate",
    "verify",
]
