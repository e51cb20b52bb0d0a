from threadpoolctl import threadpool_info, threadpool_limits

from aquabench.proofs.blas import on_one_thread


def threads():
    return {
        library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"
    }


def test_proofs_that_overlap_leave_blas_as_it_was():
    first, second = on_one_thread(), on_one_thread()
    with threadpool_limits(2, user_api="blas"):
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert threads() == {1}
        second.__exit__(None, None, None)
        assert threads() == {2}
