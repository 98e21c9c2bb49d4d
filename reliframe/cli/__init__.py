"""The `reliframe` command."""

import sys
import warnings
from collections.abc import Sequence

from reliframe.cli import arguments, commands
from reliframe.errors import ReliframeError


def _complain(message: object) -> None:
    print(f"reliframe: {arguments.in_flags(' '.join(str(message).split()))}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    options = commands.parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *where: _complain(f"warning: {message}")
            text = options.run(options)
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "replace").decode(encoding))
    except (ReliframeError, OSError) as error:
        _complain(error)
        return 1
    except MemoryError:
        _complain("there is not enough memory")
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
