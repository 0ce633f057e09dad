"""Standard output and standard error that may be full, closed or a pipe with no reader.

Click, Rich and plain writes all pass through here. A command runs to its end whatever becomes of
its streams, so its files are written and its warnings given, and the loss is reported once.
"""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO

FAILED, BAD_INPUT = 1, 2


class _Sink(io.RawIOBase):
    """Passes bytes on to a stream. It keeps the first error, and drops all that follows."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self.name = getattr(stream, "name", "")
        self.error: OSError | None = None

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def fileno(self) -> int:
        return super().fileno() if self._stream is None else self._stream.fileno()

    def write(self, data: bytes) -> int:  # type: ignore[override]
        try:
            if data and self.error is None:
                self._pass_on(memoryview(data))
        except OSError as error:
            self.error = error
            # Python flushes the stream again as it exits, and would complain aloud.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self.fileno())
        return len(data)

    def _pass_on(self, left: memoryview) -> None:
        if self._stream is None:
            raise OSError(errno.EBADF, "it is closed")
        self._stream.flush()
        while left:  # with python -u, a write may take only a part
            left = left[self._stream.buffer.write(left) :]
        self._stream.buffer.flush()

    def as_text(self) -> TextIO:
        if self._stream is not None and not hasattr(self._stream, "buffer"):
            return self._stream
        encoding = self._stream.encoding if self._stream else "utf-8"
        # A title or a file's name may hold letters that the terminal's encoding lacks.
        return io.TextIOWrapper(self, encoding, "backslashreplace", write_through=True)


@contextmanager
def guarded() -> Iterator[None]:
    """End with status 2 if output was lost, or quietly with 1 if its reader had left."""
    out, err = _Sink(sys.stdout), _Sink(sys.stderr)
    with redirect_stdout(out.as_text()), redirect_stderr(err.as_text()):
        try:
            yield
        except SystemExit as ending:
            lost = [sink.error for sink in (out, err) if sink.error]
            if out.error and not _reader_left(out.error):
                sys.stderr.write(
                    f"error: standard output: cannot write it ({out.error.strerror}), so it is "
                    "incomplete; send it elsewhere\n"
                )
            if not all(map(_reader_left, lost)):
                sys.exit(BAD_INPUT)
            if lost and not ending.code:
                sys.exit(FAILED)
            raise
    if error := out.error or err.error:  # a caller that handles the errors itself
        raise error


def _reader_left(error: OSError) -> bool:
    return error.errno == errno.EPIPE or (os.name == "nt" and error.errno == errno.EINVAL)
