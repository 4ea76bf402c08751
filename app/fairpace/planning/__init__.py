"""All that is estimated, as numpy over a sample of whole requests. No I/O. Start at plan.py.

Amounts are in whole units here. Times are on the pool's clock: Unix seconds, or a count of requests.
"""
