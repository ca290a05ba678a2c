"""Tells a fault of the storage, which a retry may cure, from a fault of the file, which it cannot."""

import errno

from evoka_common.errors import InputError

UNEXPECTED = "unreadable-file"


def is_storage_fault(error: BaseException) -> bool:
    # Decoders raise OSError with no number for bad data, and a damaged offset makes a seek invalid.
    return isinstance(error, OSError) and error.errno not in (None, errno.EINVAL)


def as_input_error(error: BaseException) -> InputError:
    """Return the refusal for whatever a reader raised, or raise it again if the file is not to blame."""
    if isinstance(error, InputError):
        return error
    # A panic in a Rust library is no Exception.
    fault = isinstance(error, Exception) or type(error).__name__ == "PanicException"
    if not fault or is_storage_fault(error) or isinstance(error, MemoryError):
        raise error
    message = (
        f"it is damaged, or laid out in a way unknown to Evoka ({type(error).__name__}); export it again."
    )
    return InputError(UNEXPECTED, message)
