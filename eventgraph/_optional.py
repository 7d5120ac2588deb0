"""Libraries that need not be installed."""

from typing import Any


def pandas(asker: str = "to_pandas") -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError(f"{asker} needs pandas; install it with `pip install pandas`") from error
    return pandas
