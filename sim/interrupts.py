"""Ctrl-C inside compiled code, which comes out as another exception."""


def is_interrupt(error: BaseException) -> bool:
    """Numba chains it to a SystemError, and CasADi names it in a RuntimeError."""
    if isinstance(error, RuntimeError):
        return "KeyboardInterrupt" in str(error)
    if isinstance(error, SystemError) and (cause := error.__cause__ or error.__context__):
        return is_interrupt(cause)
    return isinstance(error, KeyboardInterrupt)


def reraise_interrupt(error: BaseException) -> None:
    """Call this before treating `error` as a failure that a trip or a study can go on from."""
    if is_interrupt(error):
        raise KeyboardInterrupt from None
