import contextlib

OWNERS = {}


def without(owner):
    return contextlib.nullcontext()
