"""The demo: a made-up pool with some days behind it, which goes on being fed while the service runs."""

from fairpace.cli.demo.running import start_demo

__all__ = ["start_demo"]
