"""The former place of `ResultLike`, from which `learnsched.io.json_files` imports it."""

from learnsched.problem.result_like import ResultLike as ResultLike
