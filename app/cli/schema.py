"""`kingpost schema`."""

import json
import sys

from kingpost.cli.terminal import write


def schema() -> None:
    """Print the JSON Schema of problem files, for an editor."""
    from kingpost.files.json_schema import problem_schema

    write(json.dumps(problem_schema(), indent=1) + "\n", sys.stdout)
