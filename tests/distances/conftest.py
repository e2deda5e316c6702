import pytest


@pytest.fixture(autouse=True)
def no_real_time(still_clock):
    """The scheduler weighs its steps against the time left.

    So with a real clock the machine would choose the methods, and whether a count is reached.
    """
