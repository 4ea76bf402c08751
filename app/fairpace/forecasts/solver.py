"""The process that solves one problem. It reads that and then the sample, as pickles, and writes the answer as one."""

import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress

from fairpace.forecasts.availability import forecast
from fairpace.forecasts.outlook import outlook
from fairpace.forecasts.sample import Sample


def _quarters() -> Iterator[bytes]:
    with suppress(EOFError):
        while True:
            yield from pickle.load(sys.stdin.buffer)


def main() -> None:
    problem = pickle.load(sys.stdin.buffer)
    sample = Sample(_quarters(), problem)
    answer = forecast(problem, problem.proposal, sample).model_dump() if problem.proposal else outlook(problem, sample)
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    main()
