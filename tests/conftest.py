import os

# Otherwise the order of the tests would decide which form of a kernel each one meets. The tests in
# runtime/test_uncompiled.py hold the two forms against each other.
os.environ.setdefault("QENUM_COMPILE", "always")
