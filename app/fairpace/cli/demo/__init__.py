"""The demo: a made-up publisher and marketplace, each with a short past, that are fed while the service runs."""

from fairpace.cli.demo.running import start_demo

__all__ = ["start_demo"]
