"""Reads tables as people save them: CSV in any encoding, workbooks and Parquet. Replay and `pools sync` both do."""
