"""What all compiled code shares: the decorators, the problem's arrays, timing and costs.

The modules:

    compiled        the decorators that compile a function with numba
    cache           the cache of compiled kernels on disk
    pipeline        the compiler's passes, arranged to shorten compiling
    problem_arrays  an instance as the plain arrays that kernels read
    timing          timing a job whose factors depend on its position alone: the fast case
    histories       timing a job under any law, with skips and deterioration
    program         the interpreter that evaluates a law's formula
    costs           the objective, of one job and of a sequence
    assignment      a solver of the linear assignment problem
    duals           the assignment solver, driven from Python in slices
    simd            vectors of eight floats
    vector_math     exp and log on SIMD vectors
    random_numbers  a random generator that kernels can call
"""
